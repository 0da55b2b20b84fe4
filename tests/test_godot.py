"""The Godot add-on and its sample project, in Godot 4.6's web runtime. One run measures all, since it starts slowly."""

import base64
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.formats.targets import TARGETS
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.world.chunk import TERRAIN_SAMPLES, Area, Terrain
from godot_plans import PLAN, Export
from godot_runtime import RUNTIME, files_under, run_in_godot
from mesh_checks import as_trimesh, export_folder, flat_chunk, heights_at, scene_of, sheet
from PIL import Image

pytestmark = pytest.mark.slow


def in_godot(point):
    east, north, up = point
    return [float(east), float(up), float(-north)]


def pond():
    """Its middle, 3 m deep, is at 256,256, and its surface at 2 m."""
    chunk = flat_chunk()
    water = shapely.Point(256, 256).buffer(60)
    land = (Area(chunk.landuse[0].polygon - water, "park"),)
    steps_m = np.linspace(-64, 576, TERRAIN_SAMPLES) - 256
    ground_m = np.interp(np.hypot(steps_m, steps_m[:, None]), (45, 75), (-1, 5)).astype(np.float32)
    terrain = Terrain(ground_m, np.full_like(ground_m, 5), np.full_like(ground_m, 2))
    return replace(chunk, blocks=land, landuse=land, water=(Area(water, "water"),), terrain=terrain)


def through_fences(meshes):
    """Lines across the middles of the longest pieces that stand in the open."""
    barriers = as_trimesh(meshes[0, 0].meshes["barriers"])
    solids = shapely.STRtree(shapely.multipoints(as_trimesh(meshes[0, 0].meshes["colliders"]).triangles[..., :2]))
    lines = []
    for face in np.argsort(-barriers.area_faces)[:200]:
        middle, normal = barriers.triangles_center[face], barriers.face_normals[face]
        if not len(solids.query(shapely.Point(middle).buffer(3))):
            lines.append([in_godot(middle + normal + (0, 0, 0.5)), in_godot(middle - 2 * normal)])
    return lines[:3]


@pytest.fixture(scope="module")
def played(need, tmp_path_factory, stored_world, chunks, meshes):
    need(shutil.which("chromium") and RUNTIME.is_dir(), "chromium and `npm ci` in tests/readers")
    from cityloom.scene.export import export_file

    scratch = tmp_path_factory.mktemp("godot")
    world = scene_of(stored_world.header(), meshes)
    export = Export(export_folder(world, chunks, scratch / "city", TARGETS["godot"]))
    for coord, chunk in world.chunks().items():
        for role, item in chunk.own().items():
            if coord != (0, 0) or role not in ("oak", "lantern", "ground_lod0"):
                item.users_collection[0].objects.unlink(item)
    for material in pytest.importorskip("bpy").data.materials:
        material.node_tree.nodes.clear()
    export_file(world, scratch / "single.glb", TARGETS["godot"])
    plans = {
        "views": export.views(5),
        "doors": export.doors().tolist(),
        "routes": [export.route()],
        "cars": export.through_cars(3),
        "fences": through_fences(meshes),
        "water": [[in_godot((256, 256, 2.3)), in_godot((260, 256, 2.3))]],
    }
    more = {"single.glb": (scratch / "single.glb").read_bytes()}
    world = scene_of(stored_world.header(), {(0, 0): replace(mesh_chunk(pond(), massing=True), instances={})})
    more |= files_under(export_folder(world, {(0, 0): pond()}, scratch / "pond", TARGETS["godot"]), "pond/")
    return plans, run_in_godot(export.folder, "play.gd", scratch, options=plans, more_files=more)


def test_the_sample_starts_on_a_pavement_and_godot_logs_no_error(played):
    _, sent = played
    assert sent["start"]["on_floor"] and sent["error"] == []
    assert sent["left_behind"] == 0, "all is dropped once the viewer is far away"


def test_five_pavements_stay_within_600_draw_calls_and_two_million_triangles(played):
    views = played[1]["views"]
    assert len(views) == 5
    for view in views:
        assert 50 < view["draw_calls"] <= 600 and 100_000 < view["triangles"] <= 2_000_000
        lower_half = np.array(Image.open(io.BytesIO(base64.b64decode(view["png"]))).convert("L"))[135:]
        assert np.abs(np.diff(lower_half.astype(int))).mean() > 1, "textures show"


def test_a_body_walks_500_m_across_borders_on_the_ground(played, meshes):
    (walk,) = played[1]["walks"]
    track = np.array(walk["track"])[:, [0, 2, 1]] * (1, -1, 1)
    assert walk["arrived"] and np.linalg.norm(track[-1] - track[0]) > 500
    coords = (track[:, :2] // 512).astype(int)
    assert len(np.unique(coords, axis=0)) > 1
    for coord in np.unique(coords, axis=0):
        own = track[(coords == coord).all(axis=1)]
        ground_m = heights_at(sheet(meshes[tuple(coord)].meshes["ground_lod0"]), own[:, :2] - 512 * coord)
        assert (own[:, 2] > ground_m - 0.2).all()


@pytest.mark.parametrize(("kind", "most_m"), [("cars", 1.7), ("fences", 0.9)])
def test_it_is_stopped_by(played, kind, most_m):
    plans, sent = played
    assert len(sent[kind]) == 3
    for (start, end), stopped in zip(np.array(plans[kind]), sent[kind], strict=True):
        heading = (end - start)[PLAN] / np.linalg.norm((end - start)[PLAN])
        assert 0.3 < (stopped - start)[PLAN] @ heading < most_m


def test_it_sinks_in_water_and_the_navmesh_keeps_out(played):
    water = played[1]["water"]
    assert water["end"][1] == pytest.approx(-1, abs=0.3) and 50 < water["to_navmesh"] < 70


def test_the_navmesh_reaches_99_doors_in_100(played):
    plans, sent = played
    short_m = np.linalg.norm(np.subtract(plans["doors"], sent["doors"])[:, PLAN], axis=1)
    assert len(short_m) > 300 and (short_m < 1).mean() >= 0.99


def test_the_props_of_a_single_glb_become_multimeshes(played, meshes):
    single = played[1]["single"]
    count = sum(len(meshes[0, 0].instances[kind]) for kind in ("oak", "lantern"))
    assert single["before"] - single["after"] == single["instances"] == count
