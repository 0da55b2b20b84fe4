"""Set each road back from its nodes, and lay out the junctions in the room that this leaves."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import replace

from .connections import connect
from .control import Rules
from .graph import Clearance, Cluster, Link, LinkEnd
from .levels import level_of, levelled
from .model import Arm, Crossing, Junction, Road
from .signals import phases_of

_CROSSING_M = {True: 3.0, False: 2.0}
"""The width of one that is marked, and of one that is not."""
_BEHIND_CROSSING_M = {True: 1.5, False: 0.2}
_CROSSING_IN_CORNER_M = 0.7
"""A crossing starts this far before the kerb's curve ends, where the kerb is already all but straight."""
_LINE_SETBACK_M = 0.3
_ROAD_SHARE = 1 / 3
_ROAD_KEPT_M = 6.0
"""Junctions shrink to leave a road that share of its length, up to this."""
_ORDERED_AT_M = 3.0
_LINED = ("give_way", "stop", "signal")


def lay_out(
    links: Sequence[Link], clusters: Sequence[Cluster], rules: Sequence[Rules], in_town: set[complex]
) -> tuple[tuple[Road, ...], tuple[Junction, ...]]:
    """`in_town` has the nodes that are."""
    wanted_m = {
        end: _setback_m(end, clearance, rule)
        for cluster, rule in zip(clusters, rules, strict=True)
        for end, clearance in cluster.arms.items()
    }
    levels_m = {
        end: level_of(cluster, rule.kind) for cluster, rule in zip(clusters, rules, strict=True) for end in cluster.arms
    }
    roads = {
        link: levelled(_road(link, *_fitted_m(link, wanted_m)), (levels_m[link.ends[0]], levels_m[link.ends[1]]))
        for link in links
        if link.ends[0] in wanted_m
    }
    roads = {link: replace(road, in_town=not in_town.isdisjoint(link.nodes)) for link, road in roads.items()}
    junctions = (_junction(cluster, rule, roads) for cluster, rule in zip(clusters, rules, strict=True))
    return tuple(roads.values()), tuple(junctions)


def _setback_m(end: LinkEnd, clearance: Clearance, rules: Rules) -> float:
    if end not in rules.crossings:
        return clearance.corners_m
    is_marked = rules.crossings[end]
    return clearance.corners_m - _CROSSING_IN_CORNER_M + _CROSSING_M[is_marked] + _BEHIND_CROSSING_M[is_marked]


def _fitted_m(link: Link, wanted_m: Mapping[LinkEnd, float]) -> tuple[float, float]:
    """Where its lanes start and end. If both junctions do not fit, the larger shrinks first."""
    length_m = link.centre.length_m
    room_m = length_m - min(length_m * _ROAD_SHARE, _ROAD_KEPT_M)
    first_m, last_m = (wanted_m[end] for end in link.ends)
    return min(first_m, max(room_m / 2, room_m - last_m)), length_m - min(last_m, max(room_m / 2, room_m - first_m))


def _road(link: Link, start_m: float, end_m: float) -> Road:
    return Road(link.street, link.style, link.section, link.centre, link.profile, link.nodes, start_m, end_m)


def _junction(cluster: Cluster, rules: Rules, roads: Mapping[Link, Road]) -> Junction:
    arms = [_arm(end, clearance, rules, roads[end.link]) for end, clearance in cluster.arms.items()]
    middle = sum(cluster.nodes) / len(cluster.nodes)
    arms.sort(key=lambda arm: cmath.phase((arm.place + _ORDERED_AT_M * arm.heading - middle) * cmath.rect(1, 0.1)))
    level_m = level_of(cluster, rules.kind)
    inner = tuple(levelled(_road(link, *[link.centre.length_m / 2] * 2), (level_m, level_m)) for link in cluster.inner)
    connections = connect(rules.kind, arms, inner)
    phases = phases_of(arms, connections) if rules.kind == "signals" else ()
    return Junction(rules.kind, cluster.nodes, tuple(arms), connections, inner, cluster.kerb_radius_m, phases)


def _arm(end: LinkEnd, clearance: Clearance, rules: Rules, road: Road) -> Arm:
    setback_m = road.start_m if end.end == 0 else road.centre.length_m - road.end_m
    crossing = _crossing(end, clearance, setback_m, is_marked=rules.crossings[end]) if end in rules.crossings else None
    control = rules.controls[end]
    stop_line = None
    if control in _LINED and rules.kind != "fork":
        is_behind_crossing = control == "signal" or (crossing and crossing.marked and rules.kind != "roundabout")
        line_m = setback_m if is_behind_crossing else min(clearance.carriageways_m + 2 * _LINE_SETBACK_M, setback_m)
        stop_line = _across_arriving(end, line_m - _LINE_SETBACK_M)
    return Arm(road, end.end, *end.pose(setback_m), control, stop_line, crossing)


def _crossing(end: LinkEnd, clearance: Clearance, setback_m: float, *, is_marked: bool) -> Crossing | None:
    """None if the junction has had to shrink so far that it would lie on another carriageway."""
    width_m = _CROSSING_M[is_marked]
    middle_m = setback_m - _BEHIND_CROSSING_M[is_marked] - width_m / 2
    if middle_m - width_m / 2 < clearance.carriageways_m - _CROSSING_IN_CORNER_M:
        return None
    pose = end.pose(middle_m)
    half_m = end.street.width_m / 2
    return Crossing((pose.beside(-half_m).place, pose.beside(half_m).place), width_m, is_marked)


def _across_arriving(end: LinkEnd, from_node_m: float) -> tuple[complex, complex]:
    outward = 1 if end.end == 0 else -1
    section = end.link.section
    lanes = [band for band in section.bands if band.kind in ("driving", "cycle") and band.flow == -outward]
    pose = end.pose(from_node_m)
    right, left = (pose.beside(outward * offset_m).place for offset_m in (lanes[0].right_m, lanes[-1].left_m))
    return (right, left) if section.keeps_left == (outward == 1) else (left, right)
