"""The distance to a few shapes, anywhere on the plane, at the speed of reading a grid."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Floats, as_complex
from ..geometry import Geometry
from ..raster import Grid

FAR_M = 4000.0
ROUGH_WITHIN_M = 46.0
_STEP_M = 64
_TILE_M = 1024


class DistanceField:
    """Negative inside `area`, and FAR_M at most. A point's value does not depend on the others asked for with it."""

    def __init__(self, area: Geometry) -> None:
        self.area = area
        self._edge = None if area.is_empty else area.boundary
        shapely.prepare([self.area, self._edge])
        self._tile = lru_cache(1024)(self._measure_tile)

    def rough_m(self, points: Floats) -> Floats:
        """Smooth, and true to ROUGH_WITHIN_M."""
        flat = points.reshape(-1, 2)
        distance_m = np.full(len(flat), FAR_M)
        if self._edge is not None:
            tiles, owner = np.unique(as_complex(np.floor(flat / _TILE_M)), return_inverse=True)
            for number, tile in enumerate(tiles.tolist()):
                grid, values = self._tile(tile)
                distance_m[owner == number] = grid.interpolate(values, flat[owner == number])
        return distance_m.reshape(points.shape[:-1])

    def exact_m(self, points: Floats) -> Floats:
        """Exact near the edge, and rough further off."""
        distance_m = self.rough_m(points)
        near = np.abs(distance_m) < 2 * ROUGH_WITHIN_M
        if near.any():
            distance_m[near] = self._measure(points[near])
        return distance_m

    def _measure_tile(self, tile: complex) -> tuple[Grid, Floats]:
        side = _TILE_M // _STEP_M + 1
        grid = Grid(tile.real * _TILE_M - _STEP_M / 2, tile.imag * _TILE_M - _STEP_M / 2, _STEP_M, side, side)
        is_near = shapely.dwithin(self.area, shapely.box(*grid.bounds), FAR_M)
        return grid, self._measure(grid.centres()) if is_near else np.full(grid.shape, FAR_M)

    def _measure(self, points: Floats) -> Floats:
        distance_m = np.minimum(shapely.length(shapely.shortest_line(self._edge, shapely.points(points))), FAR_M)
        return np.where(shapely.contains_xy(self.area, points[..., 0], points[..., 1]), -distance_m, distance_m)
