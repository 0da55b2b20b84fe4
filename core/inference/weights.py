"""Weight files: one safetensors file for each network, holding all that either engine needs.

Tensors are the network's state, in half precision. A tensor named `onnx/<graph>` holds the bytes of an ONNX graph whose
parameters are left out and supplied from the same tensors. Metadata holds the network's name, its configuration, how
it was trained, and a checksum.
"""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from ..arrays import Array
from ..errors import WeightsError
from ..formats.trained_style import safetensors_header

FORMAT_VERSION = 1
SHIPPED_WEIGHTS = Path(__file__).resolve().parents[2] / "assets" / "weights"
_GRAPH_PREFIX = "onnx/"


@dataclass(frozen=True)
class Weights:
    """`state` is in single precision. `notes` records the training run and statistics of its data."""

    name: str
    config: dict[str, Any]
    state: dict[str, Array]
    graphs: dict[str, bytes]
    notes: dict[str, Any]
    checksum: str = ""


def weights_folder(chosen: Path | None = None) -> Path:
    """The folder given, else the one in CITYLOOM_WEIGHTS, else the shipped one."""
    return Path(chosen or os.environ.get("CITYLOOM_WEIGHTS") or SHIPPED_WEIGHTS)


def read_weights(folder: Path, name: str) -> Weights:
    """Read and verify `<folder>/<name>.safetensors`."""
    path = folder / f"{name}.safetensors"
    if not path.is_file():
        raise WeightsError(f"the weights {path} are missing; reinstall Cityloom, or make them with `cityloom train`")
    try:
        return parse_weights(path.read_bytes(), name, str(path))
    except OSError as error:
        raise WeightsError(f"cannot read the weights {path}: {error.strerror}") from error


def parse_weights(content: bytes, name: str, path: str) -> Weights:
    """Verify a weight file's bytes. `path` names them in errors."""
    try:
        tensors = load(content)
        metadata = safetensors_header(content)[0]["__metadata__"]
        description = json.loads(metadata["cityloom"])
        if description["format"] > FORMAT_VERSION:
            raise WeightsError(f"the weights {path} need a newer Cityloom")
        if metadata["checksum"] != _checksum(metadata["cityloom"], tensors):
            raise ValueError("checksum mismatch")
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise WeightsError(f"the weights {path} are damaged ({error}); reinstall Cityloom") from error
    if description["name"] != name:
        raise WeightsError(f"{path} holds the network {description['name']!r}, not {name!r}")
    graphs = {k.removeprefix(_GRAPH_PREFIX): v.tobytes() for k, v in tensors.items() if k.startswith(_GRAPH_PREFIX)}
    state = {k: _as_float(v, np.float32) for k, v in tensors.items() if not k.startswith(_GRAPH_PREFIX)}
    return Weights(name, description["config"], state, graphs, description["notes"], metadata["checksum"])


def write_weights(folder: Path, weights: Weights) -> Path:
    """Write atomically, so that a reader never sees half a file."""
    tensors = {key: _as_float(value, np.float16) for key, value in weights.state.items()}
    tensors |= {_GRAPH_PREFIX + name: np.frombuffer(graph, np.uint8) for name, graph in weights.graphs.items()}
    description = json.dumps(
        {"format": FORMAT_VERSION, "name": weights.name, "config": weights.config, "notes": weights.notes}
    )
    path = folder / f"{weights.name}.safetensors"
    folder.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_bytes(save(tensors, {"cityloom": description, "checksum": _checksum(description, tensors)}))
    partial.replace(path)
    return path


def _as_float(tensor: Array, precision: type) -> Array:
    return tensor.astype(precision if tensor.dtype.kind == "f" else tensor.dtype, order="C")


def _checksum(description: str, tensors: dict[str, Array]) -> str:
    digest = hashlib.sha256(description.encode())
    for key in sorted(tensors):
        digest.update(f"{key}{tensors[key].shape}".encode())
        digest.update(tensors[key].tobytes())
    return digest.hexdigest()
