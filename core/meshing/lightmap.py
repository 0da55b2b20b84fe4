"""The second UV set: every chart laid flat at one scale, on shelves, without overlap."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

FROM_ABOVE = 0
"""The number of the one chart that is seen from above."""
_PADDING_M = 1.2
_LEVEL_BELOW = 0.15
"""The sine of the steepest slope that counts as level."""
_TINY = 1e-12


def face_axes(corners: Floats) -> Floats:
    """(triangles, 3, 2): a level axis along each face and one up its slope. Level faces get east and north."""
    a, b, c = corners.swapaxes(0, 1)
    normal = np.cross(b - a, c - a)
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), _TINY)
    tilt = np.hypot(normal[:, :1], normal[:, 1:2])
    contour = normal[:, [1, 0, 2]] * (-1, 1, 0) / np.maximum(tilt, _TINY)
    along = np.where(tilt > _LEVEL_BELOW, contour, (1, 0, 0))
    return np.stack([along, np.cross(normal, along)], axis=2)


def pack_charts(corners: Floats, chart: Ints) -> NDArray[np.float32]:
    """(triangles, 3, 2) in the unit square. Every chart but FROM_ABOVE is seen square to its first face."""
    numbers, first, own = np.unique(chart, return_index=True, return_inverse=True)
    axes = face_axes(corners[first])
    axes[numbers == FROM_ABOVE] = np.eye(3, 2)
    flat = corners @ axes[own]

    order = np.argsort(own, kind="stable")
    starts = 3 * np.searchsorted(own[order], np.arange(len(numbers)))
    by_chart = flat[order].reshape(-1, 2)
    low = np.minimum.reduceat(by_chart, starts)
    high = np.maximum.reduceat(by_chart, starts)
    corner, side_m = shelved(high - low + _PADDING_M)
    return ((flat + (corner - low + _PADDING_M / 2)[own, None]) / side_m).astype(np.float32)


def shelved(sizes_m: Floats) -> tuple[Floats, float]:
    """Rectangles (count, 2) on shelves, tallest first: each one's corner, and the side of a square that holds all."""
    widths_m, heights_m = sizes_m.T
    tallest_first = np.argsort(-heights_m, kind="stable")
    ends_m = np.cumsum(widths_m[tallest_first])
    shelf_m = max(1.05 * float(np.sqrt((widths_m * heights_m).sum())), float(widths_m.max())) + 1e-6
    x, y = np.empty((2, len(sizes_m)))
    done = 0
    floor_m = 0.0
    while done < len(sizes_m):
        before_m = ends_m[done - 1] if done else 0.0
        stop = max(int(np.searchsorted(ends_m, before_m + shelf_m)), done + 1)
        shelf = tallest_first[done:stop]
        x[shelf] = ends_m[done:stop] - before_m - widths_m[shelf]
        y[shelf] = floor_m
        floor_m += heights_m[shelf[0]]
        done = stop
    return np.stack([x, y], axis=1), max(shelf_m, floor_m)
