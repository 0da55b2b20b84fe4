"""Curves of straights and circular arcs, as roads are set out. They can be cut and offset without any loss."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Complexes, Floats
from ..geometry import line_through

_NOTHING_M = 1e-4
_STRAIGHT_RAD = 1e-6
_SAG_M = 0.02
"""The farthest that a chord between two stations lies from the curve."""
_CORNERS_RAD = (math.radians(25), math.radians(135))
"""Two lines that meet at such an angle are joined by one arc, in their corner."""
_LEAST_LEG_M = 0.5
_FEW_STATIONS = 8
"""Up to so many are found quicker one by one."""


class Pose(NamedTuple):
    place: complex
    heading: complex

    def beside(self, left_m: float) -> Pose:
        return Pose(self.place + 1j * self.heading * left_m, self.heading)

    def reversed(self) -> Pose:
        return Pose(self.place, -self.heading)


class Arc(NamedTuple):
    place: complex
    heading: complex
    length_m: float
    curvature: float
    """One over the radius: positive to the left, and 0 for a straight."""

    def pose(self, along_m: float) -> Pose:
        half_rad = self.curvature * along_m / 2
        chord_m = along_m * math.sin(half_rad) / half_rad if half_rad else along_m
        half_turn = cmath.rect(1, half_rad)
        return Pose(self.place + chord_m * self.heading * half_turn, self.heading * half_turn * half_turn)


@dataclass(frozen=True, eq=False)
class Curve:
    arcs: tuple[Arc, ...]

    @cached_property
    def knots_m(self) -> list[float]:
        """How far along it each arc starts, and then its length."""
        return [0.0, *accumulate(arc.length_m for arc in self.arcs)]

    @property
    def length_m(self) -> float:
        return self.knots_m[-1]

    def pose(self, along_m: float) -> Pose:
        number = min(max(bisect_right(self.knots_m, along_m) - 1, 0), len(self.arcs) - 1)
        return self.arcs[number].pose(along_m - self.knots_m[number])

    def frames(self, along_m: Floats) -> tuple[Complexes, Complexes]:
        """The places and headings at many distances."""
        starts_m = np.array(self.knots_m[:-1])
        number = np.maximum(np.searchsorted(starts_m, along_m, side="right") - 1, 0)
        return along_arcs(self._table[number], along_m - starts_m[number])

    @cached_property
    def _table(self) -> Complexes:
        return np.array(self.arcs, complex)

    def stations(self, step_m: float = math.inf) -> Floats:
        """Distances from end to end, at most `step_m` apart, and closer on bends so that chords follow them."""
        along_m: list[float] = []
        for start_m, arc in zip(self.knots_m, self.arcs, strict=False):
            by_sag = arc.length_m * math.sqrt(abs(arc.curvature) / (8 * _SAG_M))
            count = max(math.ceil(by_sag), math.ceil(arc.length_m / step_m), 1)
            along_m += [start_m + arc.length_m * step / count for step in range(count)]
        return np.array([*along_m, self.length_m])

    def places(self, step_m: float = math.inf) -> Complexes:
        """At its `stations`."""
        along_m = self.stations(step_m)
        if len(along_m) > _FEW_STATIONS:
            return self.frames(along_m)[0]
        return np.array([self.pose(each_m).place for each_m in along_m.tolist()], complex)

    def line(self) -> shapely.LineString:
        return self._line

    @cached_property
    def _line(self) -> shapely.LineString:
        return line_through(self.places().view(float).reshape(-1, 2))

    def part(self, start_m: float, end_m: float) -> Curve:
        arcs = []
        for knot_m, arc in zip(self.knots_m, self.arcs, strict=False):
            from_m = max(start_m - knot_m, 0)
            length_m = min(end_m - knot_m, arc.length_m) - from_m
            if length_m > _NOTHING_M:
                arcs.append(Arc(*arc.pose(from_m), length_m, arc.curvature))
        return Curve(tuple(arcs) or (Arc(*self.pose(start_m), _NOTHING_M, 0.0),))

    def offset(self, left_m: float) -> Curve:
        """The parallel curve. Distances along it are its own."""
        arcs = []
        for arc in self.arcs:
            stretch = max(1 - arc.curvature * left_m, _NOTHING_M)
            start = arc.place + 1j * arc.heading * left_m
            arcs.append(Arc(start, arc.heading, arc.length_m * stretch, arc.curvature / stretch))
        return Curve(tuple(arcs))


def along_arcs(arcs: Complexes, into_m: Floats) -> tuple[Complexes, Complexes]:
    """Places and headings, each so far into its own arc. `arcs` is (..., 4), with the fields of an `Arc`."""
    heading = arcs[..., 1]
    half_rad = arcs[..., 3].real * into_m / 2
    half_turn = np.exp(1j * half_rad)
    shortening = np.divide(half_turn.imag, half_rad, out=np.ones(np.shape(half_rad)), where=half_rad != 0)
    return arcs[..., 0] + into_m * shortening * heading * half_turn, heading * half_turn**2


def heading_of(step: complex) -> complex:
    return step / abs(step) if step else 1


def turn_rad(before: complex, after: complex) -> float:
    """From one direction to another: positive to the left."""
    return cmath.phase(after * before.conjugate())


def rounded(places: Sequence[complex], tangents_m: Sequence[float]) -> tuple[Curve, list[float]]:
    """A polyline with an arc in each inner corner, which leaves it `tangents_m` before the corner.

    Also gives how far along the curve each of `places` has come to lie.
    """
    arcs: list[Arc] = []
    along_m = [0.0]
    here = places[0]
    length_m = 0.0
    headings = [heading_of(after - before) for before, after in pairwise(places)]
    corners = zip(places[1:], [*tangents_m, 0.0], pairwise([*headings, headings[-1]]), strict=True)
    for corner, tangent_m, (before, after) in corners:
        angle_rad = turn_rad(before, after)
        if abs(angle_rad) < _STRAIGHT_RAD:
            tangent_m = 0.0
        start = corner - before * tangent_m
        straight_m = abs(start - here)
        bend_m = tangent_m and tangent_m * angle_rad / math.tan(angle_rad / 2)
        if straight_m > _NOTHING_M:
            arcs.append(Arc(here, before, straight_m, 0.0))
            length_m += straight_m
        along_m.append(length_m + bend_m / 2)
        if bend_m > _NOTHING_M:
            arcs.append(Arc(start, before, bend_m, angle_rad / bend_m))
            length_m += bend_m
        here = corner + after * tangent_m
    return Curve(tuple(arcs) or (Arc(here, headings[0], _NOTHING_M, 0.0),)), along_m


def following(guides: Sequence[Pose], straight_m: tuple[float, float] = (0.0, 0.0)) -> Curve:
    """From the first pose to the last, along the lines of those between, with the widest arcs that fit.

    It keeps straight for `straight_m` at its start and its end, if that leaves half the room for the arc.
    """
    start, end = guides[0], guides[-1]
    corners = _corners(guides) or _corners([start, end]) or _biarc_corners(start, end)
    places = [start.place, *corners, end.place]
    legs_m = [abs(after - before) for before, after in pairwise(places)]
    first_m, last_m = (max(legs_m[end] - straight_m[end], legs_m[end] / 2) for end in (0, -1))
    shares_m = [first_m, *(leg_m / 2 for leg_m in legs_m[1:-1]), last_m]
    return rounded(places, [min(pair) for pair in pairwise(shares_m)])[0]


def _corners(guides: Sequence[Pose]) -> list[complex]:
    """Where each line meets the next. Empty unless all meet at a fair angle, and each ahead of the last."""
    corners = []
    here = guides[0].place
    for before, after in pairwise(guides):
        angle_rad = turn_rad(before.heading, after.heading)
        if not _CORNERS_RAD[0] < abs(angle_rad) < _CORNERS_RAD[1]:
            return []
        ahead_m = ((after.place - here).conjugate() * after.heading).imag / math.sin(angle_rad)
        if ahead_m < _LEAST_LEG_M:
            return []
        here += before.heading * ahead_m
        corners.append(here)
    end = guides[-1]
    return corners if ((end.place - here) / end.heading).real >= _LEAST_LEG_M else []


def _biarc_corners(start: Pose, end: Pose) -> list[complex]:
    """Those of two arcs with equal tangents, which can join any two poses."""
    step = end.place - start.place
    ahead_m = (step.conjugate() * (start.heading + end.heading)).real
    spread = abs(end.heading - start.heading)
    divisor_m = ahead_m + math.hypot(ahead_m, spread * abs(step))
    tangent_m = abs(step) ** 2 / max(divisor_m, abs(step) / 2, _NOTHING_M)
    return [start.place + start.heading * tangent_m, end.place - end.heading * tangent_m]
