"""What every network has in common, so that one loop trains it and both engines run it."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from ..errors import WeightsError
from .weights import Weights

# A weight file names an entry here, never a module, so that it cannot choose what is imported.
_NETWORKS = {
    "landuse": ("..landuse.network", "LanduseTransformer"),
    "street-codes": ("..streets.vqvae", "StreetVqvae"),
    "streets": ("..streets.network", "IndexModel"),
    "blocks": ("..blocks.network", "BlockVae"),
    "block-context": ("..blocks.context_network", "BlockContext"),
    "block-templates": ("..blocks.template_network", "BlockTemplates"),
    "block-grid": ("..blocks.grid_network", "GridVae"),
    "footprints": ("..footprints.network", "CityGpt"),
}


@dataclass(frozen=True)
class GraphInput:
    """An example input of a graph, and which of its axes change size from call to call."""

    example: Tensor
    varying_axes: tuple[int, ...] = ()


class Network(nn.Module):
    """Built from a frozen dataclass, `Config`, whose fields are plain JSON values."""

    name: ClassVar[str]
    Config: ClassVar[type]
    additions: ClassVar[tuple[str, ...]] = ()
    """Switches of `Config` whose layers start with no effect, so that training can go on from weights without them."""

    def __init__(self, config: Any) -> None:
        super().__init__()
        self.config = config

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        """The methods that samplers call, each with example inputs. Each returns a tuple of tensors."""
        raise NotImplementedError


def load_network(weights: Weights) -> Any:
    """The torch module that `weights` describes, ready for inference."""
    module, class_name = _NETWORKS[weights.name]
    network_class = getattr(import_module(module, __package__), class_name)
    try:
        network = network_class(network_class.Config(**weights.config))
        network.load_state_dict({key: torch.from_numpy(value) for key, value in weights.state.items()})
    except (TypeError, RuntimeError) as error:
        raise WeightsError(f"the {weights.name} weights do not fit this version's network") from error
    return network.eval()
