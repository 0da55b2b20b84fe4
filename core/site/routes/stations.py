"""Where a railway's trains stop: in towns, on a straight, and a short walk from a main road."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, as_points
from .route import STEP_M, Route, Tiled, steps_of
from .setting import Setting

PLATFORM_STEPS = 8
"""From a station's middle to the ends of its platforms."""
_APART_STEPS = 100
_LEAST_URBAN = 0.3
_FROM_ROAD_M = (100.0, 125.0)
"""From a station's middle to a main road: the least, and the best."""
_TIGHTEST_RADIUS_M = 900.0
_CLEAR_OF_WATER_M = 30.0
_CLEAR_OF_ENDS_STEPS = PLATFORM_STEPS + 6


def station_sites(route: Route, setting: Setting, shore_m: Tiled, is_built: Tiled) -> Tiled:
    """True at the middle of each. It is the best site within a kilometre."""
    has_room = is_built.shrunk(_CLEAR_OF_ENDS_STEPS)

    def merits(tile: int) -> Floats:
        steps = steps_of(tile)
        points = as_points(route.at(steps))
        urban = setting.urban(points)
        if urban.max() < _LEAST_URBAN:
            return np.full(len(steps), -np.inf)
        behind, ahead = steps - PLATFORM_STEPS, steps + PLATFORM_STEPS
        length_m = 2 * PLATFORM_STEPS * STEP_M
        curvature = np.abs(np.angle(route.heading(ahead) / route.heading(behind))) / length_m
        grades_m = [setting.land.grade_m(as_points(route.at(end))) for end in (behind, ahead)]
        road_m = setting.to_main_road_m(points)
        least_m, best_m = _FROM_ROAD_M
        suits = (urban > _LEAST_URBAN) & (road_m > least_m) & (curvature < 1 / _TIGHTEST_RADIUS_M)
        suits &= has_room.tile(tile) & (shore_m.windows(tile, PLATFORM_STEPS).min(axis=1) > _CLEAR_OF_WATER_M)
        merit = urban - np.abs(road_m - best_m) / 200 - 400 * curvature - 10 * np.abs(np.subtract(*grades_m)) / length_m
        return np.where(suits, merit, -np.inf)

    merit = Tiled(merits)

    def is_best(tile: int) -> Bools:
        suits = np.isfinite(merit.tile(tile))
        return suits & (merit.windows(tile, _APART_STEPS).argmax(axis=1) == _APART_STEPS) if suits.any() else suits

    return Tiled(is_best)
