"""The line of one arterial between two points: the cheapest by slope and water, within a lens about the chord."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..raster import blur
from .land import Land
from .routing_kernels import cheapest_lanes

_STATION_M = 60.0
_POINTS_PER_STATION = 4
_LANE_M = 6.0
_MOVE_COSTS = 0.05 * np.arange(-6, 7) ** 2
"""By the lanes crossed from one station to the next."""
_CLIMBING_COST = 250.0
# The lens is this narrow so that roads from one crossroads never cross each other.
_LENS_SLOPE = 0.24
_LENS_HALF_WIDTH_M = 210.0


def route(start: Floats, end: Floats, land: Land, *, wander: float, rng: np.random.Generator) -> Floats:
    """Points from `start` to `end`. With no `wander` the road is straight, unless it would lie long in water."""
    length = float(np.hypot(*(end - start)))
    share = np.linspace(0, 1, max(int(length / _STATION_M), 4) + 1)
    chord = start + share[:, None] * (end - start)
    if wander == 0 and (land.shore_m(chord) < 20).sum() * _STATION_M <= 240:
        return np.array([start, end])

    side = np.array([start[1] - end[1], end[0] - start[0]]) / length
    room = np.minimum(_LENS_SLOPE * length * np.minimum(share, 1 - share), _LENS_HALF_WIDTH_M)
    offsets = np.arange(-int(room.max() / _LANE_M), int(room.max() / _LANE_M) + 1) * _LANE_M
    points = chord[:, None] + offsets[:, None] * side  # (stations, lanes, 2)
    cost = 4e-4 * (offsets - wander * _random_bends_m(share, length, rng)[:, None]) ** 2 + 5 * land.hilliness(points)
    cost += 14 * np.clip(1 - land.shore_m(points) / 45, 0, 1)
    cost[np.abs(offsets) > room[:, None] + 1e-6] = np.inf
    lanes = cheapest_lanes(cost, land.grade_m(points), _MOVE_COSTS, _STATION_M, _CLIMBING_COST)

    smooth = _smoothed(offsets[lanes])
    line = np.linspace(start, end, len(smooth)) + smooth * side
    line[[0, -1]] = start, end
    return line


def _random_bends_m(share: Floats, length_m: float, rng: np.random.Generator) -> Floats:
    """Old roads bend for reasons long gone. Offsets to keep near, as a sum of sine waves, stand for those."""
    harmonics = range(1, 2 + int(length_m / 260))
    return np.asarray(sum(rng.normal(0, 0.034 * length_m / k**1.2) * np.sin(k * np.pi * share) for k in harmonics))


def _smoothed(offsets: Floats) -> Floats:
    """Shape (points, 1), with _POINTS_PER_STATION for each given."""
    # Mirrored at both ends, so that smoothing keeps the ends in place.
    mirrored = np.concatenate([-offsets[:0:-1], offsets, -offsets[-2::-1]])
    stations = np.arange(_POINTS_PER_STATION * (len(mirrored) - 1) + 1) / _POINTS_PER_STATION
    fine = np.interp(stations, np.arange(len(mirrored)), mirrored)
    third = _POINTS_PER_STATION * (len(offsets) - 1)
    return blur(fine[:, None], 4.5)[third : 2 * third + 1]
