"""The Unreal script, against a stand-in. Unreal itself is not run."""

import json
import runpy
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from cityloom.core.formats.targets import TARGETS
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.materials import Material, texture_path
from conftest import ROOT
from mesh_checks import export_folder, scene_of, street_of
from PIL import Image
from test_exports import ufbx
from unreal_stand_in import Stub, Unreal

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def export(tmp_path_factory, stored_world):
    chunk = street_of("british", count=2)
    meshed = mesh_chunk(chunk)
    few_props = replace(meshed, instances={kind: meshed.instances[kind] for kind in ("street_light", "shrub")})
    world = scene_of(stored_world.header(), {(0, 0): few_props})
    return export_folder(world, {(0, 0): chunk}, tmp_path_factory.mktemp("unreal") / "old town", TARGETS["unreal"])


@pytest.fixture
def unreal(need, monkeypatch):
    stubs = list(ROOT.glob(".venv-simulators/lib/*/site-packages/unreal/unreal.py"))
    need(stubs, "unreal-stub in .venv-simulators")
    monkeypatch.setitem(sys.modules, "unreal", module := Unreal(Stub(stubs[0]), lambda path: ufbx(path, shapes=True)))
    return module


def run_script(folder):
    runpy.run_path(str(folder / "cityloom_import.py"), run_name="__main__")


def parameters_feeding(expression):
    inputs = expression.values["inputs"].values()
    return {expression.values.get("parameter_name"), *(name for each in inputs for name in parameters_feeding(each))}


def test_the_script_runs_to_its_end_and_sets_up_materials_lods_and_collision(unreal, export):
    run_script(export)
    manifest = json.loads((export / "manifest.json").read_text())
    assert unreal.errors == [] and len({path.split("/")[3] for path in unreal.assets}) == 1
    by_name = {asset.values["name"]: asset for asset in unreal.assets.values()}

    pins = by_name["M_Cityloom"].values["pins"]
    assert "roughness_map" in parameters_feeding(pins["MP_ROUGHNESS"]) - parameters_feeding(pins["MP_METALLIC"])
    for entry in manifest["materials"]:
        instance = by_name[f"MI_{entry['name']}"].values
        assert instance["parent"] is by_name["M_Cityloom"] and instance["parameters"]["metallic"] == 0
    foliage = by_name["MI_Cityloom_foliage"].values["base_property_overrides"].values
    assert foliage["blend_mode"] is unreal.BlendMode.BLEND_MASKED and foliage["two_sided"]
    normal = by_name["MI_Cityloom_paving"].values["parameters"]["normal_map"].values
    ours, theirs = (
        np.array(Image.open(path), int) for path in (texture_path(Material.PAVING, "normal"), normal["file"])
    )
    assert np.corrcoef(ours[..., 1].ravel(), theirs[..., 1].ravel())[0, 1] < -0.9 and not normal["flip_green_channel"]

    actors = {actor.calls["set_actor_label"][0].removeprefix("Chunk_0_0_"): actor for actor in unreal.actors}
    meshes = {role: actor.static_mesh_component.calls["set_static_mesh"][0].values for role, actor in actors.items()}
    assert all("material_interface" in slot.values for mesh in meshes.values() for slot in mesh["static_materials"])
    assert {role for role, mesh in meshes.items() if mesh["body_setup"].values} == {"Ground", "Barriers"}
    sizes = meshes["Ground"]["screen_sizes"]
    assert len(sizes) == 3 and sizes == sorted(sizes, reverse=True)

    props = {each.calls["set_static_mesh"][0].values["name"]: each.calls for each in actors["Ground"].values["added"]}
    lights, shrubs = props["street_light_street_light"], props["shrub_shrub"]
    (entry,) = (each for each in manifest["chunks"][0]["instances"] if each["prop"] == "street_light")
    assert (
        len(lights["add_instances"][0]) == len(entry["transforms"]) // 10 and lights["set_cull_distances"][1] == 32000
    )
    assert (
        lights["set_static_mesh"][0].values["hulls"] == 1
        and len(lights["set_static_mesh"][0].values["screen_sizes"]) == 3
    )
    assert (lights["set_collision_profile_name"], shrubs["set_collision_profile_name"]) == (
        ("BlockAll",),
        ("NoCollision",),
    )


def test_a_city_is_replaced_only_by_itself_and_not_by_a_broken_copy(unreal, export, tmp_path):
    run_script(export)
    first = list(unreal.actors)
    run_script(other := shutil.copytree(export, tmp_path / "new town"))
    run_script(other)
    assert unreal.actors[: len(first)] == first and len(unreal.actors) == 2 * len(first)
    assert len({path.split("/")[3] for path in unreal.assets}) == 2
    (other / "props" / "shrub.fbx").unlink()
    run_script(other)
    assert "props/shrub.fbx is missing" in unreal.errors[0] and len(unreal.actors) == 2 * len(first)
