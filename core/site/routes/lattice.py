"""Which lines of the sparse lattice carry a motorway or a railway, and what land each seeks and avoids.

Lines run along both axes of the main roads. Each has a fixed draw from 0 to 1, and is wanted if that is under the share
of lines that gives the style's length of route to the square kilometre. So another amount adds or removes whole lines,
and moves none. Lines through the city at the origin take the style's share in town, and the others that of the country.
"""

from __future__ import annotations

import math
from functools import lru_cache, partial
from itertools import product

import numpy as np
import shapely

from ...arrays import Bounds, Complexes, Floats, as_complex, as_points
from ...geometry import Geometry, distances_m, union_of
from ...raster import smoothstep
from ...world.chunk import chunk_bounds
from ...world.inputs import digest_of
from ...world.randomness import rng_for
from ...world.settings import Settings
from ...world.styles import shipped_styles
from ..land import Land
from ..noise import Noise
from ..region.settlements import Settlements
from .lattice_route import BAND_M, LatticeRoute
from .route import MODES, MOTORWAY, RAILWAY, Mode, Route

METROPOLIS_FROM_M = 3500.0
"""A city of this radius has a motorway and a railway through it, however few its style has."""
_SPACING_M = {RAILWAY: 2600.0, MOTORWAY: 3200.0}
_GOLDEN_SHARE = (5**0.5 - 1) / 2
"""Its multiples spread evenly, so the lines under any threshold are about evenly spaced."""
_HOME_OFFSETS_M = {RAILWAY: (300.0, 700.0), MOTORWAY: (1100.0, 1500.0)}
_HOME_REACH_M = 4500.0
_CLEAR_OF_FIRST_CHUNK_M = {RAILWAY: 220.0, MOTORWAY: 520.0}
_CLEAR_OF_CROSSROADS_M = {RAILWAY: 200.0, MOTORWAY: 450.0}
_CLEAR_OF_MAIN_ROADS_M = 210.0
_CLEAR_OF_MOTORWAYS_M = 420.0
_CALLS_WITHIN_M = 650.0
_WORTH_A_CALL_FROM_M = 1500.0
"""The radius of a town that draws a railway as strongly as any."""


class RouteLattice:
    """`first` are the world's first settings. No line is wanted that could pass through what is `avoided`."""

    def __init__(self, first: Settings, land: Land, towns: Settlements, avoided: Geometry | None = None) -> None:
        self._first = first
        self._avoided = avoided
        self._land = land
        self._towns = towns
        self._is_metropolis = first.city_radius_m >= METROPOLIS_FROM_M
        self._axes = [complex(np.exp(1j * towns.lattice.angle_rad)) * turn for turn in (1, 1j)]
        self._wander = {mode: Noise(first.seed, f"{mode.name} wander", 3000) for mode in _SPACING_M}
        self._phases = lru_cache(2)(self._draw_phases)
        self._route = lru_cache(256)(self._make_route)

    def near(self, area: Geometry, reach_m: float) -> list[Route]:
        """Those that may come within `reach_m` of `area`."""
        return [self._route(mode, *line) for mode in _SPACING_M for line in self._wanted_near(mode, area, reach_m)]

    def _wanted_near(self, mode: Mode, area: Geometry, reach_m: float) -> list[tuple[int, int]]:
        barred = [] if self._avoided is None else self._lines_near(mode, self._avoided, _CLEAR_OF_MOTORWAYS_M)
        lines = self._lines_near(mode, area, reach_m)
        return [line for line in lines if line not in barred and self._is_wanted(mode, *line)]

    def _lines_near(self, mode: Mode, area: Geometry, reach_m: float) -> list[tuple[int, int]]:
        """Each as its axis and its number."""
        corners = as_complex(shapely.get_coordinates(area.convex_hull))
        lines = []
        for axis, (offset_m, _) in enumerate(self._phases(mode)):
            left_m = (corners / self._axes[axis]).imag - offset_m
            lowest = math.ceil((left_m.min() - BAND_M - reach_m) / _SPACING_M[mode])
            highest = math.floor((left_m.max() + BAND_M + reach_m) / _SPACING_M[mode])
            lines += [(axis, number) for number in range(lowest, highest + 1)]
        return lines

    def _draw_phases(self, mode: Mode) -> list[tuple[float, float]]:
        """For each axis, how far to the left of the origin line 0 lies, and its draw."""
        rng = rng_for(self._first.seed, "route lattice", mode.name)
        phases = [(rng.uniform(-0.5, 0.5) * _SPACING_M[mode], rng.random()) for _ in self._axes]
        if self._is_metropolis:
            off_m = rng.uniform(*_HOME_OFFSETS_M[mode])
            homes = [(axis, side * off_m) for axis, side in product((0, 1), (-1, 1))]
            axis, offset_m = min(homes, key=lambda home: self._hardship(*home) + 0.02 * rng.random())
            phases[axis] = (offset_m, 0.0)
        return phases

    def _hardship(self, axis: int, offset_m: float) -> float:
        """Of a line through the city: the share of it in water, and how steep it is."""
        along_m = np.linspace(-_HOME_REACH_M, _HOME_REACH_M, 31)
        points = as_points(self._axes[axis] * (along_m + 1j * (offset_m + np.array([[-400], [0], [400]]))))
        slopes = np.diff(self._land.grade_m(points)) / np.diff(along_m)
        return float((self._land.shore_m(points) < 0).mean() + 5 * np.abs(slopes).mean())

    def _make_route(self, mode: Mode, axis: int, number: int) -> Route:
        offset_m = self._phases(mode)[axis][0] + number * _SPACING_M[mode]
        origin = 1j * self._axes[axis] * offset_m
        return LatticeRoute(
            f"{mode.name[0]}{'xy'[axis]}{number}",
            mode,
            (0, list(MODES).index(mode.name), axis, number),
            origin=origin,
            axis=self._axes[axis],
            survey=partial(self._kept_survey, mode, origin, self._axes[axis]),
        )

    def _is_wanted(self, mode: Mode, axis: int, number: int) -> bool:
        first_offset_m, first_draw = self._phases(mode)[axis]
        draw = (first_draw + number * _GOLDEN_SHARE) % 1
        in_town, in_country = (km_per_km2 * _SPACING_M[mode] / 2000 for km_per_km2 in _amounts(self._first, mode))
        is_in_city = abs(first_offset_m + number * _SPACING_M[mode]) < self._first.city_radius_m - BAND_M
        return draw < (in_town if is_in_city or number == 0 else in_country)

    def _kept_survey(self, mode: Mode, origin: complex, axis: complex, places: Complexes) -> tuple[Floats, Floats]:
        key = (mode.name, origin, axis, places.shape, digest_of(places.tobytes()))
        return self._towns.lattice.surveys.get(key, partial(self._survey, mode, origin, axis, places))

    def _survey(self, mode: Mode, origin: complex, axis: complex, places: Complexes) -> tuple[Floats, Floats]:
        """A cost of 1 is about that of a slight bend."""
        points = as_points(places)
        area = shapely.MultiPoint(points[[0, -1]][:, [0, -1]].reshape(-1, 2)).convex_hull
        shore_m = self._land.shore_m(points)
        cost = 5 * smoothstep(shore_m, 140, 0) + 8 * smoothstep(shore_m, 0, -500) + 2.5 * self._land.hilliness(points)
        cost += 2 * self._wander[mode](points) + 0.8 * (((places - origin) / axis).imag / BAND_M) ** 2
        cost += self._among_roads(mode, points, area.bounds) + self._among_towns(mode, places, area.bounds)
        first_chunk_m = distances_m(shapely.box(*chunk_bounds((0, 0))), points)
        cost += 200 * smoothstep(first_chunk_m, _CLEAR_OF_FIRST_CHUNK_M[mode] + 100, 0)
        if mode is RAILWAY:
            cost += self._beside_motorways(points, area)
        return cost, self._land.grade_m(points)

    def _among_roads(self, mode: Mode, points: Floats, bounds: Bounds) -> Floats:
        """Every way crosses the main roads, but this is paid for longest by one that runs along them."""
        lattice = self._towns.lattice
        cells = lattice.cells_near(bounds, _CLEAR_OF_CROSSROADS_M[mode])
        ends = [[lattice.place(cell)[0] for cell in ((i + 1, j), (i, j), (i, j + 1))] for i, j in cells]
        road_m = distances_m(shapely.MultiLineString(ends), points)
        crossroads_m = np.abs(as_complex(points)[..., None] - as_complex(np.array(ends)[:, 1])).min(axis=-1)
        return 6 * _bell(road_m, _CLEAR_OF_MAIN_ROADS_M) + 8 * _bell(crossroads_m, _CLEAR_OF_CROSSROADS_M[mode])

    def _among_towns(self, mode: Mode, places: Complexes, bounds: Bounds) -> Floats:
        """A railway seeks their centres. A motorway passes them by, but for the suburbs of a metropolis."""
        cost = np.zeros(places.shape)
        for town in self._towns.near(bounds, 3 * _CALLS_WITHIN_M):
            out_m = np.abs(places - complex(*town.centre))
            if mode is RAILWAY:
                cost -= 6 * min(town.radius_m / _WORTH_A_CALL_FROM_M, 1) * _bell(out_m, _CALLS_WITHIN_M)
            else:
                cost += 5 * _bell(out_m, min(town.radius_m, _CALLS_WITHIN_M))
        if mode is MOTORWAY and not self._is_metropolis:
            city = self._towns.city
            cost += 6 * smoothstep(np.abs(places - complex(*city.centre)), 1.2 * city.radius_m, 0)
        return cost

    def _beside_motorways(self, points: Floats, area: Geometry) -> Floats | float:
        lines = []
        for line in self._wanted_near(MOTORWAY, area, _CLEAR_OF_MOTORWAYS_M):
            route = self._route(MOTORWAY, *line)
            lines += [route.tile_line(tile).simplify(10) for tile in route.tiles_near(area, _CLEAR_OF_MOTORWAYS_M)]
        if not lines:
            return 0.0
        return 9 * _bell(distances_m(union_of(lines), points), _CLEAR_OF_MOTORWAYS_M)


def _amounts(settings: Settings, mode: Mode) -> tuple[float, float]:
    """Kilometres of route in a square kilometre of town, and of country."""
    style = settings.definition
    tables = (style.transport, shipped_styles()[style.site.trained_country].transport)
    if mode is RAILWAY:
        in_town, in_country = (settings.railways * table.railway_km_per_km2 for table in tables)
    else:
        in_town, in_country = (settings.motorways * table.motorway_km_per_km2 for table in tables)
    return in_town, min(in_country, in_town)


def _bell(distance_m: Floats, width_m: float) -> Floats:
    return np.exp(-((distance_m / width_m) ** 2))
