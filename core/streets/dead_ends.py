"""Carry dead ends on to the next street where real ones are few, and drop those that serve nothing.

A cell's code knows nothing of the cells after it, so the network breaks off more streets than it is asked to.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ..arrays import Bools, Floats, as_complex, as_points
from ..geometry import Geometry
from ..world.street_graph import Edge, arms_at, lines_of, merge_chains, planarise
from .cleanup import OVERSHOOT_M

ReachAt = Callable[[Floats], Floats]
"""For points (count, 2): how far a dead end there may be carried on, in metres."""

_DEAD_ENDS_PER_KM = (0.3, 1.0, 2.5, 4.0)
_REACH_IN_SPACINGS = (1.1, 0.7, 0.35, 0.0)
_ALONG = np.linspace(0.1, 0.9, 5)
_IDLE_SHARE = 0.7
_LONGEST_REACH_M = 170.0
_SHARPEST_MEETING_RAD = np.radians(55)
_CLEAR_OF_OTHERS_M = 16.0


def reach_m(dead_ends_per_km: Floats, km_per_km2: Floats) -> Floats:
    """The fewer dead ends are asked for, the farther they are carried."""
    spacing_m = 2000 / np.maximum(km_per_km2, 1)
    return np.minimum(spacing_m * np.interp(dead_ends_per_km, _DEAD_ENDS_PER_KM, _REACH_IN_SPACINGS), _LONGEST_REACH_M)


def carry_on(edges: list[Edge], reach_at: ReachAt, barred: Geometry) -> list[Edge]:
    """Straight on, to a street that it would meet fairly squarely, and only where it would crowd no other."""
    loose = [arms[0] for arms in arms_at(edges).values() if len(arms) == 1 and edges[arms[0][0]].is_minor]
    if not loose:
        return edges
    streets = shapely.STRtree(lines_of(edges))
    starts = np.array([edges[number].ends[end] for number, end in loose])
    links = []
    for (number, end), start, far_m in zip(loose, as_complex(starts), reach_at(starts).tolist(), strict=True):
        link = _link(start, -edges[number].heading(end), far_m, streets) if far_m > 1 else None
        if link and not barred.intersects(link.line):
            links.append(link)
    kept: list[Edge] = []
    for link in sorted(links, key=lambda each: each.length_m):
        if not shapely.dwithin(link.line, lines_of(kept), _CLEAR_OF_OTHERS_M).any():
            kept.append(link)
    return planarise(edges + kept) if kept else edges


def drop_idle(edges: list[Edge], is_idle: Callable[[Floats], Bools]) -> list[Edge]:
    """Without the minor dead ends that lie mostly on land where nothing will be built."""
    while True:
        loose = {arms[0][0] for arms in arms_at(edges).values() if len(arms) == 1 and edges[arms[0][0]].is_minor}
        samples = {k: shapely.get_coordinates(edges[k].line.interpolate(_ALONG, normalized=True)) for k in loose}
        idle = {number for number, points in samples.items() if is_idle(points).mean() > _IDLE_SHARE}
        if not idle:
            return edges
        edges = merge_chains([edge for number, edge in enumerate(edges) if number not in idle])


def _link(start: complex, way: complex, far_m: float, streets: shapely.STRtree) -> Edge | None:
    def stretch(from_m: float, to_m: float) -> Edge:
        return Edge(as_points(start + way * np.array([from_m, to_m])))

    ray = stretch(0.05, far_m).line
    met = streets.geometries[streets.query(ray, "intersects")]
    if not len(met):
        return None
    distances_m = shapely.distance(shapely.get_point(ray, 0), shapely.intersection(ray, met))
    street = met[distances_m.argmin()]
    length_m = float(distances_m.min()) + 0.05
    along_m = street.project(ray.interpolate(length_m))
    behind, ahead = as_complex(shapely.get_coordinates(street.interpolate([max(along_m - 5, 0), along_m + 5])))
    if abs(np.sin(np.angle((ahead - behind) / way))) < np.sin(_SHARPEST_MEETING_RAD):
        return None
    ends_m = 1.3 * _CLEAR_OF_OTHERS_M
    if length_m > 2 * ends_m and len(
        streets.query(stretch(ends_m, length_m - ends_m).line, "dwithin", _CLEAR_OF_OTHERS_M)
    ):
        return None
    return stretch(0, length_m + OVERSHOOT_M)
