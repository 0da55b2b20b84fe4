"""The shape of the land between the courses, a square tile at a time.

The *floor* is a smooth surface through the levels of all courses. The grade lies a bank's height above it on a
valley's floor, and climbs from there to the ridges, which are low in the lowlands and high in the uplands.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Array, Bools, Complexes, Floats, Indices, as_complex
from ...raster import Grid, blur, smoothstep
from ...raster_kernels import least_beyond_m, weighted_by_nearness
from ..landform import CLEARANCE_M, NO_WATER_M
from ..noise import Noise
from .channels import Channels, lake_widening
from .continent import Continent
from .courses import Courses

TILE_M = 4096
_CELL_M = 128
_FINE_CELL_M = 32
_MARGIN_CELLS = 5
_REACH_M = 2200.0
"""No course bears on land further off."""
_SAMPLE_M = 140.0
_SHORE_SAMPLE_M = 90.0
_SOFTENING_M = 110.0
"""The floor is an average over about this distance."""
_BACKGROUND_WEIGHT = 1e-3 / _REACH_M**4
_SIDE_SLOPE = (0.028, 0.055)
_RIDGE_M = (17.0, 95.0)
"""These two are for the lowlands and the uplands, at a relief of 1."""
_STEEPEST_SIDE = 0.062
_WIDEST_SIDE_M = 1400.0
_TILT = 0.006
"""Of all land towards its river, so that side valleys lie higher."""
_DRY_WEIGHT = 0.3
_DAM_CURVE = 6e-5
"""Of a parabola, by the square metre."""
_STRAND_M = 120.0
_UPLANDS_FROM_M = 14_000.0
_SPARE_CLEARANCE_M = 1.0
"""For the floor's departure from the water's level."""
_RESERVE_CALM_M = 1500.0


def _spline_weights() -> Floats:
    """(fine samples, coarse samples): a cubic B-spline, which smooths as it interpolates."""
    fine = np.arange(TILE_M // _FINE_CELL_M + 1) * _FINE_CELL_M / _CELL_M
    coarse = np.arange(-_MARGIN_CELLS, TILE_M // _CELL_M + _MARGIN_CELLS + 1)
    apart = np.abs(fine[:, None] - coarse)
    return (np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3) / 6


_SPLINE = _spline_weights()


class _Valley(NamedTuple):
    from_any_m: Floats
    """The distance from the floor of any valley, or from the strand."""
    from_river_m: Floats
    """The same, without the dry valleys."""


class Valleys:
    """What all tiles share."""

    def __init__(self, seed: int, relief: float, continent: Continent, courses: Courses) -> None:
        self.relief = relief
        self.continent = continent
        self.courses = courses
        self.lake_shores = Noise(seed, "lake shores", 750, octaves=3, gain=0.4)
        self.uplands = Noise(seed, "uplands", 15_000, octaves=2)
        self.rolling = Noise(seed, "rolling", 1900, octaves=2, gain=0.35)
        self.hills = Noise(seed, "hills", 3200, octaves=3)


class Tile:
    """Each field is worked out when it is first asked for, on `grid` or, if it must be smooth, on `fine`."""

    def __init__(self, valleys: Valleys, corner: complex) -> None:
        self._valleys = valleys
        self._box = shapely.box(corner.real, corner.imag, corner.real + TILE_M, corner.imag + TILE_M)
        side = TILE_M // _CELL_M + 2 * _MARGIN_CELLS + 1
        margin_m = (_MARGIN_CELLS + 0.5) * _CELL_M
        self.grid = Grid(corner.real - margin_m, corner.imag - margin_m, _CELL_M, side, side)
        side = len(_SPLINE)
        self.fine = Grid(corner.real - _FINE_CELL_M / 2, corner.imag - _FINE_CELL_M / 2, _FINE_CELL_M, side, side)
        self._points = self.grid.centres()
        self._places = as_complex(self._points)
        self._middle = corner + TILE_M * (0.5 + 0.5j)
        self._courses = valleys.courses.near(self._middle, abs(self._places[0, 0] - self._middle) + _REACH_M)
        self._rivers = [course for course in self._courses if course.is_river and valleys.continent.water > 0]

    @cached_property
    def channels(self) -> Channels:
        return Channels(self._rivers, self._box, self._valleys.lake_shores)

    @cached_property
    def _rough_sea_m(self) -> Floats:
        return self._valleys.continent.sea_m(self._places)

    @cached_property
    def sea_m(self) -> Floats:
        """On `fine`. Near the shore it is divided by its own slope, which makes it a true distance."""
        slope = np.hypot(*np.gradient(self._rough_sea_m, _CELL_M))
        nearness = smoothstep(np.abs(self._rough_sea_m), 600, 100)
        return _smoothed(self._rough_sea_m / (1 + nearness * (np.hypot(slope, 0.2) - 1)))

    @cached_property
    def fresh_m(self) -> Floats:
        """On `grid`: roughly the distance to a river or a lake."""
        return np.minimum(self._river_m, self._lake_m)

    @cached_property
    def water_kind(self) -> Indices:
        """On `grid`. A river's mouth is still a river, and a river in a lake is that lake."""
        return np.asarray(np.argmin([self._rough_sea_m, self._lake_m, self._river_m], axis=0))

    @cached_property
    def _river_m(self) -> Floats:
        if not self._rivers:
            return np.full(self.grid.shape, _REACH_M if self._valleys.continent.water else NO_WATER_M)
        line, half_width_m = _sampled([(each.line, each.half_width_m) for each in self._rivers], _SHORE_SAMPLE_M)
        return least_beyond_m(*self._offsets_m2(line), half_width_m.astype(np.float32), _REACH_M).astype(float)

    @cached_property
    def _lake_m(self) -> Floats:
        arms = [(each.line, each.half_width_m, each.lake_m) for each in self._rivers if each.lake_m.any()]
        if not arms:
            return np.full(self.grid.shape, NO_WATER_M)
        line, half_width_m, lake_m = _sampled(arms, _SHORE_SAMPLE_M)
        in_lake = lake_m > 0
        widening = lake_widening(self._valleys.lake_shores, self._places)[..., None]
        shore_m = np.sqrt(self._squared_m2(line[in_lake])) - half_width_m[in_lake] - lake_m[in_lake] * widening
        return np.asarray(shore_m.min(axis=-1, initial=NO_WATER_M))

    def _squared_m2(self, places: Complexes) -> Floats:
        """From each sample of `grid` to each place: shape (rows, columns, places)."""
        north, east = self._offsets_m2(places)
        return np.add(north.T.copy()[:, None], east.T.copy())

    def _offsets_m2(self, places: Complexes) -> tuple[Floats, Floats]:
        """Squared, from each place to each row of `grid`, and to each column."""
        north_m = self._points[:, 0, 1] - places.imag[:, None]
        east_m = self._points[0, :, 0] - places.real[:, None]
        return north_m.astype(np.float32) ** 2, east_m.astype(np.float32) ** 2

    @cached_property
    def _axes(self) -> list[Array]:
        """Samples of the courses: their places, levels, and the half widths of their floors, water and lakes."""
        columns = [(each.axis, each.level_m, each.floor_m, each.half_width_m, each.lake_m) for each in self._courses]
        return _sampled(columns, _SAMPLE_M) if columns else list(np.zeros((5, 0)))

    @cached_property
    def _valley(self) -> _Valley:
        axis, _, floor_m, half_width_m, _ = self._axes
        strand_m = np.maximum(self._rough_sea_m - _STRAND_M, 0)

        def from_floors_m(chosen: Bools) -> Floats:
            radii_m = floor_m[chosen].astype(np.float32)
            return np.clip(least_beyond_m(*self._offsets_m2(axis[chosen]), radii_m, _WIDEST_SIDE_M), 0, strand_m)

        return _Valley(from_floors_m(half_width_m >= 0), from_floors_m(half_width_m > 0))

    @cached_property
    def floor_level_m(self) -> Floats:
        """On `grid`."""
        continent = self._valleys.continent
        axis, level_m, floor_m, half_width_m, lake_m = self._axes
        radii_m = floor_m.astype(np.float32)
        # A river's level counts for more than a dry valley's, and the sea's for more as it nears.
        shares = np.where(half_width_m > 0, 1, _DRY_WEIGHT)
        north_m2, east_m2 = self._offsets_m2(axis)
        weight, levels_m = weighted_by_nearness(north_m2, east_m2, radii_m, shares, level_m, _REACH_M, _SOFTENING_M)
        sea_m = np.maximum(self._rough_sea_m, 0)
        sea_weight = smoothstep(sea_m, _REACH_M, 0) / (sea_m**2 + _SOFTENING_M**2) ** 2
        total = weight + sea_weight + _BACKGROUND_WEIGHT
        base_m = continent.base_m(continent.inland_m(self._places))
        floor_level_m = (levels_m + _BACKGROUND_WEIGHT * base_m) / total
        # An average would sag at a lake's outlet.
        beyond_m = np.sqrt(self._squared_m2(axis[lake_m > 0])) - radii_m[lake_m > 0]
        by_lakes_m = level_m[lake_m > 0] - _DAM_CURVE * np.maximum(beyond_m, 0) ** 2
        return np.asarray(np.maximum(floor_level_m, by_lakes_m.max(axis=-1, initial=0)))

    @cached_property
    def _upland(self) -> Floats:
        """From 0 to 1. There is more of it inland."""
        inland = smoothstep(self._valleys.continent.inland_m(self._places), 0, _UPLANDS_FROM_M)
        return smoothstep(self._valleys.uplands(self._points) + 0.3 * inland, 0, 0.6) * self._calm

    @cached_property
    def _calm(self) -> Floats | float:
        """0 in a reserve, rising to 1 beyond it."""
        reserve = self._valleys.continent.reserve
        return 1.0 if reserve is None else smoothstep(reserve.distance_m(self._places), 0, _RESERVE_CALM_M)

    @cached_property
    def grade_m(self) -> Floats:
        """On `fine`."""
        relief = self._valleys.relief
        slope = _STEEPEST_SIDE * np.tanh(relief * np.interp(self._upland, (0, 1), _SIDE_SLOPE) / _STEEPEST_SIDE)
        ridge_m = min(relief, 2) * np.interp(self._upland, (0, 1), _RIDGE_M) + 1e-6
        ridge_m *= 1 + 0.7 * self._valleys.rolling(self._points)
        side_m = slope * self._valley.from_any_m
        rise_m = ridge_m * side_m / np.hypot(ridge_m, side_m)
        rise_m += _TILT * min(relief, 2) * self._valley.from_river_m
        bank_m = CLEARANCE_M + _SPARE_CLEARANCE_M * self._valleys.continent.height_scale
        return _smoothed(self.floor_level_m + blur(rise_m, 0.65)) + bank_m

    @cached_property
    def _hilliness(self) -> Floats:
        relief = self._valleys.relief
        foot = 0.36 - 0.13 * min(relief, 3) - 0.2 * self._upland
        off_the_floor = smoothstep(self._valley.from_any_m, 0, 400)
        return smoothstep(self._valleys.hills(self._points), foot, foot + 0.4) * off_the_floor * min(relief, 1)

    @cached_property
    def hilliness(self) -> Floats:
        """On `fine`."""
        return _smoothed(self._hilliness)

    @cached_property
    def habitability(self) -> Floats:
        """On `grid`."""
        by_water = smoothstep(self._valley.from_river_m, _WIDEST_SIDE_M, 0)
        in_valley = smoothstep(self._valley.from_any_m, 900, 0)
        lowland = 1 - 0.45 * min(self._valleys.relief, 1) * self._upland * (1.2 - by_water)
        return blur((0.25 + 0.55 * by_water + 0.2 * in_valley) * lowland * (1 - 0.85 * self._hilliness), 1.0)


def _smoothed(values: Floats) -> Floats:
    """From a tile's `grid` to its `fine` one."""
    return _SPLINE @ values @ _SPLINE.T


def _sampled(lines: Sequence[tuple[Array, ...]], spacing_m: float) -> list[Array]:
    """Each line is its places and further arrays along it. They are thinned out, and joined column by column."""
    thinned = []
    for places, *others in lines:
        count = round(abs(places[-1] - places[0]) / spacing_m)
        kept = ((np.arange(count) + 0.5) / count * len(places)).astype(int)
        thinned.append([column[kept] for column in (places, *others)])
    return [np.concatenate(column) for column in zip(*thinned, strict=True)]
