"""Which lane leads to which through a junction, and by what way."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..world.vocabulary import turning_radius_m
from .curves import Pose, heading_of, turn_rad
from .graph import rank_of
from .model import BACKWARD, FORWARD, Arm, Connection, JunctionKind, Road, Turn

_STRAIGHT_RAD = math.radians(40)
_BACK_RAD = math.radians(150)
_ALONGSIDE_RAD = math.radians(30)
_LEAST_GUIDING_M = 12.0
"""A shorter inner street is crossed in one sweep."""
_KERB_TO_PATH_M = 1.2
_LEAST_U_TURN_M = 7.0
"""Between the two carriageways' lines."""

_Route = tuple[tuple[Road, int], ...]
"""Inner roads, each with the flow that is followed."""


class _Exit(NamedTuple):
    arm: int
    angle_rad: float
    route: _Route


class _Move(NamedTuple):
    from_arm: int
    from_lane: int
    exit: _Exit
    to_lane: int
    turn: Turn


def connect(kind: JunctionKind, arms: Sequence[Arm], inner: Sequence[Road]) -> tuple[Connection, ...]:
    """`arms` are in anticlockwise order."""
    exits = _useful_exits(arms, [_exits(number, arms, inner) for number in range(len(arms))])
    ahead = [_way_ahead(kind, arm, found, arms) for arm, found in zip(arms, exits, strict=True)]
    moves = [move for number in range(len(arms)) for move in _moves(kind, number, exits[number], ahead, arms)]
    moves += _into_unfed_lanes(moves, arms)
    return tuple(_connection(kind, move, arms) for move in sorted(moves, key=lambda move: move[:2]))


def _exits(number: int, arms: Sequence[Arm], inner: Sequence[Road]) -> list[_Exit]:
    """All that traffic on an arm can reach, from nearside to offside. The last may be the arm itself."""
    arm = arms[number]
    if not arm.arriving:
        return []
    routes = _routes_from(arm.node, inner)
    step = -1 if arm.road.section.keeps_left else 1
    in_order = [(number + step * count) % len(arms) for count in range(1, len(arms) + 1)]
    return [
        _Exit(other, turn_rad(-arm.heading, arms[other].heading), routes[arms[other].node])
        for other in in_order
        if arms[other].leaving and arms[other].node in routes
    ]


def _routes_from(start: complex, inner: Sequence[Road]) -> dict[complex, _Route]:
    routes: dict[complex, _Route] = {start: ()}
    waiting = deque([start])
    while waiting:
        node = waiting.popleft()
        for road in sorted(inner, key=lambda road: road.centre.length_m):
            for flow in (FORWARD, BACKWARD):
                here, there = road.nodes[::flow]
                if here == node and there not in routes and road.section.lanes(flow):
                    routes[there] = (*routes[node], (road, flow))
                    waiting.append(there)
    return routes


def _useful_exits(arms: Sequence[Arm], exits: list[list[_Exit]]) -> list[list[_Exit]]:
    """A U-turn with no room is kept only where traffic has no other way on, or its road has no other way in."""

    def is_tight(number: int, way: _Exit) -> bool:
        arm, other = arms[number], arms[way.arm]
        is_pair = arm.road.street.oneway and other.road.street.oneway and abs(way.angle_rad) > math.pi - _STRAIGHT_RAD
        has_room = bool(way.route) and abs(arm.place - other.place) >= _LEAST_U_TURN_M
        return way.arm == number or (is_pair and not has_room)

    easy = [[way for way in found if not is_tight(number, way)] for number, found in enumerate(exits)]
    fed = {way.arm for found in easy for way in found}
    return [
        [way for way in found if way in kept or not kept or way.arm not in fed] if _may_turn_back(arm) else kept
        for arm, found, kept in zip(arms, exits, easy, strict=True)
    ]


def _may_turn_back(arm: Arm) -> bool:
    return not (arm.road.street.oneway and arm.road.street.street_class == "motorway")


def _way_ahead(kind: JunctionKind, arm: Arm, exits: list[_Exit], arms: Sequence[Arm]) -> _Exit | None:
    """The exit that carries the arm's road on, if any does."""
    street = arm.road.street
    if kind == "roundabout":
        return next((way for way in exits if street.roundabout and arms[way.arm].road.street.roundabout), None)
    widest_rad = _BACK_RAD if kind in ("joint", "fork") else _STRAIGHT_RAD

    def merit(way: _Exit) -> tuple[int, float]:
        other = arms[way.arm].road.street
        return -abs(rank_of(other.street_class) - rank_of(street.street_class)), -abs(way.angle_rad)

    ahead = [way for way in exits if abs(way.angle_rad) < widest_rad and arms[way.arm] is not arm]
    return max(ahead, key=merit, default=None)


def _moves(
    kind: JunctionKind, number: int, exits: list[_Exit], aheads: list[_Exit | None], arms: Sequence[Arm]
) -> Iterator[_Move]:
    arm = arms[number]
    ahead = aheads[number]
    lanes = range(len(arm.arriving))
    near_turn, far_turn = _turns_of(arm)
    back = [way for way in exits if way is not ahead and _is_back(arm, arms[way.arm], way)]
    turns = [way for way in exits if way is not ahead and way not in back]
    if ahead is not None:
        near = [way for way in turns if exits.index(way) < exits.index(ahead)]
    else:
        near = [way for way in turns if kind == "roundabout" or (way.angle_rad > 0) == (near_turn == "left")]
    far = [way for way in turns if way not in near]

    if ahead is not None:
        through = _through_lanes(len(lanes), len(arms[ahead.arm].leaving), has_near=bool(near), has_far=bool(far))
        near_lanes = lanes[: max(through.start, 1)]
        far_lanes = lanes[min(through.stop, len(lanes) - 1) :]
        shift = 0 if _joins_nearside(number, aheads, arms) else len(arms[ahead.arm].leaving) - len(through)
        for count, lane in enumerate(through):
            yield _Move(number, lane, ahead, _clipped(count + shift, arms[ahead.arm]), "straight")
    else:
        near_lanes = lanes[: (len(lanes) + 1) // 2] if far else lanes
        far_lanes = lanes[len(lanes) // 2 :] if near else lanes

    for way in near:
        yield from (_Move(number, lane, way, _clipped(lane, arms[way.arm]), near_turn) for lane in near_lanes)
    for way in far + back:
        shift = len(arms[way.arm].leaving) - len(lanes)
        turning = far_lanes if way in far else lanes if back == exits else lanes[-1:]
        turn = far_turn if way in far else "back"
        yield from (_Move(number, lane, way, _clipped(lane + shift, arms[way.arm]), turn) for lane in turning)


def _turns_of(arm: Arm) -> tuple[Turn, Turn]:
    """To the nearside, and to the offside."""
    return ("left", "right") if arm.road.section.keeps_left else ("right", "left")


def _is_back(arm: Arm, other: Arm, way: _Exit) -> bool:
    return other is arm or (arm.road.street.oneway and other.road.street.oneway and abs(way.angle_rad) > _BACK_RAD)


def _clipped(lane: int, arm: Arm) -> int:
    return min(max(lane, 0), len(arm.leaving) - 1)


def _through_lanes(arriving: int, leaving: int, *, has_near: bool, has_far: bool) -> range:
    """Lanes that the road ahead has no room for are kept for turning, if there is a turn. Otherwise they merge."""
    spare = max(arriving - leaving, 0)
    for_far = ((spare + 1) // 2 if has_near else spare) if has_far else 0
    for_near = spare - for_far if has_near else 0
    return range(for_near, arriving - for_far)


def _joins_nearside(number: int, aheads: list[_Exit | None], arms: Sequence[Arm]) -> bool:
    """Whether another arm runs into the same road from its offside, as a motorway does beside a ramp."""
    own = aheads[number]
    assert own is not None
    nearside = arms[own.arm].heading * (1j if arms[number].road.section.keeps_left else -1j)
    rivals = [arm for arm, way in zip(arms, aheads, strict=True) if way is not None and way.arm == own.arm]
    return any(((arms[number].place - rival.place) / nearside).real > 0 for rival in rivals)


def _into_unfed_lanes(moves: list[_Move], arms: Sequence[Arm]) -> list[_Move]:
    """A lane that begins here branches from the one beside it."""
    added = []
    for number, arm in enumerate(arms):
        entering = [move for move in moves if move.exit.arm == number]
        for lane in sorted(set(range(len(arm.leaving))) - {move.to_lane for move in entering}) if entering else ():
            beside = min(entering, key=lambda move: (move.turn != "straight", abs(move.to_lane - lane)))
            added.append(beside._replace(to_lane=lane))
    return added


def _connection(kind: JunctionKind, move: _Move, arms: Sequence[Arm]) -> Connection:
    arm, other = arms[move.from_arm], arms[move.exit.arm]
    start = Pose(arm.across(arm.arriving[move.from_lane].middle_m), -arm.heading)
    end = Pose(other.across(other.leaving[move.to_lane].middle_m), other.heading)
    between = _round_head(arm, start) if kind == "dead_end" else _along_inner(move, start, end)
    guides = (start, *between, end)
    return Connection(move.from_arm, move.from_lane, move.exit.arm, move.to_lane, move.turn, guides, (arm, other))


def _along_inner(move: _Move, start: Pose, end: Pose) -> list[Pose]:
    """The inner streets that take the connection in a direction of their own."""
    guides = [start]
    for road, flow in move.exit.route:
        first, last = road.nodes[::flow]
        lanes = road.section.lanes(flow)
        left_m = flow * lanes[min(move.to_lane, len(lanes) - 1)].middle_m
        guide = Pose((first + last) / 2, heading_of(last - first)).beside(left_m)
        turns_rad = (abs(turn_rad(guide.heading, other.heading)) for other in (guides[-1], end))
        if road.centre.length_m >= _LEAST_GUIDING_M and min(turns_rad) > _ALONGSIDE_RAD:
            guides.append(guide)
    return guides[1:]


def _round_head(arm: Arm, start: Pose) -> list[Pose]:
    """The sides of a square in the turning head, after a swing out towards it. Empty where there is no head."""
    width_m = arm.road.street.width_m
    radius_m = turning_radius_m(width_m) - _KERB_TO_PATH_M
    if radius_m <= width_m / 2 or abs(arm.place - arm.node) < radius_m:
        return []
    nearside = 1j if arm.road.section.keeps_left else -1j
    outwards = [start.heading * nearside**share for share in (1.45, 0.7, 0, -0.7, -1.45)]
    return [Pose(arm.node + radius_m * outward, outward / nearside) for outward in outwards]
