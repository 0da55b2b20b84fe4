"""A route is the centre line of a motorway or a railway. It may be endless, so it is worked on in tiles.

A place on it is a number of *steps* from its start. A step is STEP_M long, or up to a fifth longer. Points and
directions are complex numbers.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Array, Bools, Complexes, Floats, Ints, as_points
from ...cache import Cache
from ...geometry import Geometry, line_through, multipoint

STEP_M = 10.0
TILE_STEPS = 64
_TANGENT_STEPS = 0.5
_CACHED_TILES = 512


@dataclass(frozen=True)
class Mode:
    """What a route carries, with the limits that it keeps to."""

    name: str
    least_radius_m: float
    steepest: float
    """Rise over run."""
    reach_m: float
    """From its line to the edge of its verge."""
    headroom_m: float
    """From its level to that of a deck over it."""


RAILWAY = Mode("railway", least_radius_m=400.0, steepest=0.025, reach_m=6.0, headroom_m=7.0)
MOTORWAY = Mode("motorway", least_radius_m=500.0, steepest=0.045, reach_m=14.5, headroom_m=6.4)
FLYOVER = Mode("flyover", least_radius_m=60.0, steepest=0.08, reach_m=5.5, headroom_m=6.4)
TUNNEL = replace(FLYOVER, name="tunnel")
MODES = {mode.name: mode for mode in (RAILWAY, MOTORWAY, FLYOVER, TUNNEL)}
"""By the names of their marks, the lowest rank first."""
ROAD_HEADROOM_M = 6.4


class Route(ABC):
    """Where two cross, the one of higher `rank` passes over or under the other."""

    is_drawn = False

    def __init__(self, name: str, mode: Mode, rank: tuple[int, ...]) -> None:
        self.name = name
        self.mode = mode
        self.rank = rank
        self.tile_line = lru_cache(_CACHED_TILES)(self._tile_line)

    @abstractmethod
    def at(self, steps: Array) -> Complexes:
        """Its points, for any steps, whole or not."""

    @abstractmethod
    def tiles_near(self, area: Geometry, reach_m: float) -> list[int]:
        """Those whose line comes within `reach_m` of `area`."""

    def heading(self, steps: Array) -> Complexes:
        ahead = self.at(steps + _TANGENT_STEPS) - self.at(steps - _TANGENT_STEPS)
        return ahead / np.abs(ahead)

    def beside(self, steps: Array, left_m: Floats | float) -> Complexes:
        return self.at(steps) + 1j * self.heading(steps) * left_m

    def place(self, step: float, left_m: float = 0.0) -> complex:
        return complex(self.beside(np.array([step]), left_m)[0])

    def direction(self, step: float) -> complex:
        return complex(self.heading(np.array([step]))[0])

    def line(self, first: int, last: int, left_m: float = 0.0) -> shapely.LineString:
        return line_through(as_points(self.beside(np.arange(first, last + 1), left_m)))

    def _tile_line(self, tile: int) -> shapely.LineString:
        return self.line(tile * TILE_STEPS, (tile + 1) * TILE_STEPS)

    def located(self, place: complex, near_step: float) -> tuple[float, float]:
        """The step abreast of a place, found from one near it, and how far to the left the place is."""
        step = near_step
        offset = 0j
        for _ in range(12):
            offset = (place - self.place(step)) / self.direction(step)
            if abs(offset.real) < 0.005:
                break
            step += offset.real / abs(self.place(step + 0.5) - self.place(step - 0.5))
        return step, offset.imag

    def is_wanted(self, steps: Array) -> Bools:
        """False beyond its ends."""
        return np.ones(steps.shape, bool)

    def wrapped(self, steps: Array) -> Array:
        """The same for the same place, however often round a ring."""
        return steps

    def ranges_near(self, area: Geometry, reach_m: float) -> list[Ints]:
        """Runs of steps, in whole tiles, that hold all that comes within `reach_m` of `area`."""
        tiles = np.array(self.tiles_near(area, reach_m), np.int64)
        runs = np.split(tiles, np.flatnonzero(np.diff(tiles) > 1) + 1) if len(tiles) else []
        return [np.arange(run[0] * TILE_STEPS, (run[-1] + 1) * TILE_STEPS + 1) for run in runs]

    def abreast(self, places: Complexes, within_m: float) -> tuple[Ints, Floats]:
        """The step nearest to each place, and the distance to the line. That is infinite beyond `within_m`."""
        ranges = self.ranges_near(multipoint(as_points(places)), within_m)
        if not ranges:
            return np.zeros(len(places), np.int64), np.full(len(places), np.inf)
        steps = np.concatenate(ranges)
        nearest = steps[np.abs(places[:, None] - self.at(steps)).argmin(axis=1)]
        offsets = (places - self.at(nearest)) / self.heading(nearest)
        distance_m = np.hypot(np.maximum(np.abs(offsets.real) - STEP_M, 0), offsets.imag)
        return nearest, np.where(distance_m < within_m, distance_m, np.inf)


def steps_of(tile: int, pad: int = 0) -> Array:
    """With `pad` more at each end."""
    return np.arange(tile * TILE_STEPS - pad, (tile + 1) * TILE_STEPS + pad)


def tiles_over(first: float, last: float) -> range:
    """Those that hold the steps from `first` to `last`."""
    return range(math.floor(first / TILE_STEPS), math.floor(last / TILE_STEPS) + 1)


class Tiled:
    """A value for each step of a route. `make` gives those of one tile, so none depends on what is asked for."""

    def __init__(self, make: Callable[[int], Array]) -> None:
        self.tile = lru_cache(_CACHED_TILES)(make)

    def __getitem__(self, steps: Array) -> Array:
        if not len(steps):
            return np.zeros(0, bool)
        tiles = tiles_over(steps.min(), steps.max())
        return np.concatenate([self.tile(tile) for tile in tiles])[steps - tiles[0] * TILE_STEPS]

    def between(self, steps: Floats) -> Floats:
        """For steps that need not be whole."""
        whole = np.arange(math.floor(steps.min()), math.ceil(steps.max()) + 1)
        return np.interp(steps, whole, self[whole])

    def windows(self, tile: int, reach: int) -> Array:
        """Shape (TILE_STEPS, 2 * reach + 1): the values within `reach` steps of each step of a tile."""
        return sliding_window_view(self[steps_of(tile, reach)], 2 * reach + 1, axis=0)

    def kept(self, surveys: Cache[Hashable, Any], name: Hashable) -> Tiled:
        """With its tiles among the site's `surveys`, which outlast this process."""
        return Tiled(lambda tile: surveys.get((name, tile), lambda: self.tile(tile)))

    def grown(self, reach: int) -> Tiled:
        """Of flags: true within `reach` steps of a true one."""
        return Tiled(lambda tile: self.windows(tile, reach).any(axis=1))

    def shrunk(self, reach: int) -> Tiled:
        """Of flags: false within `reach` steps of a false one. It looks no further than it must."""
        return Tiled(lambda tile: self.windows(tile, reach).all(axis=1) if self.tile(tile).any() else self.tile(tile))

    def blurred(self, sigma: float) -> Tiled:
        reach = math.ceil(2.5 * sigma)
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
        return Tiled(lambda tile: (self.windows(tile, reach) * kernel).sum(axis=1) / kernel.sum())
