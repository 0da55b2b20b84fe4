"""The `step` graph of the landuse and street networks, from their weights and `step_kernels`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats
from .step_kernels import BLOCK, attend_to_memory, attend_to_window, embed, feed_forward, read_out, rotations_at
from .weights import Weights

_LINE_BYTES = 64
_LOOK_SHARE = 0.3
"""As in `IndexModel._logits`."""


def is_wavefront_step(weights: Weights, graph: str) -> bool:
    return graph == "step" and weights.name in ("landuse", "streets") and weights.config["width"] % BLOCK == 0


class _Layer(NamedTuple):
    """Arguments of the kernels. Matrices have a row for each input."""

    attention: tuple[Floats, Floats, Floats]
    feed: tuple[Floats, Floats, Floats, Floats, Floats]


class CompiledStep:
    """Takes and gives what the graph does."""

    on_gpu = False

    def __init__(self, weights: Weights) -> None:
        self._state = weights.state
        self._width: int = weights.config["width"]
        self._heads: int = weights.config["heads"]
        self._query_scale = (self._width // self._heads) ** -0.5
        self._layers = [self._layer(f"decoder.layers.{number}") for number in range(weights.config["layers"])]
        self._last_norm = self._norm("decoder.norm")
        self._tables, self._head = self._ends()
        self._memory: Array | None = None
        self._folded: list[tuple[Floats, Floats, Floats, int, int]] = []

    def run(self, inputs: Sequence[Array]) -> list[Array]:
        neighbours, place, slots, seen, cache, context, *conditions = inputs
        cells = len(place)
        bias = self._state["neighbours_in.bias"]
        if conditions:
            memory, remaining = conditions
            self._fold(memory)
            bias = bias + self._state["remaining_in.bias"]
            if remaining.any():
                bias += (self._state["remaining_in.weight"] * remaining).sum(axis=1)
        x = embed(np.ascontiguousarray(context), bias, neighbours, self._tables)
        rotations = rotations_at(place, self._state["decoder.frequencies"])
        cache = cache.reshape(len(self._layers), 2, -1, cache.shape[-1])
        fresh = np.empty((len(self._layers), 2, cells, self._width), np.float32)
        for number, layer in enumerate(self._layers):
            attend_to_window(x, *layer.attention, rotations, slots, seen, cache[number], fresh[number])
            if conditions:
                attend_to_memory(x, *self._folded[number])
            feed_forward(x, *layer.feed)
        logits = read_out(x, self._last_norm, self._head)[:cells] + self._state["head.bias"]
        return [logits, fresh.reshape(-1, cells, self._width)]

    def _norm(self, name: str) -> Floats:
        return np.stack([self._state[f"{name}.weight"], self._state[f"{name}.bias"]])

    def _matrix(self, name: str) -> Floats:
        return _aligned(self._state[f"{name}.weight"].T)

    def _layer(self, name: str) -> _Layer:
        query, key, value, mix = (self._matrix(f"{name}.{part}") for part in ("query", "key", "value", "mix"))
        widen, narrow = ((self._matrix(f"{name}.feed.{k}"), self._state[f"{name}.feed.{k}.bias"]) for k in (1, 3))
        return _Layer(
            attention=(self._norm(f"{name}.norm"), _aligned(np.hstack([self._query_scale * query, key, value])), mix),
            feed=(self._norm(f"{name}.feed.0"), *widen, *narrow),
        )

    def _ends(self) -> tuple[Floats, Floats]:
        """What each token adds as each neighbour (neighbours, tokens, width), and the matrix that gives the logits."""
        state = self._state
        inputs = state["code_in"].shape[1] if "pictures" in state else len(state["head.bias"]) + 1
        tables = self._matrix("neighbours_in").reshape(-1, inputs, self._width)
        if "pictures" not in state:
            return tables, self._matrix("head")

        def through(name: str, x: Floats) -> Floats:
            return _product(x, self._matrix(name)) + state[f"{name}.bias"]

        looks = np.maximum(through("looks.0", state["pictures"]), 0)
        head = state["head.weight"] + _LOOK_SHARE * through("look_head", looks[:-1])
        return _product(state["code_in"] + through("look_in", looks), tables), _aligned(head.T)

    def _fold(self, memory: Array) -> None:
        """A window's memory serves all its waves, so the query and the mix are multiplied into it once."""
        if memory is self._memory:
            return
        self._memory = memory
        self._folded = []
        tokens = memory.shape[2]
        spare = -self._heads * tokens % BLOCK
        for number, pairs in enumerate(memory[:, 0]):
            name = f"decoder.layers.{number}"
            keys, values = pairs.reshape(tokens, 2, self._heads, -1).transpose(1, 2, 0, 3)
            query = self._state[f"{name}.memory_query.1.weight"].reshape(self._heads, -1, self._width)
            mix = self._matrix(f"{name}.memory_mix").reshape(self._heads, -1, self._width)
            keys, values = (
                np.pad(_product(*pair).reshape(-1, self._width), ((0, spare), (0, 0)))
                for pair in ((keys, self._query_scale * query), (values, mix))
            )
            norm = self._norm(f"{name}.memory_query.0")
            self._folded.append((norm, _aligned(keys.T), _aligned(values), self._heads, tokens))


def _aligned(matrix: Floats) -> Floats:
    """A copy that starts on a line of the processor's cache, so that no vector read from it straddles two."""
    room = np.empty(matrix.size + _LINE_BYTES, np.float32)
    first = -room.ctypes.data % _LINE_BYTES // room.itemsize
    copy = room[first : first + matrix.size].reshape(matrix.shape)
    copy[:] = matrix
    return copy


def _product(first: Floats, second: Floats) -> Floats:
    """In double precision, so that how a BLAS shares it among threads does not show in the result."""
    return np.matmul(first, second, dtype=np.float64).astype(np.float32)
