"""Roads in plan: one polygon of carriageway with rounded corners and turning heads, the pavements, and lanes.

Junctions need no cases. Growing every street by the kerb's radius and shrinking the union again rounds each corner,
whatever the number of arms and their angles.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Geometries
from ..geometry import Geometry, end_of, mitred
from ..world.chunk import CHUNK_M, MARGIN_M, Street
from ..world.vocabulary import BUILT_USES, turning_radius_m
from .local import LocalChunk, covered, in_chunk, places_of, points_at
from .relief import DECK_WITHIN_M

KERB_M = 0.13
PARKING_LANE_M = 2.1
RIGHT, LEFT = range(2)
"""The sides of a street's line, in the order in which they gain parking lanes."""
_LANE_M = 2.9
# The widths from which a street has one parking lane, and two.
_PARKING_FROM_M = {"residential": (6.0, 9.0), "tertiary": (8.0, 11.0), "secondary": (13.0, 13.0), "primary": ()}
_PAVED_BEYOND_M = 13.0
_LARGEST_CORNER_M = 5.0
_KERB_TO_WALL_M = 0.25
_SHARP_FORK_M = 13.0
"""A junction that reaches further than this along a street is a sharp fork."""
_STRAIGHT_ON = 2.6
"""In radians. An arm at a wider angle than this is the street's own continuation."""
_HEADING_OVER_M = 1.5

_Node = tuple[float, ...]
_Arm = tuple[int, int]
"""A street's number, and its end: 0 or -1."""


@dataclass(frozen=True)
class Lanes:
    driving: int
    parking: int
    """One parking lane is on the right of the street's line."""

    @classmethod
    def of(cls, street: Street) -> Lanes:
        parking_from_m = () if street.bridge else _PARKING_FROM_M.get(street.street_class, ())
        parking = sum(street.width_m >= least for least in parking_from_m)
        fit = int((street.width_m - parking * PARKING_LANE_M) / _LANE_M)
        return cls(max(fit - fit % 2, 1), parking)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A street, and how far its junctions reach along it from either end."""

    street: Street
    lanes: Lanes
    clear_m: tuple[float, float]
    meets_arterial: tuple[bool, bool]

    @property
    def is_arterial(self) -> bool:
        return is_arterial(self.street)

    @cached_property
    def _vertices(self) -> tuple[Floats, Complexes]:
        """How far along the line each is, and where."""
        places = places_of(self.street.line)
        return np.concatenate([[0], np.cumsum(np.abs(np.diff(places)))]), places

    def frames(self, along_m: Floats) -> tuple[Complexes, Complexes]:
        """The centre line's points and headings."""
        behind, here, ahead = (
            np.interp(along_m + step_m, *self._vertices) for step_m in (-_HEADING_OVER_M, 0, _HEADING_OVER_M)
        )
        return here, np.exp(1j * np.angle(ahead - behind))

    def stations(self, spacing_m: float, *, keep_off_m: float = 0.0) -> tuple[Complexes, Complexes]:
        """Frames spread evenly between the junctions, those in the chunk only."""
        start_m, end_m = self.clear_m
        first_m = start_m + keep_off_m
        last_m = self.street.line.length - end_m - keep_off_m
        count = max(int((last_m - first_m) / spacing_m), 0)
        places, headings = self.frames((first_m + last_m) / 2 + spacing_m * (np.arange(count) - (count - 1) / 2))
        inside = in_chunk(places)
        return places[inside], headings[inside]


def is_arterial(street: Street) -> bool:
    return street.street_class != "residential"


class Roads:
    def __init__(self, chunk: LocalChunk) -> None:
        streets = self._streets = chunk.streets
        narrowest_pavement_m = min((street.pavement_m for street in streets), default=0)
        self._corner_m = min(2 * narrowest_pavement_m + 0.6, _LARGEST_CORNER_M)
        self.arms: dict[_Node, list[_Arm]] = defaultdict(list)
        for number, street in enumerate(streets):
            for end in (0, -1):
                self.arms[end_of(street.line, end)].append((number, end))
        self.stretches = [self._stretch(number) for number in range(len(streets))]

        dead_ends = {
            node: streets[number]
            for node, ((number, _), *others) in self.arms.items()
            if not others and not _at_margin(node)
        }
        self._lines = np.array([street.line for street in streets], object)
        self._heads = points_at(np.array([complex(*node) for node in dead_ends], complex))
        half_m = np.array([street.width_m / 2 for street in streets])
        head_m = np.array([turning_radius_m(street.width_m) for street in dead_ends.values()])
        head_reach_m = head_m + np.array([street.pavement_m for street in dead_ends.values()])

        walls = shapely.union_all(mitred(self._buildings_at_forks(chunk), _KERB_TO_WALL_M))
        self.carriageway = self._grown(half_m, head_m, self._corner_m, segments=4) - walls
        self.plain_carriageway = self._grown(half_m, head_m, 0, segments=1)
        self.deck_zone = chunk.water.simplify(0).buffer(DECK_WITHIN_M, quad_segs=2)
        self.town = chunk.land_of(*BUILT_USES).buffer(_PAVED_BEYOND_M, join_style="bevel")
        self.verges = self._grown(chunk.reach_m[:-1], head_reach_m, self._corner_m / 3, segments=2)
        """All that would be pavement in a town."""
        self.pavement = self.verges & (self.town | self.deck_zone)
        """Like the verges, it includes the carriageway that it borders."""

    def in_town(self, places: Complexes) -> Bools:
        return covered(self.town, places)

    def _buildings_at_forks(self, chunk: LocalChunk) -> Geometries:
        """Those that a rounded corner might cut. That happens only at sharp forks."""
        forks = [np.zeros(0, complex)]
        for stretch in self.stretches:
            start_m, end_m = stretch.clear_m
            mouths, _ = stretch.frames(np.array([start_m, stretch.street.line.length - end_m]))
            forks.append(mouths[np.array(stretch.clear_m) > _SHARP_FORK_M])
        points = points_at(np.concatenate(forks))
        _, found = chunk.building_tree.query(points, predicate="dwithin", distance=_SHARP_FORK_M + 1)
        return chunk.footprints[np.unique(found)]

    def _grown(self, half_m: Floats, head_m: Floats, corner_m: float, *, segments: int) -> Geometry:
        strips = shapely.buffer(self._lines, half_m + corner_m, quad_segs=segments + 1)
        heads = shapely.buffer(self._heads, head_m + corner_m, quad_segs=segments + 1)
        whole = shapely.union_all([*strips, *heads])
        return whole.buffer(-corner_m, quad_segs=segments) if corner_m else whole

    def _stretch(self, number: int) -> Stretch:
        street = self._streets[number]
        clear_m, meets_arterial = zip(*(self._junction(number, end) for end in (0, -1)), strict=True)
        return Stretch(street, Lanes.of(street), clear_m, meets_arterial)

    def _junction(self, number: int, end: int) -> tuple[float, bool]:
        """How far the junction at one end of a street reaches along it, and whether another arterial meets it there."""
        street = self._streets[number]
        arms = [arm for arm in self.arms[end_of(street.line, end)] if arm != (number, end)]
        if not arms:
            return turning_radius_m(street.width_m) + 2, False
        if len(arms) == 1:
            return 0.0, False
        clear_m = 0.0
        leaving = _leaving(street, end)
        for other_number, other_end in arms:
            other = self._streets[other_number]
            angle = abs(float(np.angle(_leaving(other, other_end) / leaving)))
            if angle < _STRAIGHT_ON:
                # To where the two kerbs meet, and on to the end of the curve that rounds them.
                kerbs_meet_m = (other.width_m + street.width_m * np.cos(angle)) / 2 / max(np.sin(angle), 0.3)
                clear_m = max(clear_m, float(kerbs_meet_m + self._corner_m / np.tan(max(angle, 0.6) / 2)))
        return clear_m, sum(is_arterial(self._streets[other_number]) for other_number, _ in arms) >= 2


def _leaving(street: Street, end: int) -> complex:
    """The direction in which a street leaves one of its ends."""
    reach_m = min(10, street.line.length / 2)
    ahead = street.line.interpolate(reach_m if end == 0 else -reach_m)
    return complex(ahead.x, ahead.y) - complex(*end_of(street.line, end)) or 1


def _at_margin(node: _Node) -> bool:
    return min(node) < 0.01 - MARGIN_M or max(node) > CHUNK_M + MARGIN_M - 0.01
