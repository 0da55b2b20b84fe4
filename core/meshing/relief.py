"""The ground as built: the natural terrain, graded to the roads and levelled under buildings."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_complex, as_points
from ..raster import smoothstep
from ..world.chunk import MARGIN_M, chunk_bounds
from ..world.terrain import terrain_grid
from .local import LocalChunk, nearest, points_at

# A little more than a terrain cell's diagonal, so that every sample that bears on a road or a wall is fully graded.
_LEVEL_M = 11.5
_GRADED_M = 31.0
_DRY_FROM_M = 2.0
DECK_WITHIN_M = _DRY_FROM_M + _LEVEL_M
"""A road this near to water is a deck, clear of the ground."""
_GRID = terrain_grid(chunk_bounds((0, 0), margin_m=MARGIN_M))


class Relief:
    def __init__(self, chunk: LocalChunk) -> None:
        self._grade_m = chunk.terrain.grade_m.astype(float)
        places = as_complex(_GRID.centres())
        to_road_m = chunk.to_street(places, _GRADED_M + 12)[1]
        building, to_building_m = nearest(chunk.building_tree, places, _GRADED_M)
        pad_m = self._pads_m(chunk)[building]
        level_m = np.where(np.isnan(pad_m), self._grade_m, pad_m)
        level_m += (self._grade_m - level_m) * np.maximum(
            smoothstep(to_road_m, _LEVEL_M + 10, _LEVEL_M), smoothstep(to_building_m, _LEVEL_M / 2, _GRADED_M)
        )
        graded = smoothstep(np.minimum(to_road_m, to_building_m), _GRADED_M, _LEVEL_M)
        if not chunk.water.is_empty:
            shapely.prepare(chunk.water)
            graded *= ~shapely.dwithin(chunk.water, points_at(places), _DRY_FROM_M)
        self.heights_m: Floats = chunk.terrain.ground_m + (level_m - chunk.terrain.ground_m) * graded

    def _pads_m(self, chunk: LocalChunk) -> Floats:
        """The grade at each building's middle. One too long for every chunk that it touches to know that has none."""
        middles = as_complex(shapely.get_coordinates(shapely.centroid(chunk.footprints)))
        return np.append(
            np.where(shapely.minimum_bounding_radius(chunk.footprints) < 30, self.grade_m(middles), np.nan), np.nan
        )

    def grade_m(self, places: Complexes) -> Floats:
        return _GRID.interpolate(self._grade_m, as_points(places))

    def ground_m(self, places: Complexes) -> Floats:
        return _GRID.interpolate(self.heights_m, as_points(places))
