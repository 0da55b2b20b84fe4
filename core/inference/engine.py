"""The one interface that samplers use to run a network, and the choice between its two engines."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..arrays import Array
from ..errors import DeviceError

if TYPE_CHECKING:
    from .weights import Weights

TRAINING_DEVICES = ("auto", "cpu", "cuda", "mps")
DEVICES = (*TRAINING_DEVICES, "webgpu")
ENGINES = ("auto", "torch", "onnx")


class Model(Protocol):
    """A trained network. A graph is one of its methods, from arrays to a tuple of arrays."""

    weights: Weights

    def run(self, graph: str, *inputs: Array) -> list[Array]:
        """Inputs are float32, int64 or bool."""
        ...


Resident = Array
"""An array that stays on a model's device. It may be a tensor, so only index it, reshape it and give it back."""


def run_resident(model: Model, graph: str, *inputs: Resident, kept: Collection[int]) -> list[Resident]:
    """As `run`, but the outputs numbered in `kept` stay on the model's device."""
    if hasattr(model, "run_resident"):
        return list(model.run_resident(graph, *inputs, kept=kept))
    return model.run(graph, *inputs)


def resident(model: Model, array: Array) -> Resident:
    """An array, moved to the model's device."""
    return model.resident(array) if hasattr(model, "resident") else array


def joined(model: Model, parts: Sequence[Resident]) -> Resident:
    """Arrays end to end, wherever they are."""
    if hasattr(model, "joined") and not isinstance(parts[0], np.ndarray):
        return model.joined(parts)
    return np.concatenate(parts)


Engine = Callable[["Weights"], Model]


def _may_see_gpu() -> bool:
    """Importing torch takes seconds, which is wasted on a build for the CPU alone."""
    try:
        return not version("torch").endswith("+cpu")
    except PackageNotFoundError:
        return True


def choose_engine(*, device: str = "auto", engine: str = "auto") -> Engine:
    """Torch whenever it sees a GPU. Else onnxruntime, which is the faster on a CPU, and reaches a GPU by WebGPU."""
    if device not in DEVICES:
        raise DeviceError(f"unknown device {device!r}; choose from {', '.join(DEVICES)}")
    if engine not in ENGINES:
        raise DeviceError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")
    needs_gpu = device in ("cuda", "mps")
    if needs_gpu and engine == "onnx":
        raise DeviceError(f"device {device!r} needs the torch engine, not onnx")
    if device == "webgpu" and engine == "torch":
        raise DeviceError("device 'webgpu' needs the onnx engine, not torch")
    has_torch = all(find_spec(name) for name in ("torch", "torch_geometric"))
    if not has_torch and (needs_gpu or engine == "torch"):
        wanted = f"device {device!r}" if needs_gpu else "the torch engine"
        raise DeviceError(f"{wanted} needs torch and torch-geometric: install Cityloom's `train` extra")

    is_automatic = engine == device == "auto"
    if has_torch and (needs_gpu or engine == "torch" or (is_automatic and _may_see_gpu())):
        from .engine_torch import TorchModel, find_device

        found = find_device(device)
        if found != "cpu" or engine == "torch":
            return lambda weights: TorchModel(weights, found)

    from .engine_onnx import OnnxModel

    return lambda weights: OnnxModel(weights, accelerate=device == "auto", always_gpu=device == "webgpu")
