"""The index model: the chance of each street code in a cell, given the codes before it and the conditions around it."""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from ..inference.network import GraphInput, Network
from ..inference.wavefront import NEIGHBOURS
from ..inference.wavefront_network import WavefrontDecoder, causal_neighbours
from ..world.vocabulary import TRAINED_STYLES
from .representation import BARRIER_CHANNELS, CELL_PIXELS, CONDITION_CHANNELS, RHYTHM_CHANNELS

_CODE_WIDTH = 48
_PICTURE_FEATURES = 256


@dataclass(frozen=True)
class IndexConfig:
    codes: int = 1024
    width: int = 160
    layers: int = 4
    heads: int = 4
    rhythm: bool = False
    """Whether the conditions include a `Rhythm` and barriers. Weights from before there were any leave this out."""


class IndexModel(Network):
    """The token after the last code stands for a cell outside the grid."""

    name = "streets"
    Config = IndexConfig
    additions = ("rhythm",)
    pictures: Tensor

    def __init__(self, config: IndexConfig) -> None:
        super().__init__(config)
        width = config.width
        narrow = config.width * 2 // 5
        pixels = CELL_PIXELS**2
        self.channels = CONDITION_CHANNELS + (RHYTHM_CHANNELS + BARRIER_CHANNELS if config.rhythm else 0)
        self.condition_in = nn.Linear(CONDITION_CHANNELS, narrow)
        if config.rhythm:
            self.rhythm_in = nn.Linear(RHYTHM_CHANNELS + BARRIER_CHANNELS, narrow, bias=False)
            # The convolutions are too narrow to carry where in a cell its stripes lie.
            self.own_in = nn.Sequential(nn.Linear(self.channels, 2 * width), nn.ReLU())
            self.own_out = nn.Linear(2 * width, width, bias=False)
            nn.init.zeros_(self.rhythm_in.weight)
            nn.init.zeros_(self.own_out.weight)
        self.condition_near = nn.Sequential(nn.ReLU(), nn.Conv2d(narrow, narrow, 3, padding=1))
        self.condition_far = nn.Sequential(nn.ReLU(), nn.Conv2d(narrow, narrow, 3, padding=2, dilation=2))
        self.condition_out = nn.Linear(narrow, width)
        self.style = nn.Embedding(len(TRAINED_STYLES), narrow)
        # A code's vectors are in part a function of its picture, so that codes that look alike learn together.
        self.register_buffer("pictures", torch.zeros(config.codes + 1, pixels))
        self.looks = nn.Sequential(nn.Linear(pixels, _PICTURE_FEATURES), nn.ReLU())
        self.look_in = nn.Linear(_PICTURE_FEATURES, _CODE_WIDTH)
        self.look_head = nn.Linear(_PICTURE_FEATURES, width)
        self.code_in = nn.Parameter(0.05 * torch.randn(config.codes + 1, _CODE_WIDTH))
        self.neighbours_in = nn.Linear(len(NEIGHBOURS) * _CODE_WIDTH, width)
        self.decoder = WavefrontDecoder(width, config.layers, config.heads)
        self.head = nn.Linear(width, config.codes)
        nn.init.normal_(self.style.weight, std=0.1)

    def encode(self, conditions: Tensor, style: Tensor) -> tuple[Tensor]:
        """(batch, rows, columns, channels) to (batch, rows, columns, width). Each cell sees three cells each way."""
        x = self.condition_in(conditions[..., :CONDITION_CHANNELS]) + self.style(style)[:, None, None]
        if self.config.rhythm:
            x = x + self.rhythm_in(conditions[..., CONDITION_CHANNELS:])
        x = x.permute(0, 3, 1, 2)
        x = x + self.condition_near(x)
        x = x + self.condition_far(x)
        context = self.condition_out(x.permute(0, 2, 3, 1))
        return (context + self.own_out(self.own_in(conditions)) if self.config.rhythm else context,)

    def _embed(self, neighbours: Tensor, context: Tensor) -> Tensor:
        table = self.code_in + self.look_in(self.looks(self.pictures))
        return self.neighbours_in(nn.functional.embedding(neighbours, table).flatten(-2)) + context

    def _logits(self, state: Tensor) -> Tensor:
        weight = self.head.weight + 0.3 * self.look_head(self.looks(self.pictures[:-1]))
        return nn.functional.linear(state, weight, self.head.bias)

    def forward(self, codes: Tensor, conditions: Tensor, style: Tensor) -> Tensor:
        """Logits (batch, rows, columns, codes) of whole grids."""
        outside = self.config.codes
        x = self._embed(causal_neighbours(codes, outside), self.encode(conditions, style)[0])
        return self._logits(self.decoder(x, codes != outside))

    def step(
        self, neighbours: Tensor, place: Tensor, slots: Tensor, seen: Tensor, cache: Tensor, context: Tensor
    ) -> tuple[Tensor, Tensor]:
        """One wave; see `Wavefront.logits`. `context` is its cells' rows of `encode`."""
        state, fresh = self.decoder.step(self._embed(neighbours, context), place, slots, seen, cache)
        return self._logits(state), fresh

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        conditions = GraphInput(torch.zeros(1, 5, 6, self.channels), (1, 2))
        return {
            "encode": (conditions, GraphInput(torch.zeros(1, dtype=torch.int64))),
            "step": (*self.decoder.step_inputs(3), GraphInput(torch.zeros(3, self.config.width), (0,))),
        }
