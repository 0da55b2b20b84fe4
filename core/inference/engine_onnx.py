"""Run networks on onnxruntime."""

from __future__ import annotations

from ..arrays import Array
from .gpu_trial import open_session, record_failure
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
        self._sessions: dict[str, Session] = {}

    def run(self, graph: str, *inputs: Array) -> list[Array]:
        if graph not in self._sessions:
            self._sessions[graph] = (
                open_session(self.weights, graph, inputs, always_gpu=self._always_gpu)
                if self._may_use_gpu
                else Session(self.weights, graph)
            )
        try:
            return self._sessions[graph].run(inputs)
        except Exception as error:
            if not self._sessions[graph].on_gpu:
                raise
            record_failure(self.weights, graph, error)
        self._sessions[graph] = Session(self.weights, graph)
        return self._sessions[graph].run(inputs)
