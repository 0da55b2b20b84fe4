"""The loops of `BulkBuilder`. Loose triangles are (count, 3, 3)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Floats, Ints
from ..kernels import kernel

_PRIMES = (73856093, 19349663, 83492791, 50331653)
"""For the spatial hash of Teschner and others (2003), with one more for the part."""


@kernel("f8[:, :, ::1], i8[::1], f8, f8, i4[::1], i4[:, ::1], i4[:, ::1], i8[::1]")
def weld(
    corners: Floats,
    part: Ints,
    step_m: float,
    least_area_m2: float,
    table: Array,
    vertices: Array,
    triangles: Array,
    kept: Ints,
) -> tuple[int, int]:
    """Write the distinct vertices, as x, y, z in whole steps and a part, and the triangles that have an area.

    `table` is a hash table full of -1, whose length is a power of two. Returns how many there are of both.
    """
    count = triangle_count = 0
    for number in range(len(corners)):
        squared = 0.0
        for axis in range(3):
            other = (axis + 1) % 3
            x, y = np.rint(corners[number, 0, axis] / step_m), np.rint(corners[number, 0, other] / step_m)
            bx, by = np.rint(corners[number, 1, axis] / step_m), np.rint(corners[number, 1, other] / step_m)
            cx, cy = np.rint(corners[number, 2, axis] / step_m), np.rint(corners[number, 2, other] / step_m)
            squared += ((bx - x) * (cy - y) - (by - y) * (cx - x)) ** 2
        if not math.sqrt(squared) * step_m**2 > least_area_m2:
            continue
        for corner in range(3):
            hashed = 0
            for column in range(4):
                value = int(np.rint(corners[number, corner, column] / step_m)) if column < 3 else part[number]
                vertices[count, column] = value
                hashed ^= value * _PRIMES[column]
            slot = (hashed ^ hashed >> 20) & len(table) - 1
            while table[slot] >= 0:
                differences = 0
                for column in range(4):
                    differences += vertices[table[slot], column] != vertices[count, column]
                if not differences:
                    break
                slot = slot + 1 & len(table) - 1
            if table[slot] < 0:
                table[slot] = count
                count += 1
            triangles[triangle_count, corner] = table[slot]
        kept[triangle_count] = number
        triangle_count += 1
    return count, triangle_count


@kernel("f8[:, :, ::1], i8[::1], i8[::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1]")
def flatten_charts(
    corners: Floats, kept: Ints, chart: Ints, axes: Floats, flat_m: Floats, low: Floats, high: Floats
) -> None:
    """The `kept` triangles along the axes of their charts. `low` and `high` widen to each chart's bounds."""
    for number, triangle in enumerate(kept):
        own = chart[number]
        for corner in range(3):
            for axis in range(2):
                along_m = 0.0
                for coordinate in range(3):
                    along_m += corners[triangle, corner, coordinate] * axes[own, coordinate, axis]
                flat_m[number, corner, axis] = along_m
                low[own, axis] = min(low[own, axis], along_m)
                high[own, axis] = max(high[own, axis], along_m)
