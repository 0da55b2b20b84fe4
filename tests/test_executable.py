"""In a real Blender executable, which sees this environment's packages through PYTHONPATH."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import cityloom
import pytest
from conftest import QUICK_SEED
from test_exports import ufbx

ROOT = Path(cityloom.__file__).resolve().parent


@pytest.fixture
def blender(need, tmp_path):
    need(shutil.which("blender") and shutil.which("xvfb-run"), "a blender executable and xvfb-run")
    (tmp_path / "path").mkdir()
    (tmp_path / "path" / "cityloom").symlink_to(ROOT)
    paths = os.pathsep.join([str(tmp_path / "path"), sysconfig.get_path("purelib")])
    # Blender takes the first Python on the PATH for its own, and this environment's lacks the standard library.
    environment = os.environ | {
        "PYTHONPATH": paths,
        "PATH": os.defpath,
        "BLENDER_USER_RESOURCES": str(tmp_path / "user"),
    }

    def run(*arguments, window=False):
        screen = [shutil.which("xvfb-run"), "-a", "-s", "-screen 0 1280x1400x24"] if window else []
        command = [*screen, shutil.which("blender"), "--factory-startup", "--python-use-system-env", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)

    return run


@pytest.mark.slow
def test_batch_generates_and_exports(blender, tmp_path):
    options = [
        "--seed",
        str(QUICK_SEED),
        "--style",
        "us-suburb",
        "--chunks",
        "1x1",
        "--device",
        "cpu",
        "--export",
        tmp_path / "w.fbx",
    ]
    done = blender("-b", "-P", ROOT / "batch.py", "--", "generate", tmp_path / "w", *options)
    assert done.returncode == 0, done.stderr[-2000:]
    assert "Chunk_0_0_Buildings" in ufbx(tmp_path / "w.fbx")["nodes"]


def test_batch_fails_with_a_status(blender, tmp_path):
    done = blender("-b", "-P", ROOT / "batch.py", "--", "generate", tmp_path / "w", "--chunks", "0x0")
    assert done.returncode == 2 and "at least 1x1" in done.stderr


@pytest.mark.slow
def test_an_artist_clicks_cancels_draws_and_undoes_in_a_window(blender, tmp_path):
    script, small = Path(__file__).with_name("window_script.py"), ("-p", "0", "0", "700", "1400")
    done = blender(*small, "--enable-event-simulate", "-P", script, "--", tmp_path, window=True)
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen.pop("progress")
    assert seen == {
        "cancelled": [],
        "generated": [[0, 0]],
        "drafted": ["land", "massing"],
        "extended": [[0, 0], [1, 0]],
        "drawn": ["arterial"],
        "applied": True,
        "asked": [[0, 0], [1, 0]],
        "removed": [[0, 0]],
        "undone": [[[0, 0], [1, 0]], False, [], [[0, 0]], []],
        "objects": ["Camera", "Cube", "Light"],
    }


@pytest.mark.slow
def test_an_artist_picks_and_raises_a_building_drags_a_street_and_undoes_both(blender, street, tmp_path):
    script, small = Path(__file__).with_name("window_script.py"), ("-p", "0", "0", "700", "700")
    done = blender(*small, "--enable-event-simulate", "-P", script, "--", tmp_path, "picker", street.path, window=True)
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    height_m, _ = seen["raised"]
    assert height_m > 20 and seen.pop("shows_props")
    assert seen == {
        "before": [8.5, False],
        "picked": "Detached, 8.5 m high, 81 m²",
        "raised": [height_m, False],
        "street": "Residential street, 640 m long",
        "dragged": [height_m, True],
        "undone": [[height_m, False], [8.5, False]],
        "pins": 0,
    }
