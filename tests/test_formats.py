"""What each released format stored must open, whole, in every later release. Never change the files in formats/."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.errors import WorldError
from cityloom.core.formats.geojson import geojson_text
from cityloom.core.formats.sketch_file import decode_sketch
from cityloom.core.formats.trained_style import TrainedStyle
from cityloom.core.inference.engine_onnx import OnnxModel
from cityloom.core.inference.weights import read_weights
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.materials import Material
from cityloom.core.site.heightmap import Heightmap
from cityloom.core.site.place import Place
from cityloom.core.storage.codec import decode_chunk, encode_chunk, read_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.storage.versions import format_of_chunk
from cityloom.core.world.layout import join_chunks
from layout_checks import assert_clean, assert_exported_as_then, assert_meet, assert_whole, inside

FORMAT_1, FORMAT_2, FORMAT_3 = (Path(__file__).with_name("formats") / version for version in "123")


def test_a_chunk_survives_storage(chunks):
    assert decode_chunk(encode_chunk(chunks[0, 0]), "test") == chunks[0, 0]


def test_a_format_1_world_opens_whole_and_extends(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_1 / "world", tmp_path / "world"))
    old = read_chunk(world, (0, 0))
    assert_exported_as_then(geojson_text(join_chunks([old])), (FORMAT_1 / "world.geojson").read_text())
    assert list(grow(world, [(0, 0), (-1, 0)], device="cpu")) == [(-1, 0)]
    assert_meet(new := read_chunk(world, (-1, 0)), old)
    assert_clean([old, new])


def test_a_format_1_blend_opens_whole_and_exports(bpy, tmp_path):
    from cityloom.operators.generate import has_other_settings
    from cityloom.scene.world import SceneWorld

    bpy.ops.wm.open_mainfile(filepath=str(FORMAT_1 / "world.blend"))
    world, stored = SceneWorld(bpy.context.scene), WorldFolder(FORMAT_1 / "world")
    assert world.header() == stored.header() and world.chunks()[0, 0].content == stored.read((0, 0))
    assert not has_other_settings(bpy.context)
    assert bpy.ops.cityloom.export(filepath=str(tmp_path / "a.glb"), target="godot") == {"FINISHED"}


def test_format_1_weights_load_and_run():
    (field,) = OnnxModel(read_weights(FORMAT_1, "street-codes")).run("decode", np.zeros((1, 4, 4), np.int64))
    assert field.shape == (1, 4, 4, 64) and np.abs(field).max() < 0.1


def test_a_format_3_world_with_transport_opens_whole_and_meshes():
    chunk = read_chunk(WorldFolder(FORMAT_3 / "transport"), (-1, 0))
    assert_exported_as_then(geojson_text(join_chunks([chunk])), (FORMAT_3 / "transport.geojson").read_text())
    assert chunk.ways and chunk.layer("platforms") and chunk.layer("roundabouts")
    assert Material.BALLAST in mesh_chunk(chunk, halves=["ground"]).meshes["ground_lod0"].material


def test_a_format_3_world_with_grounds_opens_whole_and_meshes():
    world = WorldFolder(FORMAT_3 / "grounds")
    (chunk,) = (read_chunk(world, coord) for coord in world.coords())
    assert_exported_as_then(geojson_text(join_chunks([chunk])), (FORMAT_3 / "grounds.geojson").read_text())
    assert all(chunk.layer(name) for name in ("plots", "access", "facilities"))
    assert any(building.parts for building in chunk.buildings) and all(building.door for building in chunk.buildings)
    assert len(mesh_chunk(chunk).meshes["buildings_lod0"].triangles) > 100


def test_a_format_2_world_opens_whole_and_takes_up_its_waiting_sketch(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_2 / "world", tmp_path / "world"))
    old, header = read_chunk(world, (0, 0)), world.header()
    assert_exported_as_then(geojson_text(join_chunks([old])), (FORMAT_2 / "world.geojson").read_text())
    assert old.keep_out and {building.style for building in old.buildings} == {"", "us-suburb"}
    assert [lock.kind for lock in header.locks] == ["chunk", "block", "building"] and header.stale == ((0, 0),)
    inputs = world.inputs(header)
    assert [mark.kind for mark in decode_sketch(inputs.sketch)] == ["keep-out", "landuse", "style", "height"]
    assert len(Place.from_bytes(inputs.place).buildings) == 72
    assert np.ptp(Heightmap.from_bytes(inputs.terrain).heights_m) == pytest.approx(19, abs=0.5)
    assert TrainedStyle.from_bytes(inputs.style, "test").name == "Mine"

    (editor := Editor(world)).unlock("chunk", 1, 1)
    assert editor.update() == [(0, 0)]
    new = read_chunk(world, (0, 0))
    assert {each for each in old.buildings if each.id.startswith("real")} <= set(new.buildings) != set(old.buildings)
    assert_whole(world)


def test_a_format_2_blend_opens_whole_and_unedited(bpy):
    from cityloom.scene.sketch import read_sketch
    from cityloom.scene.world import SceneWorld

    bpy.ops.wm.open_mainfile(filepath=str(FORMAT_2 / "world.blend"))
    world, stored = SceneWorld(bpy.context.scene), WorldFolder(FORMAT_2 / "world")
    assert (world.header(), world.inputs()) == (stored.header(), stored.inputs(stored.header()))
    assert read_sketch(world.scene) == decode_sketch(world.inputs().sketch)
    chunk = world.chunks()[0, 0]
    assert chunk.content == stored.read((0, 0)) and chunk.is_massing and not chunk.is_edited(world.kit)


def test_a_newer_world_is_refused(world):
    (world.path / "world.json").write_text(json.dumps({"cityloom": "world", "format": 99}))
    with pytest.raises(WorldError, match="newer Cityloom"):
        world.header()


def test_a_format_3_world_opens_meshes_and_extends_without_its_styles_file(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_3 / "world", tmp_path / "world"))
    old = read_chunk(world, (0, 0))
    settings = world.header().settings
    assert_exported_as_then(geojson_text(join_chunks([old])), (FORMAT_3 / "world.geojson").read_text())
    assert old.own_styles == (settings.own_style,) and old.style_of().label == "Hamlet"
    assert decode_chunk(encode_chunk(old), "again") == old
    assert mesh_chunk(old, massing=True) is not None

    list(grow(world, [(1, 0)], replace(settings, style="british"), may_change=True, device="cpu"))
    new = read_chunk(world, (1, 0))
    assert "hamlet" in {each.style for each in new.neighbours} and new.own_styles == old.own_styles

    Editor(world).reroll_block(*inside(old.buildings[0]), buildings_only=True)
    rerolled = read_chunk(world, (0, 0))
    assert rerolled.buildings != old.buildings and rerolled.own_styles == old.own_styles
    assert {each.style for each in rerolled.buildings} == {""}


def test_a_block_rerolled_in_an_edited_style_leaves_the_rest_in_the_old_one(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_3 / "world", tmp_path / "world"))
    settings = world.header().settings
    edited = replace(settings, own_style=replace(settings.own_style, label="Edited"))
    Editor(world).reroll_block(*inside(read_chunk(world, (0, 0)).buildings[0]), edited, buildings_only=True)
    chunk = read_chunk(world, (0, 0))
    assert chunk.style_of() == settings.own_style
    assert {chunk.style_of(each).label for each in chunk.buildings} == {"Hamlet", "Edited"}


def test_a_world_rises_to_format_3_with_new_buildings_and_holds_a_style_only_while_it_is_used(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_1 / "world", tmp_path / "world"))
    own = WorldFolder(FORMAT_3 / "world").header().settings
    place = inside(read_chunk(world, (0, 0)).buildings[0])
    Editor(world).lock("chunk", 1, 1)
    Editor(world).unlock()
    assert json.loads((world.path / "world.json").read_text())["format"] == 2
    for settings in (own, None):
        Editor(world).reroll_block(*place, settings, buildings_only=True)
        assert bool(read_chunk(world, (0, 0)).own_styles) == (settings is own)
        assert format_of_chunk(world.read((0, 0))) == 3
        assert json.loads((world.path / "world.json").read_text())["format"] == 3
