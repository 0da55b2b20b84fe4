"""Each shipped network predicts a real city that it never saw better than that city's own frequencies do."""

from dataclasses import replace
from importlib import import_module

import pytest

torch = pytest.importorskip("torch")

from cityloom.core.inference.network import load_network  # noqa: E402
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights  # noqa: E402
from cityloom.training.catalogue import TASKS  # noqa: E402
from cityloom.training.data import Sources  # noqa: E402
from cityloom.training.regions import REGION_STYLES  # noqa: E402

# What these predict depends on the statistics that were stored with their weights.
GIVEN_THEIR_WEIGHTS = ("streets", "blocks", "block-context")


class Halves(Sources):
    """Baselines are counted in the west of an extract. They and the networks are scored in the east."""

    def region(self, path, style):
        return replace(super().region(path, style), held=lambda points: points[..., 0] > 0)


@pytest.fixture(scope="module")
def prague(samples, tmp_path_factory):
    assert "prague" not in REGION_STYLES
    folder = tmp_path_factory.mktemp("prague")
    extract = folder / "extracts" / "european" / "prague.osm.pbf"
    extract.parent.mkdir(parents=True)
    extract.write_bytes((samples / extract.name).read_bytes())
    return Halves(folder / "extracts", folder / "cache", SHIPPED_WEIGHTS)


@pytest.mark.parametrize("name", TASKS)
def test_a_shipped_network_beats_its_baseline_on_an_unseen_city(prague, name):
    weights = read_weights(SHIPPED_WEIGHTS, name)
    module, class_name = TASKS[name]
    task_class = getattr(import_module(module, "cityloom.training"), class_name)
    task = task_class(prague, start=weights) if name in GIVEN_THEIR_WEIGHTS else task_class(prague)
    with torch.no_grad():
        measures = task.validate(load_network(weights))
    print(name, measures)
    assert 0 < measures["loss"] < measures["baseline"]
