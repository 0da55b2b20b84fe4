"""A transformer decoder over a grid, in the order and window of `wavefront`.

`forward` trains on whole grids at once. `step` computes the same for one wave, from cached keys and values.
Positions are rotary, by row and column, so only offsets matter and a grid may be larger than any seen in training.
"""

from __future__ import annotations

from functools import lru_cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from .network import GraphInput
from .wavefront import NEIGHBOURS, WINDOW

_BAND_ROWS = 4
_UNSEEN = -1e4
_REACH_ROWS = max(-row for row, _ in WINDOW)


def causal_neighbours(tokens: Tensor, outside_token: int) -> Tensor:
    """(batch, rows, columns) to (batch, rows, columns, NEIGHBOURS)."""
    rows, columns = tokens.shape[1:]
    padded = functional.pad(tokens, (2, 2, 2, 2), value=outside_token)
    return torch.stack([padded[:, 2 + r : 2 + r + rows, 2 + c : 2 + c + columns] for r, c in NEIGHBOURS], dim=-1)


def attend(queries: Tensor, keys: Tensor, values: Tensor, penalty: Tensor | None = None) -> Tensor:
    """Attention over (batch, heads, tokens, width). On a CPU this trains faster than torch's fused kernel."""
    scores = (queries * queries.shape[-1] ** -0.5) @ keys.transpose(2, 3)
    return (scores if penalty is None else scores.add_(penalty)).softmax(dim=-1) @ values


@lru_cache
def _window_mask(rows: int, columns: int, device: torch.device) -> Tensor:
    """(cells, cells): whether the first attends to the second."""
    cells = torch.cartesian_prod(torch.arange(rows, device=device), torch.arange(columns, device=device))
    offsets = cells[None] - cells[:, None]
    return torch.stack([(offsets[..., 0] == r) & (offsets[..., 1] == c) for r, c in WINDOW]).any(dim=0)


class EncoderLayer(nn.Module):
    """Self-attention among all tokens."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.mix = nn.Linear(width, width)
        self.feed = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 3 * width), nn.ReLU(), nn.Linear(3 * width, width)
        )

    def forward(self, x: Tensor) -> Tensor:
        q, k, v = self.project(x).reshape(*x.shape[:2], 3, self.heads, -1).permute(2, 0, 3, 1, 4)
        x = x + self.mix(attend(q, k, v).transpose(1, 2).flatten(2))
        return x + self.feed(x)


class _Layer(nn.Module):
    def __init__(self, width: int, heads: int, *, has_memory: bool) -> None:
        super().__init__()
        self.heads, self.head_width = heads, width // heads
        self.norm = nn.LayerNorm(width)
        self.query, self.key, self.value, self.mix = (nn.Linear(width, width, bias=False) for _ in range(4))
        self.feed = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 3 * width), nn.ReLU(), nn.Linear(3 * width, width)
        )
        if has_memory:
            self.memory_query = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, width, bias=False))
            self.memory_pair = nn.Linear(width, 2 * width, bias=False)
            self.memory_mix = nn.Linear(width, width, bias=False)

    def split(self, x: Tensor) -> Tensor:
        """([batch,] cells, width) to (batch, heads, cells, head width)."""
        return x.reshape(x.shape[0] if x.ndim == 3 else 1, -1, self.heads, self.head_width).transpose(1, 2)

    def project(self, x: Tensor, cos: Tensor, sin: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Queries and keys, turned by position, and values, each shaped like `x`."""
        x = self.norm(x)
        shape = (*x.shape[:-2], -1, self.heads, self.head_width)

        def turn(y: Tensor) -> Tensor:
            first, second = y.reshape(shape).split(self.head_width // 2, dim=-1)
            c, s = cos.to(y.dtype), sin.to(y.dtype)
            return torch.cat([first * c - second * s, first * s + second * c], dim=-1).flatten(-2)

        return turn(self.query(x)), turn(self.key(x)), self.value(x)

    def finish(self, x: Tensor, attended: Tensor, memory: Tensor | None) -> Tensor:
        """All that follows self-attention. `memory` is the output of `memory_pair`."""
        x = x + self.mix(attended)
        if memory is not None:
            keys, values = (self.split(half) for half in memory.split(self.heads * self.head_width, dim=-1))
            read = attend(self.split(self.memory_query(x)), keys, values)
            x = x + self.memory_mix(read.transpose(1, 2).reshape(x.shape))
        return x + self.feed(x)


class WavefrontDecoder(nn.Module):
    """With `has_memory`, each layer also attends to the output of an encoder."""

    frequencies: Tensor

    def __init__(self, width: int, layers: int, heads: int, *, has_memory: bool = False) -> None:
        super().__init__()
        self.width = width
        self.layers = nn.ModuleList(_Layer(width, heads, has_memory=has_memory) for _ in range(layers))
        self.norm = nn.LayerNorm(width)
        rates = torch.logspace(0.2, -1.5, width // heads // 4)
        self.register_buffer("frequencies", torch.block_diag(rates, rates))  # (2, head width / 2)

    def _rotation(self, place: Tensor) -> tuple[Tensor, Tensor]:
        angle = (place[:, :, None] * self.frequencies).sum(dim=1, keepdim=True)  # (cells, 1, head width / 2)
        return angle.cos(), angle.sin()

    def read_memory(self, encoded: Tensor) -> Tensor:
        """(batch, tokens, width) to each layer's keys and values: (layers, batch, tokens, 2 width)."""
        return torch.stack([layer.memory_pair(encoded) for layer in self._layers()])

    def _layers(self) -> list[_Layer]:
        return [layer for layer in self.layers if isinstance(layer, _Layer)]

    def forward(self, x: Tensor, active: Tensor | None = None, memory: Tensor | None = None) -> Tensor:
        """`x` is (batch, rows, columns, width), and `active` (batch, rows, columns)."""
        batch, rows, columns, _ = x.shape
        place = torch.cartesian_prod(torch.arange(rows, device=x.device), torch.arange(columns, device=x.device))
        cos, sin = self._rotation(place.float())
        mask = _window_mask(rows, columns, x.device)[None, None]
        if active is not None:
            mask = mask & active.reshape(batch, 1, 1, -1)
        # Attention runs in bands of rows, each against the rows in its reach, which skips most of the masked pairs.
        bands = [
            (slice(top * columns, end), slice(max(0, top - _REACH_ROWS) * columns, end))
            for top in range(0, rows, _BAND_ROWS)
            for end in [(top + _BAND_ROWS) * columns]
        ]
        penalties = [torch.where(mask[:, :, own, seen], 0, _UNSEEN).to(x.dtype) for own, seen in bands]
        x = x.flatten(1, 2)
        for number, layer in enumerate(self._layers()):
            q, k, v = (layer.split(part).contiguous() for part in layer.project(x, cos, sin))
            attended = [
                attend(band, k[:, :, seen], v[:, :, seen], penalty.to(q.dtype))
                for band, (_, seen), penalty in zip(q.split(_BAND_ROWS * columns, dim=2), bands, penalties, strict=True)
            ]
            joined = torch.cat(attended, dim=2).transpose(1, 2).reshape(x.shape)
            x = layer.finish(x, joined, None if memory is None else memory[number])
        return self.norm(x).reshape(batch, rows, columns, -1)

    def step(
        self, x: Tensor, place: Tensor, slots: Tensor, seen: Tensor, cache: Tensor, memory: Tensor | None = None
    ) -> tuple[Tensor, Tensor]:
        """One wave. Returns its states (cells, width), and its keys and values (2 layers, cells, width)."""
        cos, sin = self._rotation(place)
        penalty = (1 - seen.float()[:, None, None, :]) * _UNSEEN
        stride = cache.shape[0] // (2 * len(self.layers))
        fresh = []
        for number, layer in enumerate(self._layers()):
            q, k, v = layer.project(x, cos, sin)
            fresh += [k, v]
            q, k, v = (part.reshape(-1, layer.heads, 1, layer.head_width) for part in (q, k, v))
            q = q * layer.head_width**-0.5
            # The cell's own key and value are not cached yet. Scoring them apart saves copying those that are.
            keys, values = (functional.embedding(slots + (2 * number + half) * stride, cache) for half in (0, 1))
            scores = torch.cat([(q * k).sum(dim=-1, keepdim=True), q @ keys.transpose(2, 3)], dim=-1) + penalty
            own, others = scores.softmax(dim=-1).split([1, len(WINDOW) - 1], dim=-1)
            attended = (own * v + others @ values).reshape(-1, self.width)
            x = layer.finish(x, attended, None if memory is None else memory[number])
        return self.norm(x), torch.stack(fresh)

    def step_inputs(self, cells: int) -> tuple[GraphInput, ...]:
        """Examples of the inputs that `Wavefront.logits` gives every `step` graph first."""
        layer = self._layers()[0]
        examples = (
            torch.zeros(cells, len(NEIGHBOURS), dtype=torch.int64),
            torch.zeros(cells, 2),
            torch.zeros(cells, layer.heads, len(WINDOW) - 1, dtype=torch.int64),
            torch.ones(cells, len(WINDOW), dtype=torch.bool),
            torch.zeros(2 * len(self.layers) * 7, layer.head_width),
        )
        return tuple(GraphInput(example, (0,)) for example in examples)
