"""The loop that finds the nearest of some rivers and lakes."""

from __future__ import annotations

import numpy as np

from ...arrays import Complexes, Floats
from ...kernels import kernel, routine
from ...plane_kernels import RUN, boxes_near, dot, length

_HALF_WIDTH, _LAKE, _LEVEL = range(3)


@routine
def _between(at_ends: Floats, piece: int, which: int, share: float) -> float:
    return at_ends[piece, which, 0] + share * (at_ends[piece, which, 1] - at_ends[piece, which, 0])


@kernel("c16[:], f8[::1], f8[:, ::1], c16[:, ::1], f8[:, :, ::1], f8")
def nearest_shores(
    places: Complexes, widening: Floats, boxes: Floats, ends: Complexes, at_ends: Floats, most_m: float
) -> tuple[Floats, Floats, Floats]:
    """The fields of `Nearest`. A piece bears on its box, and has its half width, its lake and its level `at_ends`."""
    shore_m = np.full(len(places), most_m)
    level_m, lake_m = np.zeros((2, len(places)))
    near = np.empty(len(boxes), np.int64)
    for first in range(0, len(places), RUN):
        count = boxes_near(places[first : first + RUN], 0.0, boxes, near)
        for k in range(first, min(first + RUN, len(places))):
            x, y = places[k].real, places[k].imag
            for number in range(count):
                piece = near[number]
                if boxes[piece, 0] <= x <= boxes[piece, 2] and boxes[piece, 1] <= y <= boxes[piece, 3]:
                    offset, step = places[k] - ends[piece, 0], ends[piece, 1] - ends[piece, 0]
                    share = min(max(dot(offset, step) / dot(step, step), 0.0), 1.0)
                    own_m = length(offset - share * step) - _between(at_ends, piece, _HALF_WIDTH, share)
                    own_m -= _between(at_ends, piece, _LAKE, share) * widening[k]
                    if own_m <= shore_m[k]:
                        shore_m[k] = own_m
                        level_m[k] = _between(at_ends, piece, _LEVEL, share)
                        lake_m[k] = _between(at_ends, piece, _LAKE, share)
    return shore_m, level_m, lake_m
