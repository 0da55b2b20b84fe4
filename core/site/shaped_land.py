"""Land as the artist has shaped it: on their own terrain, with drawn or imported water, and level where they build."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry
from ..raster import smoothstep
from ..world.chunk import WATER_LEVEL_M
from ..world.settings import Settings
from .added_water import AddedWater
from .distance import ROUGH_WITHIN_M, DistanceField
from .heightmap import EDGE_M, Heightmap
from .land import BANK_M, Land
from .landform import CLEARANCE_M, Landform

_NATURAL_WATER_FROM_M = 250.0
_DEEPEST_CUTTING_M = 15.0
_OFF_GRADE_SHARE = 0.4
"""Of the height between the terrain and the grade, what counts as a hill. So 5 m may be cut or filled."""
_LEVEL_COUNTS_M = (130.0, 40.0)
"""Drawn water's level starts to count at the first distance from it, and counts in full at the second."""
_CONFLUENCE_M = 120.0
_BANK_SLOPE = 0.06


class ShapedLand(Land):
    """`water` is added, no hill stands near what is `levelled`, and no natural water comes near what is `real`.

    The `natural` land is by default that of the settings. If it `has_coast`, its sea comes right up to what is real.
    """

    def __init__(
        self,
        settings: Settings,
        terrain: Heightmap | None,
        *,
        water: Geometry | None = None,
        levelled: Geometry | None = None,
        real: Geometry | None = None,
        natural: Landform | None = None,
        has_coast: bool = False,
    ) -> None:
        super().__init__(settings, natural)
        self._terrain = terrain
        self._water = water or shapely.Polygon()
        self._drawn = DistanceField(self._water)
        self._levelled = DistanceField(levelled or shapely.Polygon())
        self._real = DistanceField(real or shapely.Polygon())
        self._has_coast = has_coast

    def _own_share(self, points: Floats) -> Floats | float:
        """1 on the artist's terrain, falling to 0 beyond its edge."""
        if self._terrain is None:
            return 0.0
        _, off_m = self._terrain.nearest(points)
        return smoothstep(off_m, EDGE_M, 0)

    def shore_m(self, points: Floats) -> Floats:
        return np.minimum(self._undrawn_shore_m(points), self._drawn.exact_m(points))

    def _undrawn_shore_m(self, points: Floats) -> Floats:
        shore_m = super().shore_m(points)
        if self._terrain is not None:
            share = self._own_share(points)
            own_m = np.minimum(self._terrain.water.exact_m(points), 500)
            shore_m = share * own_m + (1 - share) * np.where(share > 0, np.clip(shore_m, -500, 500), shore_m)
        if self._has_coast:
            return np.maximum(shore_m, -self._real.exact_m(points) - BANK_M)
        return np.maximum(shore_m, _NATURAL_WATER_FROM_M - self._real.rough_m(points))

    @cached_property
    def _added(self) -> AddedWater:
        return AddedWater(self._water, self._highest_water_m)

    def _highest_water_m(self, points: Floats) -> Floats:
        """A bank's height below the grade, and no higher than the water that it runs into."""
        highest_m = self._undrawn_grade_m(points) - CLEARANCE_M
        level_m = self._undrawn_level_m(points)
        highest_m = np.where(self._undrawn_shore_m(points) < BANK_M, level_m, highest_m)
        return np.maximum(highest_m, np.minimum(level_m, WATER_LEVEL_M))

    def _undrawn_level_m(self, points: Floats) -> Floats:
        share = self._own_share(points)
        return share * WATER_LEVEL_M + (1 - share) * super().level_m(points)

    def level_m(self, points: Floats) -> Floats:
        level_m = np.array(self._undrawn_level_m(points), float)
        drawn_m = self._drawn.exact_m(points)
        near = drawn_m < _LEVEL_COUNTS_M[0]
        if near.any():
            undrawn_m = np.maximum(self._undrawn_shore_m(points[near]), 0)
            share = smoothstep(drawn_m[near], *_LEVEL_COUNTS_M) * smoothstep(undrawn_m, 0, _CONFLUENCE_M)
            level_m[near] += share * (self._added.level_m(points[near]) - level_m[near])
        return level_m

    def _undrawn_grade_m(self, points: Floats) -> Floats:
        grade_m = super().grade_m(points)
        return grade_m if self._terrain is None else self._terrain.over(points, grade_m, self._terrain.blend_m)

    def grade_m(self, points: Floats) -> Floats:
        """Natural land slopes down to drawn water, but still holds its own. The artist's terrain stays as it is."""
        grade_m = self._undrawn_grade_m(points)
        if self._water.is_empty:
            return grade_m
        bank_m = super().level_m(points) + CLEARANCE_M - _BANK_SLOPE * np.maximum(super().shore_m(points), 0)
        lowered_m = np.maximum(grade_m - np.maximum(self._added.ceiling_m(points), bank_m), 0)
        return grade_m - lowered_m * (1 - self._own_share(points))

    def _off_grade_m(self, points: Floats) -> Floats | float:
        """How far the artist's terrain lies above the level of roads."""
        if (terrain := self._terrain) is None:
            return 0.0
        heights_m = terrain.grid.interpolate(terrain.heights_m, points)
        grade_m = terrain.grid.interpolate(terrain.grade_m, points)
        return (np.maximum(heights_m, WATER_LEVEL_M) - grade_m) * self._own_share(points)

    def steep_m(self, points: Floats) -> Floats | float:
        return _OFF_GRADE_SHARE * np.abs(self._off_grade_m(points))

    def footing_m(self, points: Floats) -> Floats:
        return np.where(self._off_grade_m(points) > _DEEPEST_CUTTING_M, -100.0, self.shore_m(points))

    def hilliness(self, points: Floats) -> Floats:
        return np.maximum(self.raised(points), np.clip(self._off_grade_m(points) / _DEEPEST_CUTTING_M, 0, 1))

    def raised(self, points: Floats) -> Floats:
        room = smoothstep(self._levelled.rough_m(points), ROUGH_WITHIN_M + 20, EDGE_M + 50)
        return super().hilliness(points) * room * (1 - self._own_share(points))

    def ground_m(self, points: Floats, *, hills_m: Floats, roughness_m: Floats) -> Floats:
        natural_m = super().ground_m(points, hills_m=hills_m, roughness_m=roughness_m)
        if (terrain := self._terrain) is None:
            return natural_m
        level_m = self.level_m(points)
        heights_m = terrain.grid.interpolate(terrain.heights_m, points)
        dry_m = np.maximum(self.grade_m(points) + self._off_grade_m(points), level_m + 0.05)
        banked_m = level_m + (dry_m - level_m) * smoothstep(self._drawn.exact_m(points), 0, BANK_M)
        bed_m = np.where(heights_m < level_m, heights_m, natural_m)
        own_m = np.where(self.shore_m(points) > 0, banked_m, bed_m)
        share = self._own_share(points)
        return share * own_m + (1 - share) * natural_m
