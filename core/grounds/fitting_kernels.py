"""Where a rectangle has room. All is in the rectangle's own frame, and `half` is its corner as seen from its middle."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..kernels import kernel, routine
from ..plane_kernels import squared_to_wall


@routine
def _span_within(start: complex, end: complex, low: float, high: float) -> tuple[float, float]:
    """From west to east, the part of a wall between two levels. It runs the other way if there is none."""
    if start.imag > end.imag:
        start, end = end, start
    if end.imag <= low or start.imag >= high:
        return np.inf, -np.inf
    slope = (end.real - start.real) / max(end.imag - start.imag, 1e-300)
    first = start.real + slope * (low - start.imag) if start.imag < low else start.real
    last = end.real + slope * (high - end.imag) if end.imag > high else end.real
    return min(first, last), max(first, last)


@routine
def _squared_to_box(middle: complex, half: complex, start: complex, end: complex) -> float:
    start, end = start - middle, end - middle
    west, east = _span_within(start, end, -half.imag, half.imag)
    if west <= half.real and east >= -half.real:
        return 0.0
    least = np.inf
    for tip in (start, end):
        least = min(least, max(abs(tip.real) - half.real, 0.0) ** 2 + max(abs(tip.imag) - half.imag, 0.0) ** 2)
    for corner in (half, -half, half.conjugate(), -half.conjugate()):
        least = min(least, squared_to_wall(corner, start, end))
    return least


@routine
def _squared_to_walls(middle: complex, half: complex, walls: Complexes, most: float) -> float:
    for k in range(len(walls)):
        start, end = walls[k, 0] - middle, walls[k, 1] - middle
        beyond_x = max(min(start.real, end.real), -max(start.real, end.real)) - half.real
        beyond_y = max(min(start.imag, end.imag), -max(start.imag, end.imag)) - half.imag
        if max(beyond_x, 0.0) ** 2 + max(beyond_y, 0.0) ** 2 < most:
            most = min(most, _squared_to_box(middle, half, walls[k, 0], walls[k, 1]))
    return most


@kernel("c16[:, ::1], f8[::1], b1[::1], c16, f8[::1], f8[::1], c16[:, ::1]")
def nearest_room(
    walls: Complexes, clear_m: Floats, is_edge: Bools, half: complex, along: Floats, across: Floats, near: Complexes
) -> complex:
    """Of the middles on a grid, the one nearest to the walls `near`, or NaN.

    The rectangle keeps clear of each of the `walls`, and lies within those that are an edge.
    """
    best = complex(np.nan, np.nan)
    least = np.inf
    is_inside, is_blocked = np.empty((2, len(along)), np.bool_)
    for y in across:
        is_inside[:] = False
        is_blocked[:] = False
        for k in range(len(walls)):
            start, end = walls[k, 0], walls[k, 1]
            west, east = _span_within(start, end, y - half.imag - clear_m[k], y + half.imag + clear_m[k])
            if west > east:
                continue
            is_crossed = is_edge[k] and (start.imag > y) != (end.imag > y)
            crossing = start.real + (end.real - start.real) * (y - start.imag) / (end.imag - start.imag)
            for column in range(len(along)):
                is_blocked[column] |= west - half.real - clear_m[k] < along[column] < east + half.real + clear_m[k]
                is_inside[column] ^= is_crossed and crossing < along[column]
        for column in range(len(along)):
            if is_inside[column] and not is_blocked[column]:
                squared = _squared_to_walls(complex(along[column], y), half, near, least)
                if squared < least or math.isnan(best.real):
                    best, least = complex(along[column], y), squared
    return best
