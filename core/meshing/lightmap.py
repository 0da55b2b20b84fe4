"""The second UV set: every chart laid flat at one scale, on shelves, without overlap."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, Ints

FROM_ABOVE = 0
"""The number of the one chart that is seen from above."""
_PADDING_M = 1.2
_LEVEL_BELOW = 0.15
"""The sine of the steepest slope that counts as level."""
_TINY = 1e-12
_SHELF_STEP_M = 0.02
"""Heights are rounded up to this, since small whole numbers sort quickest."""


def face_axes(corners: Floats) -> Floats:
    """(triangles, 3, 2): a level axis along each face and one up its slope. Level faces get east and north."""
    first, second = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    normal = first[[1, 2, 0]] * second[[2, 0, 1]] - first[[2, 0, 1]] * second[[1, 2, 0]]
    east, north, up = normal / np.maximum(np.sqrt((normal * normal).sum(axis=0)), _TINY)
    tilt = np.hypot(east, north)
    along_east = np.where(tilt > _LEVEL_BELOW, -north / np.maximum(tilt, _TINY), 1)
    along_north = np.where(tilt > _LEVEL_BELOW, east / np.maximum(tilt, _TINY), 0)
    rise = east * along_north - north * along_east
    columns = [along_east, -up * along_north, along_north, up * along_east, np.zeros_like(up), rise]
    return np.stack(columns, axis=1).reshape(-1, 3, 2)


def chart_axes(first_faces: Floats, numbers: Ints) -> Floats:
    """As `face_axes`, for the charts with those numbers."""
    axes = face_axes(first_faces)
    axes[numbers == FROM_ABOVE] = np.eye(3, 2)
    return axes


def pack_charts(corners: Floats, chart: Ints) -> NDArray[np.float32]:
    """(triangles, 3, 2) in the unit square. Every chart but FROM_ABOVE is seen square to its first face."""
    numbers, first, own = np.unique(chart, return_index=True, return_inverse=True)
    flat = corners @ chart_axes(corners[first], numbers)[own]

    order = np.argsort(own, kind="stable")
    starts = 3 * np.searchsorted(own[order], np.arange(len(numbers)))
    by_chart = flat[order].reshape(-1, 2)
    low = np.minimum.reduceat(by_chart, starts)
    high = np.maximum.reduceat(by_chart, starts)
    return packed(flat, own, low, high)


def packed(flat_m: Floats, chart: Indices, low: Floats, high: Floats) -> NDArray[np.float32]:
    """From triangles in the planes of their charts, and each chart's bounds there."""
    corner, side_m = shelved(high - low + _PADDING_M)
    shift_m = np.tile(corner - low + _PADDING_M / 2, 3).take(chart, axis=0).reshape(-1, 3, 2)
    return ((flat_m + shift_m) / side_m).astype(np.float32)


def shelved(sizes_m: Floats) -> tuple[Floats, float]:
    """Rectangles (count, 2) on shelves, tallest first: each one's corner, and the side of a square that holds all."""
    widths_m, heights_m = sizes_m.T
    steps = np.ceil(heights_m / _SHELF_STEP_M).astype(np.int64)
    tallest_first = np.argsort((steps.max() - steps).astype(np.min_scalar_type(steps.max())), kind="stable")
    edges_m = np.append(0, np.cumsum(widths_m[tallest_first]))
    shelf_m = max(1.05 * float(np.sqrt((widths_m * heights_m).sum())), float(widths_m.max())) + 1e-6
    starts = [0]
    while starts[-1] < len(sizes_m):
        starts.append(max(int(edges_m.searchsorted(edges_m[starts[-1]] + shelf_m)) - 1, starts[-1] + 1))
    counts = np.diff(starts)
    floors_m = _SHELF_STEP_M * np.append(0, np.cumsum(steps[tallest_first[starts[:-1]]]))
    corners = np.empty((len(sizes_m), 2))
    corners[tallest_first, 0] = edges_m[:-1] - edges_m[starts[:-1]].repeat(counts)
    corners[tallest_first, 1] = floors_m[:-1].repeat(counts)
    return corners, max(shelf_m, float(floors_m[-1]))
