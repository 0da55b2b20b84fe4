"""Shaped land in the first site version, where all water has one level. None of its water or heights may change."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..geometry import Geometry
from ..world.chunk import WATER_LEVEL_M
from ..world.settings import Settings
from .distance import ROUGH_WITHIN_M
from .first_land import FirstLandform
from .heightmap import EDGE_M, EDGE_SLOPE, Heightmap
from .shaped_land import ShapedLand


class FirstShapedLand(ShapedLand):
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
        super().__init__(settings, terrain, water=water, levelled=levelled, real=real, natural=self._natural)
        self._blend_m = 0.0 if terrain is None else EDGE_M + float(terrain.grade_m.max()) / EDGE_SLOPE

    def level_m(self, points: Floats) -> Floats:
        return self._natural.level_m(points)

    def _from_drawn_water_m(self, points: Floats) -> Floats:
        """Smooth, and never too much."""
        return np.maximum(self._drawn.rough_m(points) - ROUGH_WITHIN_M, 0)

    def _valley_m(self, points: Floats) -> Floats:
        drawn_m = self._from_drawn_water_m(points)
        # Stretched, so that drawn water has no bearing at all on land far from it.
        return np.minimum(self._natural.valley_m(points), drawn_m * (1 + (drawn_m / 1500) ** 4))

    def grade_m(self, points: Floats) -> Floats:
        grade_m = self._natural.grade_beside_m(points, self._valley_m(points))
        if self._terrain is None:
            return grade_m
        valley_m = WATER_LEVEL_M + 3 + 0.1 * self._from_drawn_water_m(points) ** 1.05
        return np.minimum(self._terrain.over(points, grade_m, self._blend_m), valley_m)
