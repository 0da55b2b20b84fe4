"""The ground between carriageways: medians, splitter islands and the middles of roundabouts."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, as_points
from ..geometry import Geometry, polygons_in, union_of
from .alignment import SAME_LEVEL_M, Alignment
from .formations import Formation
from .local import places_of
from .sweeps import pairs

_WIDEST_MEDIAN_M = 13.0
"""From kerb to kerb. Anything wider is land, with a verge on each side."""
_OPPOSED = -0.6
"""The cosine of the angle between two carriageways of one road is less than this."""
_ABREAST = 0.75
_JOIN_M = 0.4
_WIDEST_RING_M = 160.0


def medians(formations: list[Formation]) -> Geometry:
    """From line to line, between one-way carriageways that run against each other."""
    one_ways = [each for each in formations if each.street and each.street.oneway and not each.street.roundabout]
    if len(one_ways) < 2:
        return shapely.Polygon()
    alignment = Alignment(one_ways, _WIDEST_MEDIAN_M + max(each.half_m for each in one_ways))
    paths = [each.fine_path for each in one_ways]
    ends = np.concatenate([pairs(path.places) for path in paths])
    heading = np.concatenate([path.headings for path in paths])
    lift_m = np.concatenate([pairs(path.lifts_m).mean(axis=1) for path in paths])
    own = np.repeat(np.arange(len(paths)), [len(path.headings) for path in paths])

    middles = ends.mean(axis=1)
    near = alignment.nearest_of_each(middles)
    piece = near.place
    across_m = ((near.foot - middles[piece]) / heading[piece]).imag
    is_motorway = np.array([each.kind == "motorway" for each in one_ways])
    facing = (near.heading / heading[piece]).real < _OPPOSED
    facing &= np.abs(across_m) > _ABREAST * near.distance_m
    facing &= np.abs(near.lift_m - lift_m[piece]) < SAME_LEVEL_M / 2
    facing &= alignment.beyond_kerb_m(near) - alignment.half_m[own[piece]] < _WIDEST_MEDIAN_M
    facing &= is_motorway[near.formation] == is_motorway[own[piece]]
    near = near[facing].least(near.distance_m[facing])

    ends = ends[near.place]
    along_m = ((ends - near.foot[:, None]) / near.heading[:, None]).real
    corners = np.concatenate([ends, near.foot[:, None] + near.heading[:, None] * along_m], axis=1)
    return _joined(corners)


def _joined(corners: Complexes) -> Geometry:
    hulls = shapely.convex_hull(shapely.multipoints(as_points(corners)))
    return union_of(np.asarray(shapely.buffer(hulls, _JOIN_M, join_style="bevel")))


def ring_middles(formations: list[Formation]) -> list[shapely.Polygon]:
    """What each roundabout's line encloses. One that the margin cuts is closed by a chord."""
    lines = [each.path.line for each in formations if each.street and each.street.roundabout]
    if not lines:
        return []
    rings = shapely.get_parts(shapely.union_all(shapely.buffer(lines, _JOIN_M, quad_segs=1)))
    hulls = polygons_in(shapely.buffer(shapely.convex_hull(rings), -_JOIN_M))
    return [hull for hull in hulls if np.abs(places_of(hull) - places_of(hull)[0]).max() < _WIDEST_RING_M]
