"""The shapes of settlements: each has grown farthest along its roads, its valleys and its shores."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...nearness import to_line_m
from ...raster import smoothstep
from ...world.settings import Settings
from ..land import Land
from ..noise import Noise
from ..towns import Town
from .roads import RegionRoads
from .settlements import Settlements

_RIBBON_RADII = 0.3
"""How far from a road it draws a settlement out."""
_RIBBON_LIMITS_M = (130.0, 650.0)
_ONLY_BUSY_FROM_M = 1200.0
"""The radius from which a town follows its busier roads alone."""
_VILLAGE_TO_TOWN_M = (500.0, 2000.0)
_ROAD_WEIGHTS = (0.8, 0.4)
"""In a village, and in a town."""


class GrownSettlements(Settlements):
    def __init__(self, settings: Settings, land: Land, roads: RegionRoads, least_radius_m: float = 0.0) -> None:
        super().__init__(settings, land, roads.lattice, least_radius_m)
        self._roads = roads
        self._chance = Noise(settings.seed, "town outline", 1.0, octaves=4, gain=0.55)

    def _unmixed_fields(self, points: Floats) -> tuple[Floats, Floats]:
        return self.fields_with(points, self._favour)

    def centrality(self, points: Floats) -> Floats:
        return self._mixed(*super()._unmixed_fields(points))[1]

    def rough_urban(self, points: Floats) -> Floats:
        return self._mixed(*super()._unmixed_fields(points))[0]

    def _favour(self, town: Town, points: Floats) -> Floats:
        road_weight = float(np.interp(town.radius_m, _VILLAGE_TO_TOWN_M, _ROAD_WEIGHTS))
        by_land = (1 - road_weight) * self._land.habitability(points)
        by_chance = 0.6 * self._chance(points / (0.8 * town.radius_m))
        return np.clip(road_weight * self._beside_road(town, points) + by_land + by_chance - 0.1, 0, 1)

    def _beside_road(self, town: Town, points: Floats) -> Floats:
        """1 on a main road, and 0 far from any."""
        ribbon_m = float(np.clip(_RIBBON_RADII * town.radius_m, *_RIBBON_LIMITS_M))
        west, south = points.min(axis=0) - ribbon_m
        east, north = points.max(axis=0) + ribbon_m
        only_busy = town.radius_m > _ONLY_BUSY_FROM_M
        lines = self._roads.lines_near((west, south, east, north), only_busy=only_busy)
        distance_m = np.full(len(points), ribbon_m)
        for line in lines:
            distance_m = np.minimum(distance_m, to_line_m(line, points, ribbon_m))
        return smoothstep(distance_m, ribbon_m, 0.25 * ribbon_m)
