"""The loops that divide land among owners, and that find ways across it."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Complexes, Floats, Indices
from ..kernels import kernel, routine
from ..plane_kernels import cross, dot


@routine
def _spanning_tree(sites: Complexes) -> Indices:
    """Each site's parent in the shortest one, by Prim's method. The first is its own."""
    parents = np.zeros(len(sites), np.int64)
    nearest = np.full(len(sites), np.inf)
    newest = 0
    for _ in range(len(sites) - 1):
        nearest[newest] = -1  # It is in the tree.
        best = newest
        least = np.inf
        for k in range(len(sites)):
            squared = dot(sites[k] - sites[newest], sites[k] - sites[newest])
            if squared < nearest[k]:
                nearest[k] = squared
                parents[k] = newest
            if 0 <= nearest[k] < least:
                best = k
                least = nearest[k]
        newest = best
    return parents


@routine
def _third(sites: Complexes, a: int, b: int) -> int:
    """The corner of the Delaunay triangle to the left of the edge from a to b: the site that sees it widest."""
    best = a
    least = np.inf
    for k in range(len(sites)):
        to_a, to_b = sites[a] - sites[k], sites[b] - sites[k]
        sine = cross(to_a, to_b)
        if sine > 0 and dot(to_a, to_b) < least * sine:
            best = k
            least = dot(to_a, to_b) / sine
    return best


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

    The sites of the owner `outside` surround the others, and no four sites lie on a circle. A ring is followed from one
    Delaunay triangle to the next. Every ring crosses the spanning tree, so that says where to start.
    """
    parents = _spanning_tree(sites)
    is_crossed = np.zeros((len(sites), 2), np.bool_)  # From a site to its parent, and back.
    corners = np.empty(
        6 * len(sites), np.complex128
    )  # There are under two triangles a site, each on up to three rings.
    ring_of = np.empty(len(corners), np.int64)
    ring_owners = np.empty(2 * len(sites), np.int64)
    count = rings = 0
    for site in range(len(sites)):
        for way in range(2):
            own, other = (parents[site], site) if way else (site, parents[site])
            owner = owners[own]
            if is_crossed[site, way] or owner == owners[other] or owner == outside:
                continue
            while not is_crossed[site, way] and count < len(corners):
                third = _third(sites, own, other)
                corners[count] = _circumcentre(sites, own, other, third)
                ring_of[count] = rings
                count += 1
                own, other = (third, other) if owners[third] == owner else (own, third)
                is_crossed[own, 0] |= parents[own] == other
                is_crossed[other, 1] |= parents[other] == own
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
