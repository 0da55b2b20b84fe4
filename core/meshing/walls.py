"""What each wall faces: a neighbour, a street or neither. From that, where each building's door is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, as_complex
from ..world.doors import NARROWEST_BAY_M, door_in
from .facade_kinds import EAVES_M
from .local import LocalChunk
from .mesh import rectangles

_STREET_WITHIN_M = 45.0
_AT_THE_DOOR_M = 1.0
_PROBES_ALONG = np.array([0.2, 0.5, 0.8])
_PROBE_OUT_M = 0.45
_DOORSTEP_M = 1.0
BLANK_ABOVE_NEIGHBOUR_M = 13.0
_FRONTS_WITHIN_M = 5.0
"""A wall fronts the street if it faces it, and is set back no more than this behind the door."""
_FRONTS_COSINE = 0.7
_GLIMPSED_COSINE = -0.4
_GLIMPSED_WITHIN_M = 22.0
_WIDEST_ALLEY_M = 3.5
"""A side wall shows from the street only if it is near to it, and its neighbour is further off than this."""


@dataclass(frozen=True, eq=False)
class Walls:
    """A row for each wall of each building, its neighbours' too, ring by ring. The inside is to a wall's left."""

    start: Complexes
    end: Complexes
    building: Indices
    ring: Indices
    party: Bools
    """Whether a neighbour hides it."""
    tight: Bools
    """Whether a neighbour stands before any part of it, too near for both to have eaves."""
    fronts_street: Bools
    door_wall: Indices
    """One for each building. Its door is in that wall's first bay."""
    door_to_street_m: Floats
    """One for each building: straight out from that wall to the back of the pavement."""
    in_sight: Bools | None = None
    """Whether it shows from a street."""

    @classmethod
    def survey(cls, chunk: LocalChunk) -> Walls:
        rings, ring_owner = shapely.get_rings(chunk.footprints, return_index=True)
        points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
        corners = as_complex(points)
        is_wall = ring_of_point[1:] == ring_of_point[:-1]
        start = corners[:-1][is_wall]
        end = corners[1:][is_wall]
        ring = ring_of_point[1:][is_wall]
        building = ring_owner[ring]
        length_m = np.abs(end - start)

        party = _party_walls(chunk, start, end, building)
        tight = party | _crowded_walls(chunk, start, end, building, 2 * EAVES_M + 0.1)
        facing, distance_m, has_view = _towards_street(chunk, start, end)
        is_outer = np.diff(ring_owner, prepend=-1)[ring] != 0
        can_have_door = ~party & is_outer & (length_m >= NARROWEST_BAY_M)
        is_blocked = chunk.building_index.covers(door_in(start, end) + _DOORSTEP_M * _outward(start, end))
        merit = 100.0 * can_have_door - 90.0 * is_blocked + 25 * facing - distance_m / 2 + length_m.clip(max=8)
        stored = np.array([complex(*each.door) if each.door else np.inf for each in chunk.buildings]) - chunk.origin
        from_stored_m = np.minimum(np.abs(door_in(start, end) - stored[building]), _AT_THE_DOOR_M)
        # That of an annexe may face the building that it adjoins.
        from_stored_m[is_blocked] = _AT_THE_DOOR_M
        door_wall = _best_of_each(building, merit - 1000 * from_stored_m)

        door_m = distance_m[door_wall]
        fronts_street = can_have_door & (facing > _FRONTS_COSINE) & (distance_m < door_m[building] + _FRONTS_WITHIN_M)
        fronts_street[door_wall] = True
        door_to_street_m = door_m / np.maximum(facing[door_wall], 0.01)
        in_sight = has_view & ~party & (facing > _GLIMPSED_COSINE)
        in_sight &= (facing > _FRONTS_COSINE) | fronts_street | (distance_m < _GLIMPSED_WITHIN_M)
        sides = np.flatnonzero(in_sight & ~fronts_street)
        in_sight[sides] = ~_crowded_walls(chunk, start[sides], end[sides], building[sides], _WIDEST_ALLEY_M)
        return cls(start, end, building, ring, party, tight, fronts_street, door_wall, door_to_street_m, in_sight)

    def doors(self) -> tuple[Complexes, Complexes]:
        """Each building's door, and the way out of it."""
        start = self.start[self.door_wall]
        end = self.end[self.door_wall]
        return door_in(start, end), _outward(start, end)


def _outward(start: Complexes, end: Complexes) -> Complexes:
    return -1j * (end - start) / np.abs(end - start)


def _party_walls(chunk: LocalChunk, start: Complexes, end: Complexes, building: Indices) -> Bools:
    """Those where most of a few points just outside lie in a neighbour that is not much lower."""
    probes = start[:, None] + (end - start)[:, None] * _PROBES_ALONG + _PROBE_OUT_M * _outward(start, end)[:, None]
    probe, other = chunk.building_index.covering(probes.ravel())
    wall = probe // len(_PROBES_ALONG)
    own = building[wall]
    heights_m = np.array([each.height_m for each in chunk.buildings])
    hides = (other != own) & (heights_m[own] < heights_m[other] + BLANK_ABOVE_NEIGHBOUR_M)
    return np.bincount(wall[hides], minlength=len(start)) > len(_PROBES_ALONG) / 2


def _crowded_walls(chunk: LocalChunk, start: Complexes, end: Complexes, building: Indices, depth_m: float) -> Bools:
    """Those with another building in a strip so deep, which keeps 2 cm clear of the wall and its ends."""
    outward = _outward(start, end)
    length_m = np.maximum(np.abs(end - start) - 0.04, 0.01)
    strips = rectangles((start + end) / 2 + (depth_m / 2 + 0.02) * outward, 1j * outward, length_m, depth_m)
    return chunk.building_index.touches(strips, but=building)


def _towards_street(chunk: LocalChunk, start: Complexes, end: Complexes) -> tuple[Floats, Floats, Bools]:
    """For each wall and its nearest street: the cosine of the angle by which it looks away, how far apart they are,
    and whether no building stands between them."""
    middle = (start + end) / 2
    segment, distance_m = chunk.to_street(middle, _STREET_WITHIN_M)
    near = segment >= 0
    on_wall = middle[near]
    street = chunk.street_segments[segment[near]]
    step = street.end - street.start
    on_street = street.start + step * np.clip(((on_wall - street.start) / step).real, 0, 1)
    facing = np.zeros(len(start))
    facing[near] = np.cos(np.angle((on_street - on_wall) / _outward(start, end)[near]))
    before_wall = on_wall + _PROBE_OUT_M * _outward(start, end)[near]
    has_view = near.copy()
    has_view[near] = ~chunk.building_index.touches(np.stack([before_wall, on_street], axis=1))
    return facing, distance_m, has_view


def _best_of_each(building: Indices, score: Floats) -> Indices:
    order = np.lexsort((-score, building))
    return order[np.diff(building[order], prepend=-1) != 0]
