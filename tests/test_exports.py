"""Exports, as seen by readers that share no code with Blender, and what happens when one cannot be made."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from cityloom.cli import main
from cityloom.core.errors import ExportError, SettingsError
from cityloom.core.formats.layout_formats import LAYOUT_FORMATS, LayoutFormat, layout_format
from cityloom.core.formats.targets import PLAIN, TARGETS, Target, check_export, export_suffix, is_folder
from cityloom.core.meshing.materials import Material
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
READERS = ROOT / "tests" / "readers"
NAME = 'my "old" town\'s 東京 ß'
Y_UP = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)])


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def ufbx(path):
    return json.loads(output_of(sys.executable, READERS / "read_fbx.py", path))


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


@pytest.mark.parametrize("target", TARGETS)
def test_a_folder_for_streaming(world, meshes, three, tmp_path, target):
    pytest.importorskip("bpy")
    world.chunk_path((0, 0)).unlink()
    assert main(["export", str(world.path), str(tmp_path / "written"), "--target", target]) == 0
    folder = (tmp_path / "written").rename(tmp_path / NAME)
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
    for kind, rows in meshes[-1, 0].instances.items():
        models = [group["transforms"] for group in row["instances"] if re.fullmatch(rf"{kind}(_\d)?", group["prop"])]
        places = np.sort(np.concatenate(models).reshape(-1, 10)[:, :3], axis=0)
        np.testing.assert_allclose(
            places, np.sort(rows[:, :3] @ to_engine.T, axis=0), atol=0.002 * engine.units_a_metre
        )
    assert all((folder / prop["file"]).is_file() for prop in manifest["props"])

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


@pytest.fixture
def one_chunk(world):
    pytest.importorskip("bpy")
    world.remove((0, 0))
    return world


@pytest.mark.slow
def test_a_target_is_added_by_one_declaration(one_chunk, tmp_path):
    """In a copy of the source, so that the worker process sees it too."""
    source = tmp_path / "source" / "cityloom"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "tests", "docs", "runs", "dist", "demo"))
    declarations = source / "core" / "formats" / "targets.py"
    end_of_list = "\n]\nTARGETS ="
    declarations.write_text(declarations.read_text().replace(end_of_list, TOY_TARGET + end_of_list))
    folder = tmp_path / "out"
    environment = os.environ | {"PYTHONPATH": str(source.parent)}
    output_of(sys.executable, "-P", "-c", USE_THE_TOY_TARGET, one_chunk.path, folder, env=environment)

    (row,) = json.loads((folder / "manifest.json").read_text())["chunks"]
    assert row["position"] == [-51200, 0, 0]
    read = ufbx(folder / row["file"])
    assert read["unit_m"] == pytest.approx(0.01) and read["up"] == 4
    assert read["nodes"]["Chunk_m1_0_Buildings"]["lod_group"]
    assert {"solid0_of_Chunk_m1_0_Buildings", "Chunk_m1_0_Ground_LOD0_walk"} < read["nodes"].keys()
    assert "Chunk_m1_0_Ground_LOD1" in read["nodes"] and "Chunk_m1_0_Ground_LOD2" not in read["nodes"]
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


def fails_on_a_full_disk(folder, limit_bytes, *arguments):
    """Returns the one line of the error, having checked that nothing in `folder` has changed."""
    pytest.importorskip("resource")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}

    before = contents()
    # Under the limit, Python would cut its cached bytecode short.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-P", ROOT / "tests" / "full_disk_script.py", str(limit_bytes), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1, done.stderr
    assert "Traceback" not in done.stdout
    assert contents() == before
    return done.stderr


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


@pytest.mark.parametrize("name", ["a.glb", "a.fbx", "a.blend", "a.geojson"])
def test_an_export_to_a_full_disk_gives_one_line_and_keeps_the_earlier_file(street, disk, name):
    (disk / name).write_text("earlier")
    limit_bytes = 2_000 if name == "a.geojson" else 1_000_000
    line = fails_on_a_full_disk(disk, limit_bytes, "command", "export", street.path, disk / name)
    assert re.fullmatch(r"cityloom: cannot write .*: File too large\n", line)


def test_a_folder_on_a_full_disk_stays_as_it_was(street, disk):
    arguments = ["export", str(street.path), str(disk), "--target", "godot"]
    assert main([*arguments, "--massing"]) == 0
    assert "File too large" in fails_on_a_full_disk(disk, 1_000_000, "command", *arguments)


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
def test_a_render_that_blender_cuts_short_does_not_replace_the_earlier_one(street, disk, name):
    (disk / name).write_text("earlier")
    arguments = ["render", street.path, disk / name, "--width", "96", "--samples", "1", "--massing"]
    assert fails_on_a_full_disk(disk, 1000, "command", *arguments).startswith(f"cityloom: cannot write {name}: ")


def test_the_export_button_reports_a_full_disk_in_one_line(street, disk, tmp_path):
    assert main(["export", str(street.path), str(tmp_path / "town.blend"), "--massing"]) == 0
    (disk / "a.glb").write_text("earlier")
    line = fails_on_a_full_disk(disk, 1_000_000, "operator", tmp_path / "town.blend", disk / "a.glb")
    assert line == "Error: Cannot write a.glb: File too large\n"
