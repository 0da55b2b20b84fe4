import json
import subprocess
import sys

import pytest
from cityloom.cli import main
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.store import LOCK_NAME, WorldFolder
from PIL import Image


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != LOCK_NAME}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate new --style europen", "did you mean 'european'"),
        ("generate new --chunks 0x0", "at least 1x1"),
        ("generate new --chunks 900x900", "over the limit"),
        ("generate new --seed -1", "cannot read the seed"),
        ("generate new --export notes.txt/a.fbx", "cannot write"),
        ("generate new --export a.obj", "must end in"),
        ("generate new --export a.glb --target unity", "takes .fbx"),
        ("generate new --weights nowhere --device cpu", "are missing"),
        ("generate new --device tpu", "unknown device"),
        ("generate new --like town", "cannot read --like"),
        ("generate new --like town@9000,0", "no chunk at"),
        ("generate notes.txt", "not a Cityloom world"),
        ("generate . --chunks 1x1", "not a Cityloom world"),
        ("generate town --style tokyo", "other settings"),
        ("extend new --chunk 0,0", "there is no world"),
        ("extend town --chunk 5000,0", "past the limit"),
        ("render town a.gif", "must end in"),
        ("classify notes.txt", "not an OSM extract"),
        ("generate new --preset oldtwon", "did you mean 'old-town'"),
        ("generate new --keep streets", "needs --import"),
        ("generate new --import nowhere.osm", "does not exist"),
        ("generate new --sketch notes.txt", "not valid JSON"),
        ("generate new --terrain notes.txt", "must end in"),
        ("generate new --style gone.cityloom-style", "does not exist"),
        ("extend town --chunk 0,0 --reach 40", "over the limit"),
        ("extend town", "--chunk or --along"),
        ("reroll town", "say what to change"),
        ("reroll town --chunk 4,4", "no chunk 4,4"),
        ("lock town --block here", "cannot read the place"),
        ("unlock town --chunk 0,0", "no chunk is locked"),
        ("frobnicate", "--help"),
    ],
)
def test_bad_input_gets_one_clear_line_and_changes_nothing(world, tmp_path, monkeypatch, capfd, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = files(tmp_path)
    assert main(arguments.split()) != 0
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
    assert files(tmp_path) == before and not (tmp_path / "new").exists()


def test_extend_with_a_negative_chunk_and_export_the_layout(world, chunks, tmp_path):
    layout, picture = tmp_path / "a b'ç.GeoJSON", tmp_path / "map.png"
    exports = ["--export", str(layout), "--export", str(picture)]
    assert main(["extend", str(world.path), "--chunk", "-1,-1", "--device", "cpu", *exports]) == 0
    assert world.read((-1, -1)) == encode_chunk(chunks[-1, -1])
    collection = json.loads(layout.read_text())
    assert collection["bbox"] == [-512, -512, 512, 512]
    rows = [feature["properties"] for feature in collection["features"]]
    assert {row["kind"] for row in rows} == {"street", "building", "block", "landuse", "plot", "way", "facility"}
    stored = {building.id for coord in world.coords() for building in chunks[coord].buildings}
    assert {row["id"] for row in rows if row["kind"] == "building"} == stored
    assert Image.open(picture).size == (1536, 1536)


@pytest.mark.tools
def test_a_batch_makes_a_world_for_each_seed(stored_world, chunks, tmp_path):
    x, y = max(chunks[0, 0].buildings, key=lambda each: each.height_m).footprint.point_on_surface().coords[0]
    options = ["--style", "countryside", "--chunks", "1x1", "--origin", "1,1", "--device", "cpu"]
    like = f"{stored_world.path}@{x:.1f},{y:.1f}"
    assert main(["generate", str(tmp_path / "w"), "--seed", "4-5", "--like", like, *options]) == 0
    four, five = (WorldFolder(tmp_path / f"w-{seed}") for seed in (4, 5))
    assert (four.header().settings.seed, len(four.header().settings.like)) == (4, 1)
    assert four.read((1, 1)) != five.read((1, 1))


def test_classify_lists_the_likeliest_style_first(stored_world, capfd):
    assert main(["classify", str(stored_world.path)]) == 0
    styles, shares = zip(*(line.rstrip("%").split() for line in capfd.readouterr().out.splitlines()), strict=True)
    assert len(styles) == 8 and "european" in styles[:3]
    assert sorted(shares, key=int, reverse=True) == list(shares)


def test_help_and_the_core_need_neither_blender_nor_torch():
    script = (
        "import sys; sys.modules.update(bpy=None, torch=None); import cityloom.worker.requests, cityloom.cli;"
        "sys.exit(cityloom.cli.main(['--help']))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "generate" in done.stdout


def test_render_draws_sky_above_a_street(street, tmp_path):
    options = ["--view", "street", "--width", "160", "--samples", "2"]
    assert main(["render", str(street.path), str(tmp_path / "a.png"), *options]) == 0
    picture = Image.open(tmp_path / "a.png")
    assert picture.size == (160, 90)
    assert any(blue > red + 40 for red, _, blue in (picture.getpixel((x, 2)) for x in range(160)))
    assert max(picture.getpixel((80, 88))) - min(picture.getpixel((80, 88))) < 60


@pytest.mark.parametrize("name", ["missing", "empty", "script", "bare python"])
def test_bench_says_when_the_other_is_no_cityloom(name, tmp_path, capfd):
    (tmp_path / "empty").mkdir()
    (tmp_path / "script").write_text("not a program")
    (tmp_path / "bare python").write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    (tmp_path / "bare python").chmod(0o755)
    assert main(["bench", "--against", str(tmp_path / name)]) == 1
    assert f"{tmp_path / name} is no Cityloom" in capfd.readouterr().err


def test_bench_counts_the_cpu_and_memory_of_a_child_that_nobody_waits_for():
    from cityloom.api.benchmark_processes import ProcessMeter

    child = "import time; held = b'x' * 2**27\nwhile time.process_time() < 0.5: pass\nprint(flush=True); input()"
    parent = f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {child!r}]); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", parent], **pipes) as process, ProcessMeter(process.pid) as meter:
        process.stdout.readline()
    assert meter.cpu_seconds > 0.45 and 128 < meter.peak_memory_mb < 200
