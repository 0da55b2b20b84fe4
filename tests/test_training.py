import numpy as np
import pytest
import shapely

torch = pytest.importorskip("torch")

from cityloom.core.errors import WeightsError  # noqa: E402
from cityloom.core.inference.weights import read_weights  # noqa: E402
from cityloom.core.streets.network import IndexConfig, IndexModel  # noqa: E402
from cityloom.core.streets.representation import CONDITION_CHANNELS  # noqa: E402
from cityloom.training import loop  # noqa: E402
from cityloom.training.landuse.evaluation import frechet_distance  # noqa: E402
from cityloom.training.places import split_places  # noqa: E402
from cityloom.training.regions import held_out  # noqa: E402
from cityloom.training.streets.evaluation import street_statistics  # noqa: E402


class Stripes:
    """A task small enough for a test: each cell's code is that of its row."""

    steps, learning_rate, notes = 30, 1e-2, {}

    def __init__(self, dies_at=1000):
        torch.manual_seed(0)
        self.network, self._left = IndexModel(IndexConfig(codes=8, width=32, layers=1)), dies_at

    def _loss(self, network, rng):
        codes = torch.tensor(rng.integers(8, size=(2, 6, 1))).expand(-1, -1, 6)
        logits = network(codes, torch.zeros(2, 6, 6, CONDITION_CHANNELS), torch.zeros(2, dtype=torch.long))
        return torch.nn.functional.cross_entropy(logits.flatten(0, 2), codes.flatten())

    def loss(self, rng):
        self._left -= 1
        if self._left == 0:
            raise KeyboardInterrupt
        return self._loss(self.network, rng)

    def validate(self, network):
        return {"loss": float(self._loss(network, np.random.default_rng(0))), "baseline": np.log(8)}


def test_a_killed_run_resumes_to_the_same_weights(tmp_path):
    whole, killed = (loop.Run(tmp_path / name / "run", tmp_path / name, 30, validate_every=15) for name in "ab")
    history = loop.train(Stripes(), whole)["history"]
    with pytest.raises(KeyboardInterrupt):
        loop.train(Stripes(dies_at=20), killed)
    assert loop.train(Stripes(), killed)["history"] == history
    assert history[-1]["loss"] < history[0]["loss"]
    first, second = (read_weights(run.output, "streets").state for run in (whole, killed))
    assert all(np.array_equal(first[name], second[name]) for name in first)


def test_a_run_publishes_again_once_the_codes_that_it_learned_have_changed(tmp_path):
    def train(checksum, steps, loss):
        task = Stripes()
        task.notes = {"codes_checksum": checksum}
        task.validate = lambda network: {"loss": loss}
        loop.train(task, loop.Run(tmp_path / "run", tmp_path, steps))
        return read_weights(tmp_path, "streets").notes["codes_checksum"]

    assert train("old", steps=1, loss=1.0) == "old"
    with pytest.raises(WeightsError, match="since changed"):
        train("new", steps=1, loss=2.0)
    assert train("new", steps=2, loss=2.0) == "new"


def test_no_training_sample_touches_a_held_out_area():
    rng = np.random.default_rng(0)
    centres = rng.uniform(-9000, 9000, (3000, 2))
    training, validation = split_places(centres, (-1e4, -1e4, 1e4, 1e4), 640)
    offsets = rng.uniform(-320, 320, (3000, 50, 2)) @ np.array([1, 1j]) * np.exp(1j * rng.uniform(0, 7, (3000, 1)))
    held = held_out(centres[:, None] + np.stack([offsets.real, offsets.imag], axis=-1))
    assert training.any() and not held[training].any()
    assert validation.any() and held[validation].all()


def test_street_statistics_of_a_grid():
    lines = [line for at in range(50, 1000, 100) for line in ([(at, -9), (at, 1009)], [(-9, at), (1009, at)])]
    expected = {"km_per_km2": 20, "junctions_per_km2": 100, "four_way_share": 1, "dead_end_share": 0}
    found = street_statistics(shapely.linestrings(lines), (0, 0, 1000, 1000))
    assert found == pytest.approx(expected | {"circuity": 1, "block_ha": 1})


def test_frechet_distance_of_a_shifted_sample():
    rows = np.random.default_rng(0).normal(size=(200, 4))
    assert frechet_distance(rows, rows + 0.5) == pytest.approx(1)
