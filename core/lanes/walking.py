"""Where people walk: along pavements, round corners and over crossings. Walks that meet share an end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..world.vocabulary import turning_radius_m
from .curves import Pose, following, heading_of
from .driving import Course, course_along, through_junctions
from .model import FORWARD, Arm, Band, Junction, LaneNetwork, Road

WalkKind = Literal["pavement", "crossing", "marked_crossing"]
_RIGHT, _LEFT = -1, 1
_ROUND_HEAD_RAD = np.radians(np.arange(-120, 121, 30))


class Walk(NamedTuple):
    line: Course
    kind: WalkKind
    width_m: float


def walking_network(network: LaneNetwork) -> Iterator[Walk]:
    """Outside towns a street has a verge where its pavement would be, and the walk follows that."""
    for road in network.roads:
        for band in _pavements(road):
            yield Walk(course_along(road, band.middle_m, FORWARD), "pavement", band.width_m)
    for junction in through_junctions(network):
        for arm, next_arm in zip(junction.arms, (*junction.arms[1:], *junction.arms[:1]), strict=True):
            yield from _crossing(arm)
            yield from _corner(junction, arm, next_arm)


def _pavements(road: Road) -> list[Band]:
    """A roundabout has none on its island."""
    bands = road.section.of_kind("pavement")
    nearside = _LEFT if road.section.keeps_left else _RIGHT
    return [band for band in bands if band.middle_m * nearside > 0] if road.street.roundabout else bands


def _pavement_on(arm: Arm, side: int) -> Band | None:
    """The side is as seen from the junction."""
    return next((band for band in _pavements(arm.road) if band.middle_m * arm.outward * side > 0), None)


def _innermost(arm: Arm, band: Band) -> complex:
    """Where a pavement's walk leaves its road: at the crossing if there is one, or else at the mouth."""
    if arm.crossing is None:
        return arm.across(band.middle_m)
    right, left = arm.crossing.ends
    return (right + left) / 2 + heading_of(left - right) * band.middle_m * arm.outward


def _level(places: Sequence[complex], arm: Arm) -> Course:
    return Course(np.array(places), np.full(len(places), arm.lift_m))


def _crossing(arm: Arm) -> Iterator[Walk]:
    sides = _pavements(arm.road)
    if arm.crossing is None:
        return
    for band in sides:
        yield Walk(_level([arm.across(band.middle_m), _innermost(arm, band)], arm), "pavement", band.width_m)
    if len(sides) == 2:
        kind: WalkKind = "marked_crossing" if arm.crossing.marked else "crossing"
        yield Walk(_level([_innermost(arm, band) for band in sides], arm), kind, arm.crossing.width_m)


def _corner(junction: Junction, arm: Arm, next_arm: Arm) -> Iterator[Walk]:
    """From one arm's left pavement to the right one of the next arm anticlockwise."""
    before = _pavement_on(arm, _LEFT)
    after = _pavement_on(next_arm, _RIGHT)
    if before is None or after is None:
        return
    start = _innermost(arm, before)
    end = _innermost(next_arm, after)
    if junction.kind == "dead_end":
        radius_m = turning_radius_m(arm.road.street.width_m) - arm.road.street.width_m / 2 + abs(before.middle_m)
        places = np.array([start, *(arm.node - arm.heading * radius_m * np.exp(1j * _ROUND_HEAD_RAD)), end])
    else:
        places = following([Pose(start, -arm.heading), Pose(end, next_arm.heading)]).places()
    lifts_m = np.linspace(arm.lift_m, next_arm.lift_m, len(places))
    yield Walk(Course(places, lifts_m), "pavement", min(before.width_m, after.width_m))
