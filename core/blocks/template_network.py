"""The chance of each column of a block's template, given its named code, its district and the columns before."""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ..inference.network import GraphInput, Network
from ..world.vocabulary import TRAINED_STYLES
from .network import Residual
from .template import TEMPLATE, TEMPLATE_BINS
from .templates import CHOICES, FACTS, UNDRAWN

_KNOTS = 32


@dataclass(frozen=True)
class TemplateConfig:
    width: int = 96


def _ordinal_basis() -> Tensor:
    """(TEMPLATE, CHOICES, _KNOTS): a soft one-hot of each bin's rank, so that near bins learn together."""
    counts = torch.tensor([len(bins) for bins in TEMPLATE_BINS])
    position = torch.arange(CHOICES) * (_KNOTS - 1) / (counts[:, None] - 1)
    basis = (1 - (position[..., None] - torch.arange(_KNOTS)).abs() / 1.5).relu()
    # Outlines have no order.
    basis[-1] = 0.2 * torch.randn(CHOICES, _KNOTS)
    return basis * (torch.arange(CHOICES) < counts[:, None])[..., None]


class BlockTemplates(Network):
    name = "block-templates"
    Config = TemplateConfig
    is_choice: Tensor

    def __init__(self, config: TemplateConfig) -> None:
        super().__init__(config)
        width = config.width
        columns = len(TEMPLATE)
        self.facts_in = nn.Linear(FACTS, width)
        self.style = nn.Embedding(len(TRAINED_STYLES), width)
        self.basis = nn.Parameter(_ordinal_basis())
        self.district_in = nn.Linear(columns * _KNOTS, width, bias=False)
        self.first = Residual(width, 2 * width)
        self.earlier_in = nn.Parameter(0.2 * torch.randn(columns, _KNOTS, width))
        self.column = nn.Parameter(0.5 * torch.randn(columns, width))
        self.serial = nn.Sequential(Residual(width, 2 * width), Residual(width, 2 * width), nn.LayerNorm(width))
        self.serial_head = nn.Parameter(0.02 * torch.randn(columns, width, _KNOTS + 3))
        self.bias = nn.Parameter(torch.zeros(columns, CHOICES))
        counts = torch.tensor([len(bins) for bins in TEMPLATE_BINS])
        self.register_buffer("is_choice", (torch.arange(CHOICES) < counts[:, None]).float())
        nn.init.normal_(self.style.weight, std=0.3)

    def _describe(self, indices: Tensor) -> Tensor:
        """(blocks, TEMPLATE) to (blocks, TEMPLATE, _KNOTS). UNDRAWN is all zero."""
        rows = indices.clamp(min=0) + CHOICES * torch.arange(len(TEMPLATE), device=indices.device)
        return nn.functional.embedding(rows, self.basis.flatten(0, 1)) * (indices != UNDRAWN)[..., None]

    def choose(self, facts: Tensor, style: Tensor, district: Tensor, drawn: Tensor) -> tuple[Tensor]:
        """Logits (blocks, TEMPLATE, CHOICES). `district` and `drawn` hold bins, and a column sees only those before."""
        state = self.first(
            self.facts_in(facts) + self.style(style) + self.district_in(self._describe(district).flatten(1))
        )
        earlier = (self._describe(drawn).transpose(0, 1) @ self.earlier_in).transpose(0, 1)
        state = self.serial(state[:, None] + earlier.cumsum(dim=1) - earlier + self.column)
        knots, pulls = (state.transpose(0, 1) @ self.serial_head).split([_KNOTS, 3], dim=2)
        logits = (knots @ self.basis.transpose(1, 2)).transpose(0, 1) + self.bias
        # Three pulls towards the district's bin: on it, close by, and in its region.
        apart = (torch.arange(CHOICES, device=facts.device) - district[..., None]).float().square()
        kernels = torch.stack([1 / (1 + apart / reach**2) for reach in (0.2, 1.5, 5)], dim=-1)
        pull = (kernels * pulls.transpose(0, 1)[:, :, None]).sum(dim=-1) * (district != UNDRAWN)[..., None]
        return (logits + 2 * pull + 1e4 * (self.is_choice - 1),)

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        bins = GraphInput(torch.zeros(3, len(TEMPLATE), dtype=torch.int64), (0,))
        style = GraphInput(torch.zeros(3, dtype=torch.int64), (0,))
        return {"choose": (GraphInput(torch.zeros(3, FACTS), (0,)), style, bins, bins)}
