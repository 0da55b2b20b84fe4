"""Roads in plan: one polygon of carriageway with rounded corners and turning heads, the pavements, and lanes.

Junctions need no cases. Growing every street by the kerb's radius and shrinking the union again rounds each corner,
whatever the number of arms and their angles.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex
from ..geometry import Geometry, mitred
from ..world.chunk import CHUNK_M, MARGIN_M, Street
from ..world.vocabulary import BUILT_USES, turning_radius_m
from .local import LocalChunk, covered, in_chunk
from .relief import DECK_WITHIN_M

KERB_M = 0.13
PARKING_LANE_M = 2.1
_LANE_M = 2.9
_PARKING_FROM_M = {
    "residential": (6.0, 9.0),
    "tertiary": (8.0, 11.0),
    "secondary": (13.0, 13.0),
    "primary": (99.0, 99.0),
}
_PAVED_BEYOND_M = 13.0


@dataclass(frozen=True)
class Lanes:
    driving: int
    parking: int
    """One parking lane is on the right of the street's line."""

    @classmethod
    def of(cls, street: Street) -> Lanes:
        parking = 0 if street.bridge else sum(street.width_m >= least for least in _PARKING_FROM_M[street.street_class])
        fit = int((street.width_m - parking * PARKING_LANE_M) / _LANE_M)
        return cls(max(fit - fit % 2, 1), parking)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A street, and how far its junctions reach along it from either end."""

    street: Street
    lanes: Lanes
    clear_m: tuple[float, float]
    meets_arterial: tuple[bool, bool]

    def frames(self, along_m: Floats) -> tuple[Complexes, Complexes]:
        """The centre line's points and headings."""
        places = as_complex(shapely.get_coordinates(self.street.line))
        stations = np.concatenate([[0], np.cumsum(np.abs(np.diff(places)))])
        behind, here, ahead = (np.interp(along_m + step, stations, places) for step in (-1.5, 0, 1.5))
        return here, np.exp(1j * np.angle(ahead - behind))

    def stations(self, spacing_m: float, *, keep_off_m: float = 0.0) -> tuple[Complexes, Complexes]:
        """Frames spread evenly between the junctions, those in the chunk only."""
        first, last = self.clear_m[0] + keep_off_m, self.street.line.length - self.clear_m[1] - keep_off_m
        count = max(int((last - first) / spacing_m), 0)
        places, headings = self.frames((first + last) / 2 + spacing_m * (np.arange(count) - (count - 1) / 2))
        return places[in_chunk(places)], headings[in_chunk(places)]


class Roads:
    def __init__(self, chunk: LocalChunk) -> None:
        streets = chunk.streets
        self._lines = np.array([street.line for street in streets], object)
        self._half_m, self._reach_m = np.array([street.width_m / 2 for street in streets]), chunk.reach_m[:-1]
        self._corner_m = min(2 * min((street.pavement_m for street in streets), default=0) + 0.6, 5.0)
        self.arms: dict[tuple[float, ...], list[tuple[int, int]]] = defaultdict(list)
        for number, street in enumerate(streets):
            for end in (0, -1):
                self.arms[street.line.coords[end]].append((number, end))
        heads = [(node, arms[0][0]) for node, arms in self.arms.items() if len(arms) == 1 and not _at_margin(node)]
        self._heads = shapely.points(np.reshape([node for node, _ in heads], (-1, 2)))
        self._head_m = np.array([turning_radius_m(streets[number].width_m) for _, number in heads])
        self._head_pavement_m = np.array([streets[number].pavement_m for _, number in heads])
        self.stretches = [self._stretch(streets, number) for number in range(len(streets))]

        walls = mitred(self._near_corners(chunk), 0.25)
        self.carriageway = self._grown(self._half_m, self._head_m, self._corner_m, 4) - shapely.union_all(walls)
        self.plain_carriageway = self._grown(self._half_m, self._head_m, 0, 1)
        self.deck_zone = chunk.water.simplify(0).buffer(DECK_WITHIN_M, quad_segs=2)
        self.town = chunk.land_of(*BUILT_USES).buffer(_PAVED_BEYOND_M, join_style="bevel")
        verges = self._grown(self._reach_m, self._head_m + self._head_pavement_m, self._corner_m / 3, 2)
        self.pavement = verges & (self.town | self.deck_zone)
        """Includes the carriageway that it borders."""

    def _near_corners(self, chunk: LocalChunk) -> NDArray[Any]:
        """Buildings that a rounded corner might cut. That happens only at sharp forks."""
        sharp = []
        for each in self.stretches:
            clear_m = np.array(each.clear_m)
            sharp.append(each.frames(clear_m * (1, -1) + (0, each.street.line.length))[0][clear_m > 13])
        places = np.concatenate([np.zeros(0), *sharp])
        found = chunk.building_tree.query(shapely.points(places.real, places.imag), predicate="dwithin", distance=14)
        return chunk.footprints[np.unique(found[1])]

    def _grown(self, half_m: Floats, head_m: Floats, corner_m: float, segments: int) -> Geometry:
        strips = shapely.buffer(self._lines, half_m + corner_m, quad_segs=segments + 1)
        whole = shapely.union_all([*strips, *shapely.buffer(self._heads, head_m + corner_m, quad_segs=segments + 1)])
        return whole.buffer(-corner_m, quad_segs=segments) if corner_m else whole

    def _stretch(self, streets: list[Street], number: int) -> Stretch:
        street, clear_m, meets = streets[number], [], []
        for end in (0, -1):
            others = [arm for arm in self.arms[street.line.coords[end]] if arm != (number, end)]
            reach_m = [0.0 if others else turning_radius_m(street.width_m) + 2]
            for other, other_end in others if len(others) > 1 else ():
                angle = abs(float(np.angle(_leaving(streets[other], other_end) / _leaving(street, end))))
                if angle < 2.6:
                    across_m = (streets[other].width_m + street.width_m * np.cos(angle)) / 2 / max(np.sin(angle), 0.3)
                    reach_m.append(across_m + self._corner_m / np.tan(max(angle, 0.6) / 2))
            clear_m.append(float(max(reach_m)))
            ranks = [streets[k].street_class != "residential" for k, _ in [(number, end), *others]]
            meets.append(len(others) > 1 and (sum(ranks) > 2 or (sum(ranks) > 1 and not ranks[0])))
        return Stretch(street, Lanes.of(street), (clear_m[0], clear_m[1]), (meets[0], meets[1]))

    def in_town(self, places: Complexes) -> NDArray[np.bool_]:
        return covered(self.town, places)


def _leaving(street: Street, end: int) -> complex:
    reach_m = min(10, street.line.length / 2)
    ahead = street.line.interpolate(reach_m if end == 0 else -reach_m)
    return complex(ahead.x, ahead.y) - complex(*street.line.coords[end]) or 1


def _at_margin(node: tuple[float, ...]) -> bool:
    return min(node) < 0.01 - MARGIN_M or max(node) > CHUNK_M + MARGIN_M - 0.01
