"""Where main roads cross: on a turned lattice, which is true in a style of grids and crooked in an old one."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ...arrays import Bounds, Floats, as_points
from ...cache import Cache
from ...raster import Frame, smoothstep
from ...world.randomness import rng_for
from ...world.settings import Settings
from ..land import Land
from ..noise import Noise
from ..towns import Index

SPACING_LIMITS_M = (1500.0, 2100.0)
"""A quarter may have to be laid out whole, so a wider one is slow. A narrower one leaves its streets little room."""
# In spacings. These keep every corner of a cell wide enough that its two roads never cross.
_MOST_SHIFT = 0.21
_LINE_SHIFT = 0.13
_CROOKED_IN_TOWN = 0.45
_MOST_WARP = 0.9
_WARP_WAVELENGTH = 8.0
_WARP_SLACK = 0.12
_UNWARPING_ROUNDS = 3
_TRIES = 12
_KEPT_SURVEYS = 16_384
_DRY_FROM_M = 40
_SAFE_FROM_WATER_M = 150
_FIRST_OFF_ORIGIN = (0.16, 0.3)
"""In radii of the city at the origin."""


class Lattice:
    """Lines of crossroads run along two axes. `settings` are the world's first."""

    def __init__(self, settings: Settings, land: Land) -> None:
        style = settings.definition
        self._seed = settings.seed
        self._land = land
        self._style = style.arterials
        self._city_radius_m = settings.city_radius_m
        self._warps = [Noise(self._seed, f"lattice warp {axis}", _WARP_WAVELENGTH) for axis in "xy"]
        self._first_warp = np.array([warp(np.zeros(2)) for warp in self._warps])
        self.spacing_m = float(np.clip(style.arterials.primary_spacing_m, *SPACING_LIMITS_M))
        rng = rng_for(self._seed, "lattice")
        self.angle_rad = rng.uniform(0, np.pi / 2)
        # A main road passes close by the origin, so that even a village lies on one, but none crosses another there.
        off_m = rng.uniform(*_FIRST_OFF_ORIGIN) * min(settings.city_radius_m, style.site.town_radius_m)
        bearing_rad = self.angle_rad + rng.integers(4) * np.pi / 2 + rng.uniform(-0.5, 0.5)
        self._frame = Frame((off_m * np.cos(bearing_rad), off_m * np.sin(bearing_rad)), self.angle_rad)
        self._line_draw = lru_cache(1024)(self._draw_for_line)
        self.surveys: Cache[Hashable, Any] = Cache(_KEPT_SURVEYS)
        """Findings about the region, as plain values. They read the land far around, so they are worth keeping."""

    def place(self, index: Index) -> tuple[tuple[float, float], bool]:
        """A crossroads' point, and whether that is dry."""
        return self.surveys.get(index, partial(self._place, index))

    def rough_place(self, index: Index) -> tuple[tuple[float, float], float]:
        """A point that needs no look at the land, and how far from it the crossroads may be."""
        return self.surveys.get(("rough", index), partial(self._unshifted, index)), _MOST_SHIFT * self.spacing_m + 1

    def _unshifted(self, index: Index) -> tuple[float, float]:
        steps = np.array(index, float)
        x, y = self._frame.to_world((steps + self._warp(steps)) * self.spacing_m).tolist()
        return x, y

    def cells_near(self, bounds: Bounds, reach_m: float) -> list[Index]:
        """The indices within `reach_m` of `bounds`, and a few more."""
        west, south, east, north = bounds
        corners = self._frame.to_local(np.array([(west, south), (west, north), (east, south), (east, north)], float))
        steps = corners / self.spacing_m
        unwarped = steps
        for _ in range(_UNWARPING_ROUNDS):
            unwarped = steps - self._warp(unwarped)
        # Between the corners of wide bounds, the warp may be anything.
        slack = _MOST_SHIFT + min(_WARP_SLACK * (1 + np.ptp(steps, axis=0).max()), _MOST_WARP)
        low = np.floor(unwarped.min(axis=0) - reach_m / self.spacing_m - slack).astype(int).tolist()
        high = np.floor(unwarped.max(axis=0) + reach_m / self.spacing_m + slack).astype(int).tolist()
        return [(i, j) for i in range(low[0], high[0] + 1) for j in range(low[1], high[1] + 1)]

    def _warp(self, steps: Floats) -> Floats:
        """In spacings. It bends the whole lattice gently, and is 0 at the first crossroads."""
        if not self._style.is_crooked:
            return np.zeros_like(steps)
        return _MOST_WARP * (np.stack([warp(steps) for warp in self._warps], axis=-1) - self._first_warp)

    def _place(self, index: Index) -> tuple[tuple[float, float], bool]:
        """A crossroads leaves its place only for water, or a hill out of town."""
        rng = rng_for(self._seed, "crossroads", *index)
        steps = np.array(index, float)
        rural = float(smoothstep(np.hypot(*steps) * self.spacing_m / self._city_radius_m, 0.7, 1.3))
        shifts = _MOST_SHIFT * as_points(np.sqrt(rng.random(_TRIES)) * np.exp(2j * np.pi * rng.random(_TRIES)))
        crookedness = max(_CROOKED_IN_TOWN * self._style.disorder, rural) * self._style.is_crooked * (index != (0, 0))
        shifts[0] = crookedness * shifts[0] + (1 - crookedness) * self._line_shifts(index)
        tried = self._frame.to_world((steps + self._warp(steps) + shifts) * self.spacing_m).round(2)
        shore_m = self._land.shore_m(tried)
        merit = np.minimum(shore_m, _SAFE_FROM_WATER_M) - 0.15 * np.hypot(*(tried - tried[0]).T)
        best = int(np.argmax(merit - 100 * rural * self._land.hilliness(tried).round(1)))
        x, y = tried[best].tolist()
        return (x, y), bool(shore_m[best] > _DRY_FROM_M)

    def _line_shifts(self, index: Index) -> Floats:
        """In spacings. Each moves a whole line, which keeps it straight."""
        return _LINE_SHIFT * np.where(index, [self._line_draw(axis, index[axis]) for axis in (0, 1)], 0)

    def _draw_for_line(self, axis: int, number: int) -> float:
        return rng_for(self._seed, "lattice line", axis, number).uniform(-1, 1)
