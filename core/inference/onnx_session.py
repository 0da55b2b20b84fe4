"""One graph, opened in onnxruntime on the CPU or on a GPU of any vendor, through WebGPU."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
import onnxruntime

from ..arrays import Array
from .weights import Weights

# In its usual layout the provider gets a convolution of 18 channels wrong, which landuse's `encode` has.
_WEBGPU_OPTIONS = {"preferredLayout": "NCHW"}

# The package's ORT_DISABLE_TELEMETRY does not reach Windows' event tracing, or a copy that the host loaded earlier.
onnxruntime.disable_telemetry_events()


@cache
def find_gpu() -> onnxruntime.OrtEpDevice | None:
    """Raises ImportError without the provider's package, and other errors if it cannot be loaded."""
    import onnxruntime_ep_webgpu as webgpu

    onnxruntime.set_default_logger_severity(3)
    onnxruntime.register_execution_provider_library("webgpu", webgpu.get_library_path())
    return next((each for each in onnxruntime.get_ep_devices() if each.ep_name == webgpu.get_ep_name()), None)


def gpu_name(gpu: onnxruntime.OrtEpDevice) -> str:
    card = gpu.device.metadata.get("Description") or f"{gpu.device.vendor} {gpu.device.device_id:04x}"
    return f"{card}, onnxruntime {onnxruntime.__version__}, WebGPU {gpu.ep_metadata.get('version', '')}"


class Session:
    def __init__(self, weights: Weights, graph: str, gpu: onnxruntime.OrtEpDevice | None = None) -> None:
        self.on_gpu = gpu is not None
        options = onnxruntime.SessionOptions()
        # One thread: steps are too small to share, and results then do not depend on the number of cores.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False
        options.log_severity_level = 3
        names = weights.notes["graph_parameters"][graph]
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(weights.state[name]) for name in names]
        if names:
            options.add_external_initializers(names, values)
        if gpu is not None:
            options.add_provider_for_devices([gpu], _WEBGPU_OPTIONS)
        providers = None if self.on_gpu else ["CPUExecutionProvider"]
        # Its own fallback would be silent.
        self._session = onnxruntime.InferenceSession(weights.graphs[graph], options, providers, enable_fallback=False)
        # Tracing drops the arguments that a graph does not use.
        self._positions = {each.name: int(each.name.removeprefix("input")) for each in self._session.get_inputs()}

    def run(self, inputs: Sequence[Array]) -> list[Array]:
        feed = {name: np.ascontiguousarray(inputs[position]) for name, position in self._positions.items()}
        return list(self._session.run(None, feed))
