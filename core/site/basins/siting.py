"""Where on a continent the world's origin goes: by the sea, a river or a lake, with dry land enough for its city."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes
from ...world.randomness import rng_for
from ..landform import WaterKind
from .continent import Continent
from .courses import LAKE_WOBBLE, Courses
from .drainage import Drainage, Node

DRY_WITHIN_M = 850.0
"""Of the origin."""
_SEARCHED_M = 24_000.0
_SHARES = {WaterKind.SEA: 0.36, WaterKind.LAKE: 0.16, WaterKind.RIVER: 0.48}
_CITY_RADII_M = (200, 2300, 5000, 15_000)
_NO_SEA_WITHIN_M = (1000, 1150, 4500, 7500)
_NO_LAKE_WITHIN_M = (DRY_WITHIN_M, DRY_WITHIN_M, 4300, 4300)
"""These two are for cities of those radii."""
_NEAR_M = 600.0
"""The water that a city is sited by is at most this much further off than it must be."""
_MOST_SEA = 0.27
_HIGHEST_M = 160.0
_CHOOSY_TAKES = 6
"""On later continents, any dry site will do."""
_DISC = (np.sqrt(np.linspace(0, 1, 12))[:, None] * np.exp(2j * np.pi * np.arange(48) / 48)).ravel()
"""Places spread evenly over the unit disc, up to its edge."""


class Siting(NamedTuple):
    continent: Continent
    courses: Courses
    origin: complex


def sited(seed: int, water: float, relief: float, city_radius_m: float) -> Siting:
    """The first site that suits, on the first continent that has one."""
    rng = rng_for(seed, "siting")
    wanted = list(_SHARES)[rng.choice(len(_SHARES), p=list(_SHARES.values()))] if water else WaterKind.RIVER
    take = 0
    while True:
        continent = Continent(seed, take, water, relief)
        drainage = Drainage(seed, continent)
        courses = Courses(seed, drainage)
        kind = wanted if take < _CHOOSY_TAKES // 2 else WaterKind.RIVER if take < _CHOOSY_TAKES else None
        for origin in _candidates(drainage, kind, city_radius_m, rng):
            if _suits_sea(continent, origin, kind, city_radius_m) and _suits_rivers(courses, origin, city_radius_m):
                return Siting(continent, courses, origin)
        take += 1


def _candidates(
    drainage: Drainage, kind: WaterKind | None, city_radius_m: float, rng: np.random.Generator
) -> Iterator[complex]:
    """Places at about the right distance from water of that kind. For the sea, that is a river's mouth."""
    nodes = [drainage.node(index) for index in drainage.indices_near(0, _SEARCHED_M)]
    places = np.array([node.place for node in nodes if _is_of_kind(node, kind, drainage)], complex)
    off_m = DRY_WITHIN_M + _NEAR_M / 2
    if kind is WaterKind.LAKE:
        off_m = float(np.interp(city_radius_m, _CITY_RADII_M, _NO_LAKE_WITHIN_M)) + _NEAR_M
    places = np.repeat(places, 12 if kind is WaterKind.SEA else 4)
    places += off_m * np.exp(2j * np.pi * rng.random(len(places)))
    if kind is WaterKind.SEA:
        clear_m = np.interp(city_radius_m, _CITY_RADII_M, _NO_SEA_WITHIN_M)
        sea_m = drainage.continent.sea_m(places)
        places = places[(sea_m > 0.3 * clear_m) & (sea_m < 1.3 * clear_m + _NEAR_M)]
    yield from np.round(rng.permutation(places)).tolist()


def _is_of_kind(node: Node, kind: WaterKind | None, drainage: Drainage) -> bool:
    if kind is None:
        return True
    if kind is WaterKind.LAKE:
        return node.is_lake and node.level_m < _HIGHEST_M
    return node.is_river and node.flow >= min(3 * drainage.river_flow, 40) and node.level_m < _HIGHEST_M


def _suits_sea(continent: Continent, origin: complex, kind: WaterKind | None, city_radius_m: float) -> bool:
    def sea_share(radius_m: float) -> float:
        places: Complexes = origin + radius_m * _DISC
        return float((continent.sea_m(places) < 40).mean())

    clear_m = float(np.interp(city_radius_m, _CITY_RADII_M, _NO_SEA_WITHIN_M))
    if sea_share(clear_m) > 0 or sea_share(city_radius_m) > _MOST_SEA:
        return False
    return kind is not WaterKind.SEA or sea_share(1.15 * clear_m + _NEAR_M) > 0.02


def _suits_rivers(courses: Courses, origin: complex, city_radius_m: float) -> bool:
    no_lake_m = float(np.interp(city_radius_m, _CITY_RADII_M, _NO_LAKE_WITHIN_M))
    for course in courses.near(origin, no_lake_m):
        shore_m = np.abs(course.line - origin) - course.half_width_m - (1 + LAKE_WOBBLE) * course.lake_m
        if course.is_river and (shore_m < np.where(course.lake_m > 0, no_lake_m, DRY_WITHIN_M)).any():
            return False
    return True
