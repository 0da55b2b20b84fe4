"""A line in plan with a lift at each point, and places along it on which neighbouring chunks agree.

A chunk sees only part of a long line, so a distance from the line's start means nothing to the next chunk. Whatever is
spaced along a line is therefore anchored to the world: to a grid, or to the chunk's own borders.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_points
from ..geometry import lifts_of, line_through
from ..world.chunk import CHUNK_M
from .local import in_chunk, places_of
from .mesh import repeated

_SAME_POINT_M = 0.02
_SHORTEST_PIECE_M = 0.6
_HEADING_OVER_M = 1.5
_LONGEST_MITRE = 1.5


@dataclass(frozen=True, eq=False)
class Path:
    places: Complexes
    lifts_m: Floats

    @classmethod
    def of(cls, line: shapely.LineString) -> Path:
        return cls.through(places_of(line), lifts_of(line))

    @classmethod
    def through(cls, places: Complexes, lifts_m: Floats) -> Path:
        """Without repeated points."""
        is_new = np.concatenate([[True], np.abs(np.diff(places)) > _SAME_POINT_M])
        is_new[-1] |= is_new.sum() < 2
        kept = places[is_new]
        kept[-1] = places[-1]
        return cls(kept, lifts_m[is_new])

    @cached_property
    def along_m(self) -> Floats:
        return np.concatenate([[0], np.cumsum(np.abs(np.diff(self.places)))])

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    @cached_property
    def line(self) -> shapely.LineString:
        return line_through(as_points(self.places))

    @cached_property
    def headings(self) -> Complexes:
        """Of each straight piece."""
        return np.exp(1j * np.angle(np.diff(self.places)))

    @cached_property
    def lefts(self) -> Complexes:
        """From each point to a metre left of the line."""
        return mitres(np.append(self.headings[0], self.headings), np.append(self.headings, self.headings[-1]))

    def places_at(self, along_m: Floats) -> Complexes:
        return np.asarray(np.interp(along_m, self.along_m, self.places))

    def lifts_at(self, along_m: Floats) -> Floats:
        return np.asarray(np.interp(along_m, self.along_m, self.lifts_m))

    def frames(self, along_m: Floats) -> tuple[Complexes, Complexes]:
        """Places and headings."""
        chords = self.places_at(along_m + _HEADING_OVER_M) - self.places_at(along_m - _HEADING_OVER_M)
        return self.places_at(along_m), np.exp(1j * np.angle(chords))

    def sampled(self, along_m: Floats) -> Path:
        return Path.through(self.places_at(along_m), self.lifts_at(along_m))

    def part(self, start_m: float, end_m: float) -> Path:
        between_m = self.along_m[(self.along_m > start_m) & (self.along_m < end_m)]
        return self.sampled(np.concatenate([[start_m], between_m, [end_m]]))

    def reversed(self) -> Path:
        return Path(self.places[::-1], self.lifts_m[::-1])

    def then(self, other: Path) -> Path:
        """Carried on by one that starts where this ends."""
        return Path(np.append(self.places, other.places[1:]), np.append(self.lifts_m, other.lifts_m[1:]))

    def subdivided(self, step_m: float) -> Path:
        """With more points, where it crosses the lines of a grid. `step_m` divides a chunk's side."""
        if step_m not in self._subdivisions:
            self._subdivisions[step_m] = self._cut_at_grid(step_m)
        return self._subdivisions[step_m]

    @cached_property
    def _subdivisions(self) -> dict[float, Path]:
        return {}

    def _cut_at_grid(self, step_m: float) -> Path:
        steps = np.diff(self.places)
        runs_east = np.abs(steps.real) > np.abs(steps.imag)
        start, end = (
            np.where(runs_east, at.real, at.imag) / step_m - 0.5 for at in (self.places[:-1], self.places[1:])
        )
        first = np.ceil(np.minimum(start, end))
        piece, number = repeated((np.ceil(np.maximum(start, end)) - first).astype(int))
        length_m = np.abs(steps[piece])
        into_m = length_m * (first[piece] + number - start[piece]) / (end - start)[piece]
        is_clear = (into_m > _SHORTEST_PIECE_M) & (into_m < length_m - _SHORTEST_PIECE_M)
        return self.sampled(np.sort(np.append(self.along_m, (self.along_m[piece] + into_m)[is_clear])))

    def spans_in_chunk(self, start_m: float, end_m: float) -> list[tuple[float, float]]:
        """The parts of a stretch that lie in the chunk, as distances along the line."""
        if end_m <= start_m:
            return []
        cuts_m = self._borders_m[(self._borders_m > start_m) & (self._borders_m < end_m)]
        ends_m = np.concatenate([[start_m], cuts_m, [end_m]])
        is_inside = in_chunk(self.places_at((ends_m[:-1] + ends_m[1:]) / 2))
        return list(zip(ends_m[:-1][is_inside].tolist(), ends_m[1:][is_inside].tolist(), strict=True))

    def stations_m(self, spacing_m: float, start_m: float, end_m: float, *, squeeze: bool = True) -> Floats:
        """Distances about `spacing_m` apart, in the chunk only. Each border falls midway between two.

        Without `squeeze` they are exactly that far apart, and what is left over goes to the ends.
        """
        stations_m = [np.zeros(0)]
        for first_m, last_m in self.spans_in_chunk(start_m, end_m):
            room = (last_m - first_m) / spacing_m
            count = round(room) if squeeze else int(room)
            step_m = (last_m - first_m) / max(count, 1) if squeeze else spacing_m
            stations_m.append((first_m + last_m) / 2 + step_m * (np.arange(count) - (count - 1) / 2))
        return np.concatenate(stations_m)

    @cached_property
    def _borders_m(self) -> Floats:
        """Where it crosses the chunk's border."""
        if in_chunk(self.places).all():
            return np.zeros(0)
        found_m = []
        for across, along in ((self.places.real, self.places.imag), (self.places.imag, self.places.real)):
            for border in (0, CHUNK_M):
                (piece,) = np.nonzero(np.diff(across >= border))
                share = (border - across[piece]) / np.diff(across)[piece]
                at = along[piece] + share * np.diff(along)[piece]
                crossings_m = self.along_m[piece] + share * np.diff(self.along_m)[piece]
                found_m.append(crossings_m[(at >= 0) & (at <= CHUNK_M)])
        return np.unique(np.concatenate(found_m))


def mitres(arriving: Complexes, leaving: Complexes) -> Complexes:
    """From a corner between two headings, to the corner of the line that runs a metre to the left."""
    half_turn = np.angle(leaving / arriving) / 2
    return np.asarray(1j * arriving * np.exp(1j * half_turn) / np.maximum(np.cos(half_turn), 1 / _LONGEST_MITRE))
