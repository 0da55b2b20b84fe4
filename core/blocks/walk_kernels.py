"""The loops of a walk round the frontage: following a ring, reading and marking the ground, and drawing a token.

Plots are grids of one metre, end to end in flat arrays. `grids` has each one's rows, columns and first cell.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Complexes, Floats, Indices, Ints, Uses
from ..inference.sampling_kernels import exponentiate
from ..kernels import kernel, routine

BARRED, TOWN, COUNTRY, BUILT = range(4)
"""The kinds of ground: where nothing may stand, open land of a built-up use, other open land, and a building."""
_ROWS, _COLUMNS, _FIRST_CELL = range(3)
_LEAST_SHARE_OF_LIKELIEST = 0.02
EXACT_M = 2.0**-16
"""Lengths along a ring are multiples of this, so that they add up exactly."""

Rings = tuple[Complexes, Complexes, Indices, Floats, Floats]
"""Each side's start and direction, each plot's first side, each side's start along its ring, and each ring's length."""
RINGS = "Tuple((c16[::1], c16[::1], i8[::1], f8[::1], f8[::1]))"
Ground = tuple[Complexes, Indices, Uses, Array, Uses]
"""Each plot's corner and `grids`, each cell's landuse and the step that built on it, and each landuse's kind."""
GROUND = "Tuple((c16[::1], i8[:, ::1], u1[::1], u2[::1], u1[::1]))"


@routine
def frame_at(rings: Rings, plot: int, along_m: float) -> tuple[complex, complex, int]:
    """The point so far round a plot's ring, the ring's direction there, and the side that it is on."""
    corners, headings, first_side, side_start_m, length_m = rings
    position_m = math.floor(along_m / EXACT_M) * EXACT_M
    if not 0 <= position_m < length_m[plot]:
        position_m %= length_m[plot]
    low, high = first_side[plot], first_side[plot + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if side_start_m[middle] <= position_m:
            low = middle
        else:
            high = middle
    return corners[low] + (position_m - side_start_m[low]) * headings[low], headings[low], low


@kernel(f"{RINGS}, i8[::1], f8[::1]")
def frames_at(rings: Rings, plots: Indices, along_m: Floats) -> tuple[Complexes, Complexes, Indices]:
    points, headings = np.empty((2, len(plots)), np.complex128)
    sides = np.empty(len(plots), np.int64)
    for k in range(len(plots)):
        points[k], headings[k], sides[k] = frame_at(rings, plots[k], along_m[k])
    return points, headings, sides


@routine
def _row_and_column(local: complex, grids: Indices, plot: int) -> tuple[int, int]:
    row = min(max(int(local.imag), 0), grids[plot, _ROWS] - 1)
    return row, min(max(int(local.real), 0), grids[plot, _COLUMNS] - 1)


@routine
def cell_at(local: complex, grids: Indices, plot: int) -> int:
    row, column = _row_and_column(local, grids, plot)
    return grids[plot, _FIRST_CELL] + row * grids[plot, _COLUMNS] + column


@kernel("i8[::1], c16[:, ::1], c16[::1], i8[:, ::1]")
def cells_at(plots: Indices, places: Complexes, origins: Complexes, grids: Indices) -> Indices:
    """`places` is (walkers, samples)."""
    cells = np.empty(places.shape, np.int64)
    for walker in range(len(plots)):
        for k in range(places.shape[1]):
            cells[walker, k] = cell_at(places[walker, k] - origins[plots[walker]], grids, plots[walker])
    return cells


@routine
def read_kinds(
    ground: Ground, plot: int, step: int, point: complex, heading: complex, offsets: Array, kinds: Uses
) -> None:
    """Into `kinds`: those of the ground before a step, at `offsets` from a point, in the frame of `heading`."""
    origins, grids, uses, built_at, kind_of_use = ground
    for k in range(len(offsets)):
        cell = cell_at(point + heading * offsets[k] - origins[plot], grids, plot)
        kinds[k] = BUILT if built_at[cell] < step else kind_of_use[uses[cell]]


@kernel(f"{GROUND}, i8[::1], c16[:, ::1], i8[::1]")
def kinds_at(ground: Ground, plots: Indices, places: Complexes, steps: Indices) -> Uses:
    """Of the ground at `places` (walkers, samples), before each walker's step."""
    kinds = np.empty(places.shape, np.uint8)
    for walker in range(len(plots)):
        read_kinds(ground, plots[walker], steps[walker], 0j, 1 + 0j, places[walker], kinds[walker])
    return kinds


@kernel("i8, c16[:], c16[::1], i8[:, ::1], u2[::1]")
def mark_built(plot: int, corners: Complexes, origins: Complexes, grids: Indices, built_at: Array) -> None:
    """Fill a ring whose corners are moved to their cells' own, as Pillow fills it in training."""
    rows = np.empty(len(corners), np.int64)
    columns = np.empty(len(corners), np.int64)
    bottom, top = grids[plot, _ROWS], 0
    for k in range(len(corners)):
        rows[k], columns[k] = _row_and_column(corners[k] - origins[plot], grids, plot)
        bottom, top = min(bottom, rows[k]), max(top, rows[k])
    crossings = np.empty(len(corners))
    for row in range(bottom, top + 1):
        cells = built_at[grids[plot, _FIRST_CELL] + row * grids[plot, _COLUMNS] :]
        # The walls that leave the row upwards bound spans of it, and so do those that leave it downwards.
        for nudge in (-0.5, 0.5):
            count = 0
            for k in range(len(corners)):
                if (rows[k] > row + nudge) != (rows[k - 1] > row + nudge):
                    crossing = columns[k] + (row - rows[k]) * (columns[k] - columns[k - 1]) / (rows[k] - rows[k - 1])
                    _insert_sorted(crossings, count, crossing)
                    count += 1
            for k in range(0, count, 2):
                for column in range(math.floor(crossings[k] + 0.5), math.ceil(crossings[k + 1] - 0.5) + 1):
                    cells[column] = 0


@routine
def _insert_sorted(values: Floats, count: int, value: float) -> None:
    while count and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value


@kernel("f4[:, ::1], i8, f8, f8[:]")
def draw_sharpened(logits: Floats, first: int, temperature: float, uniform: Floats) -> Ints:
    """A column of each row. Those from `first` to the last but one are sharpened, and keep their total chance."""
    drawn = np.empty(len(logits), np.int64)
    last = logits.shape[1] - 1
    chances = np.empty(last + 1, np.float32)
    sharp = np.empty(last + 1)
    faintest = temperature * math.log(_LEAST_SHARE_OF_LIKELIEST)
    for row in range(len(logits)):
        likeliest = most = -np.inf
        for k in range(last + 1):
            most = max(most, logits[row, k])
            likeliest = max(likeliest, logits[row, k]) if first <= k < last else likeliest
        total = plain_total = sharp_total = 0.0
        for k in range(last + 1):
            chances[k] = logits[row, k] - most
        exponentiate(chances)
        for k in range(last + 1):
            total += chances[k]
        for k in range(first, last):
            below = logits[row, k] - likeliest
            sharp[k] = math.exp(below / temperature) if below >= faintest else 0.0
            plain_total += chances[k]
            sharp_total += sharp[k]
        left = uniform[row] * total
        for k in range(last + 1):
            chance = sharp[k] * plain_total / sharp_total if first <= k < last else chances[k]
            drawn[row] = k if chance > 0 else drawn[row]
            left -= chance
            if left < 0:
                break
    return drawn


@kernel("f4[:, ::1], f8[::1], f4[:], f4[:], f8, f8")
def add_near(logits: Floats, bins: Floats, repeated: Floats, wanted: Floats, within: float, bonus: float) -> None:
    """To the choices that lie `within` that of each row's `wanted` value. The last stands for the `repeated` one."""
    for row in range(len(logits)):
        for k in range(len(bins) + 1):
            logits[row, k] += bonus * (abs((bins[k] if k < len(bins) else repeated[row]) - wanted[row]) < within)
