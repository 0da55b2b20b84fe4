"""Cut a chunk into faces along any lines, and the faces into triangles.

1. The lines are snap rounded (Hobby, 1999): their ends and crossings move to whole centimetres, and each line bends
   through every such point whose square it passes. They then meet only at their ends.
2. The pieces are the constraints of a Delaunay triangulation. A face is the triangles that no piece divides.

All sums are in whole numbers and ties have a rule, so the triangles of a face depend on its own outline alone.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Complexes, Floats, Indices, Ints, as_points
from ..world.chunk import CHUNK_M
from . import delaunay_kernels, snap_kernels
from .search import Cells, rows_from
from .segments import Segments

PRECISION_M = 0.01
_STEPS_A_METRE = 100
_SIDE = CHUNK_M * _STEPS_A_METRE
_CELL = 400.0
"""Of the grids that are searched, in steps."""
_LEVEL_M = 1e-9
_BITS = 16
"""That a coordinate needs."""
_SURROUND = _SIDE * np.array([(-0.01, -0.01), (1.01, -0.01), (1.01, 1.01), (-0.01, 1.01)])
"""The corners of the first two triangles, a little outside the chunk."""
_BORDER = Segments.of_rings(CHUNK_M * np.array([[0, 1, 1 + 1j, 1j]]))


@dataclass(frozen=True, eq=False)
class Faces:
    corners: Complexes
    """(triangles, 3), anticlockwise. They are in the order of their westernmost corners."""
    face: Indices
    """For each triangle."""
    inner: Complexes
    """A place well inside each face."""

    def __len__(self) -> int:
        return len(self.inner)

    def __getitem__(self, chosen: Bools) -> Faces:
        kept = chosen[self.face]
        return Faces(self.corners[kept], (np.cumsum(chosen) - 1)[self.face[kept]], self.inner[chosen])


def faces_between(lines: Iterable[Segments]) -> Faces:
    """They fill the chunk. Lines that end in the open are left out."""
    points, pieces = _without_loose_ends(*_snap_rounded(_in_steps(Segments.joined([_BORDER, *lines]))))
    triangles, face = _triangulated(points, pieces)
    corners = points.astype(float).view(complex)[triangles, 0]
    a, b, c = corners.T
    smallest_first = np.argsort(((c - a) * (b - a).conj()).imag, kind="stable")
    largest = np.zeros(face.max() + 1, np.intp)
    largest[face[smallest_first]] = smallest_first
    corners = (corners.view(float) / _STEPS_A_METRE).view(complex)
    return Faces(corners, face, corners[largest].sum(axis=1) / 3)


def _in_steps(lines: Segments) -> Ints:
    """(segments, 4): the x and y of both ends of their parts within the chunk."""
    start = as_points(lines.start).T
    step = as_points(lines.end).T - start
    is_level = np.abs(step) < _LEVEL_M
    low, high = ((border - start) / np.where(is_level, 1, step) for border in (0, CHUNK_M))
    enters = np.maximum(*np.where(is_level, 0, np.minimum(low, high))).clip(min=0)
    leaves = np.minimum(*np.where(is_level, 1, np.maximum(low, high))).clip(max=1)
    is_beside = np.logical_or(*(is_level & ((start < 0) | (start > CHUNK_M))))
    kept = np.flatnonzero((enters < leaves) & ~is_beside)
    inside = lines.parts(kept, enters[kept], leaves[kept])
    ends = np.stack([inside.start, inside.end], axis=1).view(float)
    # Stored points lie on whole millimetres. Without a bias, neighbouring chunks might round a half either way.
    return np.rint(ends * _STEPS_A_METRE + 1e-4).astype(np.int64).clip(0, _SIDE)


def _snap_rounded(segments: Ints) -> tuple[Ints, Ints]:
    """Points (count, 2) from west to east, and the distinct pieces (count, 2) between them."""
    ends = segments.astype(float)
    cells = Cells.of(np.hstack([np.minimum(ends[:, :2], ends[:, 2:]), np.maximum(ends[:, :2], ends[:, 2:])]), _CELL)
    crossings = rows_from(
        lambda rows: snap_kernels.find_crossings(segments, cells.first, cells.listed, rows), 4 * len(segments)
    )
    points = _distinct(np.vstack([ends.reshape(-1, 2), crossings]), _BITS)
    cells = Cells.of(np.hstack([points, points]).astype(float), _CELL)
    pieces = rows_from(lambda rows: snap_kernels.snap(segments, points, *cells, rows), 4 * len(segments))
    return points, _distinct(pieces, 2 * _BITS)


def _distinct(pairs: Floats, bits: int) -> Ints:
    """Rows of two whole numbers, sorted."""
    first, second = pairs.astype(np.int64).T
    return np.stack(np.divmod(np.unique((first << bits) + second), 1 << bits), axis=1)


def _without_loose_ends(points: Ints, pieces: Ints) -> tuple[Ints, Ints]:
    while True:
        degree = np.bincount(pieces.ravel(), minlength=len(points))
        is_loose = np.logical_or(*(degree == 1)[pieces.T])
        if not is_loose.any():
            return points[degree > 0], (np.cumsum(degree > 0) - 1)[pieces]
        pieces = pieces[~is_loose]


def _triangulated(points: Ints, pieces: Ints) -> tuple[Ints, Indices]:
    """Triangles (count, 3) of the points, in their own order, and the face of each."""
    count = len(points)
    sides = np.zeros((3 * (2 * count + 2) + 1, delaunay_kernels.SIDE_COLUMNS), np.int64)
    stack = np.empty(len(sides), np.int64)
    vertices = np.vstack([points, _SURROUND.astype(np.int64)])
    leaving = np.zeros(len(vertices), np.int64)
    if not delaunay_kernels.triangulate(vertices, _insertion_order(points), pieces, sides, leaving, stack):
        raise RuntimeError("the ground's lines still cross after snap rounding")
    face = np.full(len(sides) // 3, -1)
    triangles = np.empty((len(face), 3), np.int64)
    delaunay_kernels.number_faces(sides, count, stack, triangles, face)
    inside = np.flatnonzero(face >= 0)
    order = inside[np.argsort(triangles[inside, 0] * count + triangles[inside, 1])]
    return triangles[order], face[order]


def _insertion_order(points: Ints) -> Indices:
    """Along a path that snakes, in rounds that grow denser, so that each is near the last and causes few flips."""
    x, y = points.T
    strip = x // 1600
    path = np.argsort((strip << _BITS) + np.where(strip % 2, _SIDE - y, y))
    number = np.arange(len(path))
    sparseness = sum((number % every == 0).astype(np.int8) for every in (4, 16, 64, 256))
    return path[np.argsort(-sparseness, kind="stable")]
