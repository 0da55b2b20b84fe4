"""How a road gets over or under a route that leaves it too little room, or up to the rails of a level crossing.

A *hump* lifts every arterial about a point alike, so their junctions stay whole. A dip is a hump below 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Complexes, Floats, Indices, as_complex
from ...raster import runs_of, smoothstep
from .profile import Carried, Profile
from .route import MOTORWAY, RAILWAY, ROAD_HEADROOM_M

SAMPLE_M = 8.0
ROAD_REACH_M = 13.0
"""Room for the widest road, from its line."""
TERMINALS_WITHIN_M = 88.0
"""A main road is level for so far from a motorway, so that slip roads can end on it."""
_RUN_A_METRE = 27.0
"""The length of an approach, for each metre that it climbs. Its steepest part is then 5.5%."""
_SHORTEST_APPROACH_M = 45.0
_DEEPEST_DIP_M = ROAD_HEADROOM_M - 4.1
_LEVEL_CROSSING_WITHIN_M = (-2.0, 2.5)
_LONGEST_LEVEL_CROSSING_M = 64.0
_SPARE_M = 0.2


@dataclass(frozen=True)
class Hump:
    """One of no height holds a road where it is, against any other hump nearby."""

    middle: complex
    height_m: float
    top_m: float
    """The radius of its level top."""

    @property
    def radius_m(self) -> float:
        return self.top_m + max(_RUN_A_METRE * abs(self.height_m), _SHORTEST_APPROACH_M)

    @property
    def disc(self) -> shapely.Polygon:
        return shapely.Point(self.middle.real, self.middle.imag).buffer(self.radius_m, quad_segs=4)


def lifts_m(humps: Sequence[Hump], places: Complexes) -> Floats:
    """Where humps overlap they blend, and each has its own height on its top."""
    total_m = np.zeros(places.shape)
    weights = np.full(places.shape, 1e-12)
    for hump in sorted(humps, key=lambda hump: (hump.middle.real, hump.middle.imag)):
        share = smoothstep(np.abs(places - hump.middle), hump.radius_m, hump.top_m)
        weight = share / (1.0001 - share)
        total_m += weight * share * hump.height_m
        weights += weight
    return (total_m / weights).round(2) + 0.0


@dataclass(frozen=True, eq=False)
class Meeting:
    """A stretch of road that lies over or under a route. Each array has a value for each of the road's `samples`."""

    profile: Profile
    samples: Indices
    places: Complexes
    steps: Indices
    """The route's."""

    @property
    def length_m(self) -> float:
        return len(self.samples) * SAMPLE_M

    @property
    def route_lifts_m(self) -> Floats:
        return self.profile.lift_m[self.steps]

    @property
    def _may_be_level(self) -> bool:
        low_m, high_m = _LEVEL_CROSSING_WITHIN_M
        is_near = low_m < self.route_lifts_m.min() and self.route_lifts_m.max() < high_m
        is_open = (self.profile.carried[self.steps] == Carried.ON_GROUND).all()
        return self.profile.mode is RAILWAY and is_near and is_open and self.length_m <= _LONGEST_LEVEL_CROSSING_M

    def hump(self, *, is_main: bool = False) -> Hump:
        """The least that takes the road across."""
        route_m = self.route_lifts_m
        over_m = max(route_m.max() + self.profile.mode.headroom_m + _SPARE_M, 0)
        under_m = min(route_m.min() - ROAD_HEADROOM_M - _SPARE_M, 0)
        height_m = under_m if under_m > -_DEEPEST_DIP_M - 2 * _SPARE_M else over_m
        if self._may_be_level:
            height_m = route_m.mean()
        middle = complex(self.places.mean())
        top_m = float(np.abs(self.places - middle).max())
        has_terminals = is_main and self.profile.mode is MOTORWAY
        return Hump(middle, round(float(height_m), 2), max(top_m, TERMINALS_WITHIN_M * has_terminals))

    def is_served_by(self, humps: Sequence[Hump]) -> bool:
        above_m = lifts_m(humps, self.places) - self.route_lifts_m
        is_level = self._may_be_level and abs(above_m.mean()) < _SPARE_M
        return bool(is_level or above_m.min() >= self.profile.mode.headroom_m or above_m.max() <= -ROAD_HEADROOM_M)


def samples_of(line: shapely.LineString) -> Complexes:
    """About SAMPLE_M apart, from end to end."""
    along_m = np.linspace(0, line.length, round(line.length / SAMPLE_M) + 2)
    return as_complex(shapely.get_coordinates(shapely.line_interpolate_point(line, along_m)))


def meetings(places: Complexes, profile: Profile) -> list[Meeting]:
    """Of a road's samples with a route. Its ends lie on the ground, where a road may join it."""
    steps, distance_m = profile.route.abreast(places, profile.mode.reach_m + ROAD_REACH_M)
    meets = np.isfinite(distance_m)
    meets[meets] = profile.is_built[steps[meets]]
    found = [Meeting(profile, run, places[run], steps[run]) for run in runs_of(meets)]
    return [each for each in found if profile.is_inland_of_ends[each.steps].any()]
