"""Picking and editing in a scene, with the city moved, at any unit scale, and beside other cities."""

import io
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.raster import Grid
from cityloom.core.site.preview import draw_region
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import decode_chunk, read_chunk
from cityloom.core.storage.outlines import ChunkOutlines
from cityloom.core.world.cutting import box_of, cut_streets, join_streets
from cityloom.core.world.sketch import Mark
from layout_checks import inside
from test_addon import add_cube


@pytest.fixture
def build(bpy, street):
    """Puts one British street into the scene."""
    from cityloom.scene.world import SceneChunk, SceneWorld

    meshes = mesh_chunk(read_chunk(street, (0, 0)), massing=True)

    def run():
        world = SceneWorld(bpy.context.scene)
        chunk = SceneChunk.new((0, 0), street.read((0, 0)), massing=True)
        list(chunk.fill(meshes, world.kit))
        world.add(street.header(), [chunk])
        bpy.context.scene.cityloom.detail = "massing"
        return world

    return run


def stored(world):
    return decode_chunk(world.chunks()[0, 0].content, "the scene")


def pick(world, place):
    from cityloom.scene.picking import Picker

    world.scene.cityloom_pick.select([Picker(world).at(place)])
    return world.scene.cityloom_pick


def tops(world):
    """Of the buildings at each LOD, and of the colliders."""
    own = world.chunks()[0, 0].own()
    roles = ("buildings_lod0", "buildings_lod1", "buildings_lod2", "colliders")
    return np.array([max(vertex.co.z for vertex in own[role].data.vertices) for role in roles])


def test_blender_reads_the_same_outlines_as_the_codec(world):
    chunk, outlines = read_chunk(world, (0, 0)), ChunkOutlines.read(world.read((0, 0)))
    np.testing.assert_array_equal(outlines.ground_m, chunk.terrain.ground_m)
    for name, geometry in {
        "buildings": "footprint",
        "streets": "line",
        "plots": "polygon",
        "blocks": "polygon",
    }.items():
        for record, (facts, rings) in zip(chunk.layer(name), outlines.layers[name], strict=True):
            np.testing.assert_array_equal(np.vstack(rings), shapely.get_coordinates(getattr(record, geometry)))
            assert json.dumps(facts) == json.dumps(
                {key: value for key, value in vars(record).items() if key != geometry}
            )


def test_a_ray_picks_the_building_in_front_and_a_street_runs_on_across_chunks(scene_world, chunks):
    from cityloom.scene.picking import Picker

    picker = Picker(scene_world)
    tallest = max(chunks[0, 0].buildings, key=lambda each: each.height_m)
    top = np.array([*inside(tallest), picker.at(inside(tallest)).points[0, 2] + tallest.height_m - 1])
    direction = np.array([0.6, 0, -0.8])
    assert picker.under(top - 400 * direction, direction).facts["id"] == tallest.id
    assert picker.under(top, -direction + (0, 0, 9), ("street",)) is None
    street = max(streets_in_scene(chunks), key=lambda each: min(-each.line.bounds[0], each.line.bounds[2]))
    place = (street.line & shapely.box(-1, 0, 1, 512)).centroid.coords[0]
    line = shapely.LineString(picker.at(place, ("street",)).points[:, :2])
    assert line.buffer(0.1).covers(street.line)


def streets_in_scene(chunks):
    return join_streets(each for at in ((-1, 0), (0, 0)) for each in cut_streets(chunks[at].streets, box_of(at)))


def test_an_edit_in_a_moved_city_at_unreal_s_scale_reaches_every_lod_and_outlasts_saving(bpy, build, tmp_path):
    from cityloom.operators.generate import wanted_chunks
    from cityloom.scene.world import SceneWorld
    from mathutils import Vector

    scene = bpy.context.scene
    scene.unit_settings.scale_length = 0.01
    world = build()
    bpy.context.view_layer.update()
    assert world.chunks()[0, 0].own()["ground_lod0"].dimensions.x == pytest.approx(51_200, rel=0.01)
    world.root_object.location, world.root_object.rotation_euler.z = (90_000, -3000, 500), math.pi / 2
    assert not world.chunks()[0, 0].is_edited(world.kit)

    house, before = stored(world).buildings[0], tops(world)
    scene.cursor.location = world.matrix @ Vector((*inside(house), 0))
    scene.cityloom.reach = 0
    assert wanted_chunks(bpy.context) == [(0, 0)]
    selection = pick(world, world.cursor[:2])
    assert f"{house.height_m:g} m high" in selection.about
    selection.height_m = house.height_m + 30
    assert bpy.ops.cityloom.edit_picked() == {"FINISHED"}
    assert selection.storeys > house.storeys + 6 and not selection.changes()

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    world = SceneWorld(bpy.context.scene)
    assert (tops(world) > before + 20).all()
    assert {item.parent for item in world.chunks()[0, 0].own().values()} == {world.root_object}
    assert bpy.ops.cityloom.reset_picked() == {"FINISHED"} and tops(world) == pytest.approx(before)


def test_a_terrain_and_a_mark_are_read_in_metres_at_any_unit_scale(bpy):
    from cityloom.core.place.terrain_mesh import rasterise, read_arrays
    from cityloom.operators.site import UseTerrain
    from cityloom.scene.sketch import read_sketch

    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.curve.primitive_bezier_circle_add(radius=10_000)
    bpy.ops.cityloom.mark_curves()
    assert np.abs(read_sketch(bpy.context.scene)[0].lines[0]).max() == pytest.approx(100, abs=0.1)
    bpy.ops.mesh.primitive_plane_add(size=150_000, location=(0, 0, 2000))
    terrain = rasterise(*read_arrays(io.BytesIO(UseTerrain.change(None, bpy.context).inputs["terrain"]["file"])), "it")
    assert np.ptp(terrain.grid.bounds[::2]) == pytest.approx(1500, abs=20) and terrain.heights_m.max() == pytest.approx(
        20
    )


def test_the_artist_s_object_takes_one_building_s_place_and_another_is_built_around(bpy, build, tmp_path):
    world = build()
    first, _, last = (each for each in stored(world).buildings if each.use == "house")
    pick(world, inside(first))
    model = add_cube(bpy, "Lighthouse")
    model.scale = (2, 2.5, 16)
    assert bpy.ops.cityloom.use_object() == {"FINISHED"}
    replaced = next(each for each in stored(world).buildings if each.id == first.id)
    assert (replaced.model, replaced.footprint.area, replaced.height_m) == (
        "Lighthouse",
        pytest.approx(20, abs=0.1),
        32,
    )
    assert tops(world)[:3].max() < tops(world)[3] - 10
    shown = [
        each.matrix_world.copy()
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.is_instance and each.object.original == model
    ]
    assert [each.translation[:2] for each in shown] == [pytest.approx(replaced.footprint.centroid.coords[0], abs=0.1)]

    statue = add_cube(bpy, "Statue")
    statue.location, statue.scale = (*inside(last), 0), (2.5, 2.5, 1)
    assert bpy.ops.cityloom.mark_obstacle() == {"FINISHED"}
    assert not any(each.footprint.dwithin(shapely.Point(inside(last)), 3) for each in stored(world).buildings)


def test_a_mesh_edit_is_reported_at_export_and_not_replaced_unasked(bpy, build, tmp_path, capfd):
    world = build()
    world.chunks()[0, 0].own()["buildings_lod0"].data.vertices[0].co.z += 5
    assert bpy.ops.cityloom.export(filepath=str(tmp_path / "a.glb")) == {"FINISHED"}
    assert "0,0 buildings lod0 is not in the other LODs" in capfd.readouterr().out
    chosen = bpy.context.scene.cityloom
    chosen.seed, chosen.size, chosen.landuse_mix = 1, (1, 1), "100% meadow"
    with pytest.raises(RuntimeError, match="overwrite=True"):
        bpy.ops.cityloom.generate_district()


def test_a_scene_holds_several_cities_each_with_its_own_marks(bpy, build):
    from cityloom.scene.sketch import add_mark, read_sketch

    scene = bpy.context.scene
    world = build()
    first, mark = world.collection, Mark("river", (((0, 0), (100, 50)),))
    add_mark(scene, mark)
    scene.cursor.location = (3000, 0, 0)
    bpy.ops.cityloom.new_city()
    assert not world.chunks() and not read_sketch(scene)
    build()
    assert world.cursor[:] == (0, 0, 0) and len(world.cities()) == 2
    bpy.ops.cityloom.work_on_city(name=first.name)
    world.root_object.location.y = 777.7
    assert read_sketch(scene) == (mark,) and world.cursor.x == 3000


def test_previews_show_each_seed_s_own_water(generator):
    settings = replace(generator.settings, seed=4)
    picture = np.asarray(draw_region(settings).resize((32, 32)), int)[::-1]
    is_wet = Site(settings).land.shore_m(Grid(-3072, -3072, 192, 32, 32).centres()) < 0
    assert is_wet.any() and ((picture[..., 2] > picture[..., 0] + 30) == is_wet).mean() > 0.95


def test_an_edit_makes_again_only_the_objects_that_it_changes_and_they_match_a_fresh_mesh(bpy, build):
    world = build()
    block = next(each for each in stored(world).buildings if each.use == "apartments")
    before = set(world.chunks()[0, 0].own())
    for item in world.chunks()[0, 0].own().values():
        item["old"] = True
    pick(world, inside(block)).height_m = 26
    assert bpy.ops.cityloom.edit_picked() == {"FINISHED"}
    chunk = world.chunks()[0, 0]
    assert chunk.own().keys() == before and not chunk.is_edited(world.kit)
    assert {role for role, item in chunk.own().items() if "old" not in item} == {
        "colliders",
        *(f"buildings_lod{k}" for k in range(3)),
    }
    assert chunk.still_right(mesh_chunk(stored(world), massing=True), ()) == before
