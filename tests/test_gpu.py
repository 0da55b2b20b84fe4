"""The WebGPU provider, on Chromium's software device, and the choice between it and the CPU. No real GPU is run."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from cityloom.core.inference import gpu_trial
from cityloom.core.inference.engine_onnx import OnnxModel
from cityloom.core.inference.gpu_record import GpuRecord, record_path
from cityloom.core.inference.onnx_session import Session
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights
from conftest import QUICK_SEED

SOFTWARE_DEVICE = Path("/usr/lib/chromium/vk_swiftshader_icd.json")
INPUTS = """
import numpy as np
rng = np.random.default_rng(0)
inputs = [rng.integers(0, 12, (1, 32, 32)), rng.random((1, 32, 32, 6), np.float32)]
inputs += [np.zeros((1, 11), np.float32), np.zeros(1, np.int64)]
"""
ENCODE_ON_THE_GPU = """
from cityloom.core.inference.engine import choose_engine
from cityloom.core.inference.weights import SHIPPED_WEIGHTS, read_weights
choose_engine(device="webgpu")(read_weights(SHIPPED_WEIGHTS, "landuse")).run("encode", *inputs)
"""
CHUNK_ON_THE_GPU = """
import json, sys
import numpy as np
from cityloom.core.generation.pipeline import Generator
from cityloom.core.inference.engine_onnx import OnnxModel
from cityloom.core.inference.onnx_session import Session
from cityloom.core.world.settings import Settings

worst, on_cpu, run = {}, {}, OnnxModel.run

def compared(model, graph, *inputs):
    outputs, key = run(model, graph, *inputs), f"{model.weights.name} {graph}"
    assert model._sessions[graph].on_gpu, key
    on_cpu[key] = on_cpu.get(key) or Session(model.weights, graph)
    for found, expected in zip(outputs, on_cpu[key].run(inputs)):
        worst[key] = max(worst.get(key, 0), float(np.abs(found - expected).max(initial=0)))
    return outputs

OnnxModel.run = compared
chunk = Generator(Settings(seed=int(sys.argv[1])), device="webgpu").chunk((0, 0))
print(json.dumps({"buildings": len(chunk.buildings), "worst": worst}))
"""


@pytest.fixture
def on_software_device(need):
    need(SOFTWARE_DEVICE.is_file(), "Debian's chromium")
    environment = {"ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER": "1", "VK_ICD_FILENAMES": str(SOFTWARE_DEVICE)}

    def run(script, *arguments):
        command = [sys.executable, "-P", "-c", script, *map(str, arguments)]
        return subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, check=True).stdout

    return run


@pytest.mark.slow
def test_landuse_s_convolutions_agree_through_webgpu(on_software_device):
    on_software_device(INPUTS + ENCODE_ON_THE_GPU)
    (trial,) = GpuRecord.read().trials.values()
    assert trial.fault == "" and trial.gpu_ms > 0 and not GpuRecord.read().notes()


@pytest.mark.tools
def test_a_whole_chunk_is_generated_through_webgpu_and_every_call_agrees_with_the_cpu(on_software_device):
    made = json.loads(on_software_device(CHUNK_ON_THE_GPU, QUICK_SEED))
    print(made)
    assert made["buildings"] > 50 and len(made["worst"]) >= 20 and max(made["worst"].values()) < gpu_trial.TOLERANCE


@pytest.fixture
def pretend(monkeypatch):
    """A GPU that is the CPU, but for what a test does to its results and its times."""
    gpu = SimpleNamespace(spoil=lambda outputs: outputs, ms=0.5, runs=0)

    class Pretended(Session):
        def __init__(self, weights, graph, device=None):
            super().__init__(weights, graph)
            self.on_gpu = device is not None

        def run(self, inputs):
            gpu.runs += self.on_gpu
            return gpu.spoil(super().run(inputs)) if self.on_gpu else super().run(inputs)

    monkeypatch.setattr(gpu_trial, "Session", Pretended)
    monkeypatch.setattr(gpu_trial, "find_gpu", lambda: gpu)
    monkeypatch.setattr(gpu_trial, "gpu_name", lambda _: "Pretend 9000")
    monkeypatch.setattr(gpu_trial, "_milliseconds", lambda session, _: gpu.ms if session.on_gpu else 1.0)
    exec(INPUTS, scope := {})
    weights = read_weights(SHIPPED_WEIGHTS, "landuse")
    expected = Session(weights, "encode").run(scope["inputs"])

    def ends_on_gpu(model=None, **options):
        gpu.model = model or OnnxModel(weights, **(options or {"accelerate": True}))
        np.testing.assert_array_equal(gpu.model.run("encode", *scope["inputs"])[0], expected[0])
        before = gpu.runs
        gpu.model.run("encode", *scope["inputs"])
        return gpu.runs > before

    gpu.is_used = ends_on_gpu
    return gpu


def fail(outputs):
    raise RuntimeError("device lost\nand a long trace")


def test_the_quicker_is_chosen_once_and_remembered(pretend):
    assert pretend.is_used()
    pretend.ms = 9
    assert pretend.is_used() and "Automatic runs 1 of them on the GPU" in GpuRecord.read().summary()
    record_path().write_text("{damaged")
    assert not pretend.is_used() and pretend.is_used(always_gpu=True)


@pytest.mark.parametrize(
    ("spoil", "note"), [(fail, "(device lost)"), (lambda outputs: [0.9 * each for each in outputs], "differ")]
)
def test_a_gpu_that_fails_its_trial_is_not_used_even_when_asked_for(pretend, spoil, note):
    pretend.spoil = spoil
    assert not pretend.is_used(always_gpu=True)
    (told,) = GpuRecord.read().notes()
    assert told.startswith("landuse encode runs on the CPU") and note in told


def test_a_later_failure_falls_back_to_the_cpu_with_a_note(pretend):
    assert pretend.is_used()
    pretend.spoil = fail
    assert not pretend.is_used(pretend.model) and "device lost" in GpuRecord.read().notes()[0]


def test_a_trial_that_ends_the_process_is_not_made_again(pretend):
    pretend.spoil = sys.exit
    with pytest.raises(SystemExit):
        pretend.is_used()
    assert not pretend.is_used() and "driver stopped" in GpuRecord.read().notes()[0]


def test_the_preferences_forget_the_trials(bpy, pretend):
    pretend.is_used()
    assert bpy.ops.cityloom.retry_gpu() == {"FINISHED"} and GpuRecord.read() == GpuRecord()
