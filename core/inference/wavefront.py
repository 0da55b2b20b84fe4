"""The order in which a grid of tokens is sampled, shared by landuse and streets.

Cell (row, column) belongs to wave `column + 2 * row`. A cell sees only earlier waves, so a whole wave is sampled in
one step: 94 steps for 32 by 32 cells instead of 1,024. It attends to a window that slides with it, so the grid may be
any size, and keys and values are kept only for the waves still in reach.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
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
        self._model, self._heads = model, np.arange(config["heads"])[:, None]
        self._active = np.pad(active, REACH)
        self._tokens = np.full(self._active.shape, outside_token, np.int64)
        shape = (2 * config["layers"], _KEPT_WAVES * len(self._active), config["width"])
        self._cache = resident(model, np.zeros(shape, np.float32))

    @property
    def tokens(self) -> NDArray[np.int64]:
        """The grid so far. Write each wave's draw into it before asking for the next wave's logits."""
        return self._tokens[REACH:-REACH, REACH:-REACH]

    def waves(self) -> Iterator[Wave]:
        rows, columns = np.nonzero(self._active[REACH:-REACH, REACH:-REACH])
        number = columns + 2 * rows
        order = np.argsort(number, kind="stable")
        for cells in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
            if len(cells):
                yield Wave(rows[cells].astype(np.int64), columns[cells].astype(np.int64))

    def logits(self, wave: Wave, *conditions: Array) -> NDArray[np.float32]:
        """Shape (cells, tokens). `conditions` are the further inputs of the model's `step`."""
        rows, columns = wave.rows[:, None] + REACH, wave.columns[:, None] + REACH
        neighbours = self._tokens[rows + _NEIGHBOURS[0], columns + _NEIGHBOURS[1]]
        rows, columns = rows + _WINDOW[0], columns + _WINDOW[1]
        slots = (columns + 2 * rows) % _KEPT_WAVES * len(self._active) + rows
        place = np.stack([wave.rows, wave.columns], axis=1).astype(np.float32)
        # The cache is passed as one row for each head of each slot, so that one look-up gathers what a head needs.
        cache = self._cache.reshape(-1, self._cache.shape[-1] // len(self._heads))
        earlier = slots[:, None, 1:] * len(self._heads) + self._heads
        seen = self._active[rows, columns]
        logits, fresh = run_resident(
            self._model, "step", neighbours, place, earlier, seen, cache, *conditions, kept=(1,)
        )
        self._cache[:, slots[:, 0]] = fresh
        return logits
