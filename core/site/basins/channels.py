"""The exact shores and levels of some rivers and lakes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_points
from ..noise import Noise
from .channel_kernels import nearest_shores
from .courses import LAKE_WOBBLE, Course

EXACT_WITHIN_M = 130.0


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
        self._ends = ends[kept]
        self._at_ends = np.stack([half_width_m[kept], lake_m[kept], level_m[kept]], axis=1)
        self._has_lakes = bool(lake_m[kept].any())

    def nearest(self, places: Complexes) -> Nearest:
        """For a flat array."""
        widening = lake_widening(self._noise, places) if self._has_lakes else np.ones(len(places))
        return Nearest(*nearest_shores(places, widening, self._boxes, self._ends, self._at_ends, EXACT_WITHIN_M))


def _pairs(lines: Sequence[Complexes | Floats]) -> Complexes:
    """The values at both ends of every piece of the lines: shape (pieces, 2)."""
    return np.concatenate([np.zeros((0, 2), complex), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])
