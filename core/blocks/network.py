"""The block VAE: GlobalMapper's graph attention encoder, and a decoder that walks the frontage.

The decoder is one residual stream. Each token adds what was just drawn and its own cues, passes one or two layers, and
reads off its logits. Sampling stops the stream between tokens, since the cues depend on what was drawn.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch_geometric.nn import GATConv, global_mean_pool

from ..inference.network import GraphInput, Network
from ..world.vocabulary import TRAINED_STYLES
from .code import LAYOUT, LEARNED, NODE_FEATURES, NODE_LINKS
from .cues import ANCHORS, MARKS, SURROUNDINGS, VIEW_CELLS
from .outlines import OUTLINES
from .plots import BUILT, COUNTRY, TOWN
from .representation import ANGLE, ATTACHED, BINS, DEPTH, GAP, HEIGHT, OUTLINE, SETBACK, TOKENS, WIDTH
from .template import TEMPLATE

SPREAD_KNOTS = 16
_LENGTH_TOKENS = (GAP, SETBACK, WIDTH, DEPTH, HEIGHT)
_OUTLINE_WIDTH = 12
_FAR_VIEW, _CLOSE_VIEW = range(2)


@dataclass(frozen=True)
class BlockConfig:
    width: int = 224
    encoder_width: int = 48
    encoder_layers: int = 3
    templates: bool = False
    """Whether a block's template follows its code, and anchors follow the marks. Earlier weights leave this out."""


def spread_lengths(lengths_m: Tensor) -> Tensor:
    """(batch, values) to (batch, values * SPREAD_KNOTS): a soft one-hot, logarithmic for long lengths."""
    position = 2 + 2.4 * lengths_m.sign() * (1 + lengths_m.abs()).log()
    knots = torch.arange(SPREAD_KNOTS, dtype=torch.float32, device=lengths_m.device)
    return (1 - (position.clamp(0, SPREAD_KNOTS - 1)[..., None] - knots).abs()).relu().flatten(1)


class Residual(nn.Module):
    def __init__(self, width: int, hidden: int) -> None:
        super().__init__()
        self.path = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, width))

    def forward(self, x: Tensor) -> Tensor:
        return x + self.path(x)


class GraphEncoder(nn.Module):
    """Graph attention over buildings. As in GlobalMapper, the output of every layer is kept."""

    def __init__(self, features: int, width: int, layers: int) -> None:
        super().__init__()
        self.node_in = nn.Sequential(nn.Linear(features, width), nn.ReLU())
        self.layers = nn.ModuleList(GATConv(width, width // 4, heads=4, add_self_loops=False) for _ in range(layers))
        self.mix = nn.Sequential(nn.Linear((layers + 1) * width, 2 * width), nn.ReLU())

    def forward(self, nodes: Tensor, links: Tensor) -> Tensor:
        """`links` (nodes, k) lists the nodes that each one attends to. Gives (nodes, 2 width)."""
        targets = (torch.ones_like(links).cumsum(dim=0) - 1).flatten()
        edges = torch.stack([links.flatten(), targets])
        outputs = [self.node_in(nodes)]
        for layer in self.layers:
            outputs.append(outputs[-1] + layer(outputs[-1], edges).relu())
        return self.mix(torch.cat(outputs, dim=1))


class _Anchors(nn.Module):
    """What one token makes of its anchors. It starts with no effect."""

    def __init__(self, token: int, width: int) -> None:
        super().__init__()
        self.is_length = token in _LENGTH_TOKENS
        self.step = float(np.diff(BINS[token]).min())
        self.described_in = nn.Linear(ANCHORS * (SPREAD_KNOTS + 2 * MARKS), width, bias=False)
        self.head = nn.Linear(width, 2 * ANCHORS, bias=False)
        nn.init.zeros_(self.described_in.weight)
        nn.init.zeros_(self.head.weight)

    def _excess(self, values: Tensor, marks: Tensor) -> Tensor:
        """(batch, ANCHORS, values): how many bins each value lies beyond each anchor."""
        anchors = marks[:, MARKS:, None]
        return (values - anchors) / ((0.045 * anchors.abs()).clamp(min=self.step) if self.is_length else self.step)

    def describe(self, marks: Tensor) -> Tensor:
        """Their sizes, and how they compare with the marks."""
        excess = self._excess(marks[:, None, :MARKS], marks)
        sizes = spread_lengths(marks[:, MARKS:] / (1 if self.is_length else self.step))
        return self.described_in(
            torch.cat([sizes, (1 / (1 + excess**2)).flatten(1), excess.clamp(-1, 1).flatten(1)], 1)
        )

    def pull(self, state: Tensor, marks: Tensor, bins: Tensor) -> Tensor:
        """What is added to the logits: on each anchor's own bin, and near it."""
        squared = self._excess(bins, marks) ** 2
        kernels = torch.cat([1 / (1 + 9 * squared**2), 1 / (1 + squared / 9)], dim=1)
        return functional.pad((3 * self.head(state)[:, None] @ kernels)[:, 0], (0, 1))


class _Token(nn.Module):
    """One token's layers. For a length, they also weigh how near each bin is to each mark, and how far beyond it."""

    bins: Tensor

    def __init__(self, token: int, width: int, layers: int, hidden: int, *, has_anchors: bool) -> None:
        super().__init__()
        self.anchors = _Anchors(token, width) if has_anchors and token not in (ATTACHED, HEIGHT) else None
        self.is_length = token in _LENGTH_TOKENS
        self.choices = len(BINS[token]) + 1
        self.register_buffer("bins", torch.tensor(BINS[token], dtype=torch.float32), persistent=False)
        self.marks_in = nn.Linear(MARKS * SPREAD_KNOTS, width, bias=False) if self.is_length else None
        self.layers = nn.Sequential(*(Residual(width, hidden) for _ in range(layers)))
        self.norm = nn.LayerNorm(width)
        mark_weights = 2 * MARKS if self.is_length else 0
        self.head = nn.Linear(width, self.choices + mark_weights)

    def forward(self, state: Tensor, marks: Tensor) -> tuple[Tensor, Tensor]:
        if self.anchors is None:
            return self._read(state, marks[:, :MARKS])
        logits, state = self._read(state + self.anchors.describe(marks), marks[:, :MARKS])
        return logits + self.anchors.pull(self.norm(state), marks, self.bins), state

    def _read(self, state: Tensor, marks: Tensor) -> tuple[Tensor, Tensor]:
        if self.marks_in is None:
            state = self.layers(state)
            return self.head(self.norm(state)), state
        state = self.layers(state + self.marks_in(spread_lengths(marks)))
        logits, weights = self.head(self.norm(state)).split([self.choices, 2 * MARKS], dim=1)
        excess = (self.bins - marks[..., None]) / (0.7 + 0.07 * marks.abs()[..., None])  # (batch, marks, bins)
        near = 1 / (1 + excess * excess)
        beyond = (0.5 * excess).clamp(0, 1)
        bias = (3 * weights[:, None] @ torch.cat([near, beyond], dim=1))[:, 0]
        return logits + functional.pad(bias, (0, 1)), state


class BlockVae(Network):
    name = "blocks"
    Config = BlockConfig
    additions = ("templates",)

    def __init__(self, config: BlockConfig) -> None:
        super().__init__(config)
        width = config.width
        self.encoder = GraphEncoder(NODE_FEATURES, config.encoder_width, config.encoder_layers)
        self.code_head = nn.Sequential(
            Residual(2 * config.encoder_width, 128), nn.Linear(2 * config.encoder_width, 2 * LEARNED)
        )
        self.style = nn.Embedding(len(TRAINED_STYLES), width)
        self.outline_in = nn.Embedding(len(OUTLINES) + 1, _OUTLINE_WIDTH)
        self.code_in = nn.Linear(LAYOUT, width)
        self.last_in = nn.Linear(2 * (4 * SPREAD_KNOTS + 3 + _OUTLINE_WIDTH), width)
        self.view_in = nn.ModuleList(nn.Linear(3 * VIEW_CELLS, width) for _ in range(2))
        self.surroundings_in = nn.ModuleList(nn.Linear(SURROUNDINGS, width) for _ in range(2))
        sizes = {ATTACHED: 1, ANGLE: 2, OUTLINE: _OUTLINE_WIDTH}
        self.drawn_in = nn.ModuleList(nn.Linear(sizes.get(k, SPREAD_KNOTS) + 1, width) for k in range(len(TOKENS) - 1))
        layers_and_hidden = {GAP: (2, 2 * width), ATTACHED: (1, 2 * width), ANGLE: (1, width // 2)}
        self.tokens = nn.ModuleList(
            _Token(k, width, *layers_and_hidden.get(k, (1, width)), has_anchors=config.templates)
            for k in range(len(TOKENS))
        )
        if config.templates:
            self.template_in = nn.Linear(4 * SPREAD_KNOTS + 2 + _OUTLINE_WIDTH, width, bias=False)
            nn.init.zeros_(self.template_in.weight)
        nn.init.normal_(self.style.weight, std=0.2)

    def posterior(self, nodes: Tensor, links: Tensor, block: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and log variance of each block's learned code. `block` says whose each node is."""
        mean, log_variance = self.code_head(global_mean_pool(self.encoder(nodes, links), block)).chunk(2, dim=1)
        return mean, log_variance.clamp(-8, 4)

    def encode(self, nodes: Tensor, links: Tensor) -> tuple[Tensor]:
        """The mean for one block, from `code.building_graph`."""
        return (self.code_head(self.encoder(nodes, links).mean(dim=0, keepdim=True))[:, :LEARNED],)

    def _see(self, which: int, view: Tensor, surroundings: Tensor) -> Tensor:
        kinds = torch.cat([view == kind for kind in (TOWN, COUNTRY, BUILT)], dim=1).float()
        return 0.5 * self.view_in[which](kinds) + self.surroundings_in[which](surroundings)

    def _describe(self, token: int, value: Tensor) -> Tensor:
        if token == OUTLINE:
            return self.outline_in((value + 1).round().long())
        if token == ANGLE:
            return torch.stack([2 * value, (value.abs() > 0.01).float()], dim=1)
        return value[:, None] if token == ATTACHED else spread_lengths(value[:, None])

    def gap(
        self, style: Tensor, code: Tensor, last: Tensor, view: Tensor, surroundings: Tensor, marks: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The first token's logits, and the stream that the next one goes on from."""
        earlier = torch.cat([self._describe(k, last[:, n, k]) for n in range(2) for k in range(HEIGHT)], dim=1)
        state = self.style(style) + self.code_in(code[:, :LAYOUT]) + self.last_in(earlier)
        state = state + self._see(_FAR_VIEW, view, surroundings)
        if self.config.templates:
            lengths_m, shares, outline = code[:, LAYOUT:].split([4, 2, 1], dim=1)
            described = [spread_lengths(lengths_m), 3 * shares.clamp(min=0), self._describe(OUTLINE, outline[:, 0])]
            state = state + self.template_in(torch.cat(described, dim=1))
        return self.tokens[GAP](state, marks)

    def follow(self, token: int, state: Tensor, drawn: Tensor, marks: Tensor) -> tuple[Tensor, Tensor]:
        """`drawn` (batch, 2) is the value of the token before, and whether it was "as the last building"."""
        previous = torch.cat([self._describe(token - 1, drawn[:, 0]), drawn[:, 1:]], dim=1)
        return self.tokens[token](state + self.drawn_in[token - 1](previous), marks)

    def attached(self, state: Tensor, drawn: Tensor, view: Tensor, surroundings: Tensor) -> tuple[Tensor, Tensor]:
        """The decoder looks again here, since the gap may have turned a corner."""
        return self.follow(ATTACHED, state + self._see(_CLOSE_VIEW, view, surroundings), drawn, drawn)

    def setback(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(SETBACK, *inputs)

    def width(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(WIDTH, *inputs)

    def depth(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(DEPTH, *inputs)

    def angle(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(ANGLE, *inputs)

    def outline(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(OUTLINE, *inputs)

    def height(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.follow(HEIGHT, *inputs)

    def graphs(self) -> dict[str, tuple[GraphInput, ...]]:
        def rows(*shape: int, dtype: torch.dtype = torch.float32) -> GraphInput:
            return GraphInput(torch.zeros(3, *shape, dtype=dtype), (0,))

        sight = rows(VIEW_CELLS, dtype=torch.int64), rows(SURROUNDINGS)
        stream = rows(self.config.width), rows(2)
        marks = rows(MARKS + ANCHORS * self.config.templates)
        code = rows(LAYOUT + len(TEMPLATE) * self.config.templates)
        return {
            "encode": (rows(NODE_FEATURES), rows(NODE_LINKS, dtype=torch.int64)),
            "gap": (rows(dtype=torch.int64), code, rows(2, len(TOKENS)), *sight, marks),
            "attached": (*stream, *sight),
            **dict.fromkeys(TOKENS[SETBACK:], (*stream, marks)),
        }
