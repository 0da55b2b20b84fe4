"""Streets as the networks see them: a distance field of 4 m pixels, in cells of 32 m, and each cell's conditions.

Direction is a complex number. `exp(4iθ)` averaged over streets gives the way their grid is turned, and its length how
strictly they keep to it. `exp(2iθ)` tells which of the grid's two ways has more street, that is, how blocks lie.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Uses
from ..raster import Grid, Window, blur
from ..world.vocabulary import LANDUSES
from .stripes import Stripes

CELL_M = 32
CELL_PIXELS = 8
CLIP_M = 12.0
PIECE_M = 8.0
"""The longest straight piece that `draw_field` takes."""
EMPTY_CODE = 0
CONDITION_CHANNELS = CELL_PIXELS**2 + len(LANDUSES) + 6
RHYTHM_CHANNELS = CELL_PIXELS**2 + 13
BARRIER_CHANNELS = (CELL_PIXELS // 2) ** 2

_WITHOUT_CRESTS_SIGMA_CELLS = 2.5
_STENCIL = np.arange(-4, 5)
_PIXEL_STEPS_M = (np.arange(CELL_PIXELS) - (CELL_PIXELS - 1) / 2) * CELL_M / CELL_PIXELS
_PIXEL_OFFSETS_M = (_PIXEL_STEPS_M + 1j * _PIXEL_STEPS_M[:, None]).ravel()


@dataclass(frozen=True)
class Rhythm:
    """What the index model cannot infer from the cells close by: the spacing of streets, and where they stop."""

    stripes: Stripes
    """At the middle of each cell."""
    estates: Bools
    """(rows, columns): whether a cell is among minor streets, and not in open land."""
    dead_ends_per_km: Floats
    """This and the next two are of the minor streets within a few blocks."""
    crossroads_share: Floats
    """Of their junctions."""
    bend_rad_per_km: Floats
    has_crests: Bools
    """Whether a cell is shown where the crests lie. If not, it knows only the families' usual direction and spacing."""

    def patched(self, cells: Bools, other: Rhythm) -> Rhythm:
        """With another rhythm in `cells`."""
        fields = zip(vars(other.stripes).values(), vars(self.stripes).values(), strict=True)
        stripes = Stripes(*(np.where(cells[..., None], theirs, own) for theirs, own in fields))
        names = [name for name in vars(self) if name != "stripes"]
        return Rhythm(stripes, *(np.where(cells, vars(other)[name], vars(self)[name]) for name in names))

    def cropped(self, window: Window) -> Rhythm:
        stripes = Stripes(*(each[window] for each in vars(self.stripes).values()))
        return Rhythm(stripes, *(each[window] for name, each in vars(self).items() if name != "stripes"))

    @property
    def crests(self) -> Stripes:
        """The stripes, with no strength where their crests are not shown."""
        return replace(self.stripes, strength=self.stripes.strength * self.has_crests[..., None])

    def channels(self) -> NDArray[np.float32]:
        """Shape (rows, columns, RHYTHM_CHANNELS). None depends on the order of the families."""
        strength = self.stripes.strength
        heading = np.exp(2j * np.angle(self.stripes.wave))
        closeness = np.log(100 / self.stripes.spacing_m)
        moments = [(strength * each).sum(axis=-1) for each in (heading, heading**2, closeness * heading)]
        scalars = [part(moment) for moment in moments for part in (np.real, np.imag)]
        scalars += [2 * strength.max(axis=-1) - 1, 2 * strength.min(axis=-1) - 0.5, (strength * closeness).sum(axis=-1)]
        scalars = [np.where(self.has_crests, each, blur(each, _WITHOUT_CRESTS_SIGMA_CELLS)) for each in scalars]
        scalars.append(2 * blur(self.estates.astype(np.float32), 0.8) - 1)
        scalars += [np.sqrt(self.dead_ends_per_km) - 1, 3 * self.crossroads_share - 1]
        scalars.append(np.sqrt(self.bend_rad_per_km) - 1)
        picture = 2 * self.crests.picture(_PIXEL_OFFSETS_M)
        return np.concatenate([picture, np.stack(scalars, axis=-1)], axis=-1).astype(np.float32)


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
    rhythm: Rhythm | None = None
    """For a network whose configuration has `rhythm`."""
    barriers: Floats | None = None
    """The field of motorways and railways, which streets do not join. Only a network with a rhythm sees it."""

    def patched(self, cells: Bools, other: Conditions) -> Conditions:
        """With the conditions of another style, for the same roads and landuse, in `cells`."""
        return replace(
            self,
            km_per_km2=np.where(cells, other.km_per_km2, self.km_per_km2),
            grid_direction=np.where(cells, other.grid_direction, self.grid_direction),
            block_direction=np.where(cells, other.block_direction, self.block_direction),
            rhythm=self.rhythm.patched(cells, other.rhythm) if self.rhythm and other.rhythm else None,
        )

    def cropped(self, window: Window) -> Conditions:
        rows, columns = (slice(CELL_PIXELS * each.start, CELL_PIXELS * each.stop) for each in window)
        return Conditions(
            self.arterials[rows, columns],
            self.landuse[window],
            self.km_per_km2[window],
            self.grid_direction[window],
            self.block_direction[window],
            self.rhythm and self.rhythm.cropped(window),
            None if self.barriers is None else self.barriers[rows, columns],
        )

    def channels(self) -> NDArray[np.float32]:
        """Shape (rows, columns, CONDITION_CHANNELS), then with a rhythm RHYTHM_CHANNELS and BARRIER_CHANNELS more."""
        # Blurred, because mapped landuse stops at streets and would give their places away.
        uses = blur(np.eye(len(LANDUSES), dtype=np.float32)[self.landuse], 0.7)
        scalars = [np.log1p(self.km_per_km2) - 2.3, self.km_per_km2 / 10 - 1.2]
        scalars += [2 * part(way) for way in (self.grid_direction, self.block_direction) for part in (np.real, np.imag)]
        parts = [to_cells(self.arterials), uses, np.stack(scalars, axis=-1)]
        if self.rhythm is not None:
            barriers = np.zeros_like(self.arterials) if self.barriers is None else self.barriers
            parts += [self.rhythm.channels(), to_cells(barriers[::2, ::2] + barriers[1::2, 1::2], CELL_PIXELS // 2)]
        return np.concatenate(parts, axis=-1).astype(np.float32)


def channels_for(conditions: Conditions, *, has_rhythm: bool) -> NDArray[np.float32]:
    """As many as a network takes. One that knows rhythms also learned to do without, from channels of zeros."""
    channels = conditions.channels()
    if has_rhythm and conditions.rhythm is None:
        return np.pad(channels, ((0, 0), (0, 0), (0, RHYTHM_CHANNELS + BARRIER_CHANNELS)))
    return channels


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


def to_cells(field: Floats, pixels: int = CELL_PIXELS) -> Floats:
    """(rows * pixels, columns * pixels) to (rows, columns, pixels ** 2)."""
    rows, columns = (size // pixels for size in field.shape)
    return field.reshape(rows, pixels, columns, pixels).swapaxes(1, 2).reshape(rows, columns, -1)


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
