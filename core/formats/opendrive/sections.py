"""Cross-sections in OpenDRIVE, whose lanes are numbered outwards from a line between the two directions."""

from __future__ import annotations

import xml.etree.ElementTree as ET

from ...lanes.model import FORWARD, KERB_M, Band, Connection, CrossSection
from ..xml_output import child
from .reference_lines import linear

_LANE_TYPES = {"cycle": "biking", "pavement": "sidewalk", "verge": "border"}
"""The other kinds of band have OpenDRIVE's own names."""
_MARK_TYPES = {"solid": "solid", "dashed": "broken", "double": "solid solid"}
_MARK_M = 0.14
_SAME_OFFSET_M = 1e-6


def lane_id(section: CrossSection, band: Band) -> int:
    """Negative to the right of the dividing line, and positive to its left."""
    steps = section.bands.index(band) - _first_on_left(section)
    return steps + 1 if steps >= 0 else steps


def _first_on_left(section: CrossSection) -> int:
    """The dividing line is the offside edge of the lanes that run forward."""
    offside = section.bands.index(section.lanes(FORWARD)[-1])
    return offside if section.keeps_left else offside + 1


def add_section(road: ET.Element, section: CrossSection, *, has_kerbed_median: bool) -> None:
    dividing_m = [*(band.right_m for band in section.bands), section.bands[-1].left_m][_first_on_left(section)]
    sides = _sides(
        road, linear(dividing_m), {"left" if lane_id(section, band) > 0 else "right" for band in section.bands}
    )
    _add_mark(child(sides["center"], "lane", id=0, type="none"), section, dividing_m)
    for band in reversed(section.bands):
        number = lane_id(section, band)
        kind = _LANE_TYPES.get(band.kind, band.kind)
        lane = child(sides["left" if number > 0 else "right"], "lane", id=number, type=kind, level="false")
        child(lane, "width", sOffset=0, **linear(band.width_m))
        _add_mark(lane, section, band.left_m if number > 0 else band.right_m)
        if band.kind in ("pavement", "verge") or (band.kind == "median" and has_kerbed_median):
            child(lane, "height", sOffset=0, inner=KERB_M, outer=KERB_M)


def add_turning_lane(road: ET.Element, way: Connection) -> None:
    """The one lane of a connecting road, centred on its reference line."""
    first, last = way.mouths
    before = first.arriving[way.from_lane]
    after = last.leaving[way.to_lane]
    number = turning_lane_id(way)
    widening = (after.width_m - before.width_m) / way.curve.length_m
    side = "left" if number > 0 else "right"
    sides = _sides(road, linear(-number * before.width_m / 2, -number * widening / 2), {side})
    child(sides["center"], "lane", id=0, type="none")
    lane = child(sides[side], "lane", id=number, type="driving", level="false")
    link = child(lane, "link")
    child(link, "predecessor", id=lane_id(first.road.section, before))
    child(link, "successor", id=lane_id(last.road.section, after))
    child(lane, "width", sOffset=0, **linear(before.width_m, widening))


def turning_lane_id(way: Connection) -> int:
    return 1 if way.mouths[0].road.section.keeps_left else -1


def _sides(road: ET.Element, offset: dict[str, float], used: set[str]) -> dict[str, ET.Element]:
    lanes = child(road, "lanes")
    child(lanes, "laneOffset", s=0, **offset)
    section = child(lanes, "laneSection", s=0)
    return {side: child(section, side) for side in ("left", "center", "right") if side in {*used, "center"}}


def _add_mark(lane: ET.Element, section: CrossSection, offset_m: float) -> None:
    for line in section.lines:
        if abs(line.offset_m - offset_m) < _SAME_OFFSET_M:
            change = "both" if line.pattern == "dashed" else "none"
            kind = _MARK_TYPES[line.pattern]
            child(lane, "roadMark", sOffset=0, type=kind, color=line.colour, width=_MARK_M, laneChange=change)
