"""The roads round a sector, and where its streets may meet them.

A main road is met only on its vertices, since the quarter beyond knows nothing of this one. An arterial between two
sectors is met anywhere, but a street that would just miss a junction ends on it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats
from ..site.main_roads import MainRoad
from ..world.street_graph import MAIN_ROAD, SHARED_ROAD, UNPAVED_BORDER, Edge, Node, arms_at, move_nodes
from .cleanup import JUNCTION_GAP_M

_ON_THE_LINE_M = 0.1


def border_edges(road: MainRoad) -> list[Edge]:
    """A main road, in stretches that are all paved or all not."""
    cuts = [0, *(np.flatnonzero(np.diff(road.paved)) + 1).tolist(), len(road.paved)]
    return [
        Edge(road.points[a : b + 1], MAIN_ROAD if road.paved[a] else UNPAVED_BORDER)
        for a, b in zip(cuts, cuts[1:], strict=False)
    ]


def meet_border(edges: list[Edge], border: list[Edge]) -> tuple[list[Edge], list[Edge]]:
    """The inner ones of `edges` with their ends where they may meet the `border`, and the border split there."""
    main = [edge for edge in border if edge.street_class != SHARED_ROAD]
    shared = [edge for edge in border if edge.street_class == SHARED_ROAD]
    vertices = np.concatenate([np.zeros((0, 2)), *(edge.points for edge in main)])
    junctions = list(arms_at(shared))
    moves: dict[Node, Node] = {}
    for node, arms in arms_at(edges).items():
        classes = {edges[k].street_class for k, _ in arms}
        if classes & {MAIN_ROAD, UNPAVED_BORDER}:
            moves[node] = _nearest(vertices, node)
        elif SHARED_ROAD in classes:
            junction = _nearest(np.array(junctions), node)
            if abs(complex(*junction) - complex(*node)) < JUNCTION_GAP_M:
                moves[node] = junction
            else:
                junctions.append(node)
    moves = {node: target for node, target in moves.items() if target != node}
    return move_nodes([edge for edge in edges if not edge.is_border], moves), main + split_at(shared, junctions)


def _nearest(points: Floats, node: Node) -> Node:
    x, y = points[np.square(points - node).sum(axis=1).argmin()].tolist()
    return x, y


def split_at(edges: list[Edge], nodes: Collection[Node]) -> list[Edge]:
    """Each edge, cut at those of `nodes` that lie on it."""
    if not nodes:
        return edges
    places = np.array(sorted(nodes))
    points = np.asarray(shapely.points(places))
    pieces = []
    for edge in edges:
        along_m = np.append(0, np.cumsum(np.hypot(*np.diff(edge.points, axis=0).T)))
        is_on = shapely.dwithin(edge.line, points, _ON_THE_LINE_M)
        stations_m = shapely.line_locate_point(edge.line, points[is_on])
        cuts = sorted(zip(stations_m.tolist(), places[is_on].tolist(), strict=True))
        stops = [(0.0, edge.points[0])]
        for station_m, place in cuts:
            if stops[-1][0] + _ON_THE_LINE_M < station_m < along_m[-1] - _ON_THE_LINE_M:
                stops.append((station_m, place))
        stops.append((along_m[-1], edge.points[-1]))
        for (from_m, start), (to_m, end) in zip(stops, stops[1:], strict=False):
            between = edge.points[(along_m > from_m + _ON_THE_LINE_M) & (along_m < to_m - _ON_THE_LINE_M)]
            pieces.append(replace(edge, points=np.vstack([start, between, end])))
    return pieces
