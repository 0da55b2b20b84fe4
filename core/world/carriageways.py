"""Streets as a map has them: a dual road is two one-way lines, which draw together at its ends."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats, as_complex, as_points
from ..geometry import end_of, lifts_of, with_lifts
from ..raster import smoothstep
from .chunk import Street
from .street_graph import Arm, Edge, Node, arms_at

_TAPER_M = 30.0
_STEP_M = 7.5
_STRAIGHT_ON_RAD = np.radians(35)
_AT_END_M = 0.05


def as_carriageways(streets: Sequence[Street], *, keeps_left: bool) -> list[Street]:
    """A side street ends on the carriageway that it comes to first, unless it goes on across."""
    duals = [street for street in streets if street.median_m]
    if not duals:
        return list(streets)
    edges = [Edge(shapely.get_coordinates(street.line)) for street in duals]
    onward = _onward_headings(edges, [_offset_m(dual) for dual in duals])
    at_node: dict[Node, list[int]] = defaultdict(list)
    lines = [street for street in streets if not street.median_m]
    for number, street in enumerate(lines):
        for end in (0, -1):
            at_node[end_of(street.line, end)].append(number)
    for number, dual in enumerate(duals):
        headings = [onward.get((number, end)) for end in (0, -1)]
        for carriageway in _carriageways(dual, headings, keeps_left=keeps_left):
            for node in edges[number].ends:
                at_node[node].append(len(lines))
            lines.append(carriageway)
    through = {edges[number].ends[end]: _offset_m(duals[number]) for number, end in onward}
    return _noded(lines, {node: at_node[node] for node in through}, through)


def _offset_m(dual: Street) -> float:
    return (dual.width_m + dual.median_m) / 4


def _onward_headings(edges: list[Edge], offsets_m: list[float]) -> dict[Arm, complex]:
    """For each end where a dual road goes straight on, the direction that both its parts share, leaving the node.

    Its length is the offset of their carriageways there.
    """
    onward: dict[Arm, complex] = {}
    for arms in arms_at(edges).values():
        for first in arms:
            for second in arms:
                out, back = (edges[number].heading(end, 5.0) for number, end in (first, second))
                if abs(np.angle(-out / back)) < _STRAIGHT_ON_RAD and not {first, second} & onward.keys():
                    onward[first] = (out - back) / abs(out - back) * min(offsets_m[first[0]], offsets_m[second[0]])
                    onward[second] = -onward[first]
    return onward


def _carriageways(dual: Street, onward: list[complex | None], *, keeps_left: bool) -> Iterator[Street]:
    fine = dual.line.segmentize(_STEP_M)
    places = as_complex(shapely.get_coordinates(fine))
    along_m = np.append(0, np.cumsum(np.abs(np.diff(places))))
    headings = np.gradient(places)
    headings /= np.abs(headings)
    offsets_m = np.full(len(places), _offset_m(dual))
    for heading, from_end_m in zip(onward, (along_m, along_m[-1] - along_m), strict=True):
        taper_m = min(_TAPER_M, along_m[-1])
        least_share = 0.0 if heading is None else abs(heading) / _offset_m(dual)
        offsets_m *= least_share + (1 - least_share) * (2 * smoothstep(from_end_m, -taper_m, taper_m) - 1)
    spreads = headings * offsets_m
    for end, way, heading in zip((0, -1), (1, -1), onward, strict=True):
        spreads[end] = way * (heading or 0)
    for side in (1, -1):
        line = with_lifts(as_points(places + 1j * side * spreads), lifts_of(fine))
        line = line if (side == 1) == keeps_left else line.reverse()
        yield replace(dual, line=line, width_m=(dual.width_m - dual.median_m) / 2, median_m=0.0, oneway=True)


def _noded(lines: list[Street], at_node: dict[Node, list[int]], offsets_m: dict[Node, float]) -> list[Street]:
    """Split the lines that met at each node where they now cross, and drop the ends that are left in a median."""
    cuts: dict[int, list[Floats]] = defaultdict(list)
    for node, numbers in at_node.items():
        around = shapely.Point(node).buffer(4 * offsets_m[node], quad_segs=2)
        ends = np.array([end_of(lines[number].line, end) for number in numbers for end in (0, -1)])
        for position, first in enumerate(numbers):
            for second in numbers[:position]:
                for point in shapely.get_coordinates(lines[first].line & lines[second].line & around):
                    gaps_m = np.hypot(*(ends - point).T)
                    shared = ends[gaps_m.argmin()] if gaps_m.min() < 2 * _AT_END_M else point
                    cuts[first].append(shared)
                    cuts[second].append(shared)
    pieces = [piece for number, street in enumerate(lines) for piece in _split(street, cuts[number])]
    degree = Counter(end_of(piece.line, end) for piece in pieces for end in (0, -1))
    in_median = {node for node in at_node if degree[node] == 1}
    return [each for each in pieces if in_median.isdisjoint((end_of(each.line, 0), end_of(each.line, -1)))]


def _split(street: Street, points: list[Floats]) -> list[Street]:
    if not points:
        return [street]
    vertices = shapely.get_coordinates(street.line)
    along_m = np.append(0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T)))
    cuts = {round(street.line.project(shapely.Point(point)), 3): point for point in points}
    inner = sorted(at_m for at_m in cuts if _AT_END_M < at_m < along_m[-1] - _AT_END_M)
    stops = [(0.0, vertices[0]), *((at_m, cuts[at_m]) for at_m in inner), (along_m[-1], vertices[-1])]
    pieces = []
    for (start_m, start), (end_m, end) in zip(stops, stops[1:], strict=False):
        is_between = (along_m > start_m + _AT_END_M) & (along_m < end_m - _AT_END_M)
        lifts_m = np.interp([start_m, *along_m[is_between], end_m], along_m, lifts_of(street.line))
        pieces.append(replace(street, line=with_lifts(np.vstack([start, vertices[is_between], end]), lifts_m)))
    return pieces
