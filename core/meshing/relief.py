"""The ground as built: the natural terrain, graded to the roads and levelled under buildings."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, as_complex, as_points
from ..raster import smoothstep
from ..world.chunk import MARGIN_M, WIDEST_REACH_M, Street, Way, chunk_bounds
from ..world.terrain import terrain_grid
from .local import LocalChunk, nearest, places_of, points_at, same_block

# A little more than a terrain cell's diagonal, so that every sample that bears on a road or a wall is fully graded.
_LEVEL_M = 11.5
_ROAD_GIVES_WAY_M = _LEVEL_M + 10
_GRADED_M = 31.0
_LARGEST_PAD_RADIUS_M = 30.0
_DRY_FROM_M = 2.0
DECK_WITHIN_M = _DRY_FROM_M + _LEVEL_M
"""A road this near to water is a deck, clear of the ground."""
_GRID = terrain_grid(chunk_bounds((0, 0), margin_m=MARGIN_M))
_SAMPLES = as_complex(_GRID.centres())


class Relief:
    """Heights are held at the terrain's samples, and interpolated between them."""

    def __init__(self, chunk: LocalChunk) -> None:
        self._chunk = chunk
        self._grade_m = chunk.terrain.grade_m.astype(float)
        self._pads_m = self._building_levels_m()
        self._is_dry = _is_dry(chunk)
        _, to_street_m = chunk.to_street(_SAMPLES, _GRADED_M + WIDEST_REACH_M)
        self._to_road_m = np.minimum(to_street_m, _to_highway_or_track_m(chunk))
        self._building, self._to_building_m = nearest(chunk.building_tree, _SAMPLES, _GRADED_M)
        self.heights_m = self._graded_m(self._building, self._to_building_m)

    def grade_m(self, places: Complexes) -> Floats:
        return _GRID.interpolate(self._grade_m, as_points(places))

    def ground_m(self, places: Complexes) -> Floats:
        return _GRID.interpolate(self.heights_m, as_points(places))

    def level_m(self, places: Complexes) -> Floats:
        """The water's surface, for places in it or on its banks."""
        return _GRID.interpolate(self._chunk.terrain.level_m, as_points(places))

    def is_awash(self, places: Complexes, freeboard_m: float) -> Bools:
        """Whether each place is in water, or on a bank and less than `freeboard_m` above it."""
        is_low = self.block_ground_m(places) < self.level_m(places) + freeboard_m
        is_low[is_low] = shapely.dwithin(self._chunk.water, points_at(places[is_low]), DECK_WITHIN_M)
        return is_low

    def block_ground_m(self, places: Complexes) -> Floats:
        """As `ground_m`, without the slight pull of buildings across a street, so that each block's is its own."""
        return _GRID.interpolate(self._block_heights_m, as_points(places))

    @cached_property
    def _block_heights_m(self) -> Floats:
        chunk = self._chunk
        pulled = (self._building >= 0) & (self._to_road_m > _LEVEL_M)
        blocks = np.full(_SAMPLES.shape, -1)
        blocks[pulled] = chunk.blocks_at(_SAMPLES[pulled])
        foreign = ~same_block(chunk.building_blocks[self._building], blocks)
        building = self._building.copy()
        to_building_m = self._to_building_m.copy()
        building[foreign], to_building_m[foreign] = chunk.nearest_in_block(
            _SAMPLES[foreign], blocks[foreign], _GRADED_M
        )
        return self._graded_m(building, to_building_m)

    def _graded_m(self, building: Indices, to_building_m: Floats) -> Floats:
        """Given each sample's nearest building: level with it close by, at the grade by a road, natural far off."""
        pad_m = self._pads_m[building]
        level_m = np.where(np.isnan(pad_m), self._grade_m, pad_m)
        near_road = smoothstep(self._to_road_m, _ROAD_GIVES_WAY_M, _LEVEL_M)
        far_from_building = smoothstep(to_building_m, _LEVEL_M / 2, _GRADED_M)
        level_m += (self._grade_m - level_m) * np.maximum(near_road, far_from_building)
        graded = smoothstep(np.minimum(self._to_road_m, to_building_m), _GRADED_M, _LEVEL_M) * self._is_dry
        natural_m = self._chunk.terrain.ground_m
        return natural_m + (level_m - natural_m) * graded

    def _building_levels_m(self) -> Floats:
        """The grade at each building's middle. NaN for one so long that a chunk it touches may not hold its middle."""
        footprints = self._chunk.footprints
        middles_m = self.grade_m(places_of(shapely.centroid(footprints)))
        is_compact = shapely.minimum_bounding_radius(footprints) < _LARGEST_PAD_RADIUS_M
        return np.append(np.where(is_compact, middles_m, np.nan), np.nan)


def _to_highway_or_track_m(chunk: LocalChunk) -> Floats:
    tracks = [way for way in chunk.built_ways if not way.tunnel]
    routes: list[Street | Way] = [*chunk.highways, *tracks]
    strips = [each.line.buffer(each.width_m / 2, quad_segs=2) for each in routes]
    _, distance_m = nearest(shapely.STRtree(strips), _SAMPLES, _GRADED_M + WIDEST_REACH_M)
    return distance_m


def _is_dry(chunk: LocalChunk) -> Bools:
    if chunk.water.is_empty:
        return np.ones(_SAMPLES.shape, bool)
    shapely.prepare(chunk.water)
    return ~shapely.dwithin(chunk.water, points_at(_SAMPLES), _DRY_FROM_M)
