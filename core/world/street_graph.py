"""A street graph as a list of edges, and the operations that keep it planar and free of needless nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..geometry import line_through, lines_in

PRECISION_M = 0.01
MINOR = "residential"
MAIN_ROAD = "main road"
"""The class of a quarter's border where it is paved. Edges of this class and the next two never move."""
UNPAVED_BORDER = "unpaved border"
SHARED_ROAD = "shared road"
"""An arterial between two sectors, while the streets of one are traced."""
_CLEARED_PER_METRE_MOVED = 4
_MOST_CLEARED_M = 24

Node = tuple[float, float]
Arm = tuple[int, int]
"""An edge's number, and which of its ends: 0 or -1."""


@dataclass(frozen=True, eq=False)
class Edge:
    points: Floats
    street_class: str = MINOR

    @cached_property
    def line(self) -> shapely.LineString:
        return line_through(self.points)

    @cached_property
    def length_m(self) -> float:
        return float(self.line.length)

    @cached_property
    def ends(self) -> tuple[Node, Node]:
        x0, y0 = self.points[0].tolist()
        x1, y1 = self.points[-1].tolist()
        return (x0, y0), (x1, y1)

    @property
    def is_minor(self) -> bool:
        return self.street_class == MINOR

    @property
    def is_border(self) -> bool:
        return self.street_class in (MAIN_ROAD, UNPAVED_BORDER, SHARED_ROAD)

    @property
    def rank(self) -> int:
        """Which of two edges gives way: the lower. A minor street is -1, an arterial 0 and a border 1."""
        return self.is_border - self.is_minor

    def leaving(self, end: int) -> Floats:
        """The points, starting from `end`."""
        return self.points if end == 0 else self.points[::-1]

    def heading(self, end: int, reach_m: float = 20.0) -> complex:
        """The unit direction in which the edge leaves `end`."""
        reach_m = min(reach_m, self.length_m * (0.5 if self.ends[0] == self.ends[1] else 1))
        ahead = self.line.interpolate(reach_m if end == 0 else self.length_m - reach_m)
        way = complex(ahead.x, ahead.y) - complex(*self.ends[end])
        return way / (abs(way) or 1)


def edges_from(lines: Iterable[shapely.LineString], street_class: str = MINOR) -> list[Edge]:
    return [Edge(shapely.get_coordinates(line), street_class) for line in lines]


def lines_of(edges: list[Edge]) -> Geometries:
    return np.array([edge.line for edge in edges], object)


def arms_at(edges: list[Edge]) -> dict[Node, list[Arm]]:
    arms: dict[Node, list[Arm]] = defaultdict(list)
    for number, edge in enumerate(edges):
        for end in (0, -1):
            arms[edge.ends[end]].append((number, end))
    return arms


def planarise(edges: list[Edge]) -> list[Edge]:
    """Split edges where they cross, and keep one of any that coincide: a border before an arterial before a minor."""
    if not edges:
        return []
    sources = lines_of(edges)
    pieces = np.array(lines_in(shapely.union_all(sources, grid_size=PRECISION_M)), object)
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    piece, source = shapely.STRtree(sources).query(middles, predicate="dwithin", distance=2 * PRECISION_M)
    rank = np.array([edge.rank for edge in edges])
    order = np.argsort(rank[source], kind="stable")
    owner = dict(zip(piece[order].tolist(), source[order].tolist(), strict=True))
    return merge_chains([Edge(shapely.get_coordinates(pieces[k]), edges[owner[k]].street_class) for k in sorted(owner)])


def follow(edges: list[Edge], partners: dict[Arm, Arm]) -> list[Edge]:
    """Join edges end to end, wherever two arms are each other's partners."""
    used: set[int] = set()
    joined = []
    starts = [(number, end) for number in range(len(edges)) for end in (0, -1)]
    for start in sorted(starts, key=lambda arm: arm in partners):  # Open chains first; what is left is rings.
        parts: list[Floats] = []
        arm: Arm | None = start
        while arm is not None and arm[0] not in used:
            used.add(arm[0])
            number, end = arm
            points = edges[number].leaving(end)
            parts.append(points[1:] if parts else points)
            other_end = -1 - end
            arm = partners.get((number, other_end))
        if parts:
            first = edges[start[0]]
            joined.append(first if len(parts) == 1 else replace(first, points=np.concatenate(parts)))
    return joined


def merge_chains(edges: list[Edge]) -> list[Edge]:
    """Remove the nodes where just two edges of one class meet."""
    partners = {}
    for arms in arms_at(edges).values():
        if len(arms) == 2 and edges[arms[0][0]].street_class == edges[arms[1][0]].street_class:
            partners[arms[0]] = arms[1]
            partners[arms[1]] = arms[0]
    return follow(edges, partners)


def move_nodes(edges: list[Edge], moves: dict[Node, Node]) -> list[Edge]:
    """Move the ends of all but border edges. Vertices close to a moved end go, so that it leaves no kink."""
    moved = []
    for edge in edges:
        if edge.is_border or not any(node in moves for node in edge.ends):
            moved.append(edge)
            continue
        ends = np.array([moves.get(node, node) for node in edge.ends])
        reach = np.minimum(_CLEARED_PER_METRE_MOVED * np.hypot(*(ends - edge.ends).T), _MOST_CLEARED_M)
        inner = edge.points[1:-1]
        inner = inner[(np.hypot(*(inner[:, None] - np.array(edge.ends)).T) >= reach[:, None]).all(axis=0)]
        if len(inner) > 1 or (ends[0] != ends[1]).any():
            moved.append(replace(edge, points=np.concatenate([ends[:1], inner, ends[1:]])))
    return moved


def components(edges: list[Edge]) -> list[int]:
    """For each edge, a number that it shares with those it is connected to."""
    arms = arms_at(edges)
    labels = [-1] * len(edges)
    for first in range(len(edges)):
        waiting = [first] if labels[first] < 0 else []
        while waiting:
            number = waiting.pop()
            labels[number] = first
            waiting += [other for node in edges[number].ends for other, _ in arms[node] if labels[other] < 0]
    return labels
