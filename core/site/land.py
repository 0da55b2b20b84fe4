"""Water and relief, as every later stage asks about them."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Bounds, Floats, Indices
from ..raster import smoothstep
from ..world.settings import FIRST_SITE_VERSION, Settings
from ..world.terrain import terrain_grid
from .basins.drained_land import drained_landform
from .first_land import FirstLandform
from .landform import Landform, relief_of
from .noise import Noise

BANK_M = 14.0
"""The strip along water that holds no street or building."""

_DEPTH_M = 3.0
_PATCH = 7
# More than `shore_m` can change within a patch.
_SURE_BEYOND_M = 260.0


class Land:
    """The natural land of the settings' site version, or else of `landform`.

    Every method maps points of shape (..., 2) to values of shape (...).
    """

    def __init__(self, settings: Settings, landform: Landform | None = None) -> None:
        self.relief = relief_of(settings)
        self._landform = landform or _natural(settings)
        self._bumps = Noise(settings.seed, "bumps", 150, octaves=3)

    def shore_m(self, points: Floats) -> Floats:
        """Roughly the distance to water: negative inside it."""
        return self._landform.shore_m(points)

    def water_kind(self, points: Floats) -> Indices:
        """The `WaterKind` of the nearest water."""
        return self._landform.water_kind(points)

    def level_m(self, points: Floats) -> Floats:
        """The height of the water's surface, in it and on its banks. Further off it is some height below the grade."""
        return self._landform.level_m(points)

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
        return self._landform.grade_m(points)

    def habitability(self, points: Floats) -> Floats:
        """From 0 to 1, and smooth: high on valley floors and shores, low on hills and uplands."""
        return self._landform.habitability(points)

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
        return self._landform.hilliness(points)

    def ground_m(self, points: Floats, *, hills_m: Floats, roughness_m: Floats) -> Floats:
        """The grade, plus hills and bumps, less the banks and beds of water."""
        shore = self.shore_m(points)
        level_m = self.level_m(points)
        bumps = self._bumps(points) * (roughness_m * min(self.relief, 2) + 0.08 * hills_m) * smoothstep(shore, 0, 150)
        dry = np.maximum(self.grade_m(points) + hills_m + bumps - level_m, 1.0)
        bank = 2 * smoothstep(shore, -BANK_M, BANK_M) - 1
        return level_m + np.where(shore > 0, dry, _DEPTH_M) * bank


def _natural(settings: Settings) -> Landform:
    return FirstLandform(settings) if settings.site_version == FIRST_SITE_VERSION else drained_landform(settings)
