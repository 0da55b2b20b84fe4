"""The ground as built: the natural terrain, graded to the roads and levelled under buildings."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, as_complex
from ..raster import smoothstep
from ..world.chunk import MARGIN_M, WIDEST_REACH_M, Street, Way, chunk_bounds
from ..world.terrain import terrain_grid
from .local import LocalChunk, places_of
from .search import AreaIndex, flat, same_group
from .search_kernels import interpolate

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
        self._level_m = chunk.terrain.level_m.astype(float)
        self._pads_m = self._building_levels_m()
        self._is_dry = chunk.water_index.nearest(_SAMPLES, _DRY_FROM_M)[0] < 0
        _, to_street_m = chunk.to_street(_SAMPLES, _GRADED_M + WIDEST_REACH_M)
        self._to_road_m = np.minimum(to_street_m, _to_highway_or_track_m(chunk))
        self._building, self._to_building_m = chunk.building_index.nearest(_SAMPLES, _GRADED_M)
        self.heights_m = self._graded_m(self._building, self._to_building_m)

    def grade_m(self, places: Complexes) -> Floats:
        return _read(self._grade_m, places)

    def ground_m(self, places: Complexes) -> Floats:
        return _read(self.heights_m, places)

    def level_m(self, places: Complexes) -> Floats:
        """The water's surface, for places in it or on its banks."""
        return _read(self._level_m, places)

    def is_awash(self, places: Complexes, freeboard_m: float) -> Bools:
        """Whether each place is in water, or on a bank and less than `freeboard_m` above it."""
        if self._chunk.water.is_empty:
            return np.zeros(places.shape, bool)
        is_low = self.block_ground_m(places) < self.level_m(places) + freeboard_m
        is_low[is_low] = self._chunk.water_index.nearest(places[is_low], DECK_WITHIN_M)[0] >= 0
        return is_low

    def block_ground_m(self, places: Complexes) -> Floats:
        """As `ground_m`, without the slight pull of buildings across a street, so that each block's is its own."""
        return _read(self._block_heights_m, places)

    @cached_property
    def _block_heights_m(self) -> Floats:
        chunk = self._chunk
        pulled = (self._building >= 0) & (self._to_road_m > _LEVEL_M)
        blocks = np.full(_SAMPLES.shape, -1)
        blocks[pulled] = chunk.blocks_at(_SAMPLES[pulled])
        foreign = ~same_group(chunk.building_blocks[self._building], blocks)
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
    _, distance_m = AreaIndex.of(strips).nearest(_SAMPLES, _GRADED_M + WIDEST_REACH_M)
    return distance_m


def _read(samples_m: Floats, places: Complexes) -> Floats:
    heights_m = np.empty(np.shape(places))
    corner = complex(_GRID.west, _GRID.south)
    interpolate(np.ascontiguousarray(samples_m), corner, _GRID.cell_m, flat(places), heights_m.reshape(-1))
    return heights_m
