"""The exact shores and levels of some rivers and lakes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Complexes, Floats, Indices, as_points
from ...raster_kernels import places_in_boxes
from ..noise import Noise
from .courses import LAKE_WOBBLE, Course

EXACT_WITHIN_M = 130.0
_USUAL_PIECES = 24


class Nearest(NamedTuple):
    """For each place, the water whose shore is nearest. Where none is within EXACT_WITHIN_M, that is `shore_m`."""

    shore_m: Floats
    level_m: Floats
    lake_m: Floats
    """What a lake adds to its half width."""


def lake_widening(noise: Noise, places: Complexes) -> Floats:
    """A factor that gives lakes their bays and points."""
    return 1 + LAKE_WOBBLE * np.tanh(3.5 * noise(as_points(places)))


class Channels:
    """Of the `courses`, the straight pieces that bear on `box`. `noise` is that of `lake_widening`."""

    def __init__(self, courses: Sequence[Course], box: shapely.Polygon, noise: Noise) -> None:
        self._noise = noise
        ends = _pairs([course.line for course in courses])
        half_width_m = _pairs([course.half_width_m for course in courses]).real
        lake_m = _pairs([course.lake_m for course in courses]).real
        level_m = _pairs([course.level_m for course in courses]).real
        reach_m = (half_width_m + (1 + LAKE_WOBBLE) * lake_m).max(axis=1) + EXACT_WITHIN_M
        low = as_points(ends).min(axis=1) - reach_m[:, None]
        high = as_points(ends).max(axis=1) + reach_m[:, None]
        kept = ((high >= box.bounds[:2]) & (low <= box.bounds[2:])).all(axis=1)
        self._boxes = np.hstack([low[kept], high[kept]])
        self._starts = ends[kept, 0]
        self._steps = ends[kept, 1] - ends[kept, 0]
        self._half_width_m = half_width_m[kept]
        self._lake_m = lake_m[kept]
        self._level_m = level_m[kept]

    def nearest(self, places: Complexes) -> Nearest:
        """For a flat array."""
        found = Nearest(np.full(len(places), EXACT_WITHIN_M), np.zeros(len(places)), np.zeros(len(places)))
        place, piece = self._pieces_near(places)
        if not len(place):
            return found
        offset = places[place] - self._starts[piece]
        steps = self._steps[piece]
        share = np.clip((offset / steps).real, 0, 1)
        shore_m = np.abs(offset - share * steps) - _between(self._half_width_m, piece, share)
        if self._lake_m.any():
            shore_m -= _between(self._lake_m, piece, share) * lake_widening(self._noise, places)[place]

        # The pairs come sorted by place.
        firsts = np.flatnonzero(np.diff(place, prepend=-1))
        found.shore_m[place[firsts]] = np.minimum(np.minimum.reduceat(shore_m, firsts), EXACT_WITHIN_M)
        best = np.flatnonzero(shore_m == found.shore_m[place])
        found.level_m[place[best]] = _between(self._level_m, piece[best], share[best])
        found.lake_m[place[best]] = _between(self._lake_m, piece[best], share[best])
        return found

    def _pieces_near(self, places: Complexes) -> Indices:
        """(2, pairs): each place, with each piece that may bear on it."""
        pairs = np.empty((2, _USUAL_PIECES * len(places)), np.int64)
        while (count := places_in_boxes(places, self._boxes, *pairs)) > pairs.shape[1]:
            pairs = np.empty((2, count), np.int64)
        return pairs[:, :count]


def _pairs(lines: Sequence[Complexes | Floats]) -> Complexes:
    """The values at both ends of every piece of the lines: shape (pieces, 2)."""
    return np.concatenate([np.zeros((0, 2), complex), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])


def _between(at_ends: Floats, piece: Indices, share: Floats) -> Floats:
    start = at_ends[:, 0][piece]
    return start + share * (at_ends[:, 1][piece] - start)
