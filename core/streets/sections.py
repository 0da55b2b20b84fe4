"""Lines as streets: each gets the width of its class or of its dual road, its lifts, and any bridges."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry, end_of, lifts_of, line_through, with_lifts
from ..site.duals import Dual
from ..site.land import BANK_M
from ..site.main_roads import MainRoad
from ..site.quarter import Quarter
from ..site.site import Site
from ..world.chunk import WIDEST_REACH_M, Street
from ..world.street_graph import MINOR, Edge, Node

_BRIDGE_STEP_M = 8
_BOULEVARD_PAVEMENT = 1.6
_ON_DUAL_M = 4.0
_DOWN_TO_THE_GRADE_M = 14.0


def inner_streets(site: Site, quarter: Quarter, edges: Sequence[Edge]) -> list[Street]:
    return [street for edge in edges for street in _as_streets(site, quarter, edge.points, edge.street_class)]


def main_streets(
    site: Site, quarter: Quarter, road: MainRoad, junctions: Collection[Node], near: Geometry | None = None
) -> list[Street]:
    """The paved parts of one of a quarter's main roads, split at `junctions`, slip roads and roundabouts.

    With `near`, only the stretches that touch that.
    """
    nodes = {*quarter.works.nodes, *((each.middle.x, each.middle.y) for each in quarter.roundabouts)}
    is_cut = np.array([(x, y) in junctions or (x, y) in nodes for x, y in road.points.tolist()])
    is_cut[[0, -1]] = True
    is_cut[1:-1] |= np.diff(road.paved)
    cuts = np.flatnonzero(is_cut).tolist()
    stretches = [road.points[a : b + 1] for a, b in zip(cuts, cuts[1:], strict=False) if road.paved[a]]
    if near is not None:
        stretches = [points for points in stretches if near.intersects(line_through(points))]
    return [
        each for points in stretches for each in _as_streets(site, quarter, points, road.street_class, is_main=True)
    ]


def _as_streets(
    site: Site, quarter: Quarter, points: Floats, street_class: str, *, is_main: bool = False
) -> list[Street]:
    """One street, or several where it crosses water or a route. A main road gains no vertices."""
    style = site.first.definition if is_main else site.paint.style_at(points.mean(axis=0))
    if is_main and quarter.demoted.intersects(shapely.Point(points.mean(axis=0))):
        street_class = MINOR
    section = style.streets.section(street_class)
    street = Street(line_through(points), street_class, section.carriageway_m, section.pavement_m)
    if street_class == MINOR and not is_main:
        return [street]
    for dual in quarter.duals if street_class != MINOR else ():
        if shapely.dwithin(dual.line, street.line.interpolate([0.2, 0.5, 0.8], normalized=True), _ON_DUAL_M).all():
            street = replace(
                street,
                width_m=dual.width_m,
                median_m=dual.median_m,
                pavement_m=_wide_pavement_m(dual, section.pavement_m),
            )
    fine = points if is_main else shapely.get_coordinates(street.line.segmentize(_BRIDGE_STEP_M))
    lifts_m = quarter.works.lifts_m(fine)
    is_aloft = (site.land.shore_m(fine) < BANK_M / 2) | quarter.works.is_spanned(fine)
    spans = is_aloft[:-1] | is_aloft[1:]
    if not (spans.any() or lifts_m.any()):
        return [street]
    cuts = [0, *(np.flatnonzero(np.diff(spans)) + 1).tolist(), len(spans)]
    return [
        replace(street, line=with_lifts(fine[a : b + 1], lifts_m[a : b + 1]), bridge=bool(spans[a]))
        for a, b in zip(cuts, cuts[1:], strict=False)
    ]


def _wide_pavement_m(dual: Dual, usual_m: float) -> float:
    """A boulevard has room for trees and for tables."""
    return round(max(min(_BOULEVARD_PAVEMENT * usual_m, WIDEST_REACH_M - dual.width_m / 2), usual_m), 1)


def meeting_lifts(streets: Sequence[Street], arterials: Sequence[Street]) -> list[Street]:
    """With each minor street ramped to the level of any lifted arterial that it ends on."""
    lifted = [street.line for street in arterials if street.line.has_z]
    lift_at = {end_of(line, end): lifts_of(line)[end] for line in lifted for end in (0, -1)}

    def ramped(street: Street) -> Street:
        first_m, last_m = (lift_at.get(end_of(street.line, end), 0.0) for end in (0, -1))
        if street.street_class != MINOR or not (first_m or last_m):
            return street
        points = shapely.get_coordinates(street.line.segmentize(_DOWN_TO_THE_GRADE_M / 2))
        along_m = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        ramp_m = min(max(_DOWN_TO_THE_GRADE_M, 16 * abs(first_m), 16 * abs(last_m)), along_m[-1])
        lifts_m = np.interp(along_m, (0, ramp_m), (first_m, 0))
        lifts_m += np.interp(along_m[-1] - along_m, (0, ramp_m), (last_m, 0))
        return replace(street, line=with_lifts(points, lifts_m.round(2)))

    return [ramped(street) for street in streets]
