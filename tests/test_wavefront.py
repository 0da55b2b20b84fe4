import numpy as np
import pytest

torch = pytest.importorskip("torch")

from cityloom.core.inference.engine_onnx import OnnxModel  # noqa: E402
from cityloom.core.inference.engine_torch import TorchModel  # noqa: E402
from cityloom.core.inference.network import load_network  # noqa: E402
from cityloom.core.inference.wavefront import Wavefront  # noqa: E402
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights  # noqa: E402
from cityloom.core.landuse import sampler  # noqa: E402
from cityloom.core.landuse.representation import MASK  # noqa: E402
from cityloom.core.streets.network import IndexConfig, IndexModel  # noqa: E402
from cityloom.core.streets.representation import CONDITION_CHANNELS  # noqa: E402
from cityloom.training import baseline  # noqa: E402
from cityloom.training.publish import publish  # noqa: E402


@pytest.mark.parametrize("engine", [OnnxModel, TorchModel])
def test_cached_steps_give_the_logits_that_training_sees(tmp_path, engine):
    """Also shows that no cell sees a later one, since the steps are never told of those."""
    torch.manual_seed(0)
    publish(IndexModel(IndexConfig(codes=32, width=32, layers=2)), tmp_path, {})
    weights = read_weights(tmp_path, "streets")
    rng = np.random.default_rng(0)
    active = rng.random((22, 27)) < 0.9
    codes = np.where(active, rng.integers(32, size=active.shape), 32)
    conditions = rng.normal(size=(1, *active.shape, CONDITION_CHANNELS)).astype(np.float32)
    style = np.array([3])
    with torch.no_grad():
        expected = load_network(weights)(*map(torch.tensor, (codes[None], conditions, style)))[0].numpy()

    model = engine(weights)
    (context,) = model.run("encode", conditions, style)
    front = Wavefront(model, active, outside_token=32)
    for wave in front.waves():
        cells = wave.rows, wave.columns
        np.testing.assert_allclose(front.logits(wave, context[0][cells]), expected[cells], atol=1e-4)
        front.tokens[cells] = codes[cells]
    assert (front.tokens == codes).all()
    assert torch.is_tensor(front._cache) == (engine is TorchModel), "torch must keep the cache on its device"


def test_the_benchmark_s_baseline_draws_from_the_same_distribution(monkeypatch):
    """Both take their likeliest use, so the order in which they draw does not matter."""
    for module in (baseline, sampler):
        monkeypatch.setattr(module, "TOP_K", 1)
    weights, rng = read_weights(SHIPPED_WEIGHTS, "landuse"), np.random.default_rng(0)
    hint = rng.integers(8, size=(8, 8)).repeat(4, axis=0).repeat(4, axis=1)
    hint[2:7, 5:13] = MASK
    with torch.no_grad():
        slow = baseline.landuse_by_token(load_network(weights), hint, "british", rng)
    fast = sampler.sample_window(OnnxModel(weights), hint, "british", rng=rng)
    assert (slow == fast).all() and len(np.unique(slow[2:7, 5:13])) > 1
