"""COHO's masked autoencoder over the graph of blocks.

Graph attention reads each block's shape and whatever codes are known. Two heads follow. The paper's predicts every
dimension at once, and its entropy orders the sampling. Ours predicts each dimension given those before it.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch_geometric.nn import GATv2Conv

from ..inference.network import GraphInput, Network
from ..world.vocabulary import TRAINED_STYLES
from .code import CODE, LAYOUT
from .context import BLOCK_FEATURES, LEVELS, LINKS, MASKED
from .network import Residual

_KNOTS = 7
_PULL_REACHES = (0.3, 1.5, 4.0)
"""In levels. Logits are raised this near to the district's level."""


@dataclass(frozen=True)
class ContextConfig:
    width: int = 96
    layers: int = 3
    districts: bool = False
    """Whether a block may be told the code of its district. Earlier weights leave this out."""


def _spread(levels: Tensor) -> Tensor:
    """(...) to (..., _KNOTS): a soft one-hot, so that near levels look alike. MASKED is all zero."""
    position = (levels.float() * ((_KNOTS - 1) / (LEVELS - 1)))[..., None]
    knots = torch.arange(_KNOTS, dtype=torch.float32, device=levels.device)
    return (1 - (position - knots).abs()).relu() * (levels != MASKED)[..., None]


class BlockContext(Network):
    name = "block-context"
    Config = ContextConfig
    additions = ("districts",)

    def __init__(self, config: ContextConfig) -> None:
        super().__init__(config)
        width = config.width
        self.block_in = nn.Linear(BLOCK_FEATURES, width)
        self.code_in = nn.Linear(LAYOUT * _KNOTS, width)
        self.style = nn.Embedding(len(TRAINED_STYLES), width)
        self.first = Residual(width, 2 * width)
        self.attention = nn.ModuleList(
            GATv2Conv(width, width // 4, heads=4, edge_dim=1, add_self_loops=False) for _ in range(config.layers)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(config.layers + 1))
        self.feeds = nn.ModuleList(Residual(width, 2 * width) for _ in range(config.layers))
        self.parallel_head = nn.Linear(width, LAYOUT * LEVELS)
        self.earlier_in = nn.Parameter(0.2 * torch.randn(CODE, _KNOTS, width))
        self.dimension = nn.Parameter(0.5 * torch.randn(CODE, width))
        self.heights_in = nn.Linear(3, width, bias=False)
        self.serial = nn.Sequential(Residual(width, 2 * width), nn.LayerNorm(width))
        self.serial_head = nn.Parameter(0.02 * torch.randn(CODE, width, LEVELS))
        nn.init.normal_(self.style.weight, std=0.3)
        if config.districts:
            self.district_in = nn.Parameter(torch.zeros(LAYOUT * _KNOTS, width))
            self.district_own_in = nn.Parameter(torch.zeros(CODE, _KNOTS, width))
            self.district_head = nn.Parameter(torch.zeros(CODE, width, len(_PULL_REACHES)))

    def forward(
        self, blocks: Tensor, style: Tensor, levels: Tensor, links: Tensor, distance: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Each block's state (blocks, width), and the parallel head's logits (blocks, LAYOUT, LEVELS)."""
        edges = torch.stack([links.flatten(), (torch.ones_like(links).cumsum(dim=0) - 1).flatten()])
        x = self.first(self.block_in(blocks) + self.style(style) + self.code_in(_spread(levels).flatten(1)))
        for attention, norm, feed in zip(self.attention, self.norms, self.feeds, strict=False):
            x = feed(x + attention(norm(x), edges, distance.reshape(-1, 1)))
        x = self.norms[-1](x)
        return x, self.parallel_head(x).reshape(-1, LAYOUT, LEVELS)

    def read(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Each block's state, and the entropy of its code."""
        state, logits = self(*inputs)
        return state, -(logits.softmax(dim=2) * logits.log_softmax(dim=2)).sum(dim=(1, 2))

    def choose(
        self, state: Tensor, neighbour_heights: Tensor, levels: Tensor, wanted: Tensor, district: Tensor | None = None
    ) -> tuple[Tensor]:
        """Logits (blocks, len(wanted), LEVELS) of the `wanted` dimensions, each given the `levels` before it.

        `district` has the levels of each block's leader, or MASKED. Its heights reach only the block's own heights.
        """
        earlier = (_spread(levels).transpose(0, 1) @ self.earlier_in).transpose(0, 1)  # (blocks, CODE, width)
        told = earlier.cumsum(dim=1) - earlier + self.dimension
        if district is not None:
            theirs = _spread(district)
            state = state + theirs[:, :LAYOUT].flatten(1) @ self.district_in
            told = told + (theirs.transpose(0, 1) @ self.district_own_in).transpose(0, 1)
        x = state[:, None] + told[:, wanted]
        x = self.serial(x + self.heights_in(neighbour_heights)[:, None] * (wanted >= LAYOUT)[:, None]).transpose(0, 1)
        logits = (x @ self.serial_head[wanted]).transpose(0, 1)
        if district is None:
            return (logits,)
        own = district[:, wanted, None]
        apart = (torch.arange(LEVELS, device=own.device) - own).float().square()
        kernels = torch.stack([1 / (1 + apart / reach**2) for reach in _PULL_REACHES], dim=-1)
        pulls = (x @ self.district_head[wanted]).transpose(0, 1)
        return (logits + (kernels * pulls[:, :, None]).sum(dim=-1) * (own != MASKED),)

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        def rows(*shape: int, dtype: torch.dtype = torch.float32) -> GraphInput:
            return GraphInput(torch.zeros(3, *shape, dtype=dtype), (0,))

        integer = torch.int64
        return {
            "read": (
                rows(BLOCK_FEATURES),
                rows(dtype=integer),
                rows(LAYOUT, dtype=integer),
                rows(LINKS, dtype=integer),
                rows(LINKS),
            ),
            "choose": (
                rows(self.config.width),
                rows(3),
                rows(CODE, dtype=integer),
                GraphInput(torch.zeros(1, dtype=integer)),
                *([rows(CODE, dtype=integer)] if self.config.districts else []),
            ),
        }
