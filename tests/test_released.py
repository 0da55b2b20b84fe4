"""What release 2466c52 offered still works: its names and arguments, and a world and a style that were made with it."""

import dataclasses
import inspect
import json
import shutil
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest
from cityloom.cli import main
from cityloom.core.world.styles import shipped_styles
from conftest import QUICK_SEED
from layout_checks import assert_exported_as_then

RELEASED = Path(__file__).with_name("released")
OFFERED = json.loads((RELEASED / "2466c52.json").read_text(encoding="utf-8"))
CONSTANTS = json.loads((RELEASED / "2466c52-constants.json").read_text(encoding="utf-8"))


def test_every_function_and_class_takes_the_arguments_that_it_took(bpy):
    pytest.importorskip("torch")
    for path, parameters in OFFERED["python"].items():
        module, _, name = path.partition(":")
        value = attrgetter(name)(import_module(module))
        if not parameters:
            continue
        # A name ends in * if it is by keyword only, and in = if it may be left out.
        by_position = [each.rstrip("=") for each in parameters if "*" not in each]
        signature = inspect.signature(value)
        assert list(signature.parameters)[: len(by_position)] == by_position, path
        signature.bind(*by_position, **{each.rstrip("*="): 0 for each in parameters if "*" in each})
        required = [each for each in parameters if "=" not in each]
        by_keyword = {each.rstrip("*"): 0 for each in required if "*" in each}
        signature.bind(*(each for each in required if "*" not in each), **by_keyword)


def test_every_module_and_constant_is_there(bpy):
    pytest.importorskip("torch")
    missing = [(module, name) for module, names in CONSTANTS.items() for name in names if not _has(module, name)]
    assert not missing
    assert all(import_module(module) for module in CONSTANTS)


def _has(module, name):
    return hasattr(import_module(module), name)


def test_every_flag_is_in_its_commands_help(capsys):
    flags = [each.split()[1:] for each in OFFERED["interface"] if each.startswith("command ")]
    for *command, flag in flags:
        assert main([*command, "--help"]) == 0
        assert flag in capsys.readouterr().out, command


def test_every_operator_and_scene_property_keeps_its_choices(bpy):
    for line in OFFERED["interface"]:
        kind, *operator, entry = line.split()
        if kind != "command":
            owner = (
                getattr(bpy.ops.cityloom, *operator).get_rna_type() if operator else bpy.context.scene.cityloom.bl_rna
            )
            name, _, choice = entry.partition("=")
            assert name in owner.properties, line
            assert not choice or choice in owner.properties[name].enum_items, line


def test_a_program_with_the_old_names_makes_the_same_chunk(world, chunks):
    from cityloom.core.runtime.crew import Crew
    from cityloom.core.runtime.workshop import Workshop
    from cityloom.core.world.brief import Brief
    from cityloom.core.world.growing import Means, grow, read_chunk
    from cityloom.core.world.recipe import Runtime

    means = Means(Runtime("cpu"), workshop=Workshop(crew=Crew()))
    assert list(grow(world, [(0, -1)], brief=Brief(), means=means)) == [(0, -1)]
    assert read_chunk(world, (0, -1)) == chunks[0, -1]
    assert len(means.workshop.crew) == 0
    header = dataclasses.replace(world.header(), brief=(("sketch", "0" * 16),))
    assert header.brief == header.inputs == (("sketch", "0" * 16),)


def test_styles_can_still_be_given_by_name(chunks):
    from cityloom.core.meshing.looks import LOOKS, look_of
    from cityloom.core.site.character import CHARACTERS
    from cityloom.core.world.vocabulary import carriageway_width_m

    building = chunks[0, 0].buildings[0]
    assert look_of(building, "european") == look_of(building, chunks[0, 0].style_of())
    assert LOOKS["new-york"].trees.split() == list(shipped_styles()["new-york"].look.trees)
    assert CHARACTERS["british"].wander == 0.9
    assert carriageway_width_m("tokyo", "residential") == 4


def test_an_old_module_can_be_the_first_import():
    script = "from cityloom.core import pipeline; import cityloom.core.runtime.job as job; pipeline.Generator, job.Job"
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == 0


def test_the_released_world_opens_whole_and_extends(tmp_path):
    world = shutil.copytree(RELEASED / "2466c52" / "world", tmp_path / "world")
    stored = {path.name: path.read_bytes() for path in (world / "chunks").iterdir()}
    assert main(["export", str(world), str(tmp_path / "now.geojson")]) == 0
    assert_exported_as_then(
        (tmp_path / "now.geojson").read_text(), (RELEASED / "2466c52" / "world.geojson").read_text()
    )

    assert main(["extend", str(world), "--chunk", "0,1", "--device", "cpu"]) == 0
    after = {path.name: path.read_bytes() for path in (world / "chunks").iterdir()}
    assert after.keys() - stored.keys() == {"0_1.chunk"}
    assert after.items() >= stored.items()


@pytest.mark.slow
def test_the_released_style_generates(tmp_path):
    style = str(RELEASED / "2466c52" / "prague.cityloom-style")
    layout = tmp_path / "town.geojson"
    options = ["--seed", str(QUICK_SEED), "--chunks", "1x1", "--device", "cpu", "--export", str(layout)]
    assert main(["generate", str(tmp_path / "town"), "--style", style, *options]) == 0
    kinds = [each["properties"]["kind"] for each in json.loads(layout.read_text())["features"]]
    assert kinds.count("building") > 50
    assert kinds.count("street") > 10
