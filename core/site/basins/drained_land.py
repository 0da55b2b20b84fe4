"""The basins as a `Landform`: points of the world are read from the tiles that hold them."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...arrays import Array, Floats, Indices, as_complex
from ...raster import smoothstep
from ...world.settings import Settings
from ..landform import relief_of
from .channels import EXACT_WITHIN_M
from .continent import Continent, Reserve
from .courses import Courses
from .drainage import Drainage
from .siting import Siting, sited
from .valleys import TILE_M, Tile, Valleys

_CACHED_TILES = 256
_ROUGHLY_WITHIN_M = EXACT_WITHIN_M + 70
"""Rough distances are out by less than the difference."""
_EXACT_UP_TO_M = 60.0
_LEVEL_UP_TO_M = 40.0


class DrainedLandform:
    """`relief` is that of `relief_of`. The whole land is raised or sunk so that a reserve lies at its altitude."""

    def __init__(self, seed: int, relief: float, siting: Siting) -> None:
        self._valleys = Valleys(seed, relief, siting.continent, siting.courses)
        self._origin = np.array([siting.origin.real, siting.origin.imag])
        self._tile = lru_cache(_CACHED_TILES)(lambda key: Tile(self._valleys, key * TILE_M))
        self._raised_m = 0.0
        reserve = siting.continent.reserve
        if reserve is not None and reserve.altitude_m is not None:
            middle = np.array(reserve.area.centroid.coords)
            self._raised_m = reserve.altitude_m - float(self.grade_m(middle)[0])

    def shore_m(self, points: Floats) -> Floats:
        return self._read(points, _shore_m)

    def water_kind(self, points: Floats) -> Indices:
        return self._read(points, lambda tile, inside: tile.water_kind[tile.grid.index(inside)]).astype(np.intp)

    def level_m(self, points: Floats) -> Floats:
        return self._read(points, _level_m) + self._raised_m

    def grade_m(self, points: Floats) -> Floats:
        return self._read(points, lambda tile, inside: tile.fine.interpolate(tile.grade_m, inside)) + self._raised_m

    def hilliness(self, points: Floats) -> Floats:
        return self._read(points, lambda tile, inside: tile.fine.interpolate(tile.hilliness, inside))

    def habitability(self, points: Floats) -> Floats:
        return self._read(points, lambda tile, inside: tile.grid.interpolate(tile.habitability, inside))

    def _read(self, points: Floats, read: Callable[[Tile, Floats], Array]) -> Floats:
        flat = points.reshape(-1, 2) + self._origin
        keys = as_complex(np.floor(flat / TILE_M))
        values = np.empty(len(flat))
        unread = np.arange(len(flat))
        while len(unread):
            is_inside = keys == keys[0]
            is_inside[0] = True  # Even if it is not a number.
            inside = unread[is_inside]
            values[inside] = read(self._tile(complex(keys[0])), flat.take(inside, axis=0))
            unread, keys = unread[~is_inside], keys[~is_inside]
        return values.reshape(points.shape[:-1])


def _shore_m(tile: Tile, points: Floats) -> Floats:
    fresh_m = tile.grid.interpolate(tile.fresh_m, points)
    near = fresh_m < _ROUGHLY_WITHIN_M
    if near.any():
        exact_m = tile.channels.nearest(as_complex(points[near])).shore_m
        fresh_m[near] += (exact_m - fresh_m[near]) * smoothstep(exact_m, EXACT_WITHIN_M, _EXACT_UP_TO_M)
    return np.minimum(fresh_m, tile.fine.interpolate(tile.sea_m, points))


def _level_m(tile: Tile, points: Floats) -> Floats:
    level_m = tile.grid.interpolate(tile.floor_level_m, points)
    near = tile.grid.interpolate(tile.fresh_m, points) < _ROUGHLY_WITHIN_M
    if near.any():
        nearest = tile.channels.nearest(as_complex(points[near]))
        share = smoothstep(nearest.shore_m, EXACT_WITHIN_M, _LEVEL_UP_TO_M)
        level_m[near] = share * nearest.level_m + (1 - share) * level_m[near]
    return level_m * smoothstep(tile.fine.interpolate(tile.sea_m, points), _LEVEL_UP_TO_M, EXACT_WITHIN_M)


def drained_landform(settings: Settings, reserve: Reserve | None = None) -> DrainedLandform:
    """With a `reserve` the origin is wherever that is, so no site is looked for."""
    relief = relief_of(settings)
    if reserve is None:
        return _sited_landform(settings.seed, settings.water, relief, settings.city_radius_m)
    continent = Continent(settings.seed, 0, settings.water, relief, reserve)
    courses = Courses(settings.seed, Drainage(settings.seed, continent))
    return DrainedLandform(settings.seed, relief, Siting(continent, courses, 0j))


@lru_cache(4)
def _sited_landform(seed: int, water: float, relief: float, city_radius_m: float) -> DrainedLandform:
    """Shared, since every reroll and edit makes a new site on the same land."""
    return DrainedLandform(seed, relief, sited(seed, water, relief, city_radius_m))
