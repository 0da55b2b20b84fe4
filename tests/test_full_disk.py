"""An export or a render that meets a full disk gives one line, and keeps what was there."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from cityloom.cli import main

ROOT = Path(__file__).resolve().parents[1]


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
