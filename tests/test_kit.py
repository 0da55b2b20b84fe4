"""The artist's own models, and what the detail and the night become in an export."""

import json
import struct

import numpy as np
import pytest
from cityloom.api.exporting import hour_of
from cityloom.cli import main
from cityloom.core.errors import CityloomError, SettingsError
from cityloom.core.formats.targets import TARGETS
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from mesh_checks import street_of
from PIL import Image
from test_facades import GROUND_M


@pytest.fixture
def in_scene(bpy, street):
    from cityloom.scene.world import SceneChunk, SceneWorld

    world = SceneWorld(bpy.context.scene)
    chunk = SceneChunk.new((0, 0), street.read((0, 0)))
    list(chunk.fill(mesh_chunk(street_of("british", count=3)), world.kit))
    world.add(street.header(), [chunk])
    return world


def boxes(bpy, *sizes_m):
    """A collection of them, side by side, each standing on its own origin."""
    collection = bpy.data.collections.new("Mine")
    for number, size_m in enumerate(sizes_m):
        corners = (np.indices((2, 2, 2)).reshape(3, -1).T - (0.5, 0.5, 0)) * size_m
        data = bpy.data.meshes.new(f"box {number}")
        data.from_pydata(corners.tolist(), [], [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (1, 5, 7, 3)])
        item = bpy.data.objects.new(data.name, data)
        item.location.x = 40 * number + 7
        collection.objects.link(item)
    return collection


def shown(bpy):
    """The name and the bounds of each instance of one of those boxes, as Blender itself evaluates them."""
    found = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.object.name.startswith("box"):
            corners = np.array([instance.matrix_world @ vertex.co for vertex in instance.object.data.vertices])
            found.append((instance.object.name, corners.min(axis=0), corners.max(axis=0)))
    return found


def use_models(bpy, slot, collection):
    bpy.context.scene.cityloom.slot = slot
    bpy.context.scene.cityloom.own_models = collection
    assert bpy.ops.cityloom.use_models() == {"FINISHED"}


def triangles_in(world):
    return {role: len(item.data.polygons) for role, item in world.chunks()[0, 0].own().items()}


def test_each_instance_of_a_swapped_prop_shows_one_model_and_the_export_agrees(bpy, in_scene):
    from cityloom.scene.export.staging import Stage

    chunk = in_scene.chunks()[0, 0]
    places = np.array([vertex.co for vertex in chunk.own()["oak"].data.vertices])
    in_scene.kit.swap_prop("oak", boxes(bpy, (1, 1, 2), (1, 1, 4), (1, 1, 6)))
    found = shown(bpy)
    assert len(found) == len(places) > 30 and {name for name, _, _ in found} == {"box 0", "box 1", "box 2"}
    middles = np.array([(low + high)[:2] / 2 for _, low, high in found])
    np.testing.assert_allclose(np.sort(middles, axis=0), np.sort(places[:, :2], axis=0), atol=1e-3)
    with Stage(in_scene, TARGETS["unity"]) as stage:
        stage.add_instances(chunk)
        oaks = [item for item in stage.collection.objects if "_oak_" in item.name]
        tops_m = [max((item.matrix_basis @ vertex.co).z for vertex in item.data.vertices) for item in oaks]
    np.testing.assert_allclose(sorted(tops_m), sorted(high[2] for _, _, high in found), atol=1e-3)
    in_scene.kit.swap_prop("oak", None)
    assert not shown(bpy)


def test_the_artist_s_windows_fill_the_openings_and_give_way_to_wall_panels(bpy, in_scene):
    before = triangles_in(in_scene)
    openings = mesh_chunk(street_of("british", count=3), halves=["buildings"]).fittings
    use_models(bpy, "window", boxes(bpy, (1, 0.1, 1)))
    found = shown(bpy)
    assert len(found) == len(openings["window"]) > 50
    np.testing.assert_allclose(
        sorted((high - low)[2] for _, low, high in found), sorted(openings["window"][:, 6]), atol=1e-3
    )
    assert sum(triangles_in(in_scene).values()) < sum(before.values()) - 2 * len(found)

    use_models(bpy, "wall-panel", boxes(bpy, (3, 0.2, 3)))
    assert len(openings["wall-panel"]) < len(shown(bpy)) < len(openings["wall-panel"]) + len(found) / 2
    for slot in ("window", "wall-panel"):
        use_models(bpy, slot, None)
    assert triangles_in(in_scene) == before and not shown(bpy)


def test_the_artist_s_houses_take_the_plots_that_they_fit_best(bpy, in_scene, tmp_path):
    before = triangles_in(in_scene)
    use_models(bpy, "detached", boxes(bpy, (30, 4, 20), (10, 10, 8)))
    found = sorted(shown(bpy), key=lambda each: each[1][0])
    assert [name for name, _, _ in found] == ["box 1"] * 3
    np.testing.assert_allclose(found[0][1:], [(100, 212, GROUND_M), (109, 221, GROUND_M + 8.5)], atol=0.05)
    after = triangles_in(in_scene)
    assert all(after[f"buildings_lod{lod}"] < before[f"buildings_lod{lod}"] for lod in range(3))
    assert after["colliders"] == before["colliders"]
    assert bpy.ops.cityloom.export(filepath=str(tmp_path / "out"), target="unity") == {"FINISHED"}
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert {each["prop"]: len(each["transforms"]) for each in manifest["chunks"][0]["instances"]}[
        "own_detached_2"
    ] == 30


def test_a_chunk_that_was_edited_keeps_its_modules_and_an_empty_collection_is_refused(bpy, in_scene):
    in_scene.chunks()[0, 0].own()["buildings_lod0"].data.vertices[0].co.z += 1
    before = triangles_in(in_scene)
    use_models(bpy, "door", boxes(bpy, (1, 0.1, 2)))
    assert triangles_in(in_scene) == before
    with pytest.raises(CityloomError, match="'Empty' has no model"):
        in_scene.kit.fill_slot("window", bpy.data.collections.new("Empty"))


def test_tints_cut_outs_lit_windows_and_lamps_survive_an_export(bpy, in_scene, tmp_path):
    from cityloom.scene.export import export_file

    def wiring():
        trees = [material.node_tree for material in bpy.data.materials if material.node_tree]
        return {(tree, link.from_node.name, link.to_node.name) for tree in trees for link in tree.links}

    before = wiring()
    export_file(in_scene, tmp_path / "street.glb", TARGETS["godot"])
    assert wiring() == before
    content = (tmp_path / "street.glb").read_bytes()
    document = json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])
    materials = {each["name"].removeprefix("Cityloom_"): each for each in document["materials"]}
    assert len(materials) <= 32 and all(
        "baseColorTexture" in each["pbrMetallicRoughness"] for each in materials.values()
    )
    assert materials["foliage"]["alphaMode"] == "MASK" and materials["foliage"]["doubleSided"]
    assert "emissiveTexture" in materials["windows"] and "alphaMode" not in materials["windows"]
    details = [node for node in document["nodes"] if "_Detail_" in node["name"]]
    assert details and all(
        "COLOR_0" in document["meshes"][node["mesh"]]["primitives"][0]["attributes"] for node in details
    )
    lamps = [node["translation"] for node in document["nodes"] if "_Lamp_" in node["name"]]
    assert len(lamps) > 10 and all(abs(up - GROUND_M - 6.85) < 0.2 for _, up, _ in lamps)


def test_a_folder_has_lamps_distances_and_the_lods_of_props(bpy, in_scene, tmp_path):
    from test_exports import ufbx

    assert bpy.ops.cityloom.export(filepath=str(tmp_path / "out"), target="unreal") == {"FINISHED"}
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    (chunk,) = manifest["chunks"]
    (lights,) = (each["transforms"] for each in chunk["instances"] if each["prop"] == "street_light")
    assert len(chunk["lamps"]) // 3 == len(lights) // 10 and manifest["detail_distance"] == 11_000
    oak = next(prop for prop in manifest["props"] if prop["name"] == "oak_2")
    nodes = ufbx(tmp_path / "out" / oak["file"])["nodes"]
    assert (
        nodes["oak_2"]["lod_group"] and "oak_2_LOD2" in nodes and oak["lod_distances"] == sorted(oak["lod_distances"])
    )
    textures = ufbx(tmp_path / "out" / chunk["file"])["textures"]
    assert all(
        any(name in each for each in textures) for name in ("windows_emission", "windows_colour", "grilles_colour")
    )


@pytest.mark.parametrize(("time", "hour"), [("21:30", 21.5), (6, 6), ("9 PM", 21), ("12:15am", 0.25), (" 7.5 ", 7.5)])
def test_a_time_is_read_as_people_write_it(time, hour):
    assert hour_of(time) == hour


@pytest.mark.parametrize("time", ["25:00", "7:60", "noon", -1, float("nan"), "14 pm", True])
def test_a_time_that_is_none_is_refused(time):
    with pytest.raises(SettingsError, match="the time must be"):
        hour_of(time)


def test_a_night_render_is_dark_but_for_its_lights_and_a_place_outside_the_world_is_refused(street, tmp_path, capsys):
    pytest.importorskip("bpy")
    command = [
        "render",
        str(street.path),
        str(tmp_path / "a.png"),
        "--view",
        "street",
        "--width",
        "96",
        "--samples",
        "2",
    ]
    assert main([*command, "--at", "-900,5"]) == 2 and "no chunk at -900,5" in capsys.readouterr().err
    assert main([*command, "--at", "110,200", "--time", "23:00"]) == 0
    picture = np.array(Image.open(tmp_path / "a.png").convert("L"))
    assert np.median(picture[:8]) < 70 and picture.max() > 150
