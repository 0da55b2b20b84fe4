"""A fixed-time plan for a junction's signals: a phase for each road, in which turning traffic gives way."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .curves import turn_rad
from .graph import rank_of
from .model import Arm, Connection, Phase

_OPPOSITE_RAD = math.radians(140)
_ALL_GREEN_S = 54.0
"""Shared among the phases."""
_LEAST_GREEN_S = 10.0
_AMBER_S = 3.0
_TURNING_S = 6.0
_CLEARING_M_S = 10.0
_LEAST_ALL_RED_S = 2.0
_WALKING_M_S = 1.2


def phases_of(arms: Sequence[Arm], connections: Sequence[Connection]) -> tuple[Phase, ...]:
    groups = _facing_pairs(arms)
    weights = [max(_weight(arms[number]) for number in group) for group in groups]
    span_m = max((abs(each.guides[-1].place - each.guides[0].place) for each in connections), default=0.0)
    all_red_s = max(_LEAST_ALL_RED_S, round(span_m / _CLEARING_M_S))
    crossed = frozenset(number for number, arm in enumerate(arms) if arm.crossing)

    phases = []
    for group, weight in zip(groups, weights, strict=True):
        driven = group | {each.to_arm for each in connections if each.from_arm in group and each.turn == "straight"}
        green_s = max(round(_ALL_GREEN_S * weight / sum(weights)), _LEAST_GREEN_S)
        phases.append(
            Phase(group, crossed - driven, green_s, _AMBER_S, all_red_s, _TURNING_S if len(group) > 1 else 0.0)
        )
    if crossed.difference(*(phase.crossings for phase in phases)):
        widest_m = max(arms[number].road.street.width_m for number in crossed)
        phases.append(Phase(frozenset(), crossed, _LEAST_GREEN_S, 0.0, round(widest_m / _WALKING_M_S)))
    return tuple(phases)


def _weight(arm: Arm) -> int:
    return 1 + rank_of(arm.road.street.street_class) + len(arm.arriving)


def _facing_pairs(arms: Sequence[Arm]) -> list[frozenset[int]]:
    """The arms with arriving traffic, the greatest first, each with the one that faces it."""
    waiting = sorted((number for number, arm in enumerate(arms) if arm.arriving), key=lambda at: -_weight(arms[at]))
    groups = []
    while waiting:
        first = waiting.pop(0)
        angles_rad = {other: abs(turn_rad(arms[first].heading, arms[other].heading)) for other in waiting}
        facing = max(waiting, key=angles_rad.__getitem__, default=None)
        if facing is not None and angles_rad[facing] > _OPPOSITE_RAD:
            waiting.remove(facing)
            groups.append(frozenset({first, facing}))
        else:
            groups.append(frozenset({first}))
    return groups
