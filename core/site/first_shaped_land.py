"""Shaped land in the first site version, where all water has one level. None of its water or heights may change."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry
from ..raster import smoothstep
from ..world.chunk import WATER_LEVEL_M
from ..world.settings import Settings
from .distance import ROUGH_WITHIN_M, DistanceField
from .first_land import FirstLandform
from .heightmap import Heightmap
from .land import BANK_M, Land

_EDGE_M = 300.0
_EDGE_SLOPE = 0.05
_NATURAL_WATER_FROM_M = 250.0
_DEEPEST_CUTTING_M = 15.0
_OFF_GRADE_SHARE = 0.4
"""Of the height between the terrain and the grade, what counts as a hill. So 5 m may be cut or filled."""


class FirstShapedLand(Land):
    """`water` is added, no hill stands near what is `levelled`, and no natural water comes near what is `real`."""

    def __init__(
        self,
        settings: Settings,
        terrain: Heightmap | None,
        *,
        water: Geometry | None = None,
        levelled: Geometry | None = None,
        real: Geometry | None = None,
    ) -> None:
        self._natural = FirstLandform(settings)
        super().__init__(settings, self._natural)
        self._terrain = terrain
        self._drawn = DistanceField(water or shapely.Polygon())
        self._levelled = DistanceField(levelled or shapely.Polygon())
        self._real = DistanceField(real or shapely.Polygon())
        if terrain is not None:
            self._blend_m = _EDGE_M + float(terrain.grade_m.max()) / _EDGE_SLOPE

    def _own_share(self, points: Floats) -> Floats | float:
        """1 on the artist's terrain, falling to 0 beyond its edge."""
        if self._terrain is None:
            return 0.0
        _, off_m = self._terrain.nearest(points)
        return smoothstep(off_m, _EDGE_M, 0)

    def _from_drawn_water_m(self, points: Floats) -> Floats:
        """Smooth, and never too much."""
        return np.maximum(self._drawn.rough_m(points) - ROUGH_WITHIN_M, 0)

    def shore_m(self, points: Floats) -> Floats:
        shore_m = super().shore_m(points)
        if self._terrain is not None:
            share = self._own_share(points)
            own_m = np.minimum(self._terrain.water.exact_m(points), 500)
            shore_m = share * own_m + (1 - share) * np.where(share > 0, np.clip(shore_m, -500, 500), shore_m)
        shore_m = np.maximum(shore_m, _NATURAL_WATER_FROM_M - self._real.rough_m(points))
        return np.minimum(shore_m, self._drawn.exact_m(points))

    def _valley_m(self, points: Floats) -> Floats:
        drawn_m = self._from_drawn_water_m(points)
        # Stretched, so that drawn water has no bearing at all on land far from it.
        return np.minimum(self._natural.valley_m(points), drawn_m * (1 + (drawn_m / 1500) ** 4))

    def grade_m(self, points: Floats) -> Floats:
        grade_m = self._natural.grade_beside_m(points, self._valley_m(points))
        if (terrain := self._terrain) is None:
            return grade_m
        nearest, off_m = terrain.nearest(points)
        own_m = terrain.grid.interpolate(terrain.grade_m, nearest)
        blended_m = grade_m + (own_m - grade_m) * np.maximum(1 - off_m / self._blend_m, 0)
        valley_m = WATER_LEVEL_M + 3 + 0.1 * self._from_drawn_water_m(points) ** 1.05
        return np.minimum(blended_m, valley_m)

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
        room = smoothstep(self._levelled.rough_m(points), ROUGH_WITHIN_M + 20, _EDGE_M + 50)
        return super().hilliness(points) * room * (1 - self._own_share(points))

    def ground_m(self, points: Floats, *, hills_m: Floats, roughness_m: Floats) -> Floats:
        natural_m = super().ground_m(points, hills_m=hills_m, roughness_m=roughness_m)
        if (terrain := self._terrain) is None:
            return natural_m
        heights_m = terrain.grid.interpolate(terrain.heights_m, points)
        dry_m = np.maximum(self.grade_m(points) + self._off_grade_m(points), WATER_LEVEL_M + 0.05)
        banked_m = WATER_LEVEL_M + (dry_m - WATER_LEVEL_M) * smoothstep(self._drawn.exact_m(points), 0, BANK_M)
        bed_m = np.where(heights_m < WATER_LEVEL_M, heights_m, natural_m)
        own_m = np.where(self.shore_m(points) > 0, banked_m, bed_m)
        share = self._own_share(points)
        return share * own_m + (1 - share) * natural_m
