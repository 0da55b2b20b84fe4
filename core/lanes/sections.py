"""Share a street's width among its lanes.

The least number of driving lanes comes first. Then what the style asks for is added while it fits: a median, cycle
lanes and parking. More driving lanes take the rest, and what they leave is shoulder.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..world.chunk import Street
from ..world.style import PARKING_SIDES, StreetStyle
from ..world.vocabulary import HIGHWAY_CLASSES
from .model import BACKWARD, FORWARD, Band, BandKind, CrossSection, PaintedLine

PARKING_M = 2.0
_LEAST_LANE_M = 2.75
_LEAST_UNMARKED_LANE_M = 2.0
"""On a residential street, where cars slow down to pass each other."""
_LANE_SLACK_M = 0.5
"""A lane grows by this much beyond the style's width before a shoulder is left."""
_RING_LANE_M = 4.0
_HIGHWAY_LANE_M = 3.65
_LEAST_HIGHWAY_LANE_M = 3.25
_HARD_STRIP_M = 0.7
_LEAST_SHOULDER_M = 0.2
_LEAST_PAVEMENT_M = 1.2
_ROUNDING_M = 1e-6


class _Strip(NamedTuple):
    kind: BandKind
    width_m: float
    flow: int = 0


def cross_section(street: Street, style: StreetStyle) -> CrossSection:
    is_highway = street.street_class in HIGHWAY_CLASSES
    roadside = [_Strip("verge", street.pavement_m)] if is_highway else _roadside(street, style)
    carriageway = _highway(street) if is_highway else _street(street, style)
    strips = [strip for strip in (*roadside[::-1], *carriageway, *roadside) if strip.width_m > _ROUNDING_M]
    keeps_left = style.drives_on == "left"

    bands = []
    right_m = -street.width_m / 2 - street.pavement_m
    for kind, width_m, flow in strips[::-1] if keeps_left else strips:
        bands.append(Band(kind, right_m, right_m + width_m, flow))
        right_m += width_m
    return CrossSection(tuple(bands), tuple(_painted_lines(bands, street, style)), keeps_left)


def _roadside(street: Street, style: StreetStyle) -> list[_Strip]:
    """From the kerb outwards."""
    verge_m = style.section(street.street_class).verge_m
    if street.bridge or street.tunnel or street.pavement_m - verge_m < _LEAST_PAVEMENT_M - _ROUNDING_M:
        verge_m = 0.0
    return [_Strip("verge", verge_m), _Strip("pavement", street.pavement_m - verge_m)]


def _driving(street: Street, lanes: int, lane_m: float, median_m: float = 0.0) -> list[_Strip]:
    """Here and below, strips run from the nearside kerb of forward traffic to the other kerb."""
    backward = 0 if street.oneway else lanes // 2
    forward = [_Strip("driving", lane_m, FORWARD)] * (lanes - backward)
    return [*forward, _Strip("median", median_m), *[_Strip("driving", lane_m, BACKWARD)] * backward]


def _highway(street: Street) -> list[_Strip]:
    fitting = int((street.width_m - 2 * _HARD_STRIP_M) / _LEAST_HIGHWAY_LANE_M)
    lanes = max(street.lanes or fitting, 1 if street.oneway else 2)
    lane_m = min(_HIGHWAY_LANE_M, (street.width_m - 2 * _LEAST_SHOULDER_M) / lanes)
    spare_m = street.width_m - lanes * lane_m
    offside_m = min(_HARD_STRIP_M, spare_m / 2) if street.oneway else spare_m / 2
    return [_Strip("shoulder", spare_m - offside_m), *_driving(street, lanes, lane_m), _Strip("shoulder", offside_m)]


def _street(street: Street, style: StreetStyle) -> list[_Strip]:
    if street.pedestrian:
        return _driving(street, 1 if street.oneway else 2, street.width_m / (1 if street.oneway else 2))
    if street.roundabout:
        lanes = max(street.lanes or int(street.width_m / _RING_LANE_M), 1 if street.oneway else 2)
        return _driving(street, lanes, street.width_m / lanes)
    section = style.section(street.street_class)
    ways = 1 if street.oneway else 2
    is_minor = street.street_class == "residential"
    lanes = max(street.lanes, ways)
    least_m = _LEAST_UNMARKED_LANE_M if is_minor and ways == lanes == 2 else _LEAST_LANE_M

    spare_m = street.width_m - lanes * least_m + _ROUNDING_M
    median_m = street.median_m or (section.median_m if ways == 2 and section.median_m <= spare_m else 0.0)
    spare_m -= median_m
    cycle_m = section.cycle_lane_m if ways * section.cycle_lane_m <= spare_m else 0.0
    spare_m -= ways * cycle_m
    parking = max(min(PARKING_SIDES.index(section.parking), int(spare_m / PARKING_M)), 0)

    driving_m = street.width_m - median_m - ways * cycle_m - parking * PARKING_M
    if not street.lanes and not is_minor:
        lanes = max(ways * int(driving_m / _LEAST_LANE_M / ways + _ROUNDING_M), ways)
    lane_m = driving_m / lanes
    if lane_m > style.lane_m + _LANE_SLACK_M:
        lane_m = style.lane_m
    shoulder_m = (driving_m - lanes * lane_m) / 2

    # Nobody parks on a bridge or in a tunnel, but the driving lanes must run straight on to it.
    parked: BandKind = "shoulder" if street.bridge or street.tunnel else "parking"

    def kerbside(flow: int, *, has_parking: bool, has_cycle_lane: bool) -> list[_Strip]:
        outermost = _Strip(parked, PARKING_M + shoulder_m, flow) if has_parking else _Strip("shoulder", shoulder_m)
        return [outermost, _Strip("cycle", cycle_m * has_cycle_lane, flow)]

    near = kerbside(FORWARD, has_parking=parking > 0, has_cycle_lane=True)
    far = kerbside(FORWARD if street.oneway else BACKWARD, has_parking=parking > 1, has_cycle_lane=ways == 2)
    return [*near, *_driving(street, lanes, lane_m, median_m), *far[::-1]]


def _painted_lines(bands: list[Band], street: Street, style: StreetStyle) -> Iterator[PaintedLine]:
    lanes = sum(band.kind == "driving" for band in bands)
    is_minor = street.street_class == "residential"
    for right, left in pairwise(bands):
        kinds = {right.kind, left.kind}
        if kinds == {"driving"} and right.flow == left.flow:
            yield PaintedLine(right.left_m, "dashed", "white")
        elif kinds == {"driving"} and (lanes > 2 or not is_minor):
            is_double = lanes > 2 or style.centre_line == "yellow"
            yield PaintedLine(right.left_m, "double" if is_double else "dashed", style.centre_line)
        elif kinds == {"driving", "median"} and not street.median_m:
            yield PaintedLine(right.left_m, "solid", style.centre_line)
        elif kinds == {"driving", "cycle"}:
            yield PaintedLine(right.left_m, "solid", "white")
        elif kinds == {"driving", "shoulder"} and not is_minor:
            is_offside = street.oneway and (left.kind == "shoulder") == (style.drives_on == "right")
            yield PaintedLine(right.left_m, "solid", style.centre_line if is_offside else "white")
