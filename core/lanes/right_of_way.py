"""Which connections of a junction are in each other's way, and which of each two waits."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..arrays import Bools
from .curves import turn_rad
from .graph import rank_of
from .model import Connection, Junction

_OPPOSITE_RAD = math.radians(140)


def conflicts(junction: Junction) -> Bools:
    """(connections, connections): whether two cross, or merge into one lane."""
    ways = junction.connections
    lines = np.array([way.curve.line() for way in ways], object)
    starts = np.array([complex(way.from_arm, way.from_lane) for way in ways])
    ends = np.array([complex(way.to_arm, way.to_lane) for way in ways])
    meet = shapely.intersects(lines[:, None], lines) | (ends[:, None] == ends)
    return np.asarray(meet & (starts[:, None] != starts))


def gives_way(junction: Junction, first: Connection, second: Connection) -> bool:
    """Whether the first of two in conflict waits. Exactly one of them does."""
    own, other = first.mouths[0], second.mouths[0]
    angle_rad = turn_rad(own.heading, other.heading)
    if junction.kind == "from_right" and own is not other and abs(angle_rad) < _OPPOSITE_RAD:
        return (angle_rad > 0) != own.road.section.keeps_left
    return _precedence(first) < _precedence(second)


def _precedence(way: Connection) -> tuple[int, ...]:
    arm = way.mouths[0]
    far_turn = "right" if arm.road.section.keeps_left else "left"
    ease = {"back": 0, far_turn: 1, "straight": 3}.get(way.turn, 2)
    return arm.control == "free", ease, rank_of(arm.road.street.street_class), way.from_arm, -way.from_lane
