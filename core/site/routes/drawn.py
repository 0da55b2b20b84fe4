"""A route that the artist draws. It follows their line as closely as its least radius allows."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Array, Bools, Complexes, Ints, as_complex, as_points
from ...geometry import Geometry, line_through
from .route import MODES, STEP_M, Mode, Route, tiles_over

_EASING_ROUNDS = 60
_EASING_SIGMA_RADII = 0.25
_RADIUS_MARGIN = 1.08
"""For the inner carriageway or track."""
_SHORTEST_STEPS = 4


class DrawnRoute(Route):
    """Past its ends it runs straight on, unless it is a ring."""

    is_drawn = True

    def __init__(self, name: str, mode: Mode, number: int, line: shapely.LineString) -> None:
        self.is_ring = line.is_closed
        self.drawn_line = eased(line, mode.least_radius_m)
        count = max(int(self.drawn_line.length / STEP_M), _SHORTEST_STEPS)
        self._places = _resampled(self.drawn_line, count)
        super().__init__(name, mode, (1, list(MODES).index(mode.name), number))
        self._count = count
        self._tiles = tiles_over(0, count - 1)
        self._tile_lines = shapely.STRtree([self.tile_line(tile) for tile in self._tiles])

    def at(self, steps: Array) -> Complexes:
        last = len(self._places) - 1
        whole, part = np.divmod(steps, 1)
        before = whole.astype(int) % last if self.is_ring else np.clip(whole.astype(int), 0, last - 1)
        share = part if self.is_ring else steps - before
        return np.asarray(self._places[before] + share * (self._places[before + 1] - self._places[before]))

    def is_wanted(self, steps: Array) -> Bools:
        return np.asarray((steps >= 0) & (steps <= self._count) | self.is_ring)

    def wrapped(self, steps: Array) -> Array:
        return steps % self._count if self.is_ring else steps

    def ranges_near(self, area: Geometry, reach_m: float) -> list[Ints]:
        return [steps[steps <= self._count] for steps in super().ranges_near(area, reach_m)]

    def tiles_near(self, area: Geometry, reach_m: float) -> list[int]:
        return sorted(self._tile_lines.query(area, "dwithin", reach_m).tolist())


def eased(line: shapely.LineString, least_radius_m: float) -> shapely.LineString:
    """The line, blurred where it bends too tightly until it no longer does. Its ends stay, and so does a small ring."""
    sigma = _EASING_SIGMA_RADII * least_radius_m / STEP_M
    shortest_m = 2 * np.pi * least_radius_m * _RADIUS_MARGIN if line.is_closed else _SHORTEST_STEPS * STEP_M
    for done in range(_EASING_ROUNDS):
        places = _resampled(line, max(round(line.length / STEP_M), _SHORTEST_STEPS))
        is_tight = _curvatures(places, is_ring=line.is_closed) * least_radius_m * _RADIUS_MARGIN > 1
        if not is_tight.any() or (done and line.length < shortest_m):
            return line_through(as_points(places))
        # The first round takes out the shake of the hand everywhere.
        near = _blurred(is_tight.astype(complex), 2 * sigma, is_ring=line.is_closed, mirror="even").real
        share = np.minimum(40 * near, 1) if done else 1.0
        share = _blurred(share + 0 * places, sigma, is_ring=line.is_closed, mirror="even").real
        moved = places + share * (_blurred(places, sigma, is_ring=line.is_closed, mirror="odd") - places)
        line = line_through(as_points(moved))
    return line


def _resampled(line: shapely.LineString, count: int) -> Complexes:
    """`count` equal steps, and so one point more."""
    places = as_complex(shapely.get_coordinates(line))
    along_m = np.append(0, np.cumsum(np.abs(np.diff(places))))
    return np.asarray(np.interp(np.linspace(0, along_m[-1], count + 1), along_m, places), complex)


def _curvatures(places: Complexes, *, is_ring: bool) -> Array:
    steps = np.diff(places)
    steps = np.concatenate([steps[-1:], steps, steps[:1]] if is_ring else [steps[:1], steps, steps[-1:]])
    return np.abs(np.angle(steps[1:] * steps[:-1].conj())) / np.maximum(np.abs(steps[1:]), 1e-6)


def _blurred(values: Complexes, sigma: float, *, is_ring: bool, mirror: str) -> Complexes:
    """An `odd` mirror keeps the ends in place. A ring's last value repeats its first."""
    reach = int(3 * sigma) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    if is_ring:
        ring = np.convolve(np.pad(values[:-1], reach, "wrap"), kernel / kernel.sum(), "valid")
        return np.append(ring, ring[0])
    padded = np.pad(values, reach, "reflect", reflect_type="odd" if mirror == "odd" else "even")
    return np.asarray(np.convolve(padded, kernel / kernel.sum(), "valid"), complex)
