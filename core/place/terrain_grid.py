"""The limits of a terrain, the grid that it is sampled on, and the filling of its gaps."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..raster import Grid, blur
from ..world.chunk import TERRAIN_STEP_M
from ..world.terrain import terrain_grid

SIDE_RANGE_M = (64.0, 16_384.0)
HEIGHT_RANGE_M = (-11_000.0, 9000.0)


def grid_over(low: Floats, high: Floats, source: str) -> Grid:
    if not SIDE_RANGE_M[0] <= (high - low).min() <= (high - low).max() <= SIDE_RANGE_M[1]:
        size = "{:,.0f} by {:,.0f} m".format(*(high - low))
        raise InputError(f"{source} is {size}; each side must be from {SIDE_RANGE_M[0]:g} to {SIDE_RANGE_M[1]:,g} m")
    west, south = np.ceil(low / TERRAIN_STEP_M - 1e-3) * TERRAIN_STEP_M
    east, north = np.floor(high / TERRAIN_STEP_M + 1e-3) * TERRAIN_STEP_M
    return terrain_grid((west, south, east, north))


def _summed_in_fours(values: Floats | Bools) -> Floats:
    """On a grid twice as coarse."""
    even = np.pad(values, [(0, side % 2) for side in values.shape])
    return even.reshape(-1, 2, even.shape[1] // 2, 2).sum(axis=(1, 3))


def filled(heights_m: Floats, smoothings: int = 0) -> Floats:
    """Each gap takes the mean of the known heights around it, from a grid twice as coarse.

    Each of the `smoothings`, on each grid, brings it closer to a membrane that is stretched over the gap's rim.
    """
    known = np.isfinite(heights_m)
    if known.all():
        return heights_m
    total = _summed_in_fours(np.where(known, heights_m, 0))
    count = _summed_in_fours(known)
    coarse = filled(np.where(count > 0, total / np.maximum(count, 1), -np.inf), smoothings)
    fine = blur(coarse.repeat(2, axis=0).repeat(2, axis=1), 1.0)[: known.shape[0], : known.shape[1]]
    result = np.where(known, heights_m, fine)
    for _ in range(smoothings):
        padded = np.pad(result, 1, mode="edge")
        beside = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
        np.copyto(result, beside / 4, where=~known)
    return result
