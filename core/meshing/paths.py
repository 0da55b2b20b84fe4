"""A line in plan with a lift at each point, and places along it on which neighbouring chunks agree.

A chunk sees only part of a long line, so a distance from the line's start means nothing to the next chunk. Whatever is
spaced along a line is therefore anchored to the world: to a grid, or to the chunk's own borders.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bounds, Complexes, Floats, as_points
from ..geometry import lifts_of, line_through
from ..world.chunk import CHUNK_M
from . import path_kernels
from .local import in_chunk, places_of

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
        kept = np.array(places, complex)
        kept_lifts_m = np.array(lifts_m, float)
        if not len(kept) or kept.shape != kept_lifts_m.shape:
            raise ValueError("a path needs some places, and a lift for each")
        count = path_kernels.drop_repeats(kept, kept_lifts_m)
        return cls(kept[:count], kept_lifts_m[:count])

    @cached_property
    def along_m(self) -> Floats:
        along_m = np.empty(len(self.places))
        path_kernels.measure(np.ascontiguousarray(self.places, complex), along_m)
        return along_m

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    @cached_property
    def line(self) -> shapely.LineString:
        return line_through(as_points(self.places))

    @cached_property
    def headings(self) -> Complexes:
        """Of each straight piece."""
        return np.exp(1j * np.angle(self.places[1:] - self.places[:-1]))

    @cached_property
    def lefts(self) -> Complexes:
        """From each point to a metre left of the line."""
        headings = np.concatenate([self.headings[:1], self.headings, self.headings[-1:]])
        return mitres(headings[:-1], headings[1:])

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
        cuts_m = np.empty(2 * len(self.places) + int(self.length_m / step_m))
        count = path_kernels.cut_at_grid(np.ascontiguousarray(self.places, complex), self.along_m, step_m, cuts_m)
        return self.sampled(cuts_m[:count])

    def spans_in_chunk(self, start_m: float, end_m: float) -> list[tuple[float, float]]:
        """The parts of a stretch that lie in the chunk, as distances along the line."""
        if end_m <= start_m or self._is_beside_chunk:
            return []
        if self._is_in_chunk:
            return [(float(start_m), float(end_m))]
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
    def _bounds(self) -> Bounds:
        xs, ys = self.places.real.tolist(), self.places.imag.tolist()
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def _is_in_chunk(self) -> bool:
        return min(self._bounds) >= 0 and max(self._bounds) < CHUNK_M

    @property
    def _is_beside_chunk(self) -> bool:
        west, south, east, north = self._bounds
        return min(east, north) < 0 or max(west, south) >= CHUNK_M

    @cached_property
    def _borders_m(self) -> Floats:
        """Where it crosses the chunk's border."""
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
