"""Diamond interchanges: four slip roads between a motorway and a main road that crosses it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_complex, as_points
from ...geometry import Geometry, with_lifts
from ...raster import smoothstep
from ..main_roads import MainRoad
from .humps import Hump, Meeting, lifts_m
from .profile import Carried, Profile
from .route import STEP_M, Route
from .sections import ABREAST_M, CARRIAGEWAY_OFFSET_M

SLIP_STEPS = 38
"""From the crossing to where a slip road leaves or joins."""
EXTRA_LANE_STEPS = 14
SPAN_STEPS = SLIP_STEPS + EXTRA_LANE_STEPS
_TERMINAL_OFFSET_M = 52.0
_LEAST_SINE = 0.74
_FROM_CROSSROADS_VERTICES = 5
_TAPER_M = 55.0
_GORE_SLOPE = 0.045
_TURNS_AWAY_M = (90.0, 25.0)
_CLIMBS_BETWEEN_M = (120.0, 30.0)
"""This and the last are from the motorway's end of a slip road, and from its other end."""
_SQUARING_M = 60.0
_MOST_CLIMB_M = 11.0
_CLEAR_OF_WATER_M = 16.0


@dataclass(frozen=True, eq=False)
class SlipRoad:
    side: int
    """1 to the left of the route, and -1 to its right."""
    step: int
    """Where it meets its carriageway."""
    way: int
    """1 if the main road lies ahead of that step, or else -1."""
    places: Complexes
    """From the carriageway to the main road."""
    steps: Floats
    """Those abreast of the places."""

    def line(self, profile: Profile, humps: Sequence[Hump]) -> shapely.LineString:
        """It leaves the motorway's level once it is clear of it."""
        along_m = np.append(0, np.cumsum(np.abs(np.diff(self.places))))
        from_m, short_m = _CLIMBS_BETWEEN_M
        share = smoothstep(along_m, from_m, along_m[-1] - short_m)
        lift_m = (1 - share) * profile.lift_m.between(self.steps) + share * lifts_m(humps, self.places[-1:])
        return with_lifts(as_points(self.places), lift_m.round(2))


@dataclass(frozen=True, eq=False)
class Interchange:
    profile: Profile
    road: MainRoad
    step: int
    slip_roads: tuple[SlipRoad, ...]
    ground: Geometry
    """All between its slip roads."""

    @property
    def terminals(self) -> set[tuple[float, float]]:
        """The two vertices of the main road at which slip roads end."""
        return {(float(slip.places[-1].real), float(slip.places[-1].imag)) for slip in self.slip_roads}


def diamond(meeting: Meeting, road: MainRoad) -> Interchange | None:
    """None where the roads cross at too fine an angle or too great a height, or there is no room."""
    profile = meeting.profile
    route = profile.route
    middle = len(meeting.steps) // 2
    step = int(meeting.steps[middle])
    steps = np.arange(step - SPAN_STEPS, step + SPAN_STEPS + 1)
    if not profile.is_built.shrunk(SPAN_STEPS // 2)[steps].all() or Carried.IN_TUNNEL in profile.carried[steps]:
        return None
    if abs(meeting.route_lifts_m[middle] - meeting.hump().height_m) > _MOST_CLIMB_M:
        return None
    vertices = as_complex(road.points)
    nearest = int(np.abs(vertices - meeting.places[middle]).argmin())
    around = np.arange(nearest - _FROM_CROSSROADS_VERTICES, nearest + _FROM_CROSSROADS_VERTICES + 1)
    if around[0] < _FROM_CROSSROADS_VERTICES or around[-1] + _FROM_CROSSROADS_VERTICES >= len(vertices):
        return None
    chord = (vertices[around[-1]] - vertices[around[0]]) / route.direction(step)
    if abs(chord.imag) < _LEAST_SINE * abs(chord) or not road.paved[around].all():
        return None

    lefts_m = np.array([route.located(place, step)[1] for place in vertices[around]])
    slip_roads = []
    for side, way in product((1, -1), (1, -1)):
        terminal = vertices[around[np.abs(lefts_m - side * _TERMINAL_OFFSET_M).argmin()]]
        across = chord * route.direction(step)
        slip_roads.append(_slip_road(route, side, step - way * SLIP_STEPS, way, terminal, across))
    ring = [slip.places[::order] for slip, order in zip(slip_roads, (1, -1, -1, 1), strict=True)]
    outline = shapely.Polygon(as_points(np.concatenate([ring[0], ring[1], ring[3], ring[2]])))
    return Interchange(profile, road, step, tuple(slip_roads), shapely.make_valid(outline, method="structure"))


def is_dry(interchange: Interchange, shore_m: Floats) -> bool:
    """`shore_m` is at the places of all its slip roads, in order. They may cross water only well above it."""
    lift_m = np.concatenate([interchange.profile.lift_m.between(slip.steps) for slip in interchange.slip_roads])
    ends = np.cumsum([len(slip.places) for slip in interchange.slip_roads]) - 1
    is_wet = shore_m < _CLEAR_OF_WATER_M
    return not (is_wet & (lift_m < 0)).any() and bool(shore_m[ends].min() > 3 * _CLEAR_OF_WATER_M)


def _slip_road(route: Route, side: int, step: int, way: int, terminal: complex, across: complex) -> SlipRoad:
    """It tapers out of its carriageway, swings away, and turns to meet the main road, which runs `across`, squarely."""
    last_step, last_left_m = route.located(terminal, step + way * SLIP_STEPS)
    steps = np.linspace(step, last_step, 2 * SLIP_STEPS)
    along_m = np.abs(steps - step) * STEP_M
    from_m, short_m = _TURNS_AWAY_M
    beside_m = CARRIAGEWAY_OFFSET_M + ABREAST_M * smoothstep(along_m, 0, _TAPER_M)
    beside_m += _GORE_SLOPE * (np.logaddexp(0, (along_m - _TAPER_M) / 8) * 8).round(2)
    share = smoothstep(along_m, from_m, along_m[-1] - short_m)
    left_m = (1 - share) * side * beside_m + share * last_left_m
    skew = (1j * across / route.direction(last_step)) ** 2
    to_go_m = along_m[-1] - along_m
    left_m -= way * np.tan(np.angle(skew) / 3) * to_go_m * np.exp(-((to_go_m / _SQUARING_M) ** 2))
    places = route.beside(steps, left_m).round(2)
    places[0] = route.beside(np.array([step]), side * CARRIAGEWAY_OFFSET_M).round(2)[0]
    places[-1] = terminal
    return SlipRoad(side, step, way, places, steps)
