import json
import re

import pytest
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.world.settings import parse_code
from test_exports import ufbx


def snapshot(bpy):
    kinds = ("objects", "meshes", "collections", "materials")
    names = {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds}
    return names, [image.filepath_raw for image in bpy.data.images], bpy.context.view_layer.active_layer_collection.name


def add_cube(bpy, name, collection=None):
    bpy.ops.mesh.primitive_cube_add(location=(700, 100, 0))
    cube = bpy.context.active_object
    cube.name = name
    if collection is not None:
        cube.users_collection[0].objects.unlink(cube)
        collection.objects.link(cube)
    return cube


def test_generate_save_reopen_and_extend(bpy, generator, chunks, tmp_path):
    from cityloom.scene.world import SceneWorld

    add_cube(bpy, "0,0 ground lod0")
    chosen = bpy.context.scene.cityloom
    chosen.show(generator.settings)
    chosen.size, chosen.detail = (1, 1), "massing"
    assert bpy.ops.cityloom.generate_district() == {"FINISHED"}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))

    scene = bpy.context.scene
    scene.cursor.location, scene.cityloom.reach = (-10, -10, 0), 0
    assert bpy.ops.cityloom.extend_world() == {"FINISHED"}
    stored = {coord: chunk.content for coord, chunk in SceneWorld(scene).chunks().items()}
    assert stored == {coord: encode_chunk(chunks[coord]) for coord in ((0, 0), (-1, -1))}
    cube = bpy.data.objects["0,0 ground lod0"]
    assert len(cube.data.vertices) == 8 and cube.select_get() and tuple(cube.location) == (700, 100, 0)
    assert sum(each.is_instance for each in bpy.context.evaluated_depsgraph_get().object_instances) > 500


def test_extend_goes_around_the_selected_object(bpy, scene_world):
    from cityloom.operators.generate import wanted_chunks

    add_cube(bpy, "Marker")
    bpy.context.view_layer.update()
    bpy.context.scene.cityloom.extend_around = "OBJECT"
    assert sorted(wanted_chunks(bpy.context)) == [(x, y) for x in (0, 1, 2) for y in (-1, 0, 1)]


def test_clearing_the_world_keeps_the_artist_s_objects(bpy, scene_world):
    cube = add_cube(bpy, "Statue", scene_world.chunks()[0, 0].collection)
    scene_world.clear()
    assert list(bpy.context.scene.objects) == [cube]


def test_cancelling_leaves_the_scene_as_it_was(bpy, scene_world):
    from cityloom.scene import session

    before = snapshot(bpy)
    steps = session.add_chunks(lambda: bpy.context.scene, [(5, 5)], None, session.Options("cpu"), replace=False)
    assert next(steps).waiting
    steps.close()
    assert snapshot(bpy) == before


@pytest.mark.parametrize(
    ("operator", "message"),
    [("extend_world", "no world yet"), ("export", "ive a file"), ("generate_district", "landuse")],
)
def test_bad_input_is_reported(bpy, operator, message):
    bpy.context.scene.cityloom.landuse_mix = "100% lava"
    with pytest.raises(RuntimeError, match=message):
        getattr(bpy.ops.cityloom, operator)()
    assert not bpy.data.objects


def test_a_picked_block_travels_through_the_settings_file(bpy, scene_world, chunks, tmp_path):
    scene = bpy.context.scene
    scene.cursor.location.xy = chunks[0, 0].buildings[0].footprint.point_on_surface().coords[0]
    assert bpy.ops.cityloom.pick_example() == {"FINISHED"}
    picked = scene.cityloom.as_settings()
    bpy.ops.cityloom.save_settings(filepath=str(tmp_path / "a.toml"))
    bpy.ops.cityloom.clear_examples()
    assert len(picked.like) == 1 and not scene.cityloom.as_settings().like
    bpy.ops.cityloom.load_settings(filepath=str(tmp_path / "a.toml"))
    assert scene.cityloom.as_settings() == picked
    scene.cityloom.mark_kind = "example"
    assert parse_code(scene.cityloom.mark()[1]) == picked.like[0]


def test_the_classify_button_names_the_likeliest_styles(bpy, scene_world, capfd):
    assert bpy.ops.cityloom.classify() == {"FINISHED"}
    assert re.search(r"Most like .*european \(\d+%\)", capfd.readouterr().out)


def test_an_export_holds_edits_and_swaps_and_rewrites_only_what_changed(bpy, scene_world, tmp_path):
    def export():
        before = snapshot(bpy)
        assert bpy.ops.cityloom.export(filepath=str(tmp_path / "out"), target="unity") == {"FINISHED"}
        assert snapshot(bpy) == before
        return {
            path.relative_to(tmp_path / "out").as_posix(): path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")
        }

    first = export()
    assert export() == first

    chosen = bpy.context.scene.cityloom
    add_cube(bpy, "Statue", scene_world.chunks()[0, 0].collection)
    chosen.prop, chosen.own_prop = "oak", bpy.data.collections.new("My tree")
    add_cube(bpy, "Trunk", chosen.own_prop)
    bpy.ops.cityloom.swap_prop()
    changed = {name for name, stamp in export().items() if stamp != first.get(name)}
    assert changed == {"chunks/Chunk_0_0.fbx", "props/oak.fbx", "manifest.json"}
    assert "Chunk_0_0_Statue_0" in ufbx(tmp_path / "out/chunks/Chunk_0_0.fbx")["nodes"]
    assert ufbx(tmp_path / "out/props/oak.fbx")["textures"] == []
    assert len(json.loads((tmp_path / "out/manifest.json").read_text())["chunks"]) == 2


def test_a_swapped_material_shows_in_every_chunk_and_can_be_swapped_back(bpy, scene_world):
    def grounds():
        return [{m.name for m in chunk.own()["ground_lod0"].data.materials} for chunk in scene_world.chunks().values()]

    before, chosen = grounds(), bpy.context.scene.cityloom
    chosen.material, chosen.own_material = "asphalt", bpy.data.materials.new("Cobbles")
    bpy.ops.cityloom.swap_material()
    assert grounds() == [names - {"Cityloom_asphalt"} | {"Cobbles"} for names in before]
    chosen.own_material = None
    bpy.ops.cityloom.swap_material()
    assert grounds() == before


def test_a_failed_export_keeps_the_old_file_and_leaves_no_other(bpy, scene_world, tmp_path):
    (tmp_path / "a.fbx").write_text("old")
    image = bpy.data.images["asphalt_colour.jpg"]
    image.unpack(method="REMOVE")
    image.filepath = str(tmp_path / "gone.jpg")
    with pytest.raises(RuntimeError, match="is missing"):
        bpy.ops.cityloom.export(filepath=str(tmp_path / "a.fbx"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.fbx": "old"}
