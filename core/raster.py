"""Grids over the plane: where their cells lie, and how to fill, blur, read and contour them."""

from __future__ import annotations

from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray

from .arrays import Array, Bounds, Floats
from .geometry import polygons_in
from .raster_kernels import bilinear, blur_rows

Window = tuple[slice, slice]
"""Some rows and columns of a grid."""


@dataclass(frozen=True)
class Grid:
    """Square cells from a south-west corner. Arrays on it are indexed [north, east]."""

    west: float
    south: float
    cell_m: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: Bounds, cell_m: float) -> Grid:
        """The smallest grid over `bounds` whose lines are multiples of `cell_m`, so that all such grids agree."""
        west, south = (int(np.floor(edge / cell_m)) for edge in bounds[:2])
        east, north = (int(np.ceil(edge / cell_m)) for edge in bounds[2:])
        return cls(west * cell_m, south * cell_m, cell_m, north - south, east - west)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        return self.west, self.south, self.west + self.columns * self.cell_m, self.south + self.rows * self.cell_m

    def finer(self, factor: int) -> Grid:
        """The same area, with each cell cut into `factor` by `factor`."""
        return Grid(self.west, self.south, self.cell_m / factor, self.rows * factor, self.columns * factor)

    def cropped(self, window: Window) -> Grid:
        rows, columns = window
        west = self.west + columns.start * self.cell_m
        south = self.south + rows.start * self.cell_m
        return Grid(west, south, self.cell_m, rows.stop - rows.start, columns.stop - columns.start)

    def centres(self) -> Floats:
        """Shape (rows, columns, 2)."""
        x = self.west + (np.arange(self.columns) + 0.5) * self.cell_m
        y = self.south + (np.arange(self.rows) + 0.5) * self.cell_m
        centres = np.empty((self.rows, self.columns, 2))
        centres[..., 0] = x
        centres[..., 1] = y[:, None]
        return centres

    def index(self, points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Row and column of each point of shape (..., 2). Points outside take the nearest cell."""
        column, row = np.moveaxis(np.floor((points - (self.west, self.south)) / self.cell_m).astype(np.intp), -1, 0)
        return np.clip(row, 0, self.rows - 1), np.clip(column, 0, self.columns - 1)

    def interpolate(self, values: Array, points: Floats) -> Array:
        """Bilinear reading of `values` (rows, columns, ...) at points of shape (..., 2)."""
        if values.shape == self.shape and values.dtype == float and values.flags.writeable and min(self.shape) > 1:
            flat = np.array(points, float).reshape(-1, 2)
            return bilinear(values, flat, self.west, self.south, self.cell_m).reshape(points.shape[:-1])
        x = np.clip((points[..., 0] - self.west) / self.cell_m - 0.5, 0, self.columns - 1.000001)
        y = np.clip((points[..., 1] - self.south) / self.cell_m - 0.5, 0, self.rows - 1.000001)
        i = y.astype(np.intp)
        j = x.astype(np.intp)
        u, v = (share.reshape(share.shape + (1,) * (values.ndim - 2)) for share in (x - j, y - i))
        south = values[i, j] * (1 - u) + values[i, j + 1] * u
        north = values[i + 1, j] * (1 - u) + values[i + 1, j + 1] * u
        return south * (1 - v) + north * v

    def total(self, points: Floats, weights: Array) -> Floats:
        """The sum of `weights` over the points in each cell. Points outside are ignored."""
        west, south, east, north = self.bounds
        inside = ((points >= (west, south)) & (points < (east, north))).all(axis=-1)
        row, column = self.index(points[inside])
        sums = np.bincount(row * self.columns + column, weights[inside], self.rows * self.columns)
        return np.asarray(sums, float).reshape(self.shape)

    def above(self, values: Floats, level: float) -> list[shapely.Polygon]:
        """Polygons of where `values` exceeds `level`, between the outermost cell centres."""
        if (values < level).all():
            return []
        centres = self.centres()
        contours = contourpy.contour_generator(centres[..., 0], centres[..., 1], values, fill_type="OuterOffset")
        filled = contours.filled(level, np.inf)
        polygons = []
        for points, offsets in zip(*filled, strict=True):
            assert points is not None and offsets is not None
            shell, *holes = np.split(points, offsets[1:-1])
            if len(shell) >= 4:
                polygons += polygons_in(shapely.make_valid(shapely.Polygon(shell, [h for h in holes if len(h) >= 4])))
        return polygons


@dataclass(frozen=True)
class Frame:
    """Local axes: an origin, a turn anticlockwise and, for augmenting training data, a mirror."""

    origin: tuple[float, float]
    angle_rad: float
    mirrored: bool = False

    def _axes(self) -> Floats:
        cos, sin = np.cos(self.angle_rad), np.sin(self.angle_rad)
        return np.array([[cos, sin], [sin, -cos] if self.mirrored else [-sin, cos]])

    def to_local(self, points: Floats) -> Floats:
        return (points - self.origin) @ self._axes().T

    def to_world(self, points: Floats) -> Floats:
        return points @ self._axes() + self.origin


def blur(values: Array, sigma_cells: float) -> Array:
    """Gaussian blur of the first two axes, with edges repeated. It reaches three sigmas."""
    reach = int(np.ceil(3 * sigma_cells))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma_cells) ** 2)
    kernel /= kernel.sum()
    kind = np.result_type(values, np.float32)
    for _ in range(2):
        wide = np.array(values, np.result_type(kind, float), order="C")
        rows = blur_rows(wide.view(float).reshape(len(wide), -1), kernel)
        values = rows.view(wide.dtype).reshape(wide.shape).swapaxes(0, 1)
    return values.astype(kind, copy=False)


def smoothstep(values: Floats | float, low: Floats | float, high: Floats | float) -> Floats:
    """0 at `low`, 1 at `high`, with level ends. `low` may be the larger."""
    t = np.minimum(np.maximum((values - low) / (high - low), 0), 1)
    return t * t * (3 - 2 * t)


def window_of(flags: NDArray[np.bool_]) -> Window:
    """The smallest that holds all the true cells, of which there are some."""
    rows, columns = np.nonzero(flags)
    return slice(int(rows.min()), int(rows.max()) + 1), slice(int(columns.min()), int(columns.max()) + 1)


def runs_of(flags: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The indices of each unbroken stretch of true values."""
    true = np.flatnonzero(flags)
    return np.split(true, np.flatnonzero(np.diff(true) > 1) + 1) if len(true) else []
