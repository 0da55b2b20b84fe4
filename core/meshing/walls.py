"""What each wall faces: a neighbour, a street or neither. From that, where each building's door is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex, as_points
from .local import LocalChunk, points_at
from .materials import BAY_M
from .mesh import rectangles

_STREET_WITHIN_M = 45.0
_BLANK_ABOVE_NEIGHBOUR_M = 13.0
_NARROWEST_BAY_M = 1.9


def bays_in(length_m: Floats) -> NDArray[np.int64]:
    """Whole bays in a wall, or 0 where it is too short for a window."""
    return np.where(length_m < _NARROWEST_BAY_M, 0, np.maximum(np.rint(length_m / BAY_M), 1)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Walls:
    """A row for each wall of each building, its neighbours' too, ring by ring. The inside is to a wall's left."""

    start: Complexes
    end: Complexes
    building: NDArray[np.intp]
    ring: NDArray[np.intp]
    party: NDArray[np.bool_]
    tight: NDArray[np.bool_]
    """Whether a neighbour stands before any part of it, too near for both to have eaves."""
    fronts_street: NDArray[np.bool_]
    door_wall: NDArray[np.intp]
    """One for each building. Its door is in that wall's first bay."""
    door_to_street_m: Floats

    @classmethod
    def survey(cls, chunk: LocalChunk) -> Walls:
        rings, ring_owner = shapely.get_rings(chunk.footprints, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        places, joined = as_complex(points), ring[1:] == ring[:-1]
        start, end, ring = places[:-1][joined], places[1:][joined], ring[1:][joined]
        building, length_m = ring_owner[ring], np.abs(end - start)
        outward = -1j * (end - start) / length_m

        probes = start[:, None] + (end - start)[:, None] * np.array([0.2, 0.5, 0.8]) + 0.45 * outward[:, None]
        probe, other = chunk.building_tree.query(points_at(probes.ravel()), predicate="intersects")
        heights_m = np.array([each.height_m for each in chunk.buildings])
        own = building[probe // 3]
        hides = (other != own) & (heights_m[own] < heights_m[other] + _BLANK_ABOVE_NEIGHBOUR_M)
        party = np.bincount(probe[hides] // 3, minlength=len(start)) >= 2

        middle = (start + end) / 2
        strips = rectangles(middle + 0.38 * outward, 1j * outward, np.maximum(length_m - 0.04, 0.01), 0.72)
        wall, other = chunk.building_tree.query(shapely.polygons(as_points(strips)), predicate="intersects")
        tight = party | np.isin(np.arange(len(start)), wall[other != building[wall]])
        segment, distance_m = chunk.to_street(middle, _STREET_WITHIN_M)
        near = segment >= 0
        facing = np.zeros(len(start))
        ways = shapely.shortest_line(points_at(middle[near]), chunk.segments.geometries[segment[near]])
        facing[near] = np.cos(np.angle(as_complex(np.diff(shapely.get_coordinates(ways), axis=0)[::2]) / outward[near]))
        is_outer = np.diff(ring_owner, prepend=-1)[ring] != 0
        usable = ~party & is_outer & (length_m >= _NARROWEST_BAY_M)
        score = 100.0 * usable + 25 * facing - distance_m / 2 + np.minimum(length_m, 8)
        order = np.lexsort((-score, building))
        door_wall = order[np.diff(building[order], prepend=-1) != 0]
        fronts = usable & (facing > 0.7) & (distance_m < distance_m[door_wall][building] + 5)
        fronts[door_wall] = True
        return cls(
            start,
            end,
            building,
            ring,
            party,
            tight,
            fronts,
            door_wall,
            distance_m[door_wall] / np.maximum(facing[door_wall], 0.01),
        )

    def doors(self) -> tuple[Complexes, Complexes]:
        """Each building's door, and the way out of it."""
        start, along = self.start[self.door_wall], (self.end - self.start)[self.door_wall]
        return start + along * 0.5 / np.maximum(bays_in(np.abs(along)), 1), -1j * along / np.abs(along)
