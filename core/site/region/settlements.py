"""The city at the origin, with its sub-centres, and the towns and villages that stand at other crossroads."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ...arrays import Bounds, Floats, Point
from ...raster import smoothstep
from ...world.randomness import rng_for
from ...world.settings import Settings
from ..land import Land
from ..towns import Crossroads, Index, Town, TownMap
from .lattice import Lattice

_TOWNS_A_KM2 = 0.025
_VILLAGES_A_KM2 = 0.12
_TOWN_RADII = (0.35, 0.85)
"""As shares of the style's usual town."""
_VILLAGE_RADII_M = (260.0, 640.0)
_VILLAGE_ALONG_ROAD = 0.42
_VILLAGE_FROM_WATER_M = 80
_SUB_CENTRE_SHARE = 0.8
_SUB_CENTRE_RADII_M = (900.0, 1500.0)
_SUB_CENTRES_FROM_M = 2400.0
"""From the origin."""
_MOST_GROWTH = 1.75
"""No settlement reaches farther than this many radii."""
_COMPACT_FROM_M = (2300.0, 5000.0)
_SEARCH_STEP_M = 2048
_CENTRAL_PROFILE = (1, 0.68, 0.45, 0.2, 0)

Favour = Callable[[Town, Floats], Floats | float]
"""From 0 to 1: how far a settlement has grown towards each of some points."""


class Settlements(TownMap):
    """Here each is round. `growth` gives them their shapes."""

    def __init__(self, settings: Settings, land: Land, lattice: Lattice, least_radius_m: float = 0.0) -> None:
        """The city at the origin has at least that radius."""
        super().__init__(settings)
        self.lattice = lattice
        self._land = land
        x, y = lattice.place((0, 0))[0]
        self.city = Town((x / 2, y / 2), max(settings.city_radius_m, least_radius_m))
        self._name = ("town", self._seed, self.city.radius_m, self._character.town_radius_m)
        """All that its towns depend on besides the lattice, which others share."""
        self._rough_near = lru_cache(1024)(self._search)

    def _town_at(self, index: Index) -> Town | None:
        return self.lattice.surveys.get((self._name, index), partial(self._settle, index))

    def cells_near(self, bounds: Bounds, reach_m: float) -> list[Index]:
        return self.lattice.cells_near(bounds, reach_m)

    def crossroads(self, index: Index) -> Crossroads:
        town = self.city if index == (0, 0) else self._town_at(index)
        return Crossroads(*self.lattice.place(index), town.radius_m if town else 0.0)

    def near(self, bounds: Bounds, reach_m: float) -> list[Town]:
        return self._near(bounds, reach_m, math.inf)

    def large_near(self, bounds: Bounds, reach_m: float, least_radius_m: float) -> list[Town]:
        return [
            town for town in self._near(bounds, reach_m, math.inf, least_radius_m) if town.radius_m >= least_radius_m
        ]

    def _near(self, bounds: Bounds, reach_m: float, radii: float, least_radius_m: float = 0.0) -> list[Town]:
        """Those within `reach_m`, but maybe not small ones, or those further off than so many of their own radii."""
        west, south, east, north = (edge // _SEARCH_STEP_M * _SEARCH_STEP_M for edge in bounds)
        searched = west, south, east + _SEARCH_STEP_M, north + _SEARCH_STEP_M
        towns = [self.city]
        # To settle a crossroads reads the land there, so those that cannot matter are passed over.
        for index, rough, slack_m in self._rough_near(searched, reach_m, radii):
            may_matter = rough.distance_m(bounds) - slack_m <= min(reach_m, radii * rough.radius_m)
            if may_matter and rough.radius_m >= least_radius_m and (town := self._town_at(index)):
                towns.append(town)
        return [town for town in towns if town.distance_m(bounds) <= reach_m]

    def _search(self, bounds: Bounds, reach_m: float, radii: float) -> list[tuple[Index, Town, float]]:
        """The crossroads whose `_rough_town` may be near, each with that."""
        found = []
        for index in self.cells_near(bounds, reach_m + self.lattice.spacing_m):
            rough, slack_m = self.lattice.surveys.get((self._name, "rough", index), partial(self._rough_town, index))
            if rough.distance_m(bounds) - slack_m <= min(reach_m, radii * rough.radius_m):
                found.append((index, rough, slack_m))
        return found

    def _rough_town(self, index: Index) -> tuple[Town, float]:
        """One at least as large as any that `_settle` could give, and how far from it that could stand."""
        point, slack_m = self.lattice.rough_place(index)
        draw, size = rng_for(self._seed, "settlement", *index).random(2).tolist()
        out_m = math.hypot(*point)
        radii_m = [1.0]
        if out_m - slack_m < self.city.radius_m and index[0] % 2 == index[1] % 2 == 0:
            radii_m.append(_sub_centre_radius_m(size))
        if out_m + slack_m >= self.city.radius_m:
            if draw < _TOWNS_A_KM2 * self._weighted_km2(1.0):
                radii_m.append(self._town_radius_m(size))
            radii_m.append(_village_radius_m(size))
            beside = (self.lattice.rough_place((index[0] + way, index[1]))[0] for way in (-1, 1))
            slack_m += _VILLAGE_ALONG_ROAD * max(math.dist(point, other) for other in beside)
        return Town(point, max(radii_m)), slack_m

    def _weighted_km2(self, habitability: float) -> float:
        """The land of one crossroads."""
        return (self.lattice.spacing_m / 1000) ** 2 * (0.3 + 1.4 * habitability)

    def _town_radius_m(self, size: float) -> float:
        return float(np.interp(size, (0, 1), _TOWN_RADII)) * self._character.town_radius_m

    def _settle(self, index: Index) -> Town | None:
        """What stands at a crossroads. The better the land, the likelier a settlement is."""
        point, is_dry = self.lattice.place(index)
        if index == (0, 0) or not is_dry:
            return None
        rng = rng_for(self._seed, "settlement", *index)
        draw, size = rng.random(2).tolist()
        out_m = math.hypot(*point)
        if out_m < self.city.radius_m:
            is_spaced = index[0] % 2 == index[1] % 2 == 0 and out_m > _SUB_CENTRES_FROM_M
            radius_m = _sub_centre_radius_m(size)
            return Town(point, radius_m, is_sub_centre=True) if is_spaced and draw < _SUB_CENTRE_SHARE else None
        km2 = self._weighted_km2(float(self._land.habitability(np.array(point))))
        town_radius_m = self._town_radius_m(size)
        if draw < _TOWNS_A_KM2 * km2 and out_m > 1.2 * (self.city.radius_m + town_radius_m):
            return Town(point, town_radius_m)
        if draw > (_TOWNS_A_KM2 + _VILLAGES_A_KM2) * km2:
            return None
        return Town(self._along_a_road(index, rng), _village_radius_m(size))

    def _along_a_road(self, index: Index, rng: np.random.Generator) -> Point:
        """A dry point at or near a crossroads, on the first axis, whose roads are never left out."""
        i, j = index
        start, end = (np.array(self.lattice.place(each)[0]) for each in (index, (i + int(rng.choice((-1, 1))), j)))
        point = start + rng.uniform(0, _VILLAGE_ALONG_ROAD) * (end - start)
        x, y = (point if self._land.shore_m(point) > _VILLAGE_FROM_WATER_M else start).tolist()
        return x, y

    def _unmixed_fields(self, points: Floats) -> tuple[Floats, Floats]:
        return self.fields_with(points, lambda town, fringe: 0.5)

    def fields_with(self, points: Floats, favour: Favour) -> tuple[Floats, Floats]:
        """How urban and how central each point is. `favour` is asked only about the fringe of each settlement."""
        flat = points.reshape(-1, 2)
        urban = np.zeros(len(flat))
        central = np.zeros(len(flat))
        for town in self._reaching(flat):
            out_m = np.hypot(*(flat - town.centre).T)
            central = np.maximum(central, self._centrality(town, out_m))
            if not town.is_sub_centre:
                urban = np.maximum(urban, self._solidity(out_m) * _within(town, flat, out_m, favour))
        return urban.reshape(points.shape[:-1]), central.reshape(points.shape[:-1])

    def _reaching(self, points: Floats) -> list[Town]:
        if not len(points):
            return []
        west, south, east, north = np.concatenate([points.min(axis=0), points.max(axis=0)]).tolist()
        bounds = (west, south, east, north)
        largest_m = max(_TOWN_RADII[1] * self._character.town_radius_m, *_SUB_CENTRE_RADII_M)
        others = self._near(bounds, _MOST_GROWTH * largest_m, _MOST_GROWTH)
        towns = dict.fromkeys([self.city, *others])
        return [town for town in towns if town.distance_m(bounds) < _MOST_GROWTH * town.radius_m]

    def _solidity(self, out_m: Floats) -> Floats:
        share = self._character.town_share
        return share + (1 - share) * smoothstep(out_m, 750, 300)

    def _centrality(self, town: Town, out_m: Floats) -> Floats:
        """A metropolis has a wider core than a town, but far less than in proportion. The rest is suburb."""
        usual_m = self._character.town_radius_m
        size = 0.88 if town.is_sub_centre else min(town.radius_m / usual_m, 1) ** 0.6
        core_m = min(town.radius_m, usual_m * (town.radius_m / usual_m) ** 0.55)
        stations_m = (0, 0.22 * core_m, 0.6 * core_m, 0.9 * town.radius_m, 1.25 * town.radius_m)
        return size * np.interp(out_m, stations_m, _CENTRAL_PROFILE)


def _sub_centre_radius_m(size: float) -> float:
    return float(np.interp(size, (0, 1), _SUB_CENTRE_RADII_M))


def _village_radius_m(size: float) -> float:
    return float(np.interp(size**2, (0, 1), _VILLAGE_RADII_M))


def _within(town: Town, points: Floats, out_m: Floats, favour: Favour) -> Floats:
    """1 inside a settlement's outline and 0 outside. The larger it is, the more compact."""
    least_m = town.radius_m * float(np.interp(town.radius_m, _COMPACT_FROM_M, (0.55, 1.0)))
    most_m = town.radius_m * float(np.interp(town.radius_m, _COMPACT_FROM_M, (1.5, 1.35)))
    fade_m = min(0.2 * town.radius_m, 300)
    outline_m = np.full(len(points), least_m)
    is_fringe = (out_m > least_m - fade_m) & (out_m < most_m + fade_m)
    if is_fringe.any():
        outline_m[is_fringe] += (most_m - least_m) * favour(town, points[is_fringe])
    return smoothstep(out_m - outline_m, fade_m, -fade_m)
