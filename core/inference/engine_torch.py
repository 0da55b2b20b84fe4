"""Run networks on torch."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import torch
from torch import Tensor

from ..arrays import Array
from ..errors import DeviceError
from .network import load_network
from .weights import Weights

CUDA_COMMAND = "pip install torch==2.13.0+cu130 --index-url https://download.pytorch.org/whl/cu130"


def find_device(wanted: str) -> str:
    """Resolve `auto` to the best device present, and refuse a GPU that is not there."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if wanted == "auto":
        return next(name for name, there in present.items() if there)
    if wanted == "cuda" and not torch.backends.cuda.is_built():
        raise DeviceError(
            f"torch {torch.__version__} is a build for the CPU, so it sees no such GPU as 'cuda'; "
            f"run `{CUDA_COMMAND}`, or use `--device webgpu`"
        )
    if not present[wanted]:
        raise DeviceError(f"device {wanted!r} was asked for, but torch sees no such GPU; use `--device cpu`")
    return wanted


class TorchModel:
    """Runs the network's own methods."""

    def __init__(self, weights: Weights, device: str = "cpu") -> None:
        self.weights = weights
        self._device = device
        self._network = load_network(weights).to(device)

    def run(self, graph: str, *inputs: Array) -> list[Array]:
        return self.run_resident(graph, *inputs, kept=())

    def run_resident(self, graph: str, *inputs: Array | Tensor, kept: Collection[int]) -> list[Array | Tensor]:
        with torch.no_grad():
            outputs = getattr(self._network, graph)(*map(self.resident, inputs))
        return [output if number in kept else output.cpu().numpy() for number, output in enumerate(outputs)]

    def resident(self, array: Array | Tensor) -> Tensor:
        return array if torch.is_tensor(array) else torch.from_numpy(np.ascontiguousarray(array)).to(self._device)

    def joined(self, parts: Sequence[Tensor]) -> Tensor:
        return torch.cat(list(parts))
