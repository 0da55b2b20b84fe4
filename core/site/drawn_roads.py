"""Fit drawn arterials, and the road round each keep-out area, into a quarter.

1. A main road stops at a keep-out area, on its last vertex outside. So it does at an obstacle or a painted park, which
   then gets a road around it too.
2. A drawn road gives way where it would run right beside a main road, and the quarter's own arterials where they
   would run beside a drawn one. An end that just misses another road is carried on to it.
3. A drawn road meets a main road on a vertex, so that it lines up with its other half in the next quarter.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry, lines_in, mitred, polygons_in, union_of
from ..raster import runs_of
from .land import Land
from .main_roads import MainRoad, bridgeable, stretches_of
from .paint import RING_CLASS, Arterial, Paint
from .quarter import Quarter

_STEP_M = 8.0
_BESIDE_MAIN_M = 22.0
_BESIDE_DRAWN_M = 55.0
_SIDE_BY_SIDE = 5.0
"""Two roads run beside each other if they are near for this many times their distance."""
_NEAR_MISS_M = 45.0
_TO_VERTEX_M = 40.0
_OVERSHOOT_M = 0.5
_LONGEST_RING_BRIDGE_M = 150.0


def with_drawn_roads(quarter: Quarter, paint: Paint, land: Land, more: list[Arterial]) -> Quarter:
    """`more` arterials are treated as if they were drawn."""
    area = quarter.outline.buffer(300)
    arterials = [(line, rank) for line, rank in paint.arterials + more if area.intersects(line)]
    obstacles = _in_the_way(paint.obstacles, quarter, arterials, paint.ring_m)
    bare = paint.ringed if obstacles.is_empty else paint.ringed | obstacles
    parks = _in_the_way(paint.of_use("park", "cemetery"), quarter, [], paint.ring_m / 2)
    ringed = bare if parks.is_empty else bare | parks
    if not arterials and not ringed.intersects(area):
        return quarter
    roads = [_stopped(road, ringed) for road in quarter.main_roads]
    main = shapely.MultiLineString([stretch for road in roads for stretch in road.paved_lines()])
    kept_out = ringed.buffer(-_OVERSHOOT_M)
    rings = [line for ring in lines_in(ringed.boundary) if area.intersects(ring) for line in _on_land(ring, land)]

    drawn = [(piece, rank) for line, rank in arterials for piece in _apart(line, main, _BESIDE_MAIN_M)]
    drawn = _outside(_joined_up(drawn, [main, *rings]), bare.buffer(-_OVERSHOOT_M))
    drawn += [(ring, RING_CLASS) for ring in rings]

    vertices = np.concatenate([road.points for road in roads])
    vertices = vertices[~shapely.intersects_xy(ringed, vertices[:, 0], vertices[:, 1])]
    within = [(piece, rank) for line, rank in drawn for piece in _within(line, quarter.outline, vertices)]
    drawn_lines = shapely.MultiLineString([line for line, _ in within])
    own = [(piece, rank) for line, rank in quarter.arterials for piece in _apart(line, drawn_lines, _BESIDE_DRAWN_M)]
    return replace(quarter, main_roads=roads, arterials=_outside(own, kept_out), drawn=within)


def _in_the_way(areas: Geometry, quarter: Quarter, drawn: list[Arterial], ring_m: float) -> Geometry:
    """Those that a main road, an arterial or one of the `drawn` would cross, out to a road around each."""
    if areas.is_empty:
        return areas
    main = (line for road in quarter.main_roads for line in road.paved_lines())
    roads = union_of([*main, *(line for line, _ in (*quarter.arterials, *drawn))])
    parts = (shapely.Polygon(part.exterior) for part in polygons_in(areas) if part.dwithin(roads, ring_m))
    return union_of(mitred(part, 2 * ring_m, limit=1.5).simplify(1) for part in parts)


def _joined_up(arterials: list[Arterial], others: Sequence[Geometry]) -> list[Arterial]:
    """With each end that just misses another of them, or one of `others`, carried on to it."""
    lines = [line for line, _ in arterials]
    return [
        (_reaching(line, [*others, *lines[:number], *lines[number + 1 :]], _NEAR_MISS_M), rank)
        for number, (line, rank) in enumerate(arterials)
    ]


def _outside(arterials: list[Arterial], area: Geometry) -> list[Arterial]:
    return [(piece, rank) for line, rank in arterials for piece in lines_in(line - area)]


def _stopped(road: MainRoad, ringed: Geometry) -> MainRoad:
    return replace(road, paved=road.paved & ~shapely.intersects(ringed, road.steps()))


def _on_land(ring: shapely.LineString, land: Land) -> list[shapely.LineString]:
    points = shapely.get_coordinates(ring.segmentize(_STEP_M))
    usable = bridgeable(land.shore_m(points), _STEP_M, _LONGEST_RING_BRIDGE_M)
    return stretches_of(points, usable, least_points=4)


def _apart(line: shapely.LineString, others: Geometry, within_m: float) -> list[shapely.LineString]:
    """The line, less the stretches that run beside `others`. It joins them where it is cut."""
    points = shapely.get_coordinates(line.segmentize(_STEP_M))
    kept = np.ones(len(points), bool)
    for run in runs_of(np.asarray(shapely.dwithin(others, shapely.points(points), within_m))):
        kept[run] = len(run) * _STEP_M < _SIDE_BY_SIDE * within_m
    if kept.all():
        return [line]
    pieces = stretches_of(points, kept, least_points=5)
    return [_reaching(piece, [others], within_m + 2 * _STEP_M) for piece in pieces]


def _reaching(line: shapely.LineString, others: Sequence[Geometry], within_m: float) -> shapely.LineString:
    """With each end carried on to a road near it."""
    points = shapely.get_coordinates(line)
    if not line.is_closed:
        points = _with_last_reaching(points, others, within_m)
        points = _with_last_reaching(points[::-1], others, within_m)[::-1]
    return shapely.LineString(points)


def _with_last_reaching(points: Floats, others: Sequence[Geometry], within_m: float) -> Floats:
    roads = shapely.GeometryCollection(others)
    end = shapely.Point(points[-1])
    gap_m = 0.0 if roads.is_empty else roads.distance(end)
    if not 0 < gap_m < within_m:
        return points
    has_just_crossed = any((shapely.LineString(points) & other).dwithin(end, 2 * within_m) for other in others)
    if has_just_crossed:
        return points
    target = shapely.get_coordinates(shapely.shortest_line(end, roads))[1]
    return np.vstack([points, target + (target - points[-1]) * _OVERSHOOT_M / gap_m])


def _within(line: shapely.LineString, outline: shapely.Polygon, vertices: Floats) -> list[shapely.LineString]:
    """The parts of a line in a quarter. An end on its outline moves to the nearest of the main roads' `vertices`."""
    pieces = []
    for piece in lines_in(shapely.line_merge(shapely.MultiLineString(lines_in(line & outline)))):
        points = shapely.get_coordinates(piece)
        for end in (0, -1):
            gaps_m = np.hypot(*(vertices - points[end]).T)
            if (
                len(vertices)
                and gaps_m.min() < _TO_VERTEX_M
                and outline.exterior.dwithin(shapely.Point(points[end]), 1e-4)
            ):
                points[end] = vertices[gaps_m.argmin()]
        moved = shapely.LineString(points)
        if moved.length > 1:
            pieces.append(moved)
    return pieces
