import inspect
import re
import subprocess
import sys

import cityloom
import numpy as np
import pytest
from cityloom import Compute, ExportError, Settings, SettingsError, World, WorldError
from cityloom.core.storage.codec import encode_chunk
from conftest import ROOT
from layout_checks import stored_bytes

CPU = Compute(device="cpu")


def test_the_package_and_its_world_load_no_heavy_library():
    script = (
        "import sys, cityloom; assert 'numpy' not in sys.modules;"
        "[getattr(cityloom, name) for name in cityloom.__all__ if name != 'classify'];"
        "print(sorted({'bpy', 'torch', 'onnxruntime', 'shapely', 'filelock', 'tqdm'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_the_reference_page_lists_every_public_name_and_argument():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    values = {name: getattr(cityloom, name) for name in cityloom.__all__}
    values |= {name: getattr(World, name) for name in dir(World) if not name.startswith("_")}
    assert set(values) - words == set()
    for name, value in values.items():
        if inspect.isfunction(value) or inspect.ismethod(value):
            assert set(inspect.signature(value).parameters) - words - {"self"} == set(), name


def test_a_world_is_created_extended_and_read(tmp_path, chunks):
    heard = []
    with World.create(
        tmp_path / "town", seed=1, relief=2.5, compute=CPU, progress=lambda *news: heard.append(news)
    ) as world:
        assert (world.chunks(), world.info().bounds_m) == ([], None)
        heard.clear()
        result = world.extend(np.array([(0, 0), (-1, 0)]))
    assert result == cityloom.Result(added=[(-1, 0), (0, 0)])
    shares = [share for share, _ in heard]
    assert shares == sorted(shares) and shares[0] < 0.2 and heard[-1] == (1.0, "done")
    assert (tmp_path / "town" / "chunks" / "0_0.chunk").read_bytes() == encode_chunk(chunks[0, 0])

    world = World.open(str(tmp_path / "town"))
    assert world.settings == Settings(seed=1, relief=2.5)
    assert [each.id for each in world.buildings([(0, 0)])] == [each.id for each in chunks[0, 0].buildings]
    assert {each.style for each in world.buildings()} == {"european"}
    info = world.info()
    assert (info.bounds_m, info.buildings) == ((-512, 0, 512, 512), len(world.buildings()))
    assert info.streets_km == pytest.approx(sum(each.line.length for each in world.streets()) / 1000)
    assert all(-512 <= x <= 512 and 0 <= y <= 512 for each in world.streets() for x, y in each.line.coords)


def test_create_opens_a_world_with_the_same_settings_and_refuses_another(world):
    before = stored_bytes(world)
    assert World.create(world.path, world.header().settings, compute=CPU).chunks() == world.coords()
    with pytest.raises(WorldError, match="other settings"):
        World.create(world.path, style="tokyo", compute=CPU)
    assert stored_bytes(world) == before


def test_a_progress_callback_that_raises_cancels_and_the_world_goes_on(world, chunks):
    def cancel(share, label):
        if label == "streets":
            raise InterruptedError

    with World.open(world.path, compute=CPU, progress=cancel) as opened:
        with pytest.raises(InterruptedError):
            opened.extend([(0, -1)])
        assert opened.remove([(0, 0)]).removed == [(0, 0)]
    assert stored_bytes(world) == {(-1, 0): encode_chunk(chunks[-1, 0])}


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda world: world.extend((0, 1)), SettingsError, r"list of \(x, y\)"),
        (lambda world: world.extend([(0.5, 1)]), SettingsError, "whole numbers"),
        (lambda world: world.extend("0,1"), SettingsError, r"list of \(x, y\)"),
        (lambda world: world.extend((x, 0) for x in range(10**12)), SettingsError, "over the limit"),
        (lambda world: world.extend([(0, 1)], hieght=2), SettingsError, "did you mean 'height'"),
        (lambda world: world.extend([(0, 1)], style=3), SettingsError, "by its name or its file"),
        (lambda world: world.extend([(0, 1)], seed=9), WorldError, "cannot change"),
        (lambda world: world.lock(), SettingsError, "say what to change"),
        (lambda world: world.lock(blocks=[(float("nan"), 0)]), SettingsError, "in metres"),
        (lambda world: world.reroll(chunks=[(0, 0)], take=-1), SettingsError, "take must be"),
        (lambda world: world.update(place=cityloom.PlaceFile("a.osm", keep="some")), SettingsError, "what to keep"),
        (lambda world: world.buildings([(7, 7)]), WorldError, "no chunk 7,7"),
        (lambda world: world.export(), SettingsError, "give a file"),
        (lambda world: world.export(None), SettingsError, "not a path"),
        (lambda world: world.export("a.obj"), ExportError, "must end in"),
        (lambda world: world.render("a.png", view="side"), SettingsError, "unknown view"),
        (lambda world: World.open(world.path / "nowhere"), WorldError, "there is no world"),
        (lambda world: Compute(jobs=0), SettingsError, "jobs must be"),
        (lambda world: cityloom.train(".", "streets"), SettingsError, "give a list"),
    ],
)
def test_a_bad_call_names_its_cause_and_changes_nothing(world, call, error, message):
    before = stored_bytes(world), world.header()
    with pytest.raises(error, match=message):
        call(World.open(world.path, compute=CPU))
    assert (stored_bytes(world), world.header()) == before


def test_an_export_and_a_render_leave_the_open_blender_file_alone(bpy, street, tmp_path):
    bpy.data.objects.new("Mine", None).use_fake_user = True
    with World.open(street.path) as opened:
        opened.export(tmp_path / "streamed", target="godot", massing=True)
        opened.render(tmp_path / "a.jpg", width_px=64, samples=1, massing=True)
        (tmp_path / "streamed" / "manifest.json").write_text("{")
        with pytest.raises(ExportError, match="manifest.json"):
            opened.export(tmp_path / "streamed", target="godot", massing=True)
    assert [item.name for item in bpy.data.objects] == ["Mine"]
    assert list((tmp_path / "streamed").rglob("Chunk_0_0*.glb"))
    assert (tmp_path / "a.jpg").read_bytes().startswith(b"\xff\xd8")


def test_settings_go_through_a_file_and_lie_over_a_preset(tmp_path):
    assert "old-town" in cityloom.presets() and "tokyo" in cityloom.styles()
    cityloom.save_settings(settings := Settings(style="tokyo", landuse_mix="100% forest"), tmp_path / "a.toml")
    assert cityloom.load_settings(tmp_path / "a.toml") == settings
    (tmp_path / "b.toml").write_text("seed = 5")
    both = cityloom.load_settings(tmp_path / "b.toml", preset="old-town")
    assert both.differences(cityloom.load_settings(preset="old-town")) == ["seed"]
