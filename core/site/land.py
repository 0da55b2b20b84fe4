"""Water and relief. Sea, lakes and rivers share one level, and the land rises away from all of them."""

from __future__ import annotations

from itertools import count

import numpy as np
import shapely

from ..arrays import Bounds, Floats
from ..raster import smoothstep
from ..world.chunk import WATER_LEVEL_M
from ..world.settings import Settings
from ..world.terrain import terrain_grid
from .noise import Noise

BANK_M = 14.0
"""The strip along water that holds no street or building."""

_CLEARANCE_M = 3.0
_MEANDER_M = 380.0
_FLOOD_PLAIN_M = 110.0
# These two keep `grade_m` under 12%: both of its terms have a bounded slope.
_VALLEY_SLOPE = 0.04
_MOST_ROLLING_M = 52.0
_ORIGIN = np.zeros(2)
_PATCH = 7
# More than `shore_m` can change within a patch.
_SURE_BEYOND_M = 260.0


class Land:
    """Every method maps points of shape (..., 2) to values of shape (...)."""

    def __init__(self, settings: Settings) -> None:
        seed = settings.seed
        self._water = settings.water
        self.relief = settings.relief * settings.definition.site.relief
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
        self._bumps = Noise(seed, "bumps", 150, octaves=3)

    def shore_m(self, points: Floats) -> Floats:
        """Roughly the distance to water: negative inside it."""
        winding = points + _MEANDER_M * np.stack([meander(points) for meander in self._meander], axis=-1)
        return self._distance_m(points, winding, (30 + 24 * self._river_width(points)) * self._water**0.5)

    def _distance_m(self, points: Floats, river_points: Floats, river_half_width_m: Floats | float) -> Floats:
        if self._water == 0:
            return np.full(points.shape[:-1], 1e4)
        # Sea and lakes are pushed back from the town at the origin.
        inland = np.maximum(1500 - np.hypot(points[..., 0], points[..., 1]), 0)
        sea_level = 0.26 + 0.3 * max(1 - self._water, 0) - 0.08 * max(self._water - 1, 0)
        sea = (sea_level - self._sea(points)) * 9000 + 0.6 * inland
        lake = (0.56 - 0.13 * self._water - self._lakes(points)) * 1100 + 0.3 * inland
        # The river follows a zero contour of its noise.
        river = np.abs(self._river(river_points)) * 6000 - river_half_width_m
        return np.minimum(np.minimum(sea, lake), river)

    def water(self, bounds: Bounds, *, grown_m: float = 0.0) -> list[shapely.Polygon]:
        """Outlines over at least `bounds`. They are traced on the terrain's own samples, so any two calls agree."""
        grid = terrain_grid(bounds)
        points = grid.centres()
        # Most land is so far from any shore that a sample in each patch of cells says which side of it that is.
        padded = np.pad(points, [(0, _PATCH), (0, _PATCH), (0, 0)], mode="edge")
        middles = padded[_PATCH // 2 :: _PATCH, _PATCH // 2 :: _PATCH]
        shore_m = self.shore_m(middles).repeat(_PATCH, axis=0).repeat(_PATCH, axis=1)[: grid.rows, : grid.columns]
        near = np.abs(shore_m - grown_m) < _SURE_BEYOND_M
        if near.any():
            shore_m[near] = self.shore_m(points[near])
        return grid.above(-shore_m, -grown_m)

    def grade_m(self, points: Floats) -> Floats:
        """The level of roads and of the towns along them."""
        rolling = min(26 * self.relief, _MOST_ROLLING_M) * (0.85 + self._rolling(points)) + 1e-6
        valley = _VALLEY_SLOPE * self._valley_m(points)
        return WATER_LEVEL_M + _CLEARANCE_M + np.abs(rolling) * valley / np.hypot(rolling, valley)

    def _valley_m(self, points: Floats) -> Floats:
        """From the edge of the flood plain, in which the river meanders."""
        return np.maximum(self._distance_m(points, points, _FLOOD_PLAIN_M), 0)

    def footing_m(self, points: Floats) -> Floats:
        """As `shore_m`, but also negative wherever else no road can run."""
        return self.shore_m(points)

    def steep_m(self, points: Floats) -> Floats | float:
        """How high the land itself stands above the grade, without the hills that a site raises on it."""
        return 0.0

    def raised(self, points: Floats) -> Floats:
        """The part of `hilliness` on which a site raises hills."""
        return self.hilliness(points)

    def hilliness(self, points: Floats) -> Floats:
        """From 0 to 1: where steep hills stand on top of the grade. They spread as relief rises."""
        foot = 0.3 - 0.13 * min(self.relief, 3)
        return smoothstep(self._hills(points), foot, foot + 0.4) * min(self.relief, 1)

    def ground_m(self, points: Floats, *, hills_m: Floats, roughness_m: Floats) -> Floats:
        """The grade, plus hills and bumps, less the banks and beds of water."""
        shore = self.shore_m(points)
        bumps = self._bumps(points) * (roughness_m * min(self.relief, 2) + 0.08 * hills_m) * smoothstep(shore, 0, 150)
        dry = np.maximum(self.grade_m(points) + hills_m + bumps - WATER_LEVEL_M, 1.0)
        bank = 2 * smoothstep(shore, -BANK_M, BANK_M) - 1
        return WATER_LEVEL_M + np.where(shore > 0, dry, _CLEARANCE_M) * bank
