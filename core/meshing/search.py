"""Searches among many shapes for many places at once, without a geometry being made for each place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, Ints
from ..geometry import Geometry
from . import search_kernels as kernels
from .segments import Segments

_CELL_M = 8.0
_MOST_CELLS_ACROSS = 250


class Cells(NamedTuple):
    """A square grid that lists, for each cell, the boxes that reach into it, in rising order."""

    frame: Floats
    """West, south, the side of a cell, and the numbers of columns and of rows."""
    first: Ints
    """Where each cell's list starts, and then where the last ends."""
    listed: Ints

    @classmethod
    def of(cls, boxes: Floats, cell_m: float = _CELL_M) -> Cells:
        """From shape (boxes, 4): west, south, east and north."""
        if not len(boxes):
            return cls(np.array([0, 0, cell_m, 1, 1], float), np.zeros(2, np.int64), np.zeros(0, np.int64))
        left, bottom = boxes[:, 0].min(), boxes[:, 1].min()
        width_m, height_m = boxes[:, 2].max() - left, boxes[:, 3].max() - bottom
        cell_m = max(cell_m, max(width_m, height_m) / _MOST_CELLS_ACROSS)
        columns, rows = int(width_m / cell_m) + 1, int(height_m / cell_m) + 1
        frame = np.array([left, bottom, cell_m, columns, rows], float)
        first = np.zeros(columns * rows + 1, np.int64)
        kernels.list_boxes(boxes, frame, first, np.zeros(0, np.int64))
        first = np.cumsum(first)
        listed = np.empty(first[-1], np.int64)
        kernels.list_boxes(boxes, frame, first, listed)
        return cls(frame, first, listed)


def rows_from(fill: Callable[[Floats], int], expected: int) -> Floats:
    """Of two columns. `fill` writes as many as it has room for, and returns how many there are."""
    rows = np.empty((expected, 2))
    count = fill(rows)
    return rows[:count] if count <= expected else rows_from(fill, count)


def flat(places: Complexes) -> Complexes:
    """As kernels take them."""
    return np.array(places, complex, order="C").ravel()


class LineIndex:
    """Shapes are known by the numbers of their segments' owners."""

    def __init__(self, segments: Segments) -> None:
        self.segments = segments

    @classmethod
    def of_places(cls, places: Complexes) -> Self:
        return cls(Segments.between(places, places))

    @cached_property
    def _cells(self) -> Cells:
        return Cells.of(self.segments.bounds())

    def nearest(self, places: Complexes, within_m: float) -> tuple[Indices, Floats]:
        """For each place, the nearest shape and how far it is: -1 and `within_m` where none is so near."""
        anywhere = np.full(places.size, -1)
        which, distance_m = self.nearest_in_group(flat(places), anywhere, np.zeros(0, np.int64), within_m)
        return which.reshape(places.shape), distance_m.reshape(places.shape)

    def nearest_in_group(
        self, places: Complexes, wanted: Indices, groups: Indices, within_m: float
    ) -> tuple[Indices, Floats]:
        """Each place sees only the group that is `wanted` for it. `groups` has each shape's, and -1 matches any."""
        which = np.full(len(places), -1)
        distance_m = np.full(len(places), float(within_m))
        own = self.segments
        if len(own):
            kernels.find_nearest(
                flat(places), wanted, own.start, own.end, own.owner, groups, *self._cells, which, distance_m
            )
        return which, distance_m

    def touches(self, corners: Complexes, margin_m: float = 0.0, but: Indices | None = None) -> Bools:
        """Whether a shape comes that near to each convex ring (count, corners), `but` for one shape for each."""
        own = self.segments
        skipped = np.full(len(corners), -1) if but is None else but
        found = np.zeros(len(corners), bool)
        rings = flat(corners).reshape(corners.shape)
        kernels.find_touches(rings, skipped, margin_m, own.start, own.end, own.owner, *self._cells, found)
        return found

    def _cuts(self, lines: Segments) -> Floats:
        """Two rows: numbers of lines, and shares of their lengths from 0 to 1."""
        own = self.segments
        arguments = (lines.start, lines.end, own.start, own.end, *self._cells)
        return rows_from(lambda rows: kernels.find_cuts(*arguments, rows), 8 * len(lines)).T

    def first_crossings(self, rays: Segments) -> Floats:
        """The share of each one's length at which it first crosses a shape, or infinity."""
        _, share = self._cuts(rays)
        first = share[np.flatnonzero(share == 0) + 1]
        return np.where(first < 1, first, np.inf)

    def stretches(self, lines: Segments, is_kept: Callable[[Complexes], Bools]) -> Segments:
        """Cut the lines where they cross the shapes, and join up the pieces whose middles are to be kept."""
        line, share = self._cuts(lines)
        is_piece = share[1:] > share[:-1]
        line = line[1:][is_piece].astype(np.intp)
        from_share = share[:-1][is_piece]
        to_share = share[1:][is_piece]
        kept = is_kept(lines.parts(line, from_share, to_share).middle)
        carries_on = kept & np.roll(kept, 1) & (from_share > 0)
        first = kept & ~carries_on
        last = kept & ~np.roll(carries_on, -1)
        return lines.parts(line[first], from_share[first], to_share[last])


class AreaIndex(LineIndex):
    """A shape is all that its segments wind round or lie on. They come in the order of their owners."""

    @classmethod
    def of(cls, areas: Iterable[Geometry]) -> AreaIndex:
        return cls(Segments.around(areas))

    @classmethod
    def of_all(cls, several: Iterable[Segments]) -> AreaIndex:
        """Their shapes are numbered on from one to the next."""
        renumbered = []
        shapes = 0
        for each in several:
            renumbered.append(Segments(each.start, each.end, each.owner + shapes))
            shapes += each.owner.max(initial=-1) + 1
        return cls(Segments.joined(renumbered))

    @cached_property
    def _shapes(self) -> tuple[Ints, Floats, Cells]:
        """Each one's first segment and then the end of all, their bounds, and the grid of those."""
        first = np.flatnonzero(np.diff(self.segments.owner, prepend=-1))
        bounds = self.segments.bounds()
        boxes = np.hstack([np.minimum.reduceat(bounds[:, :2], first), np.maximum.reduceat(bounds[:, 2:], first)])
        return np.append(first, len(bounds)), boxes, Cells.of(boxes, 2 * _CELL_M)

    def covering(self, places: Complexes) -> tuple[Indices, Indices]:
        """Every pair of a place and a shape that covers it, as two arrays of indices."""
        own = self.segments
        if not len(own):
            return np.zeros(0, np.intp), np.zeros(0, np.intp)
        first, boxes, cells = self._shapes
        asked = flat(places)
        pairs = rows_from(
            lambda rows: kernels.find_covers(asked, own.start, own.end, first, boxes, *cells, rows), 2 * len(asked)
        )
        place, shape = pairs.astype(np.intp).T
        return place, own.owner[first[shape]]

    def shape_at(self, places: Complexes) -> Indices:
        """The last that covers each place, or -1."""
        found = np.full(len(places), -1)
        place, shape = self.covering(places)
        found[place] = shape
        return found

    def covers(self, places: Complexes) -> Bools:
        return self.shape_at(places) >= 0

    def nearest_in_group(
        self, places: Complexes, wanted: Indices, groups: Indices, within_m: float
    ) -> tuple[Indices, Floats]:
        which, distance_m = super().nearest_in_group(places, wanted, groups, within_m)
        place, shape = self.covering(places)
        if len(groups):
            is_seen = same_group(groups[shape], wanted[place])
            place, shape = place[is_seen], shape[is_seen]
        which[place] = shape
        distance_m[place] = 0
        return which, distance_m

    def touches(self, corners: Complexes, margin_m: float = 0.0, but: Indices | None = None) -> Bools:
        found = super().touches(corners, margin_m, but)
        ring, shape = self.covering(corners[:, 0])
        found[ring if but is None else ring[shape != but[ring]]] = True
        return found

    def inside(self, lines: Segments) -> Segments:
        return self.stretches(lines, self.covers)

    def outside(self, lines: Segments) -> Segments:
        return self.stretches(lines, lambda places: ~self.covers(places))


class LargeArea(AreaIndex):
    """One area with so many sides, such as all the roads, that what it covers is better left to its own index."""

    def __init__(self, area: Geometry) -> None:
        super().__init__(Segments.around([area], oriented=False))
        self._area = area
        shapely.prepare(area)

    def covers(self, places: Complexes) -> Bools:
        return np.asarray(shapely.intersects_xy(self._area, places.real, places.imag))


def same_group(first: Indices, second: Indices) -> Bools:
    """What is in no known group, -1, may share one with anything."""
    return np.asarray((first == second) | (first < 0) | (second < 0))
