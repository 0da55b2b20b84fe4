"""Exports, as seen by readers that share no code with Blender, and the targets that they follow."""

import json
import os
import re
import shutil
import struct
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from cityloom.cli import main
from cityloom.core.errors import ExportError, SettingsError
from cityloom.core.export.materials import PbrMaterial
from cityloom.core.export.models import write_nodes
from cityloom.core.export.nodes import Node
from cityloom.core.export.shapes import shape_of
from cityloom.core.export.transforms import composed, decomposed
from cityloom.core.export.vertices import vertices_of
from cityloom.core.formats.layout_formats import LAYOUT_FORMATS, LayoutFormat, layout_format
from cityloom.core.formats.targets import PLAIN, TARGETS, Target, check_export, export_suffix, is_folder
from cityloom.core.meshing.materials import Material
from hypothesis import given
from hypothesis import strategies as st
from mesh_checks import export_folder, scene_of
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
READERS = ROOT / "tests" / "readers"
NAME = 'my "old" town\'s 東京 ß'
Y_UP = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)])


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def ufbx(path, *, shapes=False):
    return json.loads(output_of(sys.executable, READERS / "read_fbx.py", path, *["--shapes"] * shapes))


def gltf_document(path):
    content = path.read_bytes()
    return json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])


@pytest.fixture(scope="module")
def three(need):
    need(shutil.which("node") and (READERS / "node_modules").is_dir(), "node and `npm ci` in tests/readers")
    return lambda path: json.loads(output_of("node", READERS / "read.mjs", path))


@pytest.fixture(scope="module")
def singles(tmp_path_factory, build_scene):
    """One file for each target, moved after it was written."""
    bpy = pytest.importorskip("bpy")
    from cityloom.scene.export import export_file

    bpy.ops.wm.read_homefile(use_empty=True)
    world = build_scene(bpy.context.scene)
    folder = tmp_path_factory.mktemp("exports")
    names = {name: f"{name}/{NAME}{target.suffix or '.fbx'}" for name, target in (TARGETS | {"plain": PLAIN}).items()}
    for name, file in names.items():
        export_file(world, folder / "written" / file, TARGETS.get(name, PLAIN))
    names["usd"] = f"usd/{NAME}.USDC"
    export_file(world, folder / "written" / names["usd"], PLAIN)
    (folder / "written").rename(folder / "moved")
    return {name: folder / "moved" / file for name, file in names.items()}


def expected_box(meshes, role, axes):
    """Of chunk -1,0, whose heights and overhangs tell every axis from its mirror image."""
    points = (meshes[-1, 0].meshes[role].vertices + (-512, 0, 0)) @ np.transpose(axes)
    return np.array([points.min(axis=0), points.max(axis=0)])


def box_of(read, pattern):
    rows = [row for row in read["meshes"] if re.fullmatch(pattern, row["name"])]
    return np.array([np.min([row["low"] for row in rows], axis=0), np.max([row["high"] for row in rows], axis=0)])


@pytest.mark.parametrize(("target", "suffix"), [("unity", "_LOD0"), ("godot", ""), ("plain", "")])
def test_three_js_finds_metres_y_up_no_mirroring_and_shared_props(singles, three, meshes, target, suffix):
    read = three(singles[target])
    box = box_of(read, f"Chunk_m1_0_Buildings{suffix}")
    np.testing.assert_allclose(box, expected_box(meshes, "buildings_lod0", Y_UP), atol=0.01)
    assert min(min(row["scale"]) for row in read["meshes"]) > 0
    lights = [row for row in read["meshes"] if "_lantern_" in row["name"]]
    assert len(lights) == sum(len(meshes[coord].instances["lantern"]) for coord in ((-1, 0), (0, 0)))
    assert len({row["geometry"] for row in lights}) == 1
    assert read.get("errors", []) == []


def test_unity_gets_lods_by_name_and_no_colliders(singles):
    read = ufbx(singles["unity"])
    assert read["unit_m"] == pytest.approx(1) and read["up"] == 2
    assert all(
        read["nodes"][f"Chunk_0_0_{part}_LOD{k}"]["uv_sets"] == 2 for part in ("Ground", "Buildings") for k in range(3)
    )
    assert not any(name.startswith("UCX_") or row["lod_group"] for name, row in read["nodes"].items())


def test_unreal_gets_centimetres_z_up_lod_groups_and_convex_colliders(singles, meshes):
    read = ufbx(singles["unreal"])
    assert read["unit_m"] == pytest.approx(0.01) and read["up"] == 4
    assert read["nodes"]["Chunk_0_0_Buildings"]["lod_group"] and read["nodes"]["Chunk_0_0_Ground"]["lod_group"]
    pieces = [row for name, row in read["nodes"].items() if re.fullmatch(r"UCX_Chunk_m1_0_Buildings_LOD0_\d+", name)]
    solids = [trimesh.Trimesh(row["vertices"], np.reshape(row["indices"], (-1, 3))) for row in pieces]
    assert len(solids) == len(np.unique(meshes[-1, 0].meshes["colliders"].part))
    assert all(
        solid.is_watertight and solid.volume == pytest.approx(solid.convex_hull.volume, rel=1e-3) for solid in solids
    )
    points = np.concatenate([solid.vertices for solid in solids]) / 100 + (-512, 0, 0)
    np.testing.assert_allclose(
        [points.min(axis=0), points.max(axis=0)], expected_box(meshes, "colliders", np.eye(3)), atol=0.01
    )


@pytest.mark.parametrize("target", ["unity", "unreal", "plain"])
def test_textures_resolve_after_the_folder_is_moved(singles, target):
    textures = ufbx(singles[target])["textures"]
    assert len(textures) > len(Material)
    assert all(not Path(name).is_absolute() and (singles[target].parent / name).is_file() for name in textures)


@pytest.mark.parametrize("target", ["unity", "unreal", "godot"])
def test_assimp_reads_it_with_a_texture_on_every_material(singles, need, target):
    need(shutil.which("assimp"), "assimp")
    report = output_of("assimp", "info", singles[target], "--raw")
    assert int(re.search(r"Faces:\s+(\d+)", report)[1]) > 20_000
    materials = re.split(r"\n\s+'Cityloom_", report.partition("Named Materials:")[2])[1:]
    assert 8 < len(materials) <= 32 and all("$tex.file" in material for material in materials)


@pytest.mark.parametrize("target", ["unity", "unreal"])
def test_autodesk_s_sdk_finds_the_meshes_in_place_with_their_textures(singles, three, meshes, tmp_path, target):
    converter = READERS / "node_modules" / "fbx2gltf" / "bin" / "Linux" / "FBX2glTF"
    converter.chmod(0o755)
    output_of(converter, "--binary", "--input", singles[target], "--output", tmp_path / "read")
    document = gltf_document(tmp_path / "read.glb")
    textured = [each for each in document["materials"] if each["name"].startswith("Cityloom_")]
    assert len(textured) > 8 and all("normalTexture" in each for each in textured)
    assert all(each["pbrMetallicRoughness"]["baseColorTexture"] for each in textured)
    (node,) = (each for each in document["nodes"] if each["name"] == "Chunk_m1_0_Buildings_LOD0")
    attributes = document["meshes"][node["mesh"]]["primitives"][0]["attributes"]
    assert {"NORMAL", "TEXCOORD_0", "TEXCOORD_1", "COLOR_0"} < attributes.keys()
    box = box_of(three(tmp_path / "read.glb"), "Chunk_m1_0_Buildings_LOD0")
    np.testing.assert_allclose(box, expected_box(meshes, "buildings_lod0", Y_UP), atol=0.01)


def test_unreal_s_importer_finds_no_map_on_the_property_that_it_takes_for_metal(singles):
    def wired(target):
        return set(re.findall(rb"OPL.{8}L.{8}S.{4}([A-Za-z]+)", singles[target].read_bytes()[-2_000_000:], re.S))

    assert b"SpecularFactor" in wired("unreal") and b"ShininessExponent" in wired("unity") - wired("unreal")


def test_the_web_gets_one_node_for_all_of_a_model_s_instances(singles, three, meshes):
    document = gltf_document(singles["web"])
    instanced = [node for node in document["nodes"] if node["name"].endswith("_lantern")]
    accessors = [node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] for node in instanced]
    counts = [document["accessors"][number]["count"] for number in accessors]
    assert counts == [len(meshes[coord].instances["lantern"]) for coord in ((-1, 0), (0, 0))]
    assert three(singles["web"])["errors"] == []


def test_usd_passes_its_validators_and_labels_everything(singles, need, meshes):
    python = ROOT / ".venv-simulators" / "bin" / "python"
    need(list(ROOT.glob(".venv-simulators/lib/*/site-packages/pxr")), "usd-core in .venv-simulators")
    read = json.loads(output_of(python, "-I", READERS / "read_usd.py", singles["usd"]))
    assert read["validators"] > 10 and read["faults"] == []
    assert all(len(prim["labels"]) == 1 for prim in read["prims"].values())
    labels = {prim["labels"][0] for prim in read["prims"].values()}
    assert {"building", "road", "road_marking", "sidewalk", "terrain", "vegetation", "vehicle", "pole"} <= labels
    lanterns = read["prims"]["/City/Chunk_m1_0_Props/Chunk_m1_0_lantern"]
    places = meshes[-1, 0].instances["lantern"][:, :2] + (-512, 0)
    assert lanterns["instances"] == len(places)
    np.testing.assert_allclose([lanterns["low"][:2], lanterns["high"][:2]], [places.min(0), places.max(0)], atol=2)
    rows = [{**prim, "name": path} for path, prim in read["prims"].items()]
    box = box_of({"meshes": rows}, "/City/Chunk_m1_0_Buildings/.*")
    np.testing.assert_allclose(box, expected_box(meshes, "buildings_lod0", np.eye(3)), atol=0.01)


def test_uvs_stay_where_16_bit_floats_tell_texels_apart(meshes):
    mesh = meshes[0, 0].meshes["buildings_lod0"]
    materials = {number: PbrMaterial(each.name) for number, each in enumerate(Material)}
    vertices = vertices_of(shape_of(mesh, materials, mesh.material))
    uv = vertices.uv_sets[0][vertices.triangles]
    moved = uv - mesh.uv[np.argsort(mesh.material, kind="stable")]
    assert np.abs(mesh.uv).max() > 100 and np.abs(moved - np.rint(moved[:, :1])).max() < 1e-4
    assert np.percentile(np.abs(uv.astype(np.float16) - uv), 99) < 2 / 1024


@given(
    st.lists(st.floats(-7, 7), min_size=3, max_size=3),
    st.lists(st.floats(0.1, 9), min_size=3, max_size=3),
    st.booleans(),
)
def test_a_transform_survives_as_a_quaternion_and_as_angles(angles, scales, is_mirrored):
    matrix = composed(np.ones((1, 3)), np.array([angles]), np.array([scales]) * (1 - 2 * is_mirrored, 1, 1))
    placed = decomposed(matrix, np.eye(3))
    again = composed(placed.positions, np.radians(placed.euler_degrees()), placed.scales)
    np.testing.assert_allclose(again, matrix, atol=1e-4)
    turn = trimesh.transformations.quaternion_matrix(np.roll(placed.quaternions()[0], 1))[:3, :3]
    np.testing.assert_allclose(turn * placed.scales, matrix[0, :3, :3], atol=1e-6)


def test_an_artist_s_material_keeps_its_values_its_images_and_its_mapping(bpy, tmp_path):
    from cityloom.scene.export.materials import MaterialReader
    from cityloom.scene.export.shapes import read_shape

    material = bpy.data.materials.new("Copper")
    material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    shader = nodes["Principled BSDF"]
    shader.inputs["Metallic"].default_value = 0.75
    mapping, curves = nodes.new("ShaderNodeMapping"), nodes.new("ShaderNodeRGBCurve")
    mapping.inputs["Scale"].default_value = (3, 2, 1)
    for socket in (curves.inputs["Color"], shader.inputs["Roughness"], shader.inputs["Alpha"]):
        image = nodes.new("ShaderNodeTexImage")
        image.image = bpy.data.images.new(f"My {socket.name}/map", 4, 4)
        links.new(mapping.outputs[0], image.inputs[0])
        links.new(image.outputs[0], socket)
    links.new(curves.outputs[0], shader.inputs["Base Color"])
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.data.materials.append(material)
    shape = read_shape(bpy.context.object, MaterialReader()).shape
    assert shape.uv_sets[0].max(axis=(0, 1)).tolist() == [3, 2]
    write_nodes([Node("Plate", shape)], PLAIN, tmp_path / "plate.glb", tmp_path / "textures")
    (written,) = gltf_document(tmp_path / "plate.glb")["materials"]
    assert written["pbrMetallicRoughness"]["metallicFactor"] == 0.75 and written["alphaMode"] == "MASK"
    assert sorted(Image.open(path).mode for path in (tmp_path / "textures").iterdir()) == ["RGB", "RGBA"]


def test_a_saved_file_does_not_hold_the_path_of_the_installation(bpy, scene_world, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "town.blend"), compress=False)
    assert b"assets/textures" not in (tmp_path / "town.blend").read_bytes()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "town.blend"))
    assert bpy.data.images["asphalt_colour.jpg"].size[0] >= 512


@pytest.mark.parametrize("target", ["unity", "unreal", "godot"])
def test_a_folder_for_streaming(stored_world, chunks, meshes, three, tmp_path, target):
    props = {kind: meshes[-1, 0].instances[kind] for kind in ("oak", "lantern", "car_red")}
    shells = {name: mesh for name, mesh in meshes[-1, 0].meshes.items() if not name.startswith("detail_")}
    world = scene_of(stored_world.header(), {(-1, 0): replace(meshes[-1, 0], meshes=shells, instances=props)})
    folder = export_folder(world, chunks, tmp_path / "written", TARGETS[target]).rename(tmp_path / NAME)
    manifest = json.loads((folder / "manifest.json").read_text())
    engine = TARGETS[target]
    row = manifest["chunks"][0]
    to_engine = np.array(engine.axes) * engine.units_a_metre
    assert (manifest["format"], row["coord"], row["position"]) == (1, [-1, 0], (to_engine @ (-512, 0, 0)).tolist())

    read = three(folder / row["file"])
    assert read.get("errors", []) == []
    assert all((folder / "chunks" / name).is_file() for name in read["textures"])
    assert np.abs(box_of(read, ".*Ground.*")).max() / engine.units_a_metre == pytest.approx(512, abs=8)
    assert np.abs(box_of(read, ".*Ground.*")[:, 0]).min() / engine.units_a_metre < 8, "the pivot is its corner"
    for kind, rows in props.items():
        models = [group["transforms"] for group in row["instances"] if re.fullmatch(rf"{kind}(_\d)?", group["prop"])]
        places = np.sort(np.concatenate(models).reshape(-1, 10)[:, :3], axis=0)
        np.testing.assert_allclose(
            places, np.sort(rows[:, :3] @ to_engine.T, axis=0), atol=0.002 * engine.units_a_metre
        )
    assert all((folder / prop["file"]).is_file() for prop in manifest["props"])
    (car,) = (
        np.array(prop["colliders"]) / engine.units_a_metre for prop in manifest["props"] if prop["name"] == "car_red"
    )
    np.testing.assert_allclose(np.abs(car[3:] @ engine.axes), (4.2, 1.9, 1.5), atol=0.4)
    maps = [file for material in manifest["materials"] for key, file in material.items() if key.endswith("_map")]
    assert len(maps) > 30 and all((folder / file).is_file() for file in [*maps, row["barriers_file"]])
    assert any((folder / engine.importer_folder).iterdir())

    heightmap = folder / row["heightmap"]
    levels = np.array(Image.open(heightmap)) if heightmap.suffix == ".png" else np.fromfile(heightmap, "<u2")
    heights_m = np.interp(levels, (0, 65535), manifest["height_range"]) / engine.units_a_metre
    ground = meshes[-1, 0].meshes["ground_lod0"].vertices
    assert levels.size == engine.heightmap_px**2 and heights_m.max() == pytest.approx(ground[:, 2].max(), abs=0.5)
    assert (sum(np.array(Image.open(folder / each["file"]), int) for each in row["weights"]) == 255).all()
    data = json.loads((folder / row["data"]).read_text())
    assert {street[end] for street in data["streets"] for end in ("from", "to")} == {j["id"] for j in data["junctions"]}
    assert len(data["buildings"]) > 50 and {"use", "height", "door"} < data["buildings"][0].keys()


def test_a_chunk_far_out_keeps_its_precision(bpy, stored_world, meshes, three, tmp_path):
    from cityloom.scene.export.staging import Stage
    from cityloom.scene.export.writers import write_model
    from cityloom.scene.world import SceneChunk, SceneWorld

    world = SceneWorld(bpy.context.scene)
    chunk = SceneChunk.new((200, -200), b"")
    list(chunk.fill(meshes[-1, 0], world.kit))
    world.add(stored_world.header(), [chunk])
    with Stage(world, TARGETS["unity"]) as stage:
        stage.add_chunk(chunk, at_origin=True)
        write_model(stage, tmp_path / "far.fbx", tmp_path / "textures")
    box = box_of(three(tmp_path / "far.fbx"), ".*Buildings_LOD0") + (-512, 0, 0)
    np.testing.assert_allclose(box, expected_box(meshes, "buildings_lod0", Y_UP), atol=1e-4)


TOY_TARGET = """
    Target(
        name="toy",
        label="Toy",
        description="An engine of a test's own",
        suffix=".fbx",
        lods=2,
        axes=((1, 0, 0), (0, 1, 0), (0, 0, 1)),
        units_a_metre=100.0,
        heightmap_px=33,
        heightmap_suffix=".bin",
        fbx=FbxSpace(forward="Y", up="Z", centimetres=True),
        lod_group_properties=(("fbx_type", "LodGroup"),),
        collider_name="solid{number}_of_{mesh}",
        ground_name_suffix="_walk",
        weight_maps_bottom_up=True,
        importer="tools/scripts/cityloom_import.py",
    ),
"""
USE_THE_TOY_TARGET = """
import os, sys, bpy, cityloom, cityloom.cli
cityloom.register()
choice = bpy.context.scene.cityloom.bl_rna.properties["target"].enum_items["toy"]
assert (choice.name, choice.description) == ("Toy", "An engine of a test's own")
os._exit(cityloom.cli.main(["export", *sys.argv[1:], "--target", "toy"]))
"""


@pytest.mark.slow
def test_a_target_is_added_by_one_declaration(street, tmp_path):
    """In a copy of the source, so that the worker process sees it too."""
    source = tmp_path / "source" / "cityloom"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "tests", "docs", "runs", "dist", "demo"))
    declarations = source / "core" / "formats" / "targets.py"
    end_of_list = "\n]\nTARGETS ="
    declarations.write_text(declarations.read_text().replace(end_of_list, TOY_TARGET + end_of_list))
    folder = tmp_path / "out"
    environment = os.environ | {"PYTHONPATH": str(source.parent)}
    output_of(sys.executable, "-P", "-c", USE_THE_TOY_TARGET, street.path, folder, env=environment)

    (row,) = json.loads((folder / "manifest.json").read_text())["chunks"]
    assert row["position"] == [0, 0, 0]
    read = ufbx(folder / row["file"])
    assert read["unit_m"] == pytest.approx(0.01) and read["up"] == 4
    assert read["nodes"]["Chunk_0_0_Buildings"]["lod_group"]
    assert {"solid0_of_Chunk_0_0_Buildings", "Chunk_0_0_Ground_LOD0_walk"} < read["nodes"].keys()
    assert "Chunk_0_0_Ground_LOD1" in read["nodes"] and "Chunk_0_0_Ground_LOD2" not in read["nodes"]
    assert (folder / row["heightmap"]).stat().st_size == 2 * 33**2
    assert (folder / "tools" / "scripts" / "cityloom_import.py").is_file()


def test_weight_maps_are_flipped_only_for_a_target_that_asks(chunks, tmp_path, monkeypatch):
    from cityloom.core.meshing.engine_data import write_engine_data

    pictures = []
    for name, bottom_up in (("down", False), ("up", True)):
        monkeypatch.setitem(TARGETS, name, replace(PLAIN, name=name, weight_maps_bottom_up=bottom_up))
        write_engine_data(chunks[0, 0], name, tmp_path / name)
        pictures.append(np.array(Image.open(tmp_path / name / "terrain" / "Chunk_0_0_residential.png")))
    down, up = pictures
    assert (up == down[::-1]).all() and (up != down).any()


def test_the_panel_s_targets_keep_the_numbers_that_saved_files_hold(bpy):
    items = bpy.context.scene.cityloom.bl_rna.properties["target"].enum_items
    assert [items[name].value for name in ("plain", "unity", "unreal", "godot")] == [0, 1, 2, 3]


def test_a_target_made_with_seven_arguments_has_the_conventions_of_its_name():
    unreal = TARGETS["unreal"]
    assert Target("unreal", ".fbx", 3, unreal.axes, 100.0, 253, ".png") == unreal
    assert Target("mine", ".fbx", 3, unreal.axes, 100.0, 253, ".png").collider_name == ""


@pytest.mark.parametrize(("name", "target"), [("a.obj", None), ("a.glb", "unity"), ("folder", None)])
def test_a_name_or_a_target_that_does_not_fit_is_a_bad_argument(stored_world, tmp_path, name, target):
    with pytest.raises(ExportError) as raised:
        check_export(tmp_path / name, target)
    assert isinstance(raised.value, SettingsError)
    options = ["--target", target] if target else []
    assert main(["export", str(stored_world.path), str(tmp_path / name), *options]) == 2


def test_a_layout_format_may_have_a_double_suffix(tmp_path, monkeypatch):
    toy = LayoutFormat(".toy.xml", lambda layout: b"")
    monkeypatch.setattr("cityloom.core.formats.layout_formats.LAYOUT_FORMATS", [*LAYOUT_FORMATS, toy])
    path = tmp_path / "town.v2.TOY.xml"
    assert layout_format(path) is toy and export_suffix(path) == ".toy.xml"
    assert check_export(path, None) is PLAIN and not is_folder(path)
    with pytest.raises(ExportError, match="must end in"):
        check_export(tmp_path / "town.xml", None)
