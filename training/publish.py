"""Turn a trained network into a weight file that both engines can run."""

from __future__ import annotations

import copy
import io
import warnings
from dataclasses import asdict
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from ..core.inference.network import GraphInput, Network
from ..core.inference.weights import Weights, write_weights

_OPSET = 17
_PREFIX = "network."


class _Method(nn.Module):
    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        self.network, self.name = network, name

    def forward(self, *inputs: Tensor) -> tuple[Tensor, ...]:
        return getattr(self.network, self.name)(*inputs)


def publish(network: Network, folder: Path, notes: dict[str, object]) -> Path:
    """Write `<folder>/<network.name>.safetensors`."""
    network = copy.deepcopy(network).cpu().eval()
    state = {key: value.numpy() for key, value in network.state_dict().items()}
    graphs, parameters = {}, {}
    for name, inputs in network.graphs().items():
        model = _trace(network, name, inputs)
        parameters[name] = _strip_parameters(model, set(state))
        graphs[name] = model.SerializeToString()
    notes = notes | {"graph_parameters": parameters}
    return write_weights(folder, Weights(network.name, asdict(network.config), state, graphs, notes))


def _trace(network: Network, name: str, inputs: tuple[GraphInput, ...]) -> onnx.ModelProto:
    names = [f"input{k}" for k in range(len(inputs))]
    axes = {n: {a: f"{n}_{a}" for a in i.varying_axes} for n, i in zip(names, inputs, strict=True)}
    buffer = io.BytesIO()
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")
        # Without constant folding, parameters keep their names and layout, and so can be stored once.
        torch.onnx.export(
            _Method(network, name).eval(),
            tuple(i.example for i in inputs),
            buffer,
            input_names=names,
            dynamic_axes=axes,
            opset_version=_OPSET,
            do_constant_folding=False,
            dynamo=False,
        )
    return onnx.load_from_string(buffer.getvalue())


def _strip_parameters(model: onnx.ModelProto, state_names: set[str]) -> list[str]:
    """Mark the network's own tensors as external, under their names in its state. Returns those names."""
    renamed = {}
    for tensor in model.graph.initializer:
        name = tensor.name.removeprefix(_PREFIX)
        if name in state_names:
            renamed[tensor.name] = name
            tensor.name = name
            tensor.ClearField("raw_data")
            tensor.data_location = onnx.TensorProto.EXTERNAL
            tensor.external_data.add(key="location", value="state")
    for node in model.graph.node:
        node.input[:] = [renamed.get(name, name) for name in node.input]
        node.ClearField("doc_string")
    return list(renamed.values())
