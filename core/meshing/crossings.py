"""What a pedestrian crossing does to the ground in plan: dropped kerbs, tactile paving and refuges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Complexes
from ..geometry import Geometry, union_of
from ..lanes.model import Arm, Junction
from .local import polygons_at, segments_of
from .mesh import rectangles

_DEEPEST_RAMP_M = 1.2
_RAMP_SHARE = 0.7
"""Of the pavement's width."""
_INTO_THE_ROAD_M = 0.4
_FLARE_M = 1.2
_HAIR_M = 0.06
_OVER_A_MEDIAN_M = 8.0
_NARROWEST_REFUGE_M = 1.2
_REFUGE_CLEAR_M = 0.2
_REFUGE_NOSE_M = 1.4
_REFUGE_TAIL_M = 5.0


class Crossings:
    def __init__(self, junctions: Sequence[Junction]) -> None:
        arms = [(arm, arm.crossing) for junction in junctions for arm in junction.arms if arm.crossing]
        kerbs = np.array([crossing.ends for _, crossing in arms], complex).reshape(-1, 2)
        width_m = np.array([crossing.width_m for _, crossing in arms])
        over = kerbs[:, 1] - kerbs[:, 0]
        heading = np.exp(1j * np.angle(over))
        self.routes = _union(rectangles(kerbs.mean(axis=1), heading, np.abs(over) + 2 * _OVER_A_MEDIAN_M, width_m))
        """Where people walk, carried on over any median."""

        depth_m = np.repeat([_RAMP_SHARE * arm.road.street.pavement_m for arm, _ in arms], 2).clip(0.3, _DEEPEST_RAMP_M)
        outward = (heading[:, None] * (-1, 1)).ravel()
        middles = kerbs.ravel() + outward * (depth_m - _INTO_THE_ROAD_M) / 2
        ramps = rectangles(middles, outward, depth_m + _INTO_THE_ROAD_M, width_m.repeat(2))
        flares = ramps + 1j * outward[:, None] * _FLARE_M * np.array([-1, 0, 0, 1])
        cuts = np.concatenate([ramps, flares[:, :2], flares[:, 2:]], axis=1)[
            :, [[0, 1], [1, 2], [2, 3], [4, 5], [6, 7]]
        ]
        self.cuts = shapely.multilinestrings(segments_of(*cuts.reshape(-1, 2).T)) if arms else shapely.MultiLineString()
        """Round each ramp and its flares."""
        self.dropped = _union(rectangles(middles, outward, depth_m + _INTO_THE_ROAD_M, width_m.repeat(2) + _HAIR_M))
        """The kerbs within this are level with the road."""
        self.tactile_pads = _union(ramps[np.repeat([crossing.marked for _, crossing in arms], 2).astype(bool)])
        self.refuges = union_of(refuge for arm, _ in arms for refuge in _refuges(arm))


def _union(corners: Complexes) -> Geometry:
    return shapely.disjoint_subset_union_all([shapely.Polygon(), *polygons_at(corners)])


def _refuges(arm: Arm) -> list[Geometry]:
    """In a median: an island on each side of the crossing, with a level way between them."""
    medians = [band for band in arm.road.section.of_kind("median") if band.width_m >= _NARROWEST_REFUGE_M]
    if not (medians and arm.crossing and arm.crossing.marked):
        return []
    radius_m = medians[0].width_m / 2 - (0 if arm.road.street.median_m else _REFUGE_CLEAR_M)
    right, left = arm.crossing.ends
    across = (left - right) / abs(left - right)
    middle = (right + left) / 2 + across * arm.outward * medians[0].middle_m
    half_m = arm.crossing.width_m / 2
    length_m = 2 * half_m + _REFUGE_NOSE_M + _REFUGE_TAIL_M
    outward = -1j * across
    plan = rectangles(middle + outward * (_REFUGE_TAIL_M - _REFUGE_NOSE_M) / 2, outward, length_m, 2 * radius_m)
    rounded_m = min(0.95 * radius_m, _REFUGE_NOSE_M)
    island = _union(plan).buffer(-rounded_m).buffer(rounded_m, quad_segs=2)
    return [island - _union(rectangles(middle, across, 4 * radius_m, 2 * half_m))]
