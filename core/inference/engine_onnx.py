"""Run networks on onnxruntime."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..arrays import Array
from .compiled_step import CompiledStep, is_wavefront_step
from .gpu_trial import gpu_session, record_failure
from .onnx_session import Session
from .weights import Weights


class OnnxModel:
    """Opens a session for each graph when it is first run.

    With `accelerate`, a graph runs on the GPU if that is quicker. With `always_gpu`, it does if it can.
    """

    def __init__(self, weights: Weights, *, accelerate: bool = False, always_gpu: bool = False) -> None:
        self.weights = weights
        self._may_use_gpu = accelerate or always_gpu
        self._always_gpu = always_gpu
        self._sessions: dict[str, Session | CompiledStep] = {}
        self._on_cpus: dict[str, Session | CompiledStep] = {}

    def run(self, graph: str, *inputs: Array) -> list[Array]:
        if graph not in self._sessions:
            self._sessions[graph] = self._open(graph, inputs)
        try:
            return self._sessions[graph].run(inputs)
        except Exception as error:
            if not self._sessions[graph].on_gpu:
                raise
            record_failure(self.weights, graph, error)
        self._sessions[graph] = self._on_cpu(graph)
        return self._sessions[graph].run(inputs)

    def _open(self, graph: str, inputs: Sequence[Array]) -> Session | CompiledStep:
        # A wave is too small for a GPU to gain on the compiled step.
        if self._always_gpu or (self._may_use_gpu and not is_wavefront_step(self.weights, graph)):
            on_gpu = gpu_session(self.weights, graph, inputs, always_gpu=self._always_gpu)
            return on_gpu or self._on_cpu(graph)
        return self._on_cpu(graph)

    def _on_cpu(self, graph: str) -> Session | CompiledStep:
        if graph not in self._on_cpus:
            is_step = is_wavefront_step(self.weights, graph)
            self._on_cpus[graph] = CompiledStep(self.weights) if is_step else Session(self.weights, graph)
        return self._on_cpus[graph]

    def opening(self) -> Iterator[object]:
        """Open each graph on the CPU ahead of time, one a step."""
        return map(self._on_cpu, self.weights.graphs)
