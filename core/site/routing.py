"""The line of one arterial between two points: the cheapest by slope and water, within a lens about the chord."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..raster import blur
from .land import Land

_STATION_M = 60.0
_LANE_M = 6.0
_MOST_LANES_CROSSED = 6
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
    # Old roads bend for reasons long gone; a random line to keep near stands for those.
    whim = sum(
        rng.normal(0, 0.034 * length / k**1.2) * np.sin(k * np.pi * share) for k in range(1, 2 + int(length / 260))
    )
    cost = 4e-4 * (offsets - wander * np.asarray(whim)[:, None]) ** 2 + 5 * land.hilliness(points)
    cost += 14 * np.clip(1 - land.shore_m(points) / 45, 0, 1)
    cost[np.abs(offsets) > room[:, None] + 1e-6] = np.inf
    lanes = _cheapest_lanes(cost, land.grade_m(points))

    # Mirrored at both ends, so that smoothing keeps the ends in place.
    offset = offsets[lanes]
    mirrored = np.concatenate([-offset[:0:-1], offset, -offset[-2::-1]])
    fine = np.interp(np.arange(4 * len(mirrored) - 3) / 4, np.arange(len(mirrored)), mirrored)
    smooth = blur(fine[:, None], 4.5)[4 * (len(offset) - 1) : 8 * (len(offset) - 1) + 1]
    line = np.linspace(start, end, len(smooth)) + smooth * side
    line[[0, -1]] = start, end
    return line


def _cheapest_lanes(cost: Floats, height_m: Floats) -> list[int]:
    lanes = np.arange(cost.shape[1])
    moves = np.arange(-_MOST_LANES_CROSSED, _MOST_LANES_CROSSED + 1)
    sources = np.clip(lanes[:, None] + moves, 0, len(lanes) - 1)
    total, came_from = cost[0], []
    for station in range(1, len(cost)):
        slope = (height_m[station][:, None] - height_m[station - 1][sources]) / _STATION_M
        options = total[sources] + 0.05 * moves**2 + 250 * slope**2
        best = options.argmin(axis=1)
        came_from.append(sources[lanes, best])
        total = options[lanes, best] + cost[station]
    path = [int(total.argmin())]
    for choice in reversed(came_from):
        path.append(int(choice[path[-1]]))
    return path[::-1]
