"""The places beside roads where props may stand."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Indices
from ..lanes.curves import along_arcs
from ..lanes.model import BACKWARD, FORWARD, Arm, Band, Control, LaneNetwork, Road
from .formations import LIFTED_FROM_M
from .local import in_chunk
from .mesh import repeated
from .props import Role

RIGHT, LEFT = -1, 1
"""The sides of a road's line."""
_POST_FROM_KERB_M = 0.5
_SIGNS: dict[Control, Role] = {"signal": Role.SIGNAL, "give_way": Role.GIVE_WAY_SIGN, "stop": Role.STOP_SIGN}


class Post(NamedTuple):
    role: Role
    place: complex
    heading: complex
    """Of the traffic that it is for."""


class Stations(NamedTuple):
    road: Indices
    places: Complexes
    headings: Complexes


class Roadside:
    """The `surface_streets` of a network, with their arcs in one table, to find stations on all of them at once."""

    def __init__(self, network: LaneNetwork) -> None:
        self.roads = roads = surface_streets(network)
        self._start_m = np.array([road.start_m for road in roads])
        self._end_m = np.array([road.end_m for road in roads])
        self._arcs = np.array([arc for road in roads for arc in road.centre.arcs], complex).reshape(-1, 4)
        self._knots_m = np.array([knot_m for road in roads for knot_m in road.centre.knots_m[:-1]])
        arc_counts = np.array([len(road.centre.arcs) for road in roads], np.intp)
        self._first_arc = np.cumsum(arc_counts) - arc_counts
        # Complex numbers sort by their real parts and then by the others, so these are in order.
        self._arc_keys = np.arange(len(roads)).repeat(arc_counts) + 1j * self._knots_m
        self._lifted = [number for number, road in enumerate(roads) if road.profile.lifts_m.any()]

    def stations(self, spacing_m: float, keep_off_m: float = 0.0) -> Stations:
        """As the function of that name, road by road."""
        counts = ((self._end_m - self._start_m - 2 * keep_off_m) / spacing_m).astype(np.int64).clip(min=0)
        road, number = repeated(counts)
        along_m = ((self._start_m + self._end_m) / 2)[road] + spacing_m * (number - (counts[road] - 1) / 2)
        arc = np.maximum(np.searchsorted(self._arc_keys, road + 1j * along_m, side="right") - 1, self._first_arc[road])
        places, headings = along_arcs(self._arcs.take(arc, axis=0), along_m - self._knots_m[arc])
        kept = in_chunk(places)
        for lifted in self._lifted:
            own = road == lifted
            kept[own] &= np.abs(self.roads[lifted].profile.at(along_m[own])) < LIFTED_FROM_M
        return Stations(road[kept], places[kept], headings[kept])


def stations(road: Road, spacing_m: float, keep_off_m: float = 0.0) -> tuple[Complexes, Complexes]:
    """Places and headings spread evenly between a road's junctions, those in the chunk only."""
    count = max(int((road.end_m - road.start_m - 2 * keep_off_m) / spacing_m), 0)
    along_m = (road.start_m + road.end_m) / 2 + spacing_m * (np.arange(count) - (count - 1) / 2)
    places, headings = road.centre.frames(along_m)
    kept = in_chunk(places) & (np.abs(road.profile.at(along_m)) < LIFTED_FROM_M)
    return places[kept], headings[kept]


def surface_streets(network: LaneNetwork) -> list[Road]:
    return [road for road in network.roads if not (road.street.is_highway or road.street.tunnel)]


def parking_on(road: Road, side: int) -> Band | None:
    return next((band for band in road.section.of_kind("parking") if band.middle_m * side > 0), None)


def traffic_posts(network: LaneNetwork) -> Iterator[Post]:
    """Signals and signs where traffic must wait. Side streets that meet only each other have just their lines."""
    for junction in network.junctions:
        is_minor = all(arm.road.street.street_class == "residential" for arm in junction.arms)
        for arm in junction.arms:
            if arm.stop_line and abs(arm.lift_m) < LIFTED_FROM_M and not (is_minor and arm.control == "give_way"):
                yield from _at_mouth(arm)
            if arm.road.street.oneway and arm.road.street.street_class == "residential" and len(junction.arms) > 2:
                yield from _one_way_post(arm)
    for crossing in network.level_crossings:
        road = crossing.road
        for flow, along_m in zip((FORWARD, BACKWARD), crossing.stops_m, strict=True):
            if road.section.lanes(flow):
                pose = road.centre.pose(along_m + flow * _POST_FROM_KERB_M)
                place = pose.beside(flow * _nearside(road) * _post_offset_m(road)).place
                yield Post(Role.CROSSING_GATE, place, flow * pose.heading)


def _one_way_post(arm: Arm) -> Iterator[Post]:
    """It faces whoever would turn in, on the side that no other sign takes."""
    road = arm.road
    if not (road.street.roundabout or abs(arm.lift_m) > LIFTED_FROM_M):
        place = arm.across(arm.outward * _nearside(road) * _post_offset_m(road)) + arm.heading
        yield Post(Role.ONE_WAY_SIGN if arm.leaving else Role.NO_ENTRY_SIGN, place, arm.heading)


def _nearside(road: Road) -> int:
    return LEFT if road.section.keeps_left else RIGHT


def _post_offset_m(road: Road) -> float:
    return road.street.width_m / 2 + _POST_FROM_KERB_M


def _at_mouth(arm: Arm) -> Iterator[Post]:
    """A sign stands at the mouth, clear of the corner. Signals stand on both sides where there is a kerb for them."""
    road = arm.road
    role = _SIGNS[arm.control]
    nearside = -arm.outward * _nearside(road)
    yield Post(role, arm.across(nearside * _post_offset_m(road)), -arm.heading)
    if role == Role.SIGNAL and road.street.oneway:
        yield Post(role, arm.across(-nearside * _post_offset_m(road)), -arm.heading)
    elif role == Role.SIGNAL and road.street.median_m:
        yield Post(role, arm.across(0) + arm.heading, -arm.heading)
