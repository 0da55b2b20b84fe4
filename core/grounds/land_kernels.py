"""The loops that divide land among owners, and that find ways across it."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Complexes, Floats, Indices
from ..kernels import kernel, routine
from ..plane_kernels import cross, dot, length

_FROM, _TO, _THIRD, _EARLIER = range(4)
"""The columns of an edge: its sites, its triangle's other one, and the edge before it from the same site."""


@routine
def _third(sites: Complexes, a: int, b: int) -> int:
    """The corner of the Delaunay triangle to the left of the edge from a to b, which sees it widest, or else a.

    Sites are in order from west to east. They are tried outwards from a, as far as the best circle so far reaches.
    """
    best = a
    least = east = np.inf
    west = -np.inf
    half = (sites[b] - sites[a]) / 2
    for away in range(1, len(sites)):
        is_within = False
        for k in (a - away, a + away):
            if 0 <= k < len(sites) and west <= sites[k].real <= east:
                is_within = True
                to_a, to_b = sites[a] - sites[k], sites[b] - sites[k]
                sine = cross(to_a, to_b)
                if sine > 0 and dot(to_a, to_b) < least * sine:
                    best = k
                    least = dot(to_a, to_b) / sine
                    to_centre = half * complex(1, least)
                    reach = 1.000001 * length(to_centre)
                    west, east = sites[a].real + to_centre.real - reach, sites[a].real + to_centre.real + reach
        if not is_within:
            break
    return best


@routine
def _edge(edges: Indices, latest: Indices, a: int, b: int) -> int:
    """The row of the edge from a to b, or -1."""
    row = latest[a]
    while row >= 0 and edges[row, _TO] != b:
        row = edges[row, _EARLIER]
    return row


@routine
def _delaunay(sites: Complexes) -> tuple[Indices, Indices]:
    """Each triangle's edges, anticlockwise, and the latest from each site. The first joins two nearest sites."""
    edges = np.empty((6 * len(sites), 4), np.int64)  # There are under two triangles a site.
    latest = np.full(len(sites), -1)
    a = len(sites) // 2
    b = 0
    for k in range(len(sites)):
        if k != a and length(sites[k] - sites[a]) < length(sites[b] - sites[a]):
            b = k
    count = done = 0
    while count < len(edges):
        c = _third(sites, a, b) if _edge(edges, latest, a, b) < 0 else a
        if c != a:
            for start, end, third in ((a, b, c), (b, c, a), (c, a, b)):
                edges[count, _FROM], edges[count, _TO], edges[count, _THIRD] = start, end, third
                edges[count, _EARLIER] = latest[start]
                latest[start] = count
                count += 1
        if done == count:
            break
        a, b = edges[done, _TO], edges[done, _FROM]
        done += 1
    return edges[:count], latest


@routine
def _circumcentre(sites: Complexes, a: int, b: int, c: int) -> complex:
    """The same to the last bit in whichever order the corners come, so that neighbours share their outline."""
    first, last = min(a, b, c), max(a, b, c)
    u = sites[a + b + c - first - last] - sites[first]
    v = sites[last] - sites[first]
    return sites[first] + 1j * (dot(v, v) * u - dot(u, u) * v) * (0.5 / cross(u, v))


@kernel("c16[::1], i8[::1], i8")
def voronoi_outlines(sites: Complexes, owners: Indices, outside: int) -> tuple[Complexes, Indices, Indices]:
    """The rings round the land that is nearest to each owner's sites: corners, each corner's ring, each ring's owner.

    Sites are in order from west to east, and no four lie on a circle. Those of the owner `outside` surround the others.
    A ring is followed from one Delaunay triangle to the next.
    """
    edges, latest = _delaunay(sites)
    is_crossed = np.zeros(len(edges), np.bool_)
    corners = np.empty(len(edges), np.complex128)
    ring_of, ring_owners = np.empty((2, len(edges)), np.int64)
    count = rings = 0
    for first in range(len(edges)):
        owner = owners[edges[first, _FROM]]
        if is_crossed[first] or owner == owners[edges[first, _TO]] or owner == outside:
            continue
        row = first
        while row >= 0 and not is_crossed[row]:
            is_crossed[row] = True
            own, other, third = edges[row, _FROM], edges[row, _TO], edges[row, _THIRD]
            corners[count] = _circumcentre(sites, own, other, third)
            ring_of[count] = rings
            count += 1
            row = _edge(edges, latest, third, other) if owners[third] == owner else _edge(edges, latest, own, third)
        ring_owners[rings] = owner
        rings += 1
    return corners[:count], ring_of[:count], ring_owners[:rings]


@kernel("f8[:, :], f8, f8[:, :], i4[:, :]")
def sweep_rows(step_m: Floats, turn_m: float, cost_m: Floats, came_from: Array) -> None:
    """Lower each cell's cost by a straight run along its row, and note the column where that run starts."""
    columns = cost_m.shape[1]
    before_m = np.empty(columns)
    for row in range(len(cost_m)):
        for column in range(columns):
            before_m[column] = cost_m[row, column]
            came_from[row, column] = column
        for way in (1, -1):
            best_m = np.inf
            start = 0
            for column in range(0 if way == 1 else columns - 1, columns if way == 1 else -1, way):
                best_m += step_m[row, column]
                if before_m[column] <= best_m:
                    best_m = before_m[column]
                    start = column
                if best_m + turn_m < cost_m[row, column]:
                    cost_m[row, column] = best_m + turn_m
                    came_from[row, column] = start
