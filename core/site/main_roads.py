"""Main roads join neighbouring crossroads, and cut the plane into quarters about 2 km across.

A quarter is generated apart from the others. All that two quarters share is the main road between them, whose vertices
are the only points where their streets may meet it: two side streets then either line up or are clearly apart.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries, as_complex
from ..geometry import line_through, lines_in
from ..raster import runs_of
from ..world.randomness import rng_for
from ..world.settings import Settings
from .land import Land
from .routing import route
from .towns import Index, TownMap

VERTEX_SPACING_M = 16.0
_GATE_SPACING_M = 520.0
_LONGEST_BRIDGE_M = 450.0
_WIDEST_UNDER_CROSSROADS_M = 100.0
_TOWN_FROM_RADIUS_M = 700.0
_DIAGONAL_SHARE = 0.3
_SHARPEST_CORNER_RAD = np.radians(33)

QuarterKey = tuple[Index, ...]
"""The crossroads at a quarter's corners, anticlockwise."""


@dataclass(frozen=True, eq=False)
class Crossing:
    """Where an arterial meets a road, and may be carried on beyond it."""

    point: Floats
    heading: complex
    """Along the arterial, either way. It is 0 if that is carried on already."""
    street_class: str


@dataclass(frozen=True, eq=False)
class MainRoad:
    points: Floats
    paved: Bools
    """For each step between points. An unpaved step, out at sea, is only a border."""
    street_class: str
    gates: Floats
    """The points where other arterials prefer to meet it."""
    crossings: tuple[Crossing, ...] = ()
    """What is meant to cross at each gate, in a site of version 2."""

    def paved_lines(self) -> list[shapely.LineString]:
        return [line_through(self.points[steps[0] : steps[-1] + 2]) for steps in runs_of(self.paved)]

    def steps(self) -> Geometries:
        """A line for each entry of `paved`."""
        return np.asarray(shapely.linestrings(np.stack([self.points[:-1], self.points[1:]], axis=1)))


class MainRoads:
    def __init__(self, settings: Settings, land: Land, towns: TownMap, shaped: Land | None = None) -> None:
        """Roads are routed on `land`, and paved where the `shaped` land allows."""
        self._shaped = shaped or land
        self._seed = settings.seed
        self._land = land
        self._towns = towns
        self._wander = settings.definition.site.wander
        self._line = lru_cache(2048)(self._route)
        self._road = lru_cache(2048)(self._pave)
        self._quarters_of = lru_cache(2048)(self._divide_cell)

    def quarters_touching(self, bounds: Bounds) -> list[QuarterKey]:
        box = shapely.box(*bounds)
        keys = [key for cell in self._towns.cells_near(bounds, 250) for key in self._quarters_of(cell)]
        nearby = [key for key in keys if shapely.Polygon(self._corners(key)).distance(box) < 250]
        return [key for key in nearby if self.outline(key).intersects(box)]

    def around(self, key: QuarterKey) -> list[MainRoad]:
        return [self._road(*sorted(pair)) for pair in _sides(key)]

    def outline(self, key: QuarterKey) -> shapely.Polygon:
        # A road is routed from its lesser crossroads. Each side leaves its last point to the next.
        sides = [self._line(a, b)[:-1] if a < b else self._line(b, a)[:0:-1] for a, b in _sides(key)]
        return shapely.Polygon(np.concatenate(sides))

    def _corners(self, key: QuarterKey) -> Floats:
        return np.array([self._towns.crossroads(index).point for index in key])

    def _divide_cell(self, cell: Index) -> list[QuarterKey]:
        """One quarter, or two where a diagonal road leaves no sharp corner."""
        i, j = cell
        a, b, c, d = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
        halves: list[QuarterKey] = max(([(a, b, c), (a, c, d)], [(a, b, d), (b, c, d)]), key=self._sharpest_corner)
        diagonal_share = _DIAGONAL_SHARE if self._wander else _DIAGONAL_SHARE / 2
        wanted = rng_for(self._seed, "diagonal", *cell).random() < diagonal_share
        return halves if wanted and self._sharpest_corner(halves) > _SHARPEST_CORNER_RAD else [(a, b, c, d)]

    def _sharpest_corner(self, keys: list[QuarterKey]) -> float:
        corners = as_complex(np.array([self._corners(key) for key in keys]))  # (quarters, corners)
        backwards = np.roll(corners, 1, axis=1) - corners
        forwards = np.roll(corners, -1, axis=1) - corners
        return float(np.abs(np.angle(backwards / forwards)).min())

    def _aligned(self, a: Index, b: Index) -> Floats:
        start, end = self._corners((a, b))
        in_town = self._towns.urban(np.linspace(start, end, 9)).mean() > 0.4
        wander = self._wander if in_town else country_wander(self._wander)
        return route(start, end, self._land, wander=wander, rng=rng_for(self._seed, "road", *a, *b))

    def _route(self, a: Index, b: Index) -> Floats:
        line = shapely.LineString(self._aligned(a, b))
        stations = np.linspace(0, line.length, round(line.length / VERTEX_SPACING_M) + 1)
        return np.round(shapely.get_coordinates(shapely.line_interpolate_point(line, stations)), 2)

    def _is_whole(self, a: Index, b: Index) -> bool:
        if not (self._towns.crossroads(a).dry and self._towns.crossroads(b).dry):
            return False
        shore_m = self._land.shore_m(self._line(*sorted((a, b))))
        return bool(bridgeable(shore_m, VERTEX_SPACING_M, _LONGEST_BRIDGE_M).all())

    def _is_on_mainland(self, start: Index) -> bool:
        """Whether whole roads lead from a crossroads to several others."""
        reached = [start]
        for i, j in reached:
            others = ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1))
            for other in others:
                if other not in reached and self._is_whole((i, j), other):
                    reached.append(other)
                if len(reached) > 4:
                    return True
        return start == (0, 0)

    def _pave(self, a: Index, b: Index) -> MainRoad:
        points = self._line(a, b)
        footing_m = self._shaped.footing_m(points)
        for end, index in ((0, a), (-1, b)):
            # A river that is drawn through a crossroads puts it on a bridge.
            if self._towns.crossroads(index).dry and footing_m[end] > -_WIDEST_UNDER_CROSSROADS_M / 2:
                footing_m[end] = max(footing_m[end], 40)
        open_ground = bridgeable(footing_m, VERTEX_SPACING_M, _LONGEST_BRIDGE_M)
        from_a = np.logical_and.accumulate(open_ground) & self._is_on_mainland(a)
        from_b = np.logical_and.accumulate(open_ground[::-1])[::-1] & self._is_on_mainland(b)
        reached = from_a | from_b
        rng = rng_for(self._seed, "gates", *a, *b)
        gates = _draw_gates(points, rng)
        serves_town = any(self._towns.crossroads(end).town_radius_m > _TOWN_FROM_RADIUS_M for end in (a, b))
        primary_share = 0.7 if serves_town else 0.3
        street_class = "primary" if rng.random() < primary_share else "secondary"
        return MainRoad(points, reached[:-1] & reached[1:], street_class, gates)


def country_wander(town_wander: float) -> float:
    """Country roads wind in every style."""
    return 0.6 + 0.4 * town_wander


def _draw_gates(points: Floats, rng: np.random.Generator) -> Floats:
    """Some of a road's vertices, about evenly spaced."""
    count = round(len(points) * VERTEX_SPACING_M / _GATE_SPACING_M)
    shares = (np.arange(1, count) + rng.uniform(-0.25, 0.25, max(count - 1, 0))) / count
    return points[(shares * len(points)).astype(int)]


def bridgeable(shore_m: Floats, step_m: float, longest_m: float) -> Bools:
    """Which points of a line can be road: those on land, and those in a short crossing with land at both ends."""
    usable = np.ones(len(shore_m), bool)
    for run in runs_of(shore_m < 25):
        if len(run) * step_m > longest_m or run[0] == 0 or run[-1] == len(shore_m) - 1:
            # It cannot be bridged, but it may only run along the bank.
            usable[run] = shore_m[run].min() > 8
    return usable


def stretches_of(points: Floats, usable: Bools, *, least_points: int) -> list[shapely.LineString]:
    """The unbroken runs of a line's usable points, without needless vertices."""
    runs = [run for run in runs_of(usable) if len(run) >= least_points]
    return lines_in([shapely.LineString(points[run]).simplify(0.02) for run in runs])


def _sides(key: QuarterKey) -> list[tuple[Index, Index]]:
    return list(zip(key, key[1:] + key[:1], strict=True))
