"""What a window shows while it waits, that none of it lasts, and that far chunks are meshed only as they are seen."""

import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.generation.recipe import Recipe, Runtime
from cityloom.core.jobs.drafts import Draft
from cityloom.core.jobs.process import KernelCompiler, WorkerProcess
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.storage.codec import encode_chunk, read_chunk
from cityloom.core.storage.header import Header
from cityloom.core.world.cutting import box_of
from cityloom.core.world.inputs import Inputs
from cityloom.worker.drafting import Drafter, DraftingExecutor
from layout_checks import inside
from test_exports import ufbx


def everything(bpy):
    kinds = ("objects", "meshes", "collections", "materials", "images", "node_groups")
    names = {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds}
    hidden = sorted(block.name for block in (*bpy.data.objects, *bpy.data.collections) if block.hide_viewport)
    return names, hidden, sorted(bpy.context.scene.keys())


def until(steps, condition):
    for progress in steps:
        if condition(progress):
            return progress
        time.sleep(0.005 * progress.waiting)
    return None


def finish(steps):
    until(steps, lambda progress: False)


@pytest.fixture
def in_scene(bpy, street):
    """Puts one British street into the scene, from some LOD on."""
    from cityloom.scene.world import SceneChunk, SceneWorld

    def build(finest_lod=0):
        world = SceneWorld(bpy.context.scene)
        chunk = SceneChunk.new((0, 0), street.read((0, 0)), massing=True)
        meshes = mesh_chunk(read_chunk(street, (0, 0)), massing=True, finest_lod=finest_lod)
        list(chunk.fill(meshes, world.kit, finest_lod=finest_lod))
        world.add(street.header(), [chunk])
        bpy.context.scene.cityloom.detail = "massing"
        bpy.context.view_layer.update()
        return world

    return build


def covers(triangles, points):
    """Seen from above."""
    area = shapely.union_all(shapely.make_valid(shapely.polygons(triangles[..., :2].astype(float))))
    return shapely.dwithin(area, points, 0.1)


@pytest.mark.slow
def test_land_and_main_roads_come_before_any_network_runs_then_streets_then_massing(generator, chunks, tmp_path):
    heard = []
    executor = DraftingExecutor(Runtime("cpu"), drafter=Drafter(tmp_path, heard.append), shown=[(-1, 0)])
    executor.local.watch.restart(lambda stage: heard.append({"label": stage}))
    recipe = Recipe(Header(generator.settings, 0, generator.fingerprint), Inputs(), executor.runtime)
    chunk = chunks[-1, 0]
    assert dict(executor.make(recipe, [(-1, 0)])) == {(-1, 0): encode_chunk(chunk)}

    drafts = [Draft.load(tmp_path / event["draft"]) for event in heard if "draft" in event]
    assert list(dict.fromkeys(draft.stage for draft in drafts)) == ["land", "main roads", "streets", "massing"]
    assert all("draft" in event for event in heard[:2])
    middles = shapely.line_interpolate_point([each.line for each in chunk.streets], 0.5, normalized=True)
    middles = middles[shapely.contains(box_of(chunk.coord, -20), middles)]
    assert len(middles) > 10 and covers(np.concatenate([each.decals for each in drafts[:-1]]), middles).all()


def test_a_chunk_s_massing_has_every_building_and_its_land(chunks, tmp_path):
    heard = []
    chunk = chunks[0, 0]
    Drafter(tmp_path, heard.append).massing(chunk)
    solids = Draft.load(tmp_path / heard[0]["draft"]).solids
    roofs = solids[(solids[..., 3] > 0.89).all(axis=1)]
    assert covers(roofs, shapely.point_on_surface([each.footprint for each in chunk.buildings])).all()
    assert shapely.area(shapely.polygons(roofs[..., :2])).sum() < 0.8 * 512**2
    assert covers(solids, shapely.points([(1, 1), (511, 511)])).all()


def test_an_edit_s_massing_stands_in_for_the_old_and_no_cancel_save_or_undo_keeps_it(bpy, in_scene, street, tmp_path):
    from cityloom.scene import drafts
    from cityloom.scene.changes import Change, apply
    from cityloom.scene.steps import Options
    from cityloom.scene.world import SceneWorld

    def tops_m(place):
        """Of the shown meshes of buildings, about a place."""
        shown = [item for item in bpy.context.scene.objects if "buildings" in item.name and not item.hide_viewport]
        points = np.array([vertex.co for item in shown for vertex in item.data.vertices])
        return points[shapely.dwithin(place, shapely.points(points[:, :2]), 0.1), 2].max()

    def start():
        edit = {"do": "edit_building", "building": house.id, "change": {"height_m": 40}}
        steps = apply(lambda: bpy.context.scene, Change(edits=[edit]), Options("cpu", massing=True, shows_work=True))
        assert not until(steps, lambda progress: "change" in progress.drawn).allows_edits
        return steps

    in_scene()
    house, *_, other = read_chunk(street, (0, 0)).buildings
    corner = shapely.Point(max(house.footprint.exterior.coords, key=lambda xy: -xy[0] - xy[1]))
    before, house_m, other_m = everything(bpy), tops_m(corner), tops_m(other.footprint)
    bpy.ops.ed.undo_push()

    steps = start()
    (draft,) = drafts.shown()
    assert covers(draft.solids, shapely.Point(inside(house))) and not covers(draft.solids, other.footprint.centroid)
    assert tops_m(corner) < house_m - 8 and tops_m(other.footprint) == other_m
    assert draft.solids[..., 2].max() > house_m + 25
    until(steps, lambda progress: progress.label == "objects")
    steps.close()
    assert everything(bpy) == before and not drafts.shown()

    steps = start()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    assert everything(bpy) == before
    assert until(steps, lambda progress: "change" in progress.drawn)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert everything(bpy) == before
    finish(steps)
    names, *hidden_and_keys = everything(bpy)
    assert tuple(hidden_and_keys) == before[1:] and not drafts.shown() and tops_m(corner) > house_m + 25
    assert not [name for kind in ("objects", "meshes", "collections") for name in names[kind] if ".00" in name]
    assert not SceneWorld(bpy.context.scene).chunks()[0, 0].is_edited(SceneWorld(bpy.context.scene).kit)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert everything(bpy) == before and tops_m(corner) == house_m


@pytest.mark.slow
def test_a_new_world_shows_in_place_of_the_old_nearest_first_and_far_chunks_are_coarse(bpy, in_scene, generator):
    from cityloom.scene.changes import Change, apply
    from cityloom.scene.distances import Distances
    from cityloom.scene.steps import Options

    def start():
        change = Change([(0, 0), (1, 0)], replace(generator.settings, landuse_mix=(("meadow", 1.0),)), replace=True)
        options = Options("cpu", distances=Distances([(800, 256)], 400), by_distance=True, shows_work=True)
        return apply(lambda: bpy.context.scene, change, options)

    def instanced():
        return [item.instance_collection for item in bpy.context.scene.objects if item.instance_collection]

    world = in_scene()
    before = everything(bpy)
    steps = start()
    assert until(steps, lambda progress: "land" in progress.drawn).allows_edits
    assert world.chunks()[0, 0].collection.hide_viewport
    until(steps, lambda progress: instanced())
    assert [each.name for each in instanced()] == ["Chunk 1,0"]
    steps.close()
    assert everything(bpy) == before

    finish(start())
    assert {coord: chunk.finest_lod for coord, chunk in world.chunks().items()} == {(0, 0): 1, (1, 0): 0}
    assert not instanced() and not any(".0" in item.name for item in bpy.context.scene.objects)


def test_the_finest_lod_is_made_only_for_an_export_or_a_near_view(bpy, in_scene, tmp_path):
    chunk = in_scene(finest_lod=2).chunks()[0, 0]

    def drawn(flag):
        return {role for role, item in chunk.own().items() if not getattr(item, flag)}

    coarse = {"ground_lod2", "buildings_lod2"}
    assert chunk.own().keys() == drawn("hide_render") == drawn("hide_viewport") == coarse
    bpy.ops.cityloom.export(filepath=str(tmp_path / "out"), target="unity")
    assert "Chunk_0_0_Buildings_LOD0" in ufbx(tmp_path / "out/chunks/Chunk_0_0.fbx")["nodes"]
    assert chunk.own().keys() == drawn("hide_render") == drawn("hide_viewport") == coarse

    for x, lod in ((2600, 1), (0, 0)):
        bpy.context.scene.cursor.location = (x, 256, 0)
        bpy.ops.cityloom.update_detail()
        assert chunk.finest_lod == lod and ("colliders" in chunk.own()) == (lod == 0)
        assert drawn("hide_render") == drawn("hide_viewport")
        assert {role for role in drawn("hide_viewport") if "_lod" in role} == {
            f"ground_lod{lod}",
            f"buildings_lod{lod}",
        }


def test_a_compiler_and_an_early_worker_end_with_their_parent_s_pipe(tmp_path, monkeypatch):
    monkeypatch.setenv("CITYLOOM_CACHE", str(tmp_path))
    compiler, worker = KernelCompiler(), WorkerProcess()
    worker.warm_up()
    try:
        assert compiler.poll() and worker.status() is None
        for process in (compiler._process, worker._process):
            process.stdin.close()
            assert process.wait(60) == 0
        assert not compiler.poll()
    except subprocess.TimeoutExpired:
        pytest.fail("it ran on")
    finally:
        compiler.stop()
        worker.close()
    assert not KernelCompiler(str(tmp_path / "no python")).poll()
