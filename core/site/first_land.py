"""The landform of the first site version. Sea, lakes and rivers share one level, and the land rises away from them.

Worlds of earlier releases extend on it, so none of its water or heights may change.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ..arrays import Floats, Indices
from ..raster import smoothstep
from ..world.chunk import WATER_LEVEL_M
from ..world.settings import Settings
from .landform import CLEARANCE_M, NO_WATER_M, relief_of
from .noise import Noise

_MEANDER_M = 380.0
_FLOOD_PLAIN_M = 110.0
# These two keep `grade_m` under 12%: both of its terms have a bounded slope.
_VALLEY_SLOPE = 0.04
_MOST_ROLLING_M = 52.0
_ORIGIN = np.zeros(2)
_SETTLED_WITHIN_M = 2000.0


class FirstLandform:
    """A `Landform` made of noise alone."""

    def __init__(self, settings: Settings) -> None:
        seed = settings.seed
        self._water = settings.water
        self._relief = relief_of(settings)
        # The first sea and river that leave room for the town at the origin, yet are within an excursion of it.
        seas = (Noise(seed, f"sea{k}", 16_000, octaves=5, gain=0.42) for k in count())
        self._sea = next(sea for sea in seas if -0.05 < sea(_ORIGIN) < 0.1)
        rivers = (Noise(seed, f"river{k}", 8000) for k in count())
        self._river = next(river for river in rivers if 0.07 < abs(river(_ORIGIN)) < 0.3)
        self._meander = [Noise(seed, f"meander{axis}", 950, octaves=2, gain=0.3) for axis in "xy"]
        self._river_width = Noise(seed, "river width", 4000)
        self._lakes = Noise(seed, "lakes", 2300, octaves=3)
        self._rolling = Noise(seed, "rolling", 1900, octaves=2, gain=0.3)
        self._hills = Noise(seed, "hills", 3200, octaves=3)

    def shore_m(self, points: Floats) -> Floats:
        return self._shores_m(points).min(axis=0)

    def water_kind(self, points: Floats) -> Indices:
        return np.asarray(self._shores_m(points).argmin(axis=0))

    def _shores_m(self, points: Floats) -> Floats:
        winding = points + _MEANDER_M * np.stack([meander(points) for meander in self._meander], axis=-1)
        return self._distances_m(points, winding, (30 + 24 * self._river_width(points)) * self._water**0.5)

    def _distances_m(self, points: Floats, river_points: Floats, river_half_width_m: Floats | float) -> Floats:
        """To each `WaterKind`, along a new first axis."""
        if self._water == 0:
            return np.full((1, *points.shape[:-1]), NO_WATER_M)
        # Sea and lakes are pushed back from the town at the origin.
        inland = np.maximum(1500 - np.hypot(points[..., 0], points[..., 1]), 0)
        sea_level = 0.26 + 0.3 * max(1 - self._water, 0) - 0.08 * max(self._water - 1, 0)
        sea = (sea_level - self._sea(points)) * 9000 + 0.6 * inland
        lake = (0.56 - 0.13 * self._water - self._lakes(points)) * 1100 + 0.3 * inland
        # The river follows a zero contour of its noise.
        river = np.abs(self._river(river_points)) * 6000 - river_half_width_m
        return np.stack([sea, lake, river])

    def level_m(self, points: Floats) -> Floats:
        return np.full(points.shape[:-1], WATER_LEVEL_M)

    def grade_m(self, points: Floats) -> Floats:
        return self.grade_beside_m(points, self.valley_m(points))

    def valley_m(self, points: Floats) -> Floats:
        """From the edge of the flood plain, in which the river meanders."""
        return np.maximum(self._distances_m(points, points, _FLOOD_PLAIN_M).min(axis=0), 0)

    def grade_beside_m(self, points: Floats, valley_m: Floats) -> Floats:
        """The grade at that distance from a flood plain."""
        rolling = min(26 * self._relief, _MOST_ROLLING_M) * (0.85 + self._rolling(points)) + 1e-6
        valley = _VALLEY_SLOPE * valley_m
        return WATER_LEVEL_M + CLEARANCE_M + np.abs(rolling) * valley / np.hypot(rolling, valley)

    def hilliness(self, points: Floats) -> Floats:
        foot = 0.3 - 0.13 * min(self._relief, 3)
        return smoothstep(self._hills(points), foot, foot + 0.4) * min(self._relief, 1)

    def habitability(self, points: Floats) -> Floats:
        return smoothstep(self.valley_m(points), _SETTLED_WITHIN_M, 0) * (1 - self.hilliness(points))
