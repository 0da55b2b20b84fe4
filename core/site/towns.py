"""Where main roads cross, and the towns and villages that stand there: what any site tells, and version 1's method."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Bounds, Floats, Point
from ..raster import Frame, smoothstep
from ..world.randomness import rng_for
from ..world.settings import Settings
from ..world.vocabulary import BUILT_USES
from .land import Land
from .noise import Noise

SPACING_M = 2100.0
# Under a quarter of the spacing, so that the four crossroads around a cell always make a convex figure.
_JITTER = 0.235
_TOWN_REACH_M = 3600.0
_TOWN_SHARE = 0.11
_SETTLED_SHARE = 0.75
"""Of crossroads: those with a town or a village."""
_FIRST = (0, 0)
"""The crossroads of the town at the origin."""

Index = tuple[int, int]


@dataclass(frozen=True)
class Crossroads:
    point: tuple[float, float]
    dry: bool
    town_radius_m: float
    """0 where there is no settlement."""


@dataclass(frozen=True)
class Town:
    """A city, a town or a village, or a sub-centre within the city at the origin."""

    centre: Point
    radius_m: float
    is_sub_centre: bool = False

    def distance_m(self, bounds: Bounds) -> float:
        """From its centre."""
        west, south, east, north = bounds
        x, y = self.centre
        return math.hypot(max(west - x, 0, x - east), max(south - y, 0, y - north))


class TownMap(ABC):
    """Points have the shape (..., 2)."""

    def __init__(self, settings: Settings) -> None:
        self._seed = settings.seed
        self._character = settings.definition.site
        mix = settings.landuse_mix
        self._built_share = sum(share for use, share in mix if use in BUILT_USES) if mix else None

    @abstractmethod
    def crossroads(self, index: Index) -> Crossroads: ...

    @abstractmethod
    def cells_near(self, bounds: Bounds, reach_m: float) -> list[Index]:
        """Lattice indices within `reach_m` of `bounds`, and a few more."""

    @abstractmethod
    def near(self, bounds: Bounds, reach_m: float) -> list[Town]:
        """Those whose centres are within `reach_m` of `bounds`."""

    def fields(self, points: Floats) -> tuple[Floats, Floats]:
        """How urban each point is, and how central, both from 0 to 1."""
        return self._mixed(*self._unmixed_fields(points))

    def urban(self, points: Floats) -> Floats:
        return self.fields(points)[0]

    def centrality(self, points: Floats) -> Floats:
        return self.fields(points)[1]

    def rough_urban(self, points: Floats) -> Floats:
        """Near enough for routing a long road, and quick for points that are far apart."""
        return self.urban(points)

    @abstractmethod
    def _unmixed_fields(self, points: Floats) -> tuple[Floats, Floats]:
        """As if no mix of landuse were chosen."""

    def _mixed(self, urban: Floats, central: Floats) -> tuple[Floats, Floats]:
        if self._built_share is None:
            return urban, central
        # A chosen mix holds everywhere, so there is no edge of town.
        return np.full_like(urban, min(self._built_share / 0.8, 1)), np.maximum(central, 0.35)


class Towns(TownMap):
    """Crossroads lie on a turned lattice, each pushed well off its place and onto dry, level ground."""

    def __init__(self, settings: Settings, land: Land, least_radius_m: float = 0.0) -> None:
        """The town at the origin has at least that radius."""
        super().__init__(settings)
        self._least_radius_m = least_radius_m
        self._land = land
        self._frame = Frame((0.0, 0.0), rng_for(settings.seed, "lattice").uniform(0, np.pi / 2))
        self._outline = Noise(settings.seed, "town outline", 900, octaves=3)
        self._crossroads = lru_cache(4096)(self._place_crossroads)

    def crossroads(self, index: Index) -> Crossroads:
        return self._crossroads(index)

    def near(self, bounds: Bounds, reach_m: float) -> list[Town]:
        found = map(self.crossroads, self.cells_near(bounds, reach_m + SPACING_M))
        towns = [Town(each.point, each.town_radius_m) for each in found if each.town_radius_m]
        return [town for town in towns if town.distance_m(bounds) <= reach_m]

    def cells_near(self, bounds: Bounds, reach_m: float) -> list[Index]:
        west, south, east, north = bounds
        corners = self._frame.to_local(np.array([(west, south), (west, north), (east, south), (east, north)], float))
        low = np.floor((corners.min(axis=0) - reach_m) / SPACING_M - _JITTER).astype(int).tolist()
        high = np.floor((corners.max(axis=0) + reach_m) / SPACING_M + _JITTER).astype(int).tolist()
        return [(i, j) for i in range(low[0], high[0] + 1) for j in range(low[1], high[1] + 1)]

    def _place_crossroads(self, index: Index) -> Crossroads:
        rng = rng_for(self._seed, "crossroads", *index)
        jitter = _JITTER * 0.7 if index == _FIRST else _JITTER
        tried = self._frame.to_world((index + rng.uniform(-jitter, jitter, (12, 2))) * SPACING_M).round(2)
        shore_m = self._land.shore_m(tried)
        best = int(np.argmax(np.minimum(shore_m, 200) - 150 * self._land.hilliness(tried).round(1)))
        x, y = tried[best].tolist()
        is_dry = bool(shore_m[best] > 40)
        is_around_place = index == _FIRST and self._least_radius_m > 0
        return Crossroads((x, y), is_dry, self._draw_radius_m(index, rng) if is_dry or is_around_place else 0.0)

    def _draw_radius_m(self, index: Index, rng: np.random.Generator) -> float:
        """Of the first town, another town, a village or nothing."""
        if index == _FIRST:
            return max(self._character.town_radius_m, self._least_radius_m)
        kind = rng.random()
        size = rng.random()
        is_beside_first = max(map(abs, index)) <= 1
        if kind < _TOWN_SHARE and not is_beside_first:
            return (0.35 + 0.5 * size) * self._character.town_radius_m
        return 260 + 380 * size**2 if kind < _SETTLED_SHARE else 0.0

    def _unmixed_fields(self, points: Floats) -> tuple[Floats, Floats]:
        flat = points.reshape(-1, 2)
        west, south, east, north = np.concatenate([flat.min(axis=0), flat.max(axis=0)]).tolist()
        urban = np.zeros(points.shape[:-1])
        central = np.zeros(points.shape[:-1])
        stretch = 1 + 0.55 * self._outline(points)
        town_share = self._character.town_share
        near = self.cells_near((west, south, east, north), _TOWN_REACH_M)
        for index in {*near, _FIRST} if self._least_radius_m else near:
            town = self.crossroads(index)
            x, y = town.point
            if np.hypot(max(west - x, 0, x - east), max(south - y, 0, y - north)) >= 2.5 * town.town_radius_m:
                continue
            # Both are in radii. The first town's middle is at its crossroads, but its outline is about the origin.
            out = np.hypot(points[..., 0] - x, points[..., 1] - y) / town.town_radius_m
            edge = np.hypot(points[..., 0], points[..., 1]) / town.town_radius_m if index == _FIRST else out
            solid = town_share + (1 - town_share) * smoothstep(out * town.town_radius_m, 750, 300)
            urban = np.maximum(urban, solid * smoothstep(edge * stretch, 1.1, 0.62))
            size = min(town.town_radius_m / self._character.town_radius_m, 1) ** 0.6
            central = np.maximum(central, size * np.interp(out * stretch, (0, 0.22, 0.6, 1.15), (1, 0.68, 0.45, 0)))
        return urban, central
