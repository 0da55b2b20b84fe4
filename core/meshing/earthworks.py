"""Embankments and cuttings: the slopes between a lifted formation and the ground.

A slope runs out until it meets the ground. Where a building, a road or water is in the way it stops short, and the
step that this leaves in the sheet is its retaining wall. At a deck or a bore it stops square, for the same reason.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, as_points
from ..geometry import Geometry, mitred, polygons_in, union_of
from .alignment import Alignment
from .formations import LIFTED_FROM_M, Formation
from .local import LocalChunk, points_at
from .relief import Relief
from .sweeps import pairs

SLOPE = 1.75
"""Metres out for each metre up or down."""
_WIDEST_M = 22.0
_PAST_THE_TOE_M = 0.7
_LEVEL_CREST_M = 0.06
_ROUND_BUILDINGS_M = 1.2
_RIB_OVERSHOOT_M = 0.05
_JUNCTION_REACH_M = 10.0
_TOE_ROUNDS = 3
_SIDES = np.array([[-1], [1]])


class Earthworks:
    """`zone` is the ground that slopes. `ribs` cross it and its formations, so that triangles keep to the grade."""

    def __init__(self, chunk: LocalChunk, relief: Relief, formations: list[Formation], roads: Geometry) -> None:
        """`formations` are those on the ground, and `roads` is all that they cover."""
        self._relief = relief
        lifted = [formation for formation in formations if formation.is_lifted]
        self._alignment = Alignment(lifted, _WIDEST_M + 2 * _PAST_THE_TOE_M)
        ribs = [np.zeros((0, 2), complex)]
        slopes: list[Geometry] = []
        for formation in lifted:
            path = formation.fine_path
            is_lifted = np.abs(pairs(path.lifts_m)).max(axis=1) > LIFTED_FROM_M
            out_m = formation.reach_m + self._toes_m(formation)
            slopes += list(_slopes(formation, out_m)[is_lifted])
            for end, is_square in zip((0, -1), formation.is_square, strict=True):
                if is_lifted[end] and not is_square:
                    slopes.append(points_at(path.places[[end]])[0].buffer(out_m[:, end].min(), quad_segs=3))
            across = (path.places + _SIDES * path.lefts * (out_m + _RIB_OVERSHOOT_M)).T
            ribs.append(across[np.append(is_lifted, False) | np.append(False, is_lifted)])
        self.ribs = shapely.MultiLineString(list(as_points(np.concatenate(ribs))))
        self.surroundings = union_of(slopes).buffer(_JUNCTION_REACH_M, quad_segs=1)
        """Every lifted road lies within this."""
        self.zone = _clear_of_obstacles(union_of(slopes), chunk, roads, lifted) if slopes else shapely.Polygon()

    def _toes_m(self, formation: Formation) -> Floats:
        """(2 sides, points): how far beyond its reach the slope has met the ground."""
        path = formation.fine_path
        out = _SIDES * path.lefts
        crests = path.places + out * formation.reach_m
        crests_m = self._relief.grade_m(crests) + path.lifts_m
        toes_m = np.zeros(crests.shape)
        for _ in range(_TOE_ROUNDS):
            toes_m = np.minimum(SLOPE * np.abs(crests_m - self._relief.ground_m(crests + out * toes_m)), _WIDEST_M)
        return toes_m + _PAST_THE_TOE_M

    def shaped_m(self, places: Complexes, ground_m: Floats) -> Floats:
        """The heights of places in the zone. Where a cutting and an embankment both claim one, the embankment wins."""
        flat = places.ravel()
        near = self._alignment.nearest_of_each(flat)
        out_m = self._alignment.outside_m(near).clip(min=0)
        crests = flat[near.place] + (near.foot - flat[near.place]) * out_m / np.maximum(near.distance_m, 1e-9)
        crests_m = self._relief.grade_m(crests) + near.lift_m
        fall_m = (out_m - _LEVEL_CREST_M).clip(min=0) / SLOPE
        heights_m = ground_m.ravel().copy()
        np.minimum.at(heights_m, near.place, crests_m + fall_m)
        np.maximum.at(heights_m, near.place, crests_m - fall_m)
        return heights_m.reshape(places.shape)


def _slopes(formation: Formation, out_m: Floats) -> Geometries:
    """From toe to toe, for each straight piece."""
    path = formation.fine_path
    right, left = path.places + _SIDES * path.lefts * out_m
    corners = np.concatenate([pairs(right), pairs(left)], axis=1)
    return np.asarray(shapely.convex_hull(shapely.multipoints(as_points(corners))))


def _clear_of_obstacles(slopes: Geometry, chunk: LocalChunk, roads: Geometry, lifted: list[Formation]) -> Geometry:
    """Without the scraps that are left on the far side of one. It keeps the ground under its own formations."""
    buildings = mitred(chunk.footprints[chunk.building_tree.query(slopes, "intersects")], _ROUND_BUILDINGS_M)
    free = slopes - union_of([*buildings, chunk.water])
    parts = np.array(polygons_in(free - roads), object)
    lines = np.array([formation.path.line for formation in lifted], object)
    reach_m = np.array([formation.reach_m + _PAST_THE_TOE_M for formation in lifted])
    _, beside = shapely.STRtree(parts).query(lines, predicate="dwithin", distance=reach_m)
    return free - union_of(np.delete(parts, beside)).buffer(_RIB_OVERSHOOT_M, join_style="mitre")
