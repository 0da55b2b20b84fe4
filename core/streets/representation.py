"""Streets as the networks see them: a distance field of 4 m pixels, in cells of 32 m, and each cell's conditions.

Direction is a complex number. `exp(4iθ)` averaged over streets gives the way their grid is turned, and its length how
strictly they keep to it. `exp(2iθ)` tells which of the grid's two ways has more street, that is, how blocks lie.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Uses
from ..raster import Grid, blur
from ..world.vocabulary import LANDUSES

CELL_M = 32
CELL_PIXELS = 8
CLIP_M = 12.0
PIECE_M = 8.0
"""The longest straight piece that `draw_field` takes."""
EMPTY_CODE = 0
CONDITION_CHANNELS = CELL_PIXELS**2 + len(LANDUSES) + 6

_STENCIL = np.arange(-4, 5)


@dataclass(frozen=True)
class Conditions:
    """What the index model is told about a grid of cells, in that grid's own frame."""

    arterials: Floats
    """Their field, (rows * CELL_PIXELS, columns * CELL_PIXELS)."""
    landuse: Uses
    """(rows, columns), with water."""
    km_per_km2: Floats
    """Of all streets, arterials too, over a few hundred metres."""
    grid_direction: Complexes
    block_direction: Complexes

    def patched(self, cells: Bools, other: Conditions) -> Conditions:
        """With the conditions of another style, for the same roads and landuse, in `cells`."""
        return replace(
            self,
            km_per_km2=np.where(cells, other.km_per_km2, self.km_per_km2),
            grid_direction=np.where(cells, other.grid_direction, self.grid_direction),
            block_direction=np.where(cells, other.block_direction, self.block_direction),
        )

    def channels(self) -> NDArray[np.float32]:
        """Shape (rows, columns, CONDITION_CHANNELS)."""
        # Blurred, because mapped landuse stops at streets and would give their places away.
        uses = blur(np.eye(len(LANDUSES), dtype=np.float32)[self.landuse], 0.7)
        scalars = [np.log1p(self.km_per_km2) - 2.3, self.km_per_km2 / 10 - 1.2]
        scalars += [2 * part(way) for way in (self.grid_direction, self.block_direction) for part in (np.real, np.imag)]
        return np.concatenate([to_cells(self.arterials), uses, np.stack(scalars, axis=-1)], axis=-1).astype(np.float32)


def draw_field(pieces: Floats, cells: Grid) -> NDArray[np.float32]:
    """1 on a street, falling to 0 at CLIP_M from it. `pieces` is (count, 2 ends, 2), in the frame of `cells`."""
    pixels = cells.finer(CELL_PIXELS)
    ends = ((pieces - (pixels.west, pixels.south)) / pixels.cell_m - 0.5).astype(np.float32)
    middle = np.rint(ends.mean(axis=1)).astype(np.int32)
    reach = int(_STENCIL[-1])
    near = ((middle >= -reach) & (middle < (pixels.columns + reach, pixels.rows + reach))).all(axis=1)
    ends = ends[near, :, :, None, None]
    middle = middle[near, :, None, None]
    # Each piece is drawn on the square of pixels about its middle: (pieces, stencil, stencil).
    column = middle[:, 0] + _STENCIL
    row = middle[:, 1] + _STENCIL[:, None]
    x = (column - ends[:, 0, 0]).astype(np.float32)
    y = (row - ends[:, 0, 1]).astype(np.float32)
    dx = ends[:, 1, 0] - ends[:, 0, 0]
    dy = ends[:, 1, 1] - ends[:, 0, 1]
    along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy + 1e-9), 0, 1)
    value = 1 - np.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2) * np.float32(pixels.cell_m / CLIP_M)
    pad = 2 * reach
    field = np.zeros((pixels.rows + 2 * pad, pixels.columns + 2 * pad), np.float32)
    np.maximum.at(field.reshape(-1), ((row + pad) * field.shape[1] + column + pad).ravel(), value.ravel())
    return field[pad:-pad, pad:-pad]


def to_cells(field: Floats) -> Floats:
    """(rows * CELL_PIXELS, columns * CELL_PIXELS) to (rows, columns, CELL_PIXELS ** 2)."""
    rows, columns = (size // CELL_PIXELS for size in field.shape)
    return field.reshape(rows, CELL_PIXELS, columns, CELL_PIXELS).swapaxes(1, 2).reshape(rows, columns, -1)


def from_cells(cells: Floats) -> Floats:
    """The inverse of `to_cells`."""
    rows, columns = cells.shape[:2]
    return cells.reshape(rows, columns, CELL_PIXELS, CELL_PIXELS).swapaxes(1, 2).reshape(rows * CELL_PIXELS, -1)


def street_moment(pieces: Floats, grid: Grid, *, order: int, sigma_m: float) -> Complexes:
    """Kilometres of street a square kilometre around each cell, each weighted by `exp(i * order * heading)`."""
    vectors = (pieces[:, 1] - pieces[:, 0]) @ np.array([1, 1j])
    weights = np.abs(vectors) * np.exp(1j * order * np.angle(vectors)) * 1000 / grid.cell_m**2
    middles = pieces.mean(axis=1)
    return blur(grid.total(middles, weights.real) + 1j * grid.total(middles, weights.imag), sigma_m / grid.cell_m)
