"""The order in which a grid of tokens is sampled, shared by landuse and streets.

Cell (row, column) belongs to wave `column + 2 * row`. A cell sees only earlier waves, so a whole wave is sampled in
one step: 94 steps for 32 by 32 cells instead of 1,024. It attends to a window that slides with it, so the grid may be
any size, and keys and values are kept only for the waves still in reach.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Bools, Floats, Ints
from .engine import Model, resident, run_resident

REACH = 8

# (row, column) offsets. A cell is given the tokens of these...
NEIGHBOURS = ((0, -1), (0, -2), (-1, 1), (-1, 0), (-1, -1), (-1, -2), (-2, 2), (-2, 1), (-2, 0), (-2, -1))
# ...and attends to itself, the cells close by, and further along its row and column, where street grids repeat.
WINDOW = (
    (0, 0),
    *((row, column) for row in range(-3, 1) for column in range(-3, 4) if column + 2 * row < 0),
    *((0, -far) for far in range(4, REACH + 1)),
    *((-far, 0) for far in range(4, REACH + 1)),
)
_KEPT_WAVES = 2 * REACH + 1
_NEIGHBOURS, _WINDOW = np.array(NEIGHBOURS).T, np.array(WINDOW).T


@dataclass(frozen=True)
class Wave:
    """Cells that are sampled together."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]


class Wavefront:
    """Samples the `active` cells of one grid with a model's `step` graph. Other cells read as `outside_token`."""

    def __init__(self, model: Model, active: NDArray[np.bool_], *, outside_token: int) -> None:
        config = model.weights.config
        self._model = model
        self._heads = config["heads"]
        self._tokens = np.full(np.add(active.shape, 2 * REACH), outside_token, np.int64)
        shape = (2 * config["layers"], _KEPT_WAVES * len(self._tokens), config["width"])
        self._cache = resident(model, np.zeros(shape, np.float32))
        self._order = _order_of(active.tobytes(), active.shape, config["heads"])

    @property
    def tokens(self) -> NDArray[np.int64]:
        """The grid so far. Write each wave's draw into it before asking for the next wave's logits."""
        return self._tokens[REACH:-REACH, REACH:-REACH]

    def waves(self) -> Iterator[Wave]:
        return iter(self._order.waves)

    def logits(self, wave: Wave, *conditions: Array) -> NDArray[np.float32]:
        """Shape (cells, tokens). `conditions` are the further inputs of the model's `step`."""
        order = self._order
        first = order.number[wave.rows[0], wave.columns[0]]
        cells = slice(first, first + len(wave.rows))
        # The cache is passed as one row for each head of each slot, so that one look-up gathers what a head needs.
        cache = self._cache.reshape(-1, self._cache.shape[-1] // self._heads)
        inputs = self._tokens.take(order.neighbours[cells]), order.place[cells], order.earlier[cells], order.seen[cells]
        logits, fresh = run_resident(self._model, "step", *inputs, cache, *conditions, kept=(1,))
        self._cache[:, order.slot[cells]] = fresh
        return logits


class _Order(NamedTuple):
    """What a grid's steps are told but for the tokens. After `number`, each has a row for each cell, wave by wave."""

    waves: list[Wave]
    number: Ints
    """On the grid: each cell's row."""
    neighbours: Ints
    """Indices into the padded grid, flattened."""
    place: Floats
    slot: Ints
    earlier: Ints
    seen: Bools


@lru_cache(2)
def _order_of(flags: bytes, shape: tuple[int, int], heads: int) -> _Order:
    """Every window of landuse has the same."""
    active = np.frombuffer(flags, bool).reshape(shape)
    padded = np.pad(active, REACH)
    cells = np.argwhere(active).astype(np.int64)
    cells = cells[np.argsort(cells @ (2, 1), kind="stable")]
    waves = [Wave(*each.T) for each in np.split(cells, np.flatnonzero(np.diff(cells @ (2, 1))) + 1) if len(each)]
    number = np.zeros(shape, np.int64)
    number[*cells.T] = np.arange(len(cells))

    rows, columns = cells[:, :1] + REACH, cells[:, 1:] + REACH
    neighbours = (rows + _NEIGHBOURS[0]) * padded.shape[1] + columns + _NEIGHBOURS[1]
    rows, columns = rows + _WINDOW[0], columns + _WINDOW[1]
    slots = (columns + 2 * rows) % _KEPT_WAVES * len(padded) + rows
    earlier = slots[:, None, 1:] * heads + np.arange(heads)[:, None]
    place = np.ascontiguousarray(cells, np.float32)
    return _Order(waves, number, neighbours, place, slots[:, 0], earlier, padded[rows, columns])
