"""The passes that turn traced lines into a street graph. Each takes edges and returns edges.

They only repair: they shorten, merge, drop, or add a few metres to close a near miss.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from ..geometry import Geometry, lines_in
from ..world.street_graph import (
    UNPAVED_BORDER,
    Edge,
    Node,
    arms_at,
    components,
    lines_of,
    merge_chains,
    move_nodes,
    planarise,
)

STUB_M = 24.0
JUNCTION_GAP_M = 13.0
OVERSHOOT_M = 0.3
_FACING_GAP_M = 56.0
_FACING_WITHIN_RAD = 0.5
_FACING_OFFSET_M = 10
_ALONGSIDE_M = 15.0
_ALONGSIDE_SHARE = 0.7
_SLIVER_WIDTH_M = 10.5
_SHARPEST_FORK_RAD = np.radians(24)
LONGEST_LINK_M = 110.0
WORTH_LINKING_M = 90.0
"""A stranded group with less street than this is dropped, not linked."""
_MID_STREET_LINK_COST = 1.6
_BARRED_LINK_COST = 1e6


def drop_stubs(edges: list[Edge], shorter_than_m: float = STUB_M) -> list[Edge]:
    """Remove short dead ends, until none is left. Where a street ends in a fork of two stubs, the longer stays."""
    while True:
        arms = arms_at(edges)
        degree = {node: len(here) for node, here in arms.items()}
        dropped = set()
        for number in sorted(range(len(edges)), key=lambda k: edges[k].length_m):
            edge = edges[number]
            if edge.length_m >= shorter_than_m:
                break
            loose, held = sorted(edge.ends, key=lambda node: len(arms[node]))
            if not edge.is_border and len(arms[loose]) == 1 and (degree[held] != 2 or len(arms[held]) == 2):
                dropped.add(number)
                degree[held] -= 1
        if not dropped:
            return edges
        edges = merge_chains([edge for number, edge in enumerate(edges) if number not in dropped])


def merge_junctions(edges: list[Edge], closer_than_m: float = JUNCTION_GAP_M) -> list[Edge]:
    """Make one junction of two that are close. A node on a more important road stays where it is."""
    arms = arms_at(edges)
    rank = {node: max(edges[k].rank for k, _ in here) for node, here in arms.items()}
    moves: dict[Node, Node] = {}
    dropped = set()
    for number in sorted(range(len(edges)), key=lambda k: edges[k].length_m):
        edge = edges[number]
        if edge.length_m >= closer_than_m:
            break
        a, b = sorted(edge.ends, key=lambda node: -rank[node])
        if edge.is_border or a in moves or b in moves or rank[b] == 1 or min(len(arms[a]), len(arms[b])) < 2:
            continue
        midpoint = (round((a[0] + b[0]) / 2, 2), round((a[1] + b[1]) / 2, 2))
        moves[a] = moves[b] = a if rank[a] > rank[b] else midpoint
        dropped.add(number)
    return merge_chains(move_nodes([edge for number, edge in enumerate(edges) if number not in dropped], moves))


class _DeadEnd(NamedTuple):
    place: complex
    way: complex
    """The unit direction in which the street would go on."""


def _dead_ends(edges: list[Edge]) -> list[_DeadEnd]:
    """Those of minor streets."""
    loose = [arms[0] for arms in arms_at(edges).values() if len(arms) == 1]
    return [_DeadEnd(complex(*edges[k].ends[end]), -edges[k].heading(end)) for k, end in loose if edges[k].is_minor]


def _edge_between(a: complex, b: complex) -> Edge:
    return Edge(np.array([(a.real, a.imag), (b.real, b.imag)]))


def close_gaps(edges: list[Edge]) -> list[Edge]:
    """Join dead ends that point at each other."""
    ends = _dead_ends(edges)
    if len(ends) < 2:
        return edges
    places = np.array([end.place for end in ends])
    ways = np.array([end.way for end in ends])
    points = np.asarray(shapely.points(places.real, places.imag))
    a, b = shapely.STRtree(points).query(points, predicate="dwithin", distance=_FACING_GAP_M)
    gap = places[b] - places[a]
    # Each end, as the other sees it: metres ahead, plus i times metres to the side.
    from_a = gap * ways[a].conj()
    from_b = -gap * ways[b].conj()
    facing = (a < b) & (np.abs(np.angle(from_a)) < _FACING_WITHIN_RAD) & (np.abs(np.angle(from_b)) < _FACING_WITHIN_RAD)
    facing &= np.maximum(np.abs(from_a.imag), np.abs(from_b.imag)) < _FACING_OFFSET_M
    used: set[int] = set()
    links = []
    for k in np.flatnonzero(facing)[np.argsort(np.abs(gap[facing]), kind="stable")]:
        if not used & {a[k], b[k]}:
            used |= {a[k], b[k]}
            links.append(_edge_between(places[a[k]], places[b[k]]))
    return merge_chains(edges + links)


def reach_near_misses(edges: list[Edge], within_m: float) -> list[Edge]:
    """Carry each dead end on to a street just ahead of it."""
    ends = _dead_ends(edges)
    if not ends:
        return edges
    lines = lines_of(edges)
    rays = lines_of([_edge_between(place + 0.05 * way, place + within_m * way) for place, way in ends])
    ray, hit = shapely.STRtree(lines).query(rays, predicate="intersects")
    reach = shapely.distance(shapely.get_point(rays[ray], 0), shapely.intersection(rays[ray], lines[hit]))
    nearest = np.full(len(ends), np.inf)
    np.minimum.at(nearest, ray, reach)
    found = [(place, way, d) for (place, way), d in zip(ends, nearest.tolist(), strict=True) if d < np.inf]
    return planarise(edges + [_edge_between(place, place + (d + OVERSHOOT_M) * way) for place, way, d in found])


def drop_doubles(edges: list[Edge]) -> list[Edge]:
    """Remove minor streets that run right beside an arterial."""
    arterials = shapely.MultiLineString([edge.points for edge in edges if not edge.is_minor])
    shapely.prepare(arterials)

    def alongside(edge: Edge) -> bool:
        if (
            not edge.is_minor
            or edge.length_m < 2 * _ALONGSIDE_M
            or not shapely.dwithin(arterials, edge.line, _ALONGSIDE_M)
        ):
            return False
        samples = shapely.line_interpolate_point(edge.line, np.linspace(0, 1, 11), normalized=True)
        return bool(shapely.dwithin(arterials, samples, _ALONGSIDE_M).mean() > _ALONGSIDE_SHARE)

    return merge_chains([edge for edge in edges if not alongside(edge)])


def drop_slivers(edges: list[Edge]) -> list[Edge]:
    """Open each block too thin to build on, by removing its longest minor street."""
    lines = lines_of(edges)
    faces = shapely.get_parts(shapely.polygonize(lines))
    thin = faces[2 * shapely.area(faces) / shapely.length(faces) < _SLIVER_WIDTH_M]
    face, side = shapely.STRtree(lines).query(thin, predicate="covers")
    sides = defaultdict(list)
    for number, k in zip(face.tolist(), side.tolist(), strict=True):
        if edges[k].is_minor:
            sides[number].append(k)
    dropped: set[int] = set()
    for around in sides.values():
        if dropped.isdisjoint(around):
            dropped.add(max(sorted(around), key=lambda k: edges[k].length_m))
    return merge_chains([edge for number, edge in enumerate(edges) if number not in dropped])


def drop_sharp_forks(edges: list[Edge]) -> list[Edge]:
    """Where two streets leave a junction almost together, remove the shorter minor one."""
    dropped: set[int] = set()
    for arms in arms_at(edges).values():
        headings = sorted((float(np.angle(edges[k].heading(end))), k) for k, end in arms) if len(arms) > 1 else []
        for (first, a), (second, b) in zip(headings, headings[1:] + headings[:1], strict=True):
            minor = [k for k in (a, b) if edges[k].is_minor]
            if (second - first) % (2 * np.pi) < _SHARPEST_FORK_RAD and minor and dropped.isdisjoint((a, b)):
                dropped.add(min(minor, key=lambda k: edges[k].length_m))
    return merge_chains([edge for number, edge in enumerate(edges) if number not in dropped])


def _islands(edges: list[Edge]) -> tuple[list[Edge], list[list[Edge]]]:
    """The paved edges that lead to a main road, and the groups of those that do not."""
    paved = [edge for edge in edges if edge.street_class != UNPAVED_BORDER]
    groups = defaultdict(list)
    for edge, label in zip(paved, components(paved), strict=True):
        groups[label].append(edge)
    joined: list[Edge] = []
    islands = []
    for group in groups.values():
        if any(edge.is_border for edge in group):
            joined += group
        else:
            islands.append(group)
    return joined, islands


def link_islands(edges: list[Edge], barred: Geometry) -> list[Edge]:
    """Join each sizeable stranded group to the network by a short link that keeps out of `barred`."""
    joined, islands = _islands(edges)
    islands = [group for group in islands if sum(edge.length_m for edge in group) > WORTH_LINKING_M]
    if not joined or not islands:
        return edges
    network = shapely.STRtree(lines_of(joined))
    links = []
    for group in islands:
        # From a dead end where one is nearly as close, since a street that carries on looks the more natural.
        starts = np.array(list(arms_at(group)) + [edge.points[len(edge.points) // 2] for edge in group])
        loose = [len(here) == 1 for here in arms_at(group).values()] + [False] * len(group)
        points = shapely.points(starts)
        options = shapely.shortest_line(points, network.geometries[network.nearest(points)])
        cost = shapely.length(options) * np.where(loose, 1, _MID_STREET_LINK_COST)
        cost += _BARRED_LINK_COST * shapely.intersects(barred, options)
        if cost.min() < LONGEST_LINK_M:
            a, b = shapely.get_coordinates(options[cost.argmin()]) @ np.array([1, 1j])
            links.append(_edge_between(a, b + OVERSHOOT_M * (b - a) / max(abs(b - a), 1e-6)))
    return planarise(edges + links)


def drop_islands(edges: list[Edge]) -> list[Edge]:
    """Remove whatever does not lead to a main road."""
    return _islands(edges)[0] + [edge for edge in edges if edge.street_class == UNPAVED_BORDER]


def keep_out(edges: list[Edge], barred: Geometry) -> list[Edge]:
    """Cut minor streets where they enter `barred`."""
    kept = []
    for edge in edges:
        if edge.is_minor and barred.intersects(edge.line):
            kept += [Edge(shapely.get_coordinates(piece)) for piece in lines_in(edge.line.difference(barred))]
        else:
            kept.append(edge)
    return kept
