"""LuTF, the Landuse Transformer: a spatial encoder, a composition encoder, and a decoder that attends to both.

Smaller than the paper's in three ways: the spatial encoder reads patches of 4 by 4 cells, the decoder attends to a
sliding window, and it goes wave by wave. To make up for what it then cannot see, each cell is given the hint close by,
and what is left of the composition.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..inference.network import GraphInput, Network
from ..inference.wavefront import NEIGHBOURS
from ..inference.wavefront_network import EncoderLayer, WavefrontDecoder, causal_neighbours
from ..world.vocabulary import TRAINED_STYLES
from .representation import MASK, REMAINING_CHANNELS, TREND_CHANNELS, USES, WINDOW_CELLS

_PATCH = 4
_PATCHES = WINDOW_CELLS // _PATCH
_CELL_CHANNELS = USES + 1 + TREND_CHANNELS


@dataclass(frozen=True)
class LutfConfig:
    width: int = 96
    layers: int = 3
    heads: int = 2
    spatial_layers: int = 2
    composition_layers: int = 1


class LanduseTransformer(Network):
    name = "landuse"
    Config = LutfConfig

    def __init__(self, config: LutfConfig) -> None:
        super().__init__(config)
        width = config.width
        narrow = config.width // 3
        self.style = nn.Embedding(len(TRAINED_STYLES), width)
        self.patch_in = nn.Linear(_CELL_CHANNELS * _PATCH**2, width)
        self.patch_place = nn.Parameter(0.1 * torch.randn(_PATCHES**2, width))
        self.spatial_encoder = nn.Sequential(*(EncoderLayer(width, config.heads) for _ in range(config.spatial_layers)))
        self.share_in = nn.Linear(3, width)
        self.share_use = nn.Parameter(0.3 * torch.randn(USES, width))
        self.composition_encoder = nn.Sequential(
            *(EncoderLayer(width, config.heads) for _ in range(config.composition_layers))
        )
        self.memory_norm = nn.LayerNorm(width)
        self.near_in = nn.Conv2d(_CELL_CHANNELS, narrow, 3, padding=1)
        self.near = nn.Sequential(nn.ReLU(), nn.Conv2d(narrow, narrow, 3, padding=2, dilation=2))
        self.near_out = nn.Linear(narrow, width)
        self.patch_out = nn.Linear(width, width)
        self.cell_place = nn.Parameter(0.05 * torch.randn(2, WINDOW_CELLS, width))
        self.neighbours_in = nn.Linear(len(NEIGHBOURS) * (USES + 1), width)
        self.remaining_in = nn.Linear(REMAINING_CHANNELS, width)
        self.decoder = WavefrontDecoder(width, config.layers, config.heads, has_memory=True)
        self.head = nn.Linear(width, USES)
        self.geometry_head = nn.Linear(width, 3)
        self.plan_head = nn.Linear(width, USES)
        nn.init.normal_(self.style.weight, std=0.1)

    def encode(self, hint: Tensor, trend: Tensor, composition: Tensor, style: Tensor) -> tuple[Tensor, Tensor]:
        """Each cell's context (batch, rows, columns, width), and the decoder's memory. All-zero shares mean unknown."""
        cells = torch.cat([functional.one_hot(hint, USES + 1).float(), trend], dim=-1)
        patches = cells.reshape(-1, _PATCHES, _PATCH, _PATCHES, _PATCH * _CELL_CHANNELS).transpose(2, 3)
        styled = self.style(style)[:, None]
        spatial = self.spatial_encoder(self.patch_in(patches.flatten(3).flatten(1, 2)) + self.patch_place + styled)
        known = composition.sum(dim=1, keepdim=True).expand_as(composition)
        shares = self.share_in(torch.stack([composition, composition.sqrt(), known], dim=-1)) + self.share_use
        encoded = self.memory_norm(torch.cat([spatial, self.composition_encoder(shares)], dim=1))

        near = self.near_in(cells.permute(0, 3, 1, 2))
        near = self.near_out((near + self.near(near)).permute(0, 2, 3, 1))
        own_patch = self.patch_out(encoded[:, : _PATCHES**2]) + styled
        context = near.reshape(-1, _PATCHES, _PATCH, _PATCHES, _PATCH, self.config.width)
        context = (context + own_patch.reshape(-1, _PATCHES, 1, _PATCHES, 1, self.config.width)).reshape(near.shape)
        return context + (self.cell_place[0][:, None] + self.cell_place[1]), self.decoder.read_memory(encoded)

    def _embed(self, neighbours: Tensor, context: Tensor, remaining: Tensor) -> Tensor:
        before = (neighbours[..., None] == torch.arange(USES + 1, device=neighbours.device)).float().flatten(-2)
        return self.neighbours_in(before) + context + self.remaining_in(remaining)

    def forward(
        self, uses: Tensor, hint: Tensor, trend: Tensor, composition: Tensor, remaining: Tensor, style: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """For each cell: the logits of its use, its three geometric descriptors, and the logits of the plan."""
        context, memory = self.encode(hint, trend, composition, style)
        state = self.decoder(self._embed(causal_neighbours(uses, MASK), context, remaining), memory=memory)
        return self.head(state), self.geometry_head(state).sigmoid(), self.plan_head(state)

    def step(
        self,
        neighbours: Tensor,
        place: Tensor,
        slots: Tensor,
        seen: Tensor,
        cache: Tensor,
        context: Tensor,
        memory: Tensor,
        remaining: Tensor,
    ) -> tuple[Tensor, Tensor]:
        """One wave; see `Wavefront.logits`."""
        x = self._embed(neighbours, context, remaining)
        state, fresh = self.decoder.step(x, place, slots, seen, cache, memory)
        return self.head(state), fresh

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        window = (
            torch.zeros(1, WINDOW_CELLS, WINDOW_CELLS, dtype=torch.int64),
            torch.zeros(1, WINDOW_CELLS, WINDOW_CELLS, TREND_CHANNELS),
            torch.zeros(1, USES),
            torch.zeros(1, dtype=torch.int64),
        )
        context, memory = self.encode(*window)
        conditions = (
            GraphInput(context[0, 0, :3], (0,)),
            GraphInput(memory),
            GraphInput(torch.zeros(REMAINING_CHANNELS)),
        )
        return {"encode": tuple(map(GraphInput, window)), "step": (*self.decoder.step_inputs(3), *conditions)}
