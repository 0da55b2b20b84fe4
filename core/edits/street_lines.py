"""Fit a drawn line into a network of streets: its ends snap to them, and it makes a junction wherever it crosses."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Point
from ..errors import SettingsError, WorldError
from ..geometry import Geometry, end_of, lifts_of, line_through, lines_in, union_of, with_lifts
from ..world.chunk import Street
from ..world.cutting import join_streets
from ..world.street_graph import Edge, components

_LENGTH_RANGE_M = (8.0, 3000.0)
_TO_A_JUNCTION_M = 10.0
_BEYOND_THE_PAVEMENT_M = 6.0
_BEND_FROM_A_JUNCTION_M = 4.0
_ON_THE_LINE_M = 0.02
_LONGEST_OVERLAP = 5.0
"""In widths of the two streets together. They overlap a little at every junction, and more at a sharp one."""


def line_from(points: Sequence[Point]) -> shapely.LineString:
    line = shapely.LineString(np.round(points, 2) if len(points) > 1 else ())
    shortest_m, longest_m = _LENGTH_RANGE_M
    if not shortest_m <= line.length <= longest_m:
        raise SettingsError(f"a street must be from {shortest_m:g} to {longest_m:,g} m long")
    if not line.is_simple:
        raise SettingsError("a street must not cross itself; draw it in two parts")
    return lines_in(line.simplify(0.1))[0]


def fitted(street: Street, others: Sequence[Street]) -> list[Street]:
    """In stretches from junction to junction. `others` are those on the ground, which it may join."""
    points = [(x, y) for x, y in shapely.get_coordinates(street.line).tolist()]
    points[0], points[-1] = (_snapped(points[end], others) for end in (0, -1))
    line = line_through(np.array(points))
    crossings = shapely.get_coordinates(line & union_of(other.line for other in others))
    inner = [_at_junction((x, y), others) or (x, y) for x, y in crossings.tolist()]
    inner = [
        each for each in dict.fromkeys(inner) if min(math.dist(each, points[end]) for end in (0, -1)) > _TO_A_JUNCTION_M
    ]
    stops = [
        (0.0, points[0]),
        *sorted((line.project(shapely.Point(each)), each) for each in inner),
        (line.length, points[-1]),
    ]
    bends = [(line.project(shapely.Point(each)), each) for each in points[1:-1]]
    pieces = []
    for (start_m, start), (end_m, end) in pairwise(stops):
        between = (
            each for at_m, each in bends if start_m + _BEND_FROM_A_JUNCTION_M < at_m < end_m - _BEND_FROM_A_JUNCTION_M
        )
        pieces.append(replace(street, line=line_through(np.array([start, *between, end]))))
    _check_apart(pieces, others)
    return pieces


def _at_junction(place: Point, others: Sequence[Street]) -> Point | None:
    ends = [end_of(other.line, end) for other in others for end in (0, -1)]
    nearest = min(ends, key=lambda end: math.dist(end, place), default=None)
    return nearest if nearest and math.dist(nearest, place) < _TO_A_JUNCTION_M else None


def _snapped(end: Point, others: Sequence[Street]) -> Point:
    point = shapely.Point(end)
    nearest = min(others, key=lambda other: other.line.distance(point) - other.reach_m, default=None)
    if nearest is not None and nearest.line.dwithin(point, nearest.reach_m + _BEYOND_THE_PAVEMENT_M):
        x, y = shapely.get_coordinates(nearest.line.interpolate(nearest.line.project(point)))[0].tolist()
        end = (x, y)
    return _at_junction(end, others) or end


def _check_apart(pieces: Sequence[Street], others: Sequence[Street]) -> None:
    for piece in pieces:
        inner = piece.line - shapely.MultiPoint([end_of(piece.line, 0), end_of(piece.line, -1)]).buffer(0.5)
        for other in (other for other in others if other.line.dwithin(piece.line, other.width_m + piece.width_m)):
            both_m = (other.width_m + piece.width_m) / 2
            overlap_m = (piece.line & other.line.buffer(both_m)).length
            is_twin = overlap_m > max(piece.line.length - 0.1, 2 * both_m)
            if inner.intersects(other.line) or overlap_m > _LONGEST_OVERLAP * 2 * both_m or is_twin:
                x, y = shapely.get_coordinates(shapely.shortest_line(inner, other.line))[0].tolist()
                raise WorldError(
                    f"the street would run along another near {x:.0f},{y:.0f}; keep it clear, or cross more squarely"
                )
        if piece.line.length < 1:
            raise WorldError("the street is too short, since both its ends reach the same junction")


def split_at(streets: Sequence[Street], junctions: Collection[Point]) -> list[Street]:
    """Each junction that lies on one of them becomes the end of its two halves."""
    streets = list(streets)
    for junction in junctions:
        point = shapely.Point(junction)
        streets = [half for street in streets for half in _halves(street, point)]
    return streets


def _halves(street: Street, point: shapely.Point) -> list[Street]:
    line = street.line
    if not line.dwithin(point, _ON_THE_LINE_M) or shapely.MultiPoint([end_of(line, 0), end_of(line, -1)]).dwithin(
        point, _ON_THE_LINE_M
    ):
        return [street]
    points = shapely.get_coordinates(line)
    along_m = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    at_m = line.project(point)
    rows = np.column_stack([points, lifts_of(line)])
    middle = np.array([point.x, point.y, np.interp(at_m, along_m, rows[:, 2])])
    halves = np.vstack([rows[along_m < at_m - 1e-3], middle]), np.vstack([middle, rows[along_m > at_m + 1e-3]])
    return [replace(street, line=with_lifts(half[:, :2], half[:, 2])) for half in halves]


def rejoined(streets: Sequence[Street], nodes: Collection[Point]) -> list[Street]:
    """Two like streets become one at each of the `nodes` where no third is left."""
    streets = list(streets)
    for node in nodes:
        arms = [street for street in streets if node in (end_of(street.line, 0), end_of(street.line, -1))]
        far_ends = Counter(end_of(street.line, end) for street in arms for end in (0, -1))
        if len(arms) == 2 and far_ends[node] == 2 and len(far_ends) == 3:
            streets = [*(street for street in streets if street not in arms), *join_streets(arms)]
    return streets


def cut_off_m(streets: Sequence[Street], edge: Geometry) -> float:
    """The length of those from which no street leads to the `edge`."""
    labels = np.array(components([Edge(shapely.get_coordinates(street.line)) for street in streets]), np.intp)
    lines = np.array([street.line for street in streets], object)
    leads_out = np.bincount(labels, shapely.dwithin(edge, lines, 0.05), 1) > 0
    return float(shapely.length(lines)[~leads_out[labels]].sum())
