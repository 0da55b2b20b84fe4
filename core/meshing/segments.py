"""Outlines and lines as arrays of straight segments, which kernels can read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, as_complex
from ..geometry import Geometry


@dataclass(frozen=True, eq=False)
class Segments:
    """Each belongs to an `owner`, which is the number of the shape that it came from. An area is on their left."""

    start: Complexes
    end: Complexes
    owner: Indices

    @classmethod
    def between(cls, start: Complexes, end: Complexes) -> Segments:
        """Each is its own owner."""
        return cls(np.ascontiguousarray(start, complex), np.ascontiguousarray(end, complex), np.arange(len(start)))

    @classmethod
    def along(cls, lines: Iterable[Geometry]) -> Segments:
        parts, owner = shapely.get_parts(_as_array(lines), return_index=True)
        return cls._of_lines(parts, owner)

    @classmethod
    def around(cls, areas: Iterable[Geometry], *, oriented: bool = True) -> Segments:
        """Any lines and points among the areas are left out. Unless `oriented`, a ring may run either way."""
        parts, owner = shapely.get_parts(_as_array(areas), return_index=True)
        rings, part = shapely.get_rings(shapely.orient_polygons(parts) if oriented else parts, return_index=True)
        return cls._of_lines(rings, owner[part])

    @classmethod
    def of_rings(cls, corners: Complexes) -> Segments:
        """From shape (rings, corners)."""
        count, size = corners.shape
        return cls(corners.ravel(), np.roll(corners, -1, axis=1).ravel(), np.arange(count).repeat(size))

    @classmethod
    def joined(cls, several: Iterable[Segments]) -> Segments:
        """Their owners keep their numbers."""
        columns = zip(*((each.start, each.end, each.owner) for each in several), strict=True)
        return cls(*map(np.concatenate, columns))

    @classmethod
    def _of_lines(cls, lines: Geometries, owner: Indices) -> Segments:
        points, line = shapely.get_coordinates(lines, return_index=True)
        places = as_complex(points)
        is_segment = line[1:] == line[:-1]
        return cls(places[:-1][is_segment], places[1:][is_segment], owner[line[1:][is_segment]])

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Bools | Indices) -> Segments:
        return Segments(self.start[chosen], self.end[chosen], self.owner[chosen])

    @property
    def middle(self) -> Complexes:
        return (self.start + self.end) / 2

    def last_of_each(self) -> Segments:
        """Of each owner."""
        return self[np.diff(self.owner, append=-1) != 0]

    def bounds(self) -> Floats:
        """(segments, 4): west, south, east and north."""
        start, end = (np.ascontiguousarray(each).view(float).reshape(-1, 2) for each in (self.start, self.end))
        return np.hstack([np.minimum(start, end), np.maximum(start, end)])

    def parts(self, number: Indices, from_share: Floats, to_share: Floats) -> Segments:
        """Of the segments with those numbers, between shares of their lengths. Whole ones keep their ends exactly."""
        whole = self[number]
        step = whole.end - whole.start
        return Segments(whole.start + from_share * step, whole.end - (1 - to_share) * step, whole.owner)

    def grown(self, by_m: float, mitre_limit: float) -> Segments:
        """Outlines that wind round all that is within that distance of these rings' areas, with mitred corners.

        They may cross themselves, which an `AreaIndex` does not mind.
        """
        own = self[self.start != self.end]
        number = np.arange(len(own))
        is_first = (own.start != np.roll(own.end, 1)) | (own.owner != np.roll(own.owner, 1)) | (number == 0)
        after = np.where(np.roll(is_first, -1), np.maximum.accumulate(number * is_first), number + 1)
        heading = (own.end - own.start) / np.abs(own.end - own.start)
        half_turn = np.angle(heading[after] / heading) / 2
        is_convex = half_turn > 0
        to_bevel = (mitre_limit - np.cos(half_turn)) / np.maximum(np.sin(half_turn), 1e-9)
        run_on = np.where(is_convex, np.minimum(np.tan(half_turn), to_bevel), 0)
        arriving = own.end + by_m * heading * (run_on - 1j)
        leaving = own.end - by_m * heading[after] * (run_on + 1j)
        between = np.where(is_convex, arriving, own.end)
        corners = np.stack([arriving, between, leaving, arriving[after]], axis=1)
        return Segments(corners[:, :-1].ravel(), corners[:, 1:].ravel(), own.owner.repeat(3))


def _as_array(shapes: Iterable[Geometry]) -> Geometries:
    return shapes if isinstance(shapes, np.ndarray) else np.fromiter(shapes, object)
