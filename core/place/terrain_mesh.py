"""A terrain from a mesh, as it is seen from above."""

from __future__ import annotations

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..arrays import Complexes, Floats, Indices, as_complex
from ..errors import InputError
from ..formats.elevation.raster import LIMIT_BYTES
from ..formats.packed import Source
from ..raster import Grid
from ..site.heightmap import Heightmap
from ..text import decoded
from .terrain_grid import HEIGHT_RANGE_M, filled, grid_over

_MOST_COVERINGS = 30_000_000
_BATCH = 1_000_000
_VERTEX = re.compile(r"^v([ \t]+[-+.\deE]+){3}", re.MULTILINE)


def is_obj(source: Source) -> bool:
    return source.name.endswith(".obj") or _VERTEX.search(decoded(source.head())) is not None


def read_obj(source: Source) -> tuple[Floats, Indices]:
    """Y is up, as Blender writes it, unless the mesh is flattest along z."""
    vertices: list[list[float]] = []
    triangles: list[tuple[int, int, int]] = []
    for number, line in enumerate(decoded(source.read(LIMIT_BYTES)).split("\n"), 1):
        try:
            kind, *words = line.partition("#")[0].split() or [""]
            if kind == "v":
                vertices.append([float(words[axis]) for axis in range(3)])
            elif kind == "f":
                given = [int(word.partition("/")[0]) for word in words]
                corners = [k - 1 if k > 0 else len(vertices) + k for k in given]
                if len(corners) < 3 or not 0 <= min(corners) <= max(corners) < len(vertices):
                    raise ValueError
                triangles += [(corners[0], a, b) for a, b in pairwise(corners[1:])]
        except (ValueError, IndexError) as error:
            raise InputError(f"{source} is truncated or is not a mesh: see line {number}") from error
    points = np.reshape(vertices, (-1, 3))
    if len(points) and np.ptp(points[:, 1]) < np.ptp(points[:, 2]):
        points = points[:, [0, 2, 1]] * (1, -1, 1)
    return points, np.array(triangles, np.intp).reshape(-1, 3)


def read_arrays(path: Path) -> tuple[Floats, Indices]:
    """How the panel hands a mesh over."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            return stored["vertices"].astype(float), stored["triangles"]
    except (OSError, ValueError, KeyError, TypeError, EOFError) as error:
        raise InputError(f"{path} holds no `vertices` and `triangles`") from error


def rasterise(vertices: Floats, triangles: Indices, source: str) -> Heightmap:
    """The mesh as seen from above. Its holes, and the corners of its box, take the heights beside them."""
    corners = vertices[triangles]
    if not len(corners) or not np.isfinite(corners).all():
        raise InputError(f"{source} has no faces, or a vertex that is not a number")
    if not HEIGHT_RANGE_M[0] <= corners[..., 2].min() <= corners[..., 2].max() <= HEIGHT_RANGE_M[1]:
        raise InputError("{} must lie from {:g} to {:g} m high".format(source, *HEIGHT_RANGE_M))
    grid = grid_over(corners[..., :2].min(axis=(0, 1)), corners[..., :2].max(axis=(0, 1)), source)
    heights_m = _highest_faces_m(corners, grid, source)
    if not np.isfinite(heights_m).any():
        raise InputError(f"{source} covers no ground when seen from above")
    return Heightmap(grid, filled(heights_m))


def _highest_faces_m(corners: Floats, grid: Grid, source: str) -> Floats:
    """At each cell's centre, or -inf where there is none. `corners` has the shape (faces, 3 corners, xyz).

    Each face is tested against every cell in its bounding box. Those pairs are numbered in a row, and taken in batches.
    """
    cells = (corners[..., :2] - (grid.west, grid.south)) / grid.cell_m - 0.5
    low = np.maximum(np.ceil(cells.min(axis=1) - 1e-3), 0).astype(np.int64)  # (faces, column and row)
    size = np.minimum(np.floor(cells.max(axis=1) + 1e-3) + 1, (grid.columns, grid.rows)).astype(np.int64) - low
    counts = np.maximum(size, 0).prod(axis=1)
    ends = np.cumsum(counts)
    if ends[-1] > _MOST_COVERINGS:
        raise InputError(f"{source} has too many large faces on top of each other to be a terrain")
    heights_m = np.full(grid.shape, -np.inf)
    for start in range(0, int(ends[-1]), _BATCH):
        pair = np.arange(start, min(start + _BATCH, ends[-1]))
        face = np.searchsorted(ends, pair, side="right")
        row_in_box, column_in_box = np.divmod(pair - (ends - counts)[face], size[face, 0])
        column = low[face, 0] + column_in_box
        row = low[face, 1] + row_in_box
        weights = _barycentric(as_complex(cells[face]), column + 1j * row)
        hit = (weights > -1e-3).all(axis=1)
        np.maximum.at(heights_m, (row[hit], column[hit]), (weights * corners[face, :, 2]).sum(axis=1)[hit])
    return heights_m


def _barycentric(triangles: Complexes, points: Complexes) -> Floats:
    """Each point's weights on the corners of its triangle, of shape (points, 3). NaN where that has no area."""
    a, b, c = (triangles - points[:, None]).T
    areas = np.stack([(b.conj() * c).imag, (c.conj() * a).imag, (a.conj() * b).imag], axis=1)
    total = areas.sum(axis=1)
    return areas / np.where(np.abs(total) > 1e-9, total, np.nan)[:, None]
