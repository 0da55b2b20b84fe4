"""Road markings, from the lanes: lines along roads and through junctions, stop lines, crossings and arrows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import shapely

from ..arrays import Complexes
from ..lanes.curves import Pose, following, heading_of
from ..lanes.model import (
    BACKWARD,
    FORWARD,
    Arm,
    Connection,
    Junction,
    LaneNetwork,
    LevelCrossing,
    PaintedLine,
    Road,
    Turn,
)
from ..world.streetscape import Streetscape
from .arrows import ARROW_M, arrow
from .formations import lanes_path_of
from .ground import Ground
from .mesh import MeshBuilder, rectangles
from .paint import Paint
from .paths import Path
from .roads import Roads, is_arterial
from .roadside import LEFT, RIGHT, parking_on
from .sweeps import pairs

_LINE_M = 0.14
_STREET_DASHES_M = (3.0, 8.0)
_HIGHWAY_DASHES_M = (4.0, 12.0)
_GUIDING_DASHES_M = (1.5, 3.0)
"""The length of a dash, and the distance from one to the next."""
_PIECE_M = 4
_SAME_LINE_M = 0.9
_STOP_LINE_M = 0.35
_GIVE_WAY_DASHES_M = (0.6, 0.95)
_ZEBRA_BAR_M = 0.5
_ARROWS_FROM_MOUTH_M = (7.0, 27.0)
_THROUGH_KINDS = ("joint", "fork", "priority", "roundabout")
"""The kinds of junction that a road's lines carry on through."""


def mark_roads(builder: MeshBuilder, ground: Ground, roads: Roads, bays: Complexes) -> None:
    """`bays` are more white lines (count, 4), such as those of car parks."""
    streetscape = ground.chunk.style_of().streetscape
    key = (roads.network.roads, streetscape.kerb_lines)
    paint = Paint()
    paint.add(bays, 0)
    paint.extend(ground.chunk.memory.recall("markings", key, lambda: _markings(roads.network, streetscape)))
    paint.lay(builder, ground)


def _markings(network: LaneNetwork, streetscape: Streetscape) -> Paint:
    paint = Paint()
    for road in (road for road in network.roads if not road.street.pedestrian):
        path = lanes_path_of(road)
        for line in road.section.lines:
            _add_line(paint, path, line, _dashes_of(road))
        _add_kerb_lines(paint, path, road, streetscape)
    for junction in network.junctions:
        if junction.kind in _THROUGH_KINDS:
            _carry_lines_through(paint, junction)
        for number, arm in enumerate(junction.arms):
            _add_stop_line(paint, arm)
            _add_zebra(paint, arm)
            _add_arrows(paint, arm, junction.arrows(number))
    for crossing in network.level_crossings:
        _add_lines_at_tracks(paint, crossing)
    return paint


def _add_kerb_lines(paint: Paint, path: Path, road: Road, streetscape: Streetscape) -> None:
    """The white edge of a lane, or yellow lines where nobody may park."""
    street = road.street
    if street.is_highway or street.roundabout or not road.in_town:
        return
    for side in (RIGHT, LEFT):
        if streetscape.kerb_lines == "white" and not is_arterial(street):
            _add_line(paint, path, PaintedLine(side * (street.width_m / 2 - 0.15), "solid", "white"), _STREET_DASHES_M)
        elif streetscape.kerb_lines == "yellow" and parking_on(road, side) is None:
            for from_kerb_m in (0.36, 0.53):
                line = PaintedLine(side * (street.width_m / 2 - from_kerb_m), "solid", "yellow")
                _add_line(paint, path, line, _STREET_DASHES_M, width_m=0.08)


def _dashes_of(road: Road) -> tuple[float, float]:
    if road.street.roundabout:
        return _GUIDING_DASHES_M
    return _HIGHWAY_DASHES_M if road.street.is_highway else _STREET_DASHES_M


def _add_line(
    paint: Paint, path: Path, line: PaintedLine, dashes_m: tuple[float, float], width_m: float = _LINE_M
) -> None:
    if line.pattern == "dashed":
        length_m, spacing_m = dashes_m
        along_m = path.stations_m(spacing_m, 0, path.length_m)
        places, headings = path.frames(along_m)
        dashes = rectangles(places + 1j * headings * line.offset_m, headings, length_m, _LINE_M)
        paint.add(dashes, path.lifts_at(along_m), line.colour)
        return
    fine = path.subdivided(_PIECE_M)
    for apart_m in (-_LINE_M, _LINE_M) if line.pattern == "double" else (0,):
        right, left = (
            pairs(fine.places + fine.lefts * (line.offset_m + apart_m + by_m)) for by_m in (-width_m / 2, width_m / 2)
        )
        paint.add(np.concatenate([right, left[:, ::-1]], axis=1), pairs(fine.lifts_m).mean(axis=1), line.colour)


def _carry_lines_through(paint: Paint, junction: Junction) -> None:
    """Along the road that has the right of way. Its edge line is dashed where another road opens off it."""
    joined = set()
    for way in junction.connections:
        first, last = way.mouths
        is_branch = junction.kind == "fork" and first.road.street.street_class != last.road.street.street_class
        has_zebra = any(arm.crossing and arm.crossing.marked for arm in way.mouths)
        is_through = way.turn == "straight" and first.control == "free" and not has_zebra
        if not (is_through or is_branch) or frozenset(way.mouths) in joined:
            continue
        joined.add(frozenset(way.mouths))
        for before, after in _matching_lines(way):
            path = _between(way, before, after)
            line = replace(before, offset_m=0.0)
            if _is_driven_over(path, junction):
                if not is_branch:
                    _add_line(paint, path, replace(line, pattern="dashed"), _GUIDING_DASHES_M)
            elif not (is_branch and line.pattern == "dashed"):
                _add_line(paint, path, line, _dashes_of(first.road))


def _matching_lines(way: Connection) -> Iterator[tuple[PaintedLine, PaintedLine]]:
    """Pairs that lie equally far from a connection's lanes, on the road that it leaves and the one that it joins."""
    first, last = way.mouths
    for before, after in product(first.road.section.lines, last.road.section.lines):
        before_m = -first.outward * (before.offset_m - first.arriving[way.from_lane].middle_m)
        after_m = last.outward * (after.offset_m - last.leaving[way.to_lane].middle_m)
        if abs(before_m - after_m) < _SAME_LINE_M and before.pattern == after.pattern:
            yield before, after


def _between(way: Connection, before: PaintedLine, after: PaintedLine) -> Path:
    first, last = way.mouths
    ends = Pose(first.across(before.offset_m), -first.heading), Pose(last.across(after.offset_m), last.heading)
    curve = following(ends)
    along_m = curve.stations()
    places, _ = curve.frames(along_m)
    return Path.through(places, way.profile.at(along_m * way.curve.length_m / curve.length_m))


def _is_driven_over(path: Path, junction: Junction) -> bool:
    if junction.kind == "joint":
        return False
    return bool(shapely.crosses(path.line, [way.curve.line() for way in junction.connections]).any())


def _add_stop_line(paint: Paint, arm: Arm) -> None:
    if arm.stop_line is None:
        return
    start, end = arm.stop_line
    across = heading_of(end - start)
    width_m = abs(end - start)
    if arm.control == "give_way":
        length_m, spacing_m = _GIVE_WAY_DASHES_M
        places = _row((start + end) / 2, across, width_m, spacing_m)
        paint.add(rectangles(places, across, length_m, _STOP_LINE_M), arm.lift_m)
    else:
        paint.add(rectangles((start + end) / 2, across, width_m - 2 * _LINE_M, _STOP_LINE_M), arm.lift_m)


def _add_zebra(paint: Paint, arm: Arm) -> None:
    if arm.crossing and arm.crossing.marked:
        right, left = arm.crossing.ends
        across = heading_of(left - right)
        places = _row((right + left) / 2, across, abs(left - right) - _ZEBRA_BAR_M, 2 * _ZEBRA_BAR_M)
        paint.add(rectangles(places, across, _ZEBRA_BAR_M, arm.crossing.width_m), arm.lift_m)


def _row(middle: complex, heading: complex, length_m: float, spacing_m: float) -> Complexes:
    count = int(length_m / spacing_m)
    return np.asarray(middle + heading * spacing_m * (np.arange(count) - (count - 1) / 2))


def _add_arrows(paint: Paint, arm: Arm, arrows: list[frozenset[Turn]]) -> None:
    road = arm.road
    for from_mouth_m in _ARROWS_FROM_MOUTH_M:
        if not arrows or from_mouth_m + ARROW_M > road.end_m - road.start_m:
            continue
        along_m = arm.along_m + arm.outward * from_mouth_m
        pose = road.centre.pose(along_m)
        for lane, turns in zip(arm.arriving, arrows, strict=True):
            quads = pose.beside(lane.middle_m).place + lane.flow * pose.heading * arrow(turns)
            paint.add(quads, road.profile.at(np.array(along_m)))


def _add_lines_at_tracks(paint: Paint, crossing: LevelCrossing) -> None:
    road = crossing.road
    for flow, along_m in zip((FORWARD, BACKWARD), crossing.stops_m, strict=True):
        pose = road.centre.pose(along_m)
        for lane in road.section.lanes(flow):
            line = rectangles(pose.beside(lane.middle_m).place, pose.heading, _STOP_LINE_M, lane.width_m - _LINE_M)
            paint.add(line, road.profile.at(np.array(along_m)))
