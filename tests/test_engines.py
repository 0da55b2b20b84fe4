import shutil

import numpy as np
import pytest
from cityloom.core.errors import DeviceError, WeightsError
from cityloom.core.generation.pipeline import Generator
from cityloom.core.inference.engine import choose_engine
from cityloom.core.inference.engine_onnx import OnnxModel
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights
from cityloom.core.world.settings import Settings
from cityloom.training.commands import TASKS
from conftest import QUICK_SEED


def test_both_engines_agree_on_every_graph_of_a_real_run(monkeypatch):
    pytest.importorskip("torch_geometric")
    calls, run = {}, OnnxModel.run

    def recorded(model, graph, *inputs):
        outputs = run(model, graph, *inputs)
        if len(seen := calls.setdefault((model.weights.name, graph), [])) < 12:
            seen.append([[np.array(array) for array in arrays] for arrays in (inputs, outputs)])
        return outputs

    monkeypatch.setattr(OnnxModel, "run", recorded)
    from test_buildings import build

    Generator(Settings(seed=QUICK_SEED), device="cpu").plans((0, 0))
    for decoder in ("frontage", "grid", "citygpt"):
        build(decoder=decoder)
    assert {name for name, _ in calls} == set(TASKS)
    torch_models = {
        name: choose_engine(device="cpu", engine="torch")(read_weights(SHIPPED_WEIGHTS, name)) for name in TASKS
    }
    for (name, graph), seen in calls.items():
        for inputs, outputs in seen:
            for on_torch, on_onnx in zip(torch_models[name].run(graph, *inputs), outputs, strict=True):
                np.testing.assert_allclose(on_torch, on_onnx, atol=2e-3, rtol=1e-3, err_msg=f"{name}.{graph}")


def test_weights_fit_their_budget():
    assert sum(path.stat().st_size for path in SHIPPED_WEIGHTS.iterdir()) < 60e6


def test_cuda_without_a_gpu_is_a_clear_error():
    if pytest.importorskip("torch").cuda.is_available():
        pytest.skip("this machine has a GPU")
    with pytest.raises(DeviceError, match="build for the CPU.*pip install .*download.pytorch.org"):
        choose_engine(device="cuda")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "missing"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9] + b"corrupted"), "checksum"),
    ],
)
def test_bad_weights_are_an_error_and_not_a_fallback(tmp_path, spoil, message):
    spoil(shutil.copytree(SHIPPED_WEIGHTS, tmp_path / "weights") / "blocks.safetensors")
    with pytest.raises(WeightsError, match=message):
        Generator(Settings(), device="cpu", weights_dir=tmp_path / "weights")
