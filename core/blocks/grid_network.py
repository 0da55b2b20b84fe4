"""GlobalMapper: a shape encoder, and a conditional VAE whose encoder and decoder are graph attention over the grid."""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..inference.network import GraphInput, Network
from ..world.vocabulary import TRAINED_STYLES
from .canonical import MASK_PX
from .grid import COLUMNS, CONDITIONS, NODE_VALUES, ROWS, SHAPE, SHAPES
from .network import GraphEncoder, Residual

_NODES = ROWS * COLUMNS
_SHAPE_CODE = 32


@dataclass(frozen=True)
class GridConfig:
    width: int = 48
    latent: int = 16


def _links() -> Tensor:
    """(nodes, 3): a node attends to those on either side, and the one in the next row."""
    row, column = torch.arange(ROWS)[:, None], torch.arange(COLUMNS)
    linked = (
        row * COLUMNS + (column - 1).clamp(min=0),
        row * COLUMNS + (column + 1).clamp(max=COLUMNS - 1),
        (row + 1) % ROWS * COLUMNS + column,
    )
    return torch.stack(linked, dim=2).reshape(_NODES, 3)


class GridVae(Network):
    name = "block-grid"
    Config = GridConfig
    links: Tensor

    def __init__(self, config: GridConfig) -> None:
        super().__init__(config)
        width = config.width
        wide = 4 * config.width
        convolutions = [nn.Conv2d(a, b, 4, stride=2, padding=1) for a, b in ((1, 8), (8, 16), (16, 24), (24, 32))]
        self.shape_encoder = nn.Sequential(
            *(part for layer in convolutions for part in (layer, nn.ReLU())),
            nn.Flatten(),
            nn.Linear(32 * (MASK_PX // 16) ** 2, _SHAPE_CODE),
        )
        self.mask_head = nn.Sequential(nn.Linear(_SHAPE_CODE, 128), nn.ReLU(), nn.Linear(128, MASK_PX**2))
        self.style = nn.Embedding(len(TRAINED_STYLES), wide)
        self.conditions_in = nn.Linear(_SHAPE_CODE + CONDITIONS, wide)
        self.encoder = GraphEncoder(NODE_VALUES + len(SHAPES), width // 2, 2)
        self.rows_in = nn.Linear(ROWS * (width + 1), wide)
        self.latent_head = nn.Sequential(Residual(wide, wide), nn.Linear(wide, 2 * config.latent))
        self.latent_in = nn.Linear(config.latent, wide)
        self.trunk = nn.Sequential(Residual(wide, wide), Residual(wide, wide))
        self.count_head = nn.Linear(wide, ROWS * (COLUMNS + 1))
        self.rows_out = nn.Linear(wide, ROWS * width)
        self.decoder = GraphEncoder(width + 6, width, 2)
        self.node_head = nn.Linear(2 * width, SHAPE + len(SHAPES))
        self.register_buffer("links", _links(), persistent=False)
        nn.init.normal_(self.style.weight, std=0.2)

    def _batch_links(self, count: int) -> Tensor:
        return (self.links + _NODES * torch.arange(count, device=self.links.device)[:, None, None]).reshape(-1, 3)

    def context(self, mask: Tensor, conditions: Tensor, style: Tensor) -> tuple[Tensor, Tensor]:
        """What both halves are conditioned on, and the shape's code alone, from which training rebuilds the mask."""
        shape = self.shape_encoder(mask[:, None])
        return self.conditions_in(torch.cat([shape, conditions], dim=1)) + self.style(style), shape

    def posterior(self, grid: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        exists = grid[..., :1]
        place = torch.linspace(0, 2, COLUMNS, device=grid.device)[:, None].expand_as(exists)
        nodes = torch.cat(
            [2 * grid[..., :SHAPE].nan_to_num(), place, functional.one_hot(grid[..., SHAPE].long(), len(SHAPES))],
            dim=-1,
        )
        encoded = self.encoder((nodes * exists).flatten(0, 2), self._batch_links(len(grid))).reshape(
            *grid.shape[:3], -1
        )
        counts = exists.sum(dim=2)
        rows = torch.cat([(encoded * exists).sum(dim=2) / counts.clamp(min=1), counts.log1p()], dim=2)
        mean, log_variance = self.latent_head(context + self.rows_in(rows.flatten(1))).chunk(2, dim=1)
        return mean, log_variance.clamp(-8, 4)

    def plan_from(self, latent: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """The block's state, and the logits (batch, ROWS, COLUMNS + 1) of how many buildings each row has."""
        state = self.trunk(context + self.latent_in(latent))
        return state, self.count_head(state).reshape(-1, ROWS, COLUMNS + 1)

    def plan(self, latent: Tensor, mask: Tensor, conditions: Tensor, style: Tensor) -> tuple[Tensor, Tensor]:
        return self.plan_from(latent, self.context(mask, conditions, style)[0])

    def decode(self, state: Tensor, counts: Tensor) -> tuple[Tensor, Tensor]:
        """Each node's values before SHAPE, and the logits of its shape."""
        column = torch.arange(COLUMNS, device=state.device).float()
        total = counts.float()[..., None]
        along = ((column + 0.5) / total.clamp(min=1)).clamp(max=1.2)
        # Whether a node exists, is first and is last. Adding zero broadcasts in a way that ONNX can trace.
        flags = (column < total, column + 0 * total == 0, column == total - 1)
        place = torch.stack(
            [along, (6.28 * along).cos(), total.log1p() + 0 * along, *(flag.float() for flag in flags)], dim=-1
        )
        rows = self.rows_out(state).reshape(-1, ROWS, 1, self.config.width).expand(-1, -1, COLUMNS, -1)
        nodes = self.decoder(torch.cat([rows, place], dim=-1).flatten(0, 2), self._batch_links(state.shape[0]))
        values, shapes = (
            self.node_head(nodes).reshape(-1, ROWS, COLUMNS, SHAPE + len(SHAPES)).split([SHAPE, len(SHAPES)], dim=-1)
        )
        return values, shapes

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        plan = (
            torch.zeros(1, self.config.latent),
            torch.zeros(1, MASK_PX, MASK_PX),
            torch.zeros(1, CONDITIONS),
            torch.zeros(1).long(),
        )
        decode = torch.zeros(1, 4 * self.config.width), torch.zeros(1, ROWS).long()
        # With a fixed batch, the exporter infers a wrong shape inside graph attention.
        return {"plan": tuple(map(GraphInput, plan)), "decode": tuple(GraphInput(each, (0,)) for each in decode)}
