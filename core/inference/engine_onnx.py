"""Run networks on onnxruntime."""

from __future__ import annotations

import numpy as np
import onnxruntime

from ..arrays import Array
from .weights import Weights

_ACCELERATORS = ("DmlExecutionProvider", "CoreMLExecutionProvider")

# The package's ORT_DISABLE_TELEMETRY does not reach Windows' event tracing, or a copy that the host loaded earlier.
onnxruntime.disable_telemetry_events()


class OnnxModel:
    """Opens a session for each graph when it is first run."""

    def __init__(self, weights: Weights, *, accelerate: bool = False) -> None:
        self.weights = weights
        available = onnxruntime.get_available_providers() if accelerate else []
        self._providers = [name for name in _ACCELERATORS if name in available] + ["CPUExecutionProvider"]
        self._sessions: dict[str, tuple[onnxruntime.InferenceSession, dict[str, int]]] = {}

    def run(self, graph: str, *inputs: Array) -> list[Array]:
        if graph not in self._sessions:
            self._sessions[graph] = self._open(graph)
        session, positions = self._sessions[graph]
        return list(session.run(None, {name: np.ascontiguousarray(inputs[k]) for name, k in positions.items()}))

    def _open(self, graph: str) -> tuple[onnxruntime.InferenceSession, dict[str, int]]:
        """A session, and the position among the graph's arguments of each input that tracing kept."""
        options = onnxruntime.SessionOptions()
        # One thread: steps are too small to share, and results then do not depend on the number of cores.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False
        options.log_severity_level = 3
        names = self.weights.notes["graph_parameters"][graph]
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(self.weights.state[name]) for name in names]
        if names:
            options.add_external_initializers(names, values)
        session = onnxruntime.InferenceSession(self.weights.graphs[graph], options, providers=self._providers)
        return session, {entry.name: int(entry.name.removeprefix("input")) for entry in session.get_inputs()}
