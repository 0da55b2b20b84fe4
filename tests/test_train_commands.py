"""`cityloom train` and `cityloom evaluate`, from end to end, on a made-up extract."""

import inspect
import json
import math
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
import shapely
from cityloom.cli import main
from cityloom.core.generation.pipeline import Generator
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights
from cityloom.core.world.settings import Settings
from cityloom.core.world.vocabulary import TRAINED_STYLES
from cityloom.training.catalogue import TASKS
from cityloom.training.streets.dataset import StreetData
from cityloom.training.style_data import STYLE_DATA
from PIL import Image
from places import osm_text

safetensors_torch = pytest.importorskip("safetensors.torch")

STYLE = "british"
BLOCK_M = 100


def town(x, y, side):
    """`side` by `side` square blocks about a point, each with a ring of houses of a few sizes."""
    rng = np.random.default_rng(side)
    west, south = x - side * BLOCK_M / 2, y - side * BLOCK_M / 2
    features = []
    for number in range(side + 1):
        tags = {"highway": "secondary" if number == 2 else "residential"}
        at = number * BLOCK_M
        features.append((tags, shapely.LineString([(west + at, south), (west + at, south + side * BLOCK_M)])))
        features.append((tags, shapely.LineString([(west, south + at), (west + side * BLOCK_M, south + at)])))
    for column, row in np.ndindex(side, side):
        for i, j in np.ndindex(4, 4):
            if {i, j} & {0, 3}:
                left, bottom = west + column * BLOCK_M + 12 + 20 * i, south + row * BLOCK_M + 12 + 20 * j
                width, depth, height = rng.integers(10, 17, 3)
                house = shapely.box(left, bottom, left + width, bottom + depth)
                features.append(({"building": "yes", "height": height}, house))
    return features


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Stripes of fields and woods, with one town to train on and one in the held-out tile east of it."""
    stripes = [
        ({"landuse": ("farmland", "forest")[number % 2]}, shapely.box(x, -2100, x + 700, 2100))
        for number, x in enumerate(range(-4200, 4200, 700))
    ]
    towns = [*town(0, 0, 4), *town(3072, 1024, 6)]
    built_up = [shapely.box(-200, -200, 200, 200), shapely.box(2772, 724, 3372, 1324)]
    # An extract reaches as far as its streets do.
    lanes = [({"highway": "residential"}, shapely.LineString([(-4200, y), (4200, y)])) for y in (-2100, 2100)]
    features = stripes + towns + lanes + [({"landuse": "residential"}, area) for area in built_up]
    folder = tmp_path_factory.mktemp("data")
    (folder / STYLE).mkdir()
    (folder / STYLE / "two-towns.osm").write_text(osm_text(features))
    return folder


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Shared, so that the extract is parsed once."""
    return tmp_path_factory.mktemp("runs")


def shrink(monkeypatch, module, **sizes):
    """The samples that give steady figures on whole cities would take minutes."""
    for name, size in sizes.items():
        monkeypatch.setattr(f"cityloom.training.{module}.{name}", size)


@contextmanager
def doubles_noted():
    """Gives the lines that make a tensor of 64-bit floats from an array."""
    torch, lines = pytest.importorskip("torch"), set()
    make = torch.tensor

    def tensor(*arguments, **options):
        made = make(*arguments, **options)
        caller = inspect.currentframe().f_back
        if made.dtype == torch.float64 and caller.f_globals["__name__"].startswith("cityloom"):
            lines.add((caller.f_globals["__name__"], caller.f_lineno))
        return made

    with mock.patch.object(torch, "tensor", tensor):
        yield lines


def checkpoint(runs, name):
    """The run's record, and the network's tensors."""
    path = runs / f"{name}.checkpoint.safetensors"
    with safetensors_torch.safe_open(path, framework="pt") as file:
        record = json.loads(file.metadata()["record"])
        return record, {key: file.get_tensor(key).clone() for key in list(file.keys()) if key.startswith("network/")}


def test_every_trained_style_has_its_training_data():
    assert tuple(STYLE_DATA) == TRAINED_STYLES


@pytest.mark.slow
def test_train_makes_all_seven_networks_resumes_and_its_weights_generate(data, runs, monkeypatch):
    shrink(monkeypatch, "landuse.task", _HELD_OUT_WINDOWS=8, _BASELINE_WINDOWS=20)
    shrink(monkeypatch, "blocks.task", _HELD_OUT_BLOCKS=20, _BASELINE_BLOCKS=50)
    shrink(monkeypatch, "blocks.context_task", _HELD_OUT_COMMUNITIES=10, _BASELINE_COMMUNITIES=20)
    shrink(monkeypatch, "footprints.task", _HELD_OUT_WINDOWS=20, _BASELINE_WINDOWS=20)
    crops = StreetData.crops
    monkeypatch.setattr(StreetData, "crops", lambda self, rng, count, *split: crops(self, rng, min(count, 16), *split))
    command = ["train", "--data", str(data), "--runs", str(runs), "--scale", "0.1", "--device", "cpu"]
    with doubles_noted() as doubles:
        assert main([*command, "--steps", "2"]) == 0
    assert not doubles, "a Mac's GPU has no 64-bit floats"
    first = {name: checkpoint(runs, name) for name in TASKS}
    assert main([*command, "--steps", "3"]) == 0

    for name in TASKS:
        first_record, first_tensors = first[name]
        record, tensors = checkpoint(runs, name)
        assert [entry["step"] for entry in record["history"]] == [2, 3], name
        assert record["history"][:1] == first_record["history"], name
        assert any(not tensors[key].equal(first_tensors[key]) for key in tensors), name
        weights = read_weights(runs / "weights", name)
        assert weights.config["width"] < read_weights(SHIPPED_WEIGHTS, name).config["width"], name
        held_out = weights.notes["training"]["held_out"]
        assert math.isfinite(held_out["loss"]) and held_out["baseline"] > 0, name

    generator = Generator(Settings(seed=1, style=STYLE), device="cpu", weights_dir=runs / "weights")
    chunk = generator.chunk((0, 0))
    assert chunk.streets and chunk.landuse
    assert all(building.footprint.is_valid for building in chunk.buildings)


@pytest.mark.tools
def test_evaluate_writes_figures_and_sheets(data, runs, tmp_path, monkeypatch):
    shrink(monkeypatch, "landuse.evaluation", _WINDOWS=6, _MIXES=3, _AUTOENCODER_STEPS=2)
    shrink(monkeypatch, "blocks.evaluation", _MOST_PLOTS=8)
    monkeypatch.setattr("cityloom.training.streets.evaluation.district", lambda *size: [(0, 0)])
    shrink(monkeypatch, "realism.evaluation", _TOWNS_A_STYLE=1, _TOWN_CHUNKS=2, _WINDOWS_A_STYLE=4)
    shrink(monkeypatch, "shuffled", _MIXES=3, _CROPS=4, _MOST_PLOTS=6)
    assert main(["evaluate", "--data", str(data), "--runs", str(runs), "--output", str(tmp_path)]) == 0
    realism, shuffled = (json.loads((tmp_path / f"{stage}.json").read_text()) for stage in ("realism", "shuffled"))
    (form,) = realism["form"].values()
    assert form["coverage"].keys() == {"real", "generated", "other real"}
    assert shuffled["street-codes"]["shuffled"] > 2 * shuffled["street-codes"]["trained"]
    landuse, streets, blocks = (
        json.loads((tmp_path / f"{stage}.json").read_text()) for stage in ("landuse", "streets", "blocks")
    )

    assert landuse["no mix"]["lutf"]["m_w"] >= 0
    errors = {method: figures["m_c_percent"] for method, figures in landuse["random mixes"].items()}
    assert errors["lutf"] < errors["voronoi"]

    # The held-out town has 14 streets of 600 m, in a tile of 2,048 m a side.
    assert streets[STYLE]["km_per_km2"]["real_p10_p50_p90"] == pytest.approx([8.4 / 2.048**2] * 3, rel=0.02)
    assert streets[STYLE]["km_per_km2"]["generated"] > 5

    for method in ("frontage", "grid", "citygpt", "independent", "coho"):
        figures = blocks[method][STYLE]
        assert figures["blocks"] >= 8 and figures["before"]["proposed"] > 0, method
        assert 0 < figures["layout_sim"] < 1, method
        assert max(figures["after"].values()) < 0.1, method
    for sheet in ("streets.png", "blocks.png"):
        with Image.open(tmp_path / sheet) as picture:
            assert len(np.unique(picture.convert("L"))) > 10
