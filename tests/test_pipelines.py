"""What a script that runs the command relies on: JSON, settings by name, quiet logs and exit codes."""

import json
import os
import subprocess
import sys

import pytest
from cityloom import Settings
from cityloom.cli import main
from cityloom.commands.arguments import parse_setting


def command(*arguments, **options):
    return subprocess.run([sys.executable, "-P", "-m", "cityloom", *map(str, arguments)], **options)


@pytest.fixture
def as_json(capfd):
    def run(*arguments, status=0):
        assert main([*map(str, arguments), "--json"]) == status
        return json.loads(capfd.readouterr().out)

    return run


def test_info_says_what_a_world_holds(world, chunks, as_json, capfd):
    found = as_json("info", world.path)
    assert found["chunks"] == [[-1, 0], [0, 0]]
    assert found["buildings"] == len(chunks[-1, 0].buildings + chunks[0, 0].buildings)
    assert Settings().changed(found["settings"]) == world.header().settings
    assert main(["info", str(world.path)]) == 0
    text = capfd.readouterr().out
    assert "style european, seed 1, relief 2.5" in text
    assert "2: -1,0 0,0" in text
    place = "{:.1f},{:.1f}".format(*chunks[0, 0].buildings[0].footprint.point_on_surface().coords[0])
    assert len(as_json("info", world.path, "--block", place)["code"]) == 14


def test_each_edit_answers_in_json(world, chunks, as_json):
    place = "{:.1f},{:.1f}".format(*chunks[0, 0].buildings[0].footprint.point_on_surface().coords[0])
    assert as_json("extend", world.path, "--chunk", "0,0", "--chunk", "5,5", "--dry-run")["missing"] == [[5, 5]]
    assert [each["kind"] for each in as_json("lock", world.path, "--building", place)["locks"]] == ["building"]
    assert as_json("unlock", world.path, "--all")["locks"] == []
    assert [0, 0] in as_json("reroll", world.path, "--block", place, "--buildings", "--set", "height=2")["changed"]
    assert as_json("update", world.path)["changed"] == []
    assert as_json("remove", world.path, "--chunk", "-1,0")["removed"] == [[-1, 0]]
    assert sum(as_json("classify", world.path)["styles"].values()) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "status", "kind"),
    [
        ("export town a.obj", 2, "ExportArgumentError"),
        ("export town a.glb --target unity", 2, "ExportArgumentError"),
        ("export town a.fbx --target frostbite", 2, "SettingsError"),
        ("render town a.gif", 2, "ExportArgumentError"),
        ("generate new --device tpu", 2, "SettingsError"),
        ("generate new --seed 1,99999999999", 2, "SettingsError"),
        ("generate new --set relief", 2, "SettingsError"),
        ("generate new --set releif=2", 2, "SettingsError"),
        ("generate new --set relief=9", 2, "SettingsError"),
        ("generate new --set own_style=1", 2, "SettingsError"),
        ("info town --nonsense", 2, "SettingsError"),
        ("info nowhere", 1, "WorldError"),
        ("generate new --settings nowhere.toml", 1, "InputError"),
    ],
)
def test_an_error_has_its_status_and_its_json(world, tmp_path, monkeypatch, as_json, arguments, status, kind):
    monkeypatch.chdir(tmp_path)
    found = as_json(*arguments.split(), status=status)
    assert (found["status"], found["kind"]) == (status, kind)
    assert found["error"]
    assert [path.name for path in tmp_path.iterdir()] == ["town"]


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("relief=2", ("relief", 2)),
        (" Relief = 1,5 ", ("relief", 1.5)),
        ("style=us-grid", ("style", "us-grid")),
        ('style="tokyo"', ("style", "tokyo")),
        ("style=1984", ("style", "1984")),
        ("landuse-mix=60% forest, 40% meadow", ("landuse_mix", "60% forest, 40% meadow")),
        ("landuse_mix={forest = 1}", ("landuse_mix", {"forest": 1})),
        ("seed=1\nrelief=2", ("seed", "1\nrelief=2")),
    ],
)
def test_a_setting_is_read_as_people_type_it(text, setting):
    assert parse_setting(text) == setting


@pytest.mark.slow
def test_a_redirected_run_prints_one_json_object_and_no_bar(tmp_path):
    pytest.importorskip("bpy")
    (tmp_path / "a.toml").write_text("relief = 0.5\nwater = 0\nstyle = 'tokyo'")
    settings = ["--settings", tmp_path / "a.toml", "--set", "relief=2", "--set", "style=countryside", "--set", "seed=1"]
    options = ["--chunks", "1x1", "--massing", "--export", tmp_path / "a.glb", "--json"]
    done = command("generate", tmp_path / "w", *settings, *options, capture_output=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["added"], found["wrote"]) == ([[0, 0]], [str(tmp_path / "a.glb")])
    assert b"\r" not in done.stderr and b"%|" not in done.stderr
    stored = json.loads((tmp_path / "w" / "world.json").read_text())["settings"]
    assert Settings.from_json(stored) == Settings(seed=1, style="countryside", relief=2, water=0)


def test_a_terminal_gets_a_bar(world, tmp_path):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 100))
    assert command("export", world.path, tmp_path / "a.geojson", stderr=terminal).returncode == 0
    assert b"100%|" in os.read(screen, 65536)
    os.close(terminal)
    os.close(screen)


@pytest.mark.tools
def test_bench_measures_each_stage_each_button_and_the_baseline():
    pytest.importorskip("bpy")
    pytest.importorskip("torch")
    done = command("bench", "--chunks", "1x1", "--style", "countryside", "--json", capture_output=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert list(found["cold"]) == list(found["warm"]) == ["site", "landuse", "streets", "buildings", "chunks", "meshes"]
    assert found["figures"]["buildings"] > 20
    assert found["figures"]["most triangles in a chunk at LOD0"] > found["figures"]["most triangles in a chunk at LOD2"]
    assert {"extend by one chunk, prepared ahead, s", "the same, to meshes in Blender, s"} < set(found["figures"])
    assert all(value > 0 for value in found["figures"].values())
    assert "all three" in found["sampling_seconds"]


@pytest.mark.tools
def test_bench_times_another_cityloom_alike():
    pytest.importorskip("bpy")
    small = "--chunks", "1x1", "--layout-chunks", "1x1", "--style", "countryside"
    done = command("bench", "--against", sys.executable, *small, "--json", capture_output=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    ours = found["ours"]
    assert ours.keys() == found["theirs"].keys() == found["ratios"].keys() and found["ratios"]["  its buildings"] == 1
    assert ours["first click, until all streets show, s"] < ours["first click, until the district is done, s"]
    assert ours["reroll a block, until its massing shows, s"] < ours["reroll a block, until its meshes show, s"]
