"""Reading, blurring and filling grids."""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .kernels import kernel


@kernel("f8[:, :], f8[:, :], f8, f8, f8")
def bilinear(values: Floats, points: Floats, west: float, south: float, cell_m: float) -> Floats:
    """Between the centres of a grid's cells, of which there are at least two each way."""
    found = np.empty(len(points))
    for k in range(len(points)):
        x = min(max((points[k, 0] - west) / cell_m - 0.5, 0.0), values.shape[1] - 1.000001)
        y = min(max((points[k, 1] - south) / cell_m - 0.5, 0.0), values.shape[0] - 1.000001)
        if not (x >= 0 and y >= 0):
            found[k] = np.nan
            continue
        row, column = int(y), int(x)
        u, v = x - column, y - row
        below = values[row, column] * (1 - u) + values[row, column + 1] * u
        above = values[row + 1, column] * (1 - u) + values[row + 1, column + 1] * u
        found[k] = below * (1 - v) + above * v
    return found


@kernel("f8[:, ::1], f8[::1]")
def blur_rows(values: Floats, weights: Floats) -> Floats:
    """Each row becomes a weighted sum of those about it. The first and the last are repeated."""
    blurred = np.zeros(values.shape)
    for row in range(len(values)):
        for shift in range(len(weights)):
            other = min(max(row + shift - len(weights) // 2, 0), len(values) - 1)
            for column in range(values.shape[1]):
                blurred[row, column] += weights[shift] * values[other, column]
    return blurred


@kernel("f4[:, ::1], f4[:, ::1], f4[::1], f8")
def least_beyond_m(north_m2: Floats, east_m2: Floats, radii_m: Floats, most_m: float) -> Floats:
    """From each cell of a grid to the nearest of some discs, in single precision.

    `north_m2` has each centre's squared distance to each row, and `east_m2` to each column.
    """
    found = np.full((north_m2.shape[1], east_m2.shape[1]), most_m, np.float32)
    for k in range(len(radii_m)):
        for row in range(len(found)):
            north, radius_m = north_m2[k, row], radii_m[k]
            for column in range(found.shape[1]):
                beyond_m = np.sqrt(north + east_m2[k, column]) - radius_m
                found[row, column] = beyond_m if beyond_m < found[row, column] else found[row, column]
    return found


@kernel("f4[:, ::1], f4[:, ::1], f4[::1], f8[::1], f8[::1], f4, f4")
def weighted_by_nearness(
    north_m2: Floats,
    east_m2: Floats,
    radii_m: Floats,
    shares: Floats,
    values: Floats,
    reach_m: float,
    softening_m: float,
) -> tuple[Floats, Floats]:
    """For each cell, with discs as in `least_beyond_m`: the sum of their weights, and of their weighted values.

    A weight falls with the fourth power of the distance from its disc, and to nothing at `reach_m` from the centre.
    """
    totals = np.zeros((north_m2.shape[1], east_m2.shape[1]))
    sums = np.zeros(totals.shape)
    zero = np.float32(0)
    for k in range(len(radii_m)):
        for row in range(len(totals)):
            north, radius_m, share, value = north_m2[k, row], radii_m[k], shares[k], shares[k] * values[k]
            for column in range(totals.shape[1] if north < reach_m * reach_m else 0):
                squared_m2 = north + east_m2[k, column]
                beyond_m = max(np.sqrt(squared_m2) - radius_m, zero)
                fade = max(np.float32(1) - squared_m2 / (reach_m * reach_m), zero)
                root = fade / (beyond_m * beyond_m + softening_m * softening_m)
                totals[row, column] += root * root * share
                sums[row, column] += root * root * value
    return totals, sums
