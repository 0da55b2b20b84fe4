"""CityGPT's two stages. The first is a masked autoencoder over a window's patches, whose encoder also names a style.

The second draws one building from a view of its own, token by token. The paper regresses coordinates; these are
quantised, so that sampling gives variety and walls come out square.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..blocks.network import SPREAD_KNOTS, Residual, spread_lengths
from ..blocks.plots import BARRED, BUILT, COUNTRY, OUTSIDE
from ..inference.network import GraphInput, Network
from ..inference.wavefront_network import EncoderLayer
from ..world.vocabulary import TRAINED_STYLES
from .representation import (
    BOX_BINS,
    BOX_HEIGHT,
    BOX_LEFT,
    END,
    FACTS,
    HISTORY,
    MOST_CORNERS,
    PATCH_PX,
    VIEW_CELLS,
    WINDOW_PX,
)

ANY_STYLE = len(TRAINED_STYLES)
_SIDE = WINDOW_PX // PATCH_PX
_CHOICES = max(map(len, BOX_BINS))
_NO_BIN = 1e4
"""Pads a token's bins to _CHOICES."""


@dataclass(frozen=True)
class CityGptConfig:
    width: int = 96
    layers: int = 3
    polygon_width: int = 160


def _kinds(ground: Tensor) -> Tensor:
    """Barred ground, country and buildings. Open land in town is all zero."""
    return torch.stack([ground == kind for kind in (BARRED, COUNTRY, BUILT)], dim=-1).float()


class CityGpt(Network):
    name = "footprints"
    Config = CityGptConfig
    bins: Tensor

    def __init__(self, config: CityGptConfig) -> None:
        super().__init__(config)
        width = config.width
        wide = config.polygon_width
        tokens = len(BOX_BINS)
        self.patch_in = nn.Conv2d(3, width, 2 * PATCH_PX, stride=PATCH_PX, padding=PATCH_PX // 2)
        self.patch_place = nn.Parameter(0.2 * torch.randn(_SIDE**2, width))
        self.patch_use = nn.Embedding(OUTSIDE + 1, width)
        self.window_style = nn.Embedding(ANY_STYLE + 1, width)
        self.window_facts = nn.Linear(FACTS, width, bias=False)
        self.encoder = nn.Sequential(*(EncoderLayer(width, 4) for _ in range(config.layers)), nn.LayerNorm(width))
        self.position_head = nn.Linear(width, PATCH_PX**2)
        self.style_head = nn.Sequential(Residual(width, width), nn.Linear(width, len(TRAINED_STYLES)))

        self.view_in = nn.Linear(3 * VIEW_CELLS, wide)
        self.room_in = nn.Linear(4 * SPREAD_KNOTS, wide)
        self.place_use = nn.Embedding(OUTSIDE + 1, wide)
        self.place_style = nn.Embedding(len(TRAINED_STYLES), wide)
        self.place_facts = nn.Linear(FACTS, wide)
        self.heights_in = nn.Linear(2 * SPREAD_KNOTS, wide, bias=False)
        self.place = nn.Sequential(Residual(wide, 2 * wide), Residual(wide, 2 * wide))
        self.box_in = nn.Parameter(0.2 * torch.randn(tokens, SPREAD_KNOTS, wide))
        self.box_turn = nn.Parameter(0.5 * torch.randn(tokens, wide))
        self.box = nn.Sequential(Residual(wide, 2 * wide), nn.LayerNorm(wide))
        self.box_head = nn.Parameter(0.02 * torch.randn(tokens, wide, _CHOICES + 2))
        self.corner_in = nn.Embedding((HISTORY - 1) * (END + 1) + MOST_CORNERS + 1, wide)
        self.corner = nn.Sequential(Residual(wide, 2 * wide), nn.LayerNorm(wide))
        self.corner_head = nn.Linear(wide, END + 1)
        bins = [
            functional.pad(torch.tensor(each, dtype=torch.float32), (0, _CHOICES - len(each)), value=_NO_BIN)
            for each in BOX_BINS
        ]
        self.register_buffer("bins", torch.stack(bins), persistent=False)
        for table in (self.patch_use, self.window_style, self.place_use, self.place_style, self.corner_in):
            nn.init.normal_(table.weight, std=0.25)
        nn.init.constant_(self.position_head.bias, -5.5)

    def positions(self, ground: Tensor, uses: Tensor, style: Tensor, facts: Tensor) -> tuple[Tensor, Tensor]:
        """The logarithm of each pixel's expected count (batch, pixels), and the logits of the window's style."""
        picture = _kinds(ground).reshape(-1, WINDOW_PX, WINDOW_PX, 3).permute(0, 3, 1, 2)
        x = self.patch_in(picture).flatten(2).transpose(1, 2) + self.patch_place + self.patch_use(uses)
        x = self.encoder(x + (self.window_style(style) + self.window_facts(facts))[:, None])
        counts = self.position_head(x).reshape(-1, _SIDE, _SIDE, PATCH_PX, PATCH_PX).transpose(2, 3)
        return counts.flatten(1), self.style_head(x.mean(dim=1))

    def look(self, view: Tensor, use: Tensor, room_m: Tensor, style: Tensor, facts: Tensor) -> tuple[Tensor]:
        """The state of a place, from `see_places`."""
        x = 0.5 * self.view_in(_kinds(view).flatten(1)) + self.room_in(spread_lengths(room_m)) + self.place_use(use)
        return (self.place(x + self.place_style(style) + self.place_facts(facts)),)

    def _embed_box(self, box: Tensor) -> Tensor:
        """(batch, tokens) of values to (batch, tokens, width). Angles and flags are stretched to look like lengths."""
        angle, attached, lengths = box.split([1, 1, len(BOX_BINS) - BOX_LEFT], dim=1)
        stretched = torch.cat([(2.5 + 3 * angle).exp(), 20 * attached, lengths], dim=1)
        spread = spread_lengths(stretched).reshape(-1, len(BOX_BINS), SPREAD_KNOTS)
        return (spread.transpose(0, 1) @ self.box_in).transpose(0, 1)

    def box_logits(
        self, state: Tensor, room_m: Tensor, heights_m: Tensor, box: Tensor, wanted: Tensor
    ) -> tuple[Tensor]:
        """(batch, len(wanted), choices), each token given the values of `box` before it.

        A side is scored against the room on that side, and the height against the plot's usual one.
        """
        embedded = self._embed_box(box)
        x = state[:, None] + (embedded.cumsum(dim=1) - embedded + self.box_turn)[:, wanted]
        x = self.box(x + self.heights_in(spread_lengths(heights_m))[:, None] * (wanted == BOX_HEIGHT)[:, None])
        logits, near, beyond = (
            (x.transpose(0, 1) @ self.box_head[wanted]).transpose(0, 1).split([_CHOICES, 1, 1], dim=2)
        )
        no_marks = 0 * room_m[:, :BOX_LEFT] - 50  # For the tokens that are not lengths: far below every bin.
        marks = torch.cat([no_marks, room_m, heights_m[:, :1]], dim=1)[:, wanted, None]
        bins = self.bins[wanted]
        excess = (bins - marks) / (0.6 + 0.07 * marks.abs())
        logits = logits + 3 * near / (1 + excess * excess) + 3 * beyond * (0.5 * excess).clamp(0, 1)
        return (logits - 1e4 * (bins >= _NO_BIN),)

    def corner_logits(self, state: Tensor, box: Tensor, history: Tensor) -> tuple[Tensor]:
        """(batch, END + 1), from `corner_history`."""
        earlier = self.corner_in(history + (END + 1) * torch.arange(HISTORY, device=history.device)).sum(dim=1)
        return (self.corner_head(self.corner(state + self._embed_box(box)[:, :BOX_HEIGHT].sum(dim=1) + earlier)),)

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        def one(*shape: int, integer: bool = False) -> GraphInput:
            return GraphInput(torch.zeros(1, *shape, dtype=torch.int64 if integer else torch.float32))

        state = one(self.config.polygon_width)
        box = one(len(BOX_BINS))
        return {
            "positions": (one(WINDOW_PX**2, integer=True), one(_SIDE**2, integer=True), one(integer=True), one(FACTS)),
            "look": (one(VIEW_CELLS, integer=True), one(integer=True), one(4), one(integer=True), one(FACTS)),
            "box_logits": (state, one(4), one(2), box, one(integer=True)),
            "corner_logits": (state, box, one(HISTORY, integer=True)),
        }
