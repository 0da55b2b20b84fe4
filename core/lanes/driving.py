"""The lines that traffic follows: down the middle of each lane, and through each junction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..arrays import Complexes, Floats
from .model import Connection, Junction, LaneNetwork, Road

_RAMP_KMH = 60
_RING_KMH = 30
_SIDEWAYS_M_S2 = 3.0
_LEAST_KMH = 10
_STEP_M = 4.0


class Course(NamedTuple):
    places: Complexes
    lifts_m: Floats


class DrivingLane(NamedTuple):
    line: Course
    """The way that traffic goes."""
    width_m: float
    speed_kmh: int
    junction: Junction | None = None
    connection: Connection | None = None


def driving_lanes(network: LaneNetwork) -> Iterator[DrivingLane]:
    for road in network.roads:
        for band in road.section.of_kind("driving"):
            yield DrivingLane(course_along(road, band.middle_m, band.flow), band.width_m, speed_limit_kmh(road))
    for junction in through_junctions(network):
        for way in junction.connections:
            yield DrivingLane(course_through(way), lane_width_m(way), turning_speed_kmh(way), junction, way)


def through_junctions(network: LaneNetwork) -> list[Junction]:
    """All but those at the edge of what is known, where nothing is built for traffic to turn on."""
    return [junction for junction in network.junctions if junction.kind != "edge"]


def course_along(road: Road, offset_m: float, flow: int) -> Course:
    along_m = road.start_m + road.between_junctions.stations(_STEP_M if road.profile.lifts_m.any() else math.inf)
    places, headings = road.centre.frames(along_m)
    return Course((places + 1j * headings * offset_m)[::flow], road.profile.at(along_m)[::flow])


def course_through(way: Connection) -> Course:
    along_m = way.curve.stations(_STEP_M)
    places, _ = way.curve.frames(along_m)
    return Course(places, way.profile.at(along_m))


def lane_width_m(way: Connection) -> float:
    first, last = way.mouths
    return min(first.arriving[way.from_lane].width_m, last.leaving[way.to_lane].width_m)


def speed_limit_kmh(road: Road) -> int:
    street = road.street
    if street.is_highway:
        return round(road.style.motorway_kmh if street.street_class == "motorway" else _RAMP_KMH)
    if street.roundabout:
        return _RING_KMH
    is_open_road = not road.in_town and street.street_class != "residential"
    return round(road.style.country_kmh if is_open_road else road.style.section(street.street_class).speed_kmh)


def turning_speed_kmh(way: Connection) -> int:
    """What its tightest curve allows, within the limits of both its roads."""
    limit_kmh = min(speed_limit_kmh(arm.road) for arm in way.mouths)
    curvature = max(abs(arc.curvature) for arc in way.curve.arcs)
    cornering_kmh = 3.6 * math.sqrt(_SIDEWAYS_M_S2 / curvature) if curvature else math.inf
    return round(max(min(limit_kmh, cornering_kmh), _LEAST_KMH))
