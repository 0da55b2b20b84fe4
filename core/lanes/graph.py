"""Streets as links between nodes: how far each node's junction reaches, and which nodes act as one junction."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import as_points
from ..geometry import line_through
from ..world.chunk import Street
from ..world.style import StreetStyle
from ..world.vocabulary import HIGHWAY_CLASSES, turning_radius_m
from .curves import Curve, Pose, heading_of, turn_rad
from .model import CrossSection, Profile

MOST_SETBACK_M = 40.0
"""A junction's reach along an arm. With more, a chunk could not see all the junctions that reach into it."""
SHARP_RAD = math.radians(40)
"""Arms that part at less than this run side by side for a while."""
_STRAIGHT_ON_RAD = math.radians(150)
_HEADING_OVER_M = 8.0
_LARGEST_KERB_RADIUS_M = 5.0
_LONGEST_CORNER = 1.3
"""A rounded kerb's reach along an arm, in kerb radii. Sharp corners get a tighter curve."""
_NOSE_M = 1.0
_LEAST_SETBACK_M = 0.5
_TAPER = 4.0
"""Metres along a road, on each side of a joint, for each metre that its lanes move sideways."""
_LONGEST_TAPER_M = 15.0
_WAITING_M = 6.0
"""The room that a car needs between two junctions."""
_CROSSINGS_M = 4.0
"""And what each junction of arterials needs besides."""
_LONGEST_INNER_M = 36.0
_WIDEST_CLUSTER_M = 45.0
_TOO_SHORT_FOR_LANES_M = 3.0
_RANKS = {"residential": 0, "tertiary": 1, "ramp": 2, "secondary": 2, "primary": 3, "motorway": 4}


def rank_of(street_class: str) -> int:
    """Higher for a greater road."""
    return _RANKS[street_class]


@dataclass(frozen=True, eq=False)
class Link:
    """A road whose junctions are not yet known."""

    street: Street
    style: StreetStyle
    section: CrossSection
    centre: Curve
    profile: Profile
    nodes: tuple[complex, complex]

    @cached_property
    def ends(self) -> tuple[LinkEnd, LinkEnd]:
        reach_m = min(_HEADING_OVER_M, self.centre.length_m / 2)
        first, last = self.nodes
        return (
            LinkEnd(self, 0, first, heading_of(self.centre.pose(reach_m).place - first)),
            LinkEnd(self, -1, last, heading_of(self.centre.pose(self.centre.length_m - reach_m).place - last)),
        )

    @property
    def is_free_flowing(self) -> bool:
        return self.street.roundabout or self.street.street_class == "motorway"


class LinkEnd(NamedTuple):
    link: Link
    end: int
    """0 or -1."""
    node: complex
    heading: complex
    """Away from the node."""

    @property
    def street(self) -> Street:
        return self.link.street

    @property
    def rank(self) -> int:
        return rank_of(self.street.street_class)

    @property
    def is_highway(self) -> bool:
        return self.street.street_class in HIGHWAY_CLASSES

    @property
    def has_arrivals(self) -> bool:
        return not self.street.oneway or self.end == -1

    @property
    def has_departures(self) -> bool:
        return not self.street.oneway or self.end == 0

    def pose(self, from_node_m: float) -> Pose:
        """Facing away from the node."""
        centre = self.link.centre
        return centre.pose(from_node_m) if self.end == 0 else centre.pose(centre.length_m - from_node_m).reversed()

    def angle_rad(self, other: LinkEnd) -> float:
        return abs(turn_rad(self.heading, other.heading))


class Clearance(NamedTuple):
    """How far from its node an arm is clear of the others."""

    carriageways_m: float
    corners_m: float
    """Of the kerbs' curves too."""


@dataclass(frozen=True, eq=False)
class Cluster:
    """The nodes of one junction."""

    nodes: tuple[complex, ...]
    arms: dict[LinkEnd, Clearance]
    inner: tuple[Link, ...]
    kerb_radius_m: float


def clusters_of(links: Sequence[Link]) -> list[Cluster]:
    ends_at: dict[complex, list[LinkEnd]] = defaultdict(list)
    for link in links:
        for end in link.ends:
            ends_at[end.node].append(end)
    clearances = {end: _clearance(end, ends) for ends in ends_at.values() for end in ends}

    group_of: dict[complex, tuple[complex, ...]] = {node: (node,) for node in ends_at}
    inner: set[Link] = set()
    for link in sorted(links, key=lambda link: (round(link.centre.length_m, 1), *_order(sum(link.nodes)))):
        if link.centre.length_m > _LONGEST_INNER_M:
            break
        first, second = (group_of[node] for node in link.nodes)
        span_m = max(abs(one - other) for one, other in product(first, second))
        is_tiny = link.centre.length_m < _TOO_SHORT_FOR_LANES_M
        if is_tiny or (span_m <= _WIDEST_CLUSTER_M and _is_cramped(link, ends_at, clearances)):
            inner.add(link)
            group = tuple(sorted({*first, *second}, key=_order))
            group_of.update(dict.fromkeys(group, group))

    clusters = []
    for nodes in dict.fromkeys(group_of.values()):
        ends = [end for node in nodes for end in ends_at[node]]
        within = [end for end in ends if end.link in inner]
        arms = {end: _beyond_inner(end, within, clearances) for end in ends if end.link not in inner}
        links_within = tuple(end.link for end in within if end.end == 0)
        clusters.append(Cluster(nodes, arms, links_within, _kerb_radius_m(ends)))
    return clusters


def _order(place: complex) -> tuple[float, float]:
    return place.real, place.imag


def _is_cramped(link: Link, ends_at: dict[complex, list[LinkEnd]], clearances: dict[LinkEnd, Clearance]) -> bool:
    """Whether no car could wait on it. Rings and motorways keep their lanes, since nobody waits there."""
    needed_m = sum(clearances[end].corners_m for end in link.ends)
    meeting = [ends_at[node] for node in link.nodes]
    if any(end.link.is_free_flowing for ends in meeting for end in ends):
        return False
    if all(len(ends) > 2 for ends in meeting):
        needed_m += _WAITING_M + _CROSSINGS_M * sum(any(end.rank for end in ends) for ends in meeting)
    return link.centre.length_m < needed_m + _TOO_SHORT_FOR_LANES_M


def _beyond_inner(arm: LinkEnd, within: list[LinkEnd], clearances: dict[LinkEnd, Clearance]) -> Clearance:
    """A junction may reach right through an inner link, into the arm that carries it on."""
    clearance = clearances[arm]
    for end in within:
        if end.node == arm.node and end.angle_rad(arm) > math.pi - SHARP_RAD:
            far = clearances[end.link.ends[-1 - end.end]]
            length_m = end.link.centre.length_m
            clearance = Clearance(*(max(own_m, far_m - length_m) for own_m, far_m in zip(clearance, far, strict=True)))
    return clearance


def _kerb_radius_m(ends: Sequence[LinkEnd]) -> float:
    """The largest that keeps the narrowest pavement's corner clear of the buildings behind it."""
    return min(2 * min(end.street.pavement_m for end in ends) + 0.6, _LARGEST_KERB_RADIUS_M)


def _clearance(arm: LinkEnd, ends: list[LinkEnd]) -> Clearance:
    others = [end for end in ends if end != arm]
    if not others:
        head_m = turning_radius_m(arm.street.width_m) + _NOSE_M
        return Clearance(head_m, head_m)
    if len(others) == 1:
        joint_m = _joint_m(arm, others[0])
        return Clearance(joint_m, joint_m)

    radius_m = _kerb_radius_m(ends)
    carriageways_m = 0.0
    corners_m = radius_m
    for other in others:
        angle_rad = arm.angle_rad(other)
        if angle_rad < SHARP_RAD:
            meet_m = _parting_m(arm, other)
            corner_m = _NOSE_M
        elif angle_rad < _STRAIGHT_ON_RAD:
            meet_m = (other.street.width_m + arm.street.width_m * math.cos(angle_rad)) / 2 / math.sin(angle_rad)
            corner_m = radius_m * min(1 / math.tan(angle_rad / 2), _LONGEST_CORNER)
        else:
            continue
        carriageways_m = max(carriageways_m, meet_m)
        corners_m = max(corners_m, meet_m + corner_m)
    return Clearance(min(carriageways_m, MOST_SETBACK_M), min(corners_m, MOST_SETBACK_M))


def _joint_m(arm: LinkEnd, other: LinkEnd) -> float:
    """Room for the lanes to turn the corner between two roads, and to move across to their new places."""
    half_m = max(arm.street.width_m, other.street.width_m) / 2
    bend_m = (half_m + _LARGEST_KERB_RADIUS_M / 2) / math.tan(max(arm.angle_rad(other), SHARP_RAD) / 2)
    own, others = (_driving_edges_m(end) for end in (arm, other))
    shift_m = max(abs(own[0] + others[1]), abs(own[1] + others[0]))
    return max(bend_m, min(_TAPER * shift_m, _LONGEST_TAPER_M), _LEAST_SETBACK_M)


def _driving_edges_m(end: LinkEnd) -> tuple[float, float]:
    """The offsets of the right and left edges of its driving lanes, as seen from the node."""
    lanes = end.link.section.of_kind("driving")
    return (lanes[0].right_m, lanes[-1].left_m) if end.end == 0 else (-lanes[-1].left_m, -lanes[0].right_m)


def _parting_m(arm: LinkEnd, other: LinkEnd) -> float:
    """How far along `arm` the two carriageways stop overlapping."""
    from_node_m = np.arange(0, MOST_SETBACK_M + 1, 2.0)
    own, others = (
        np.array([end.pose(min(each_m, end.link.centre.length_m)).place for each_m in from_node_m])
        for end in (arm, other)
    )
    apart_m = shapely.distance(shapely.points(as_points(own)), line_through(as_points(others)))
    needed_m = (arm.street.width_m + other.street.width_m) / 2
    return float(np.interp(needed_m, np.maximum.accumulate(apart_m), from_node_m))
