"""What each released format stored must open, whole, in every later release. Never change the files in formats/."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.errors import WorldError
from cityloom.core.formats.geojson import geojson_text, join_chunks
from cityloom.core.formats.sketch_file import decode_sketch
from cityloom.core.formats.trained_style import TrainedStyle
from cityloom.core.inference.engine_onnx import OnnxModel
from cityloom.core.inference.weights import read_weights
from cityloom.core.site.heightmap import Heightmap
from cityloom.core.site.place import Place
from cityloom.core.storage.codec import decode_chunk, encode_chunk, read_chunk
from cityloom.core.storage.store import WorldFolder
from layout_checks import assert_clean, assert_meet, assert_whole

FORMAT_1, FORMAT_2 = (Path(__file__).with_name("formats") / version for version in "12")


def test_a_chunk_survives_storage(chunks):
    assert decode_chunk(encode_chunk(chunks[0, 0]), "test") == chunks[0, 0]


def test_a_format_1_world_opens_whole_and_extends(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_1 / "world", tmp_path / "world"))
    old = read_chunk(world, (0, 0))
    assert json.loads(geojson_text(join_chunks([old]))) == json.loads((FORMAT_1 / "world.geojson").read_text())
    assert list(grow(world, [(0, 0), (-1, 0)], device="cpu")) == [(-1, 0)]
    assert_meet(new := read_chunk(world, (-1, 0)), old)
    assert_clean([old, new])


def test_a_format_1_blend_opens_whole_and_exports(bpy, tmp_path):
    from cityloom.scene.world import SceneWorld

    bpy.ops.wm.open_mainfile(filepath=str(FORMAT_1 / "world.blend"))
    world, stored = SceneWorld(bpy.context.scene), WorldFolder(FORMAT_1 / "world")
    assert world.header() == stored.header() and world.chunks()[0, 0].content == stored.read((0, 0))
    assert bpy.context.scene.cityloom.as_settings() == stored.header().settings
    assert bpy.ops.cityloom.export(filepath=str(tmp_path / "a.glb"), target="godot") == {"FINISHED"}


def test_format_1_weights_load_and_run():
    (field,) = OnnxModel(read_weights(FORMAT_1, "street-codes")).run("decode", np.zeros((1, 4, 4), np.int64))
    assert field.shape == (1, 4, 4, 64) and np.abs(field).max() < 0.1


def test_a_format_2_world_opens_whole_and_takes_up_its_waiting_sketch(tmp_path):
    world = WorldFolder(shutil.copytree(FORMAT_2 / "world", tmp_path / "world"))
    old, header = read_chunk(world, (0, 0)), world.header()
    assert json.loads(geojson_text(join_chunks([old]))) == json.loads((FORMAT_2 / "world.geojson").read_text())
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
