"""Styles of the user's own, and presets."""

import pytest
import shapely.affinity
from cityloom.cli import main
from cityloom.core.edits.growing import grow
from cityloom.core.errors import CityloomError
from cityloom.core.formats.settings_file import presets, read_preset
from cityloom.core.formats.trained_style import TrainedStyle, installed_styles, read_style
from cityloom.core.generation.pipeline import METHOD_VERSION
from cityloom.core.inference.networks import Networks
from cityloom.core.inference.weights import SHIPPED_WEIGHTS
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.settings import Settings
from layout_checks import assert_whole, stored_bytes
from places import grid_town, osm_text
from safetensors import safe_open


@pytest.mark.tools
def test_a_style_trains_to_one_file_that_a_world_then_carries(world, generator, tmp_path, bpy):
    pytest.importorskip("torch")
    tiles = [(400 * x, 400 * y) for x in range(3) for y in range(3)]
    tall = grid_town(tags={"height": "45 m"})
    features = [(tags, shapely.affinity.translate(shape, *tile)) for tile in tiles for tags, shape in tall]
    (tmp_path / "Tall town.osm").write_text(osm_text(features))
    (tmp_path / "wide.toml").write_text('trained = "european"\nstreets.residential.carriageway_m = 9')
    options = ["--from", str(tmp_path / "wide.toml")]
    options += ["--length", "0.06", "--device", "cpu", "--output", str(sent := tmp_path / "Tall town.cityloom-style")]
    assert main(["train-style", str(tmp_path / "Tall town.osm"), *options]) == 0
    assert not installed_styles() and bpy.ops.cityloom.add_style(filepath=str(sent)) == {"FINISHED"}
    (path,) = installed_styles().values()
    with safe_open(path, "numpy") as file:
        assert set(file.keys()) == {"blocks", "block-context", "streets", "street-codes"}
    before, after = TrainedStyle.from_bytes(read_style(path), "test").fit["code_loss"]
    assert after < before

    from cityloom.operators.changing import panel_settings

    assert bpy.context.scene.cityloom.own_style == "Tall town"
    assert panel_settings(bpy.context)[1] == path.read_bytes()

    stored = stored_bytes(world)
    assert main(["extend", str(world.path), "--chunk", "0,-1", "--style", "tall TOWN", "--device", "cpu"]) == 0
    content = path.read_bytes()
    path.unlink()
    assert world.inputs(header := world.header()).style == content and list(grow(world, [(0, -1)])) == []
    networks = Networks(device="cpu", engine="auto", weights_dir=None, style=content)
    assert header.fingerprint == networks.fingerprint(METHOD_VERSION)
    assert header.fingerprint != generator.fingerprint and read_chunk(world, (0, -1)).buildings
    assert 9 in {street.width_m for street in read_chunk(world, (0, -1)).streets}
    assert stored.items() < stored_bytes(world).items()
    assert_whole(world)


@pytest.mark.tools
def test_a_style_tuned_on_prague_fits_held_out_blocks_better(samples, tmp_path):
    pytest.importorskip("torch")
    from cityloom.training.styles import Tuning, train_style

    fit = train_style(Tuning(samples / "prague.osm.pbf", "prague", "european", SHIPPED_WEIGHTS, steps=0.15))[1]
    assert all(fit[name][1] < fit[name][0] for name in ("building_loss", "code_loss", "wd_area_m2"))


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "at least 40"), (["--name", "../up"], "cannot name"), (["--from", "eurpean"], "did you mean")],
)
def test_a_style_that_cannot_be_trained_says_why(tmp_path, home, capfd, options, message):
    pytest.importorskip("torch")
    (tmp_path / "a.osm").write_text(osm_text(grid_town()))
    assert main(["train-style", str(tmp_path / "a.osm"), *options]) != 0
    assert message in capfd.readouterr().err and not list(home.iterdir())


def test_the_panel_trains_in_its_worker_and_passes_on_why_it_cannot(bpy, tmp_path):
    pytest.importorskip("torch")
    (tmp_path / "--a.osm").write_text(osm_text(grid_town()))
    with pytest.raises(RuntimeError, match="has 8 blocks .* at least 40"):
        bpy.ops.cityloom.train_style(filepath=str(tmp_path / "--a.osm"), name="Mine")


def test_a_damaged_or_newer_style_is_refused():
    content = TrainedStyle("mine", "tokyo", {"blocks": b"weights"}, {}).as_bytes()
    assert TrainedStyle.from_bytes(content, "a").networks == {"blocks": b"weights"}
    for bad, message in ((content[:-1], "damaged"), (b"", "damaged"), (content.replace(b'": 1,', b'": 9,'), "newer")):
        with pytest.raises(CityloomError, match=message):
            TrainedStyle.from_bytes(bad, "a")


def test_presets_differ_keep_the_seed_and_include_the_user_s(home):
    (home / "presets").mkdir()
    (home / "presets" / "My Town.TOML").write_text("height = 2")
    found = {name: read_preset(name, Settings(seed=7, rows=0)) for name in presets()}
    assert len(set(found.values())) == len(found) > 6 and {each.seed for each in found.values()} == {7}
    assert read_preset("my-town", Settings()) == Settings(height=2)
    with pytest.raises(CityloomError, match="did you mean 'old-town'"):
        read_preset("oldtwn", Settings())
