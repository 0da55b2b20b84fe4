"""Read an artist's terrain: a grey picture, a raw 16-bit heightmap, or a mesh."""

from __future__ import annotations

import io
import math
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from ..arrays import Bools, Complexes, Floats, Indices, as_complex
from ..errors import InputError, SettingsError
from ..files import read_bytes
from ..raster import Grid, blur
from ..site.heightmap import Heightmap
from ..text import read_text
from ..world.chunk import TERRAIN_STEP_M
from ..world.terrain import terrain_grid

LIMIT_BYTES = 256 * 2**20
MAX_PIXELS = 8193**2
SIDE_RANGE_M = (64.0, 16_384.0)
HEIGHT_RANGE_M = (-1000.0, 3000.0)
_PICTURES = (".png", ".tif", ".tiff", ".jpg", ".jpeg")
_RAW = (".r16", ".raw")
_MOST_COVERINGS = 30_000_000
_BATCH = 1_000_000


def read_terrain(path: Path, side_m: float, heights_m: tuple[float, float]) -> Heightmap:
    """A heightmap is centred on the origin, `side_m` wide, with black and white at `heights_m`. A mesh is in metres."""
    suffix = path.suffix.lower()
    if suffix == ".obj":
        return rasterise(*_read_obj(path), str(path))
    if suffix == ".npz":
        return rasterise(*_read_arrays(path), "the terrain mesh")
    if suffix not in _PICTURES + _RAW:
        raise InputError(f"cannot read the terrain {path}: its name must end in .png, .tif, .jpg, .r16, .raw or .obj")
    low, high = heights_m
    if not SIDE_RANGE_M[0] <= side_m <= SIDE_RANGE_M[1]:
        raise SettingsError("a heightmap must be from {:g} to {:,g} m wide".format(*SIDE_RANGE_M))
    if not HEIGHT_RANGE_M[0] <= low <= high <= HEIGHT_RANGE_M[1]:
        raise SettingsError("a heightmap's heights must rise, and lie from {:g} to {:g} m".format(*HEIGHT_RANGE_M))
    shares = _read_raw(path) if suffix in _RAW else _read_picture(path)
    if min(shares.shape) < 2 or not np.isfinite(shares).all() or shares.min() < 0 or shares.max() > 1:
        raise InputError(f"{path} must be at least 2 pixels each way, with values from black to white")
    pixel_m = side_m / (shares.shape[1] - 1)
    half = np.array([side_m, pixel_m * (len(shares) - 1)]) / 2
    grid = _grid_over(-half, half, str(path))
    pixels = Grid(-half[0] - pixel_m / 2, -half[1] - pixel_m / 2, pixel_m, *shares.shape)
    return Heightmap(grid, low + (high - low) * pixels.interpolate(shares[::-1], grid.centres()))


def _read_picture(path: Path) -> Floats:
    """North is up."""
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(read_bytes(path, limit_bytes=LIMIT_BYTES)))
        if picture.width * picture.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        if picture.mode == "F":
            return np.asarray(picture, np.float32)
        if picture.mode.startswith("I"):
            return np.asarray(picture, np.float32) / 65535
        # 256 levels would make terraces.
        return np.clip(blur(np.asarray(picture.convert("L"), np.float32) / 255, 0.8), 0, 1)
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} is over the limit of {math.isqrt(MAX_PIXELS)} pixels each way") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path} is truncated or is not a picture") from error


def _read_raw(path: Path) -> Floats:
    """Square and little-endian, with its first row in the north."""
    content = read_bytes(path, limit_bytes=2 * MAX_PIXELS)
    side = math.isqrt(len(content) // 2)
    if 2 * side**2 != len(content):
        raise InputError(f"{path} is truncated or is not a square of 16-bit heights")
    return np.frombuffer(content, "<u2").reshape(side, side).astype(np.float32) / 65535


def _read_obj(path: Path) -> tuple[Floats, Indices]:
    """Y is up, as Blender writes it, unless the mesh is flattest along z."""
    vertices: list[list[float]] = []
    triangles: list[tuple[int, int, int]] = []
    for number, line in enumerate(read_text(path, limit_bytes=LIMIT_BYTES).split("\n"), 1):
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
            raise InputError(f"{path} is truncated or is not a mesh: see line {number}") from error
    points = np.reshape(vertices, (-1, 3))
    if len(points) and np.ptp(points[:, 1]) < np.ptp(points[:, 2]):
        points = points[:, [0, 2, 1]] * (1, -1, 1)
    return points, np.array(triangles, np.intp).reshape(-1, 3)


def _read_arrays(path: Path) -> tuple[Floats, Indices]:
    """How the panel hands a mesh over."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            return stored["vertices"].astype(float), stored["triangles"]
    except (OSError, ValueError, KeyError, TypeError, EOFError) as error:
        raise InputError(f"{path} holds no `vertices` and `triangles`") from error


def _grid_over(low: Floats, high: Floats, source: str) -> Grid:
    if not SIDE_RANGE_M[0] <= (high - low).min() <= (high - low).max() <= SIDE_RANGE_M[1]:
        size = "{:,.0f} by {:,.0f} m".format(*(high - low))
        raise InputError(f"{source} is {size}; each side must be from {SIDE_RANGE_M[0]:g} to {SIDE_RANGE_M[1]:,g} m")
    west, south = np.ceil(low / TERRAIN_STEP_M - 1e-3) * TERRAIN_STEP_M
    east, north = np.floor(high / TERRAIN_STEP_M + 1e-3) * TERRAIN_STEP_M
    return terrain_grid((west, south, east, north))


def rasterise(vertices: Floats, triangles: Indices, source: str) -> Heightmap:
    """The mesh as seen from above. Its holes, and the corners of its box, take the heights beside them."""
    corners = vertices[triangles]
    if not len(corners) or not np.isfinite(corners).all():
        raise InputError(f"{source} has no faces, or a vertex that is not a number")
    if not HEIGHT_RANGE_M[0] <= corners[..., 2].min() <= corners[..., 2].max() <= HEIGHT_RANGE_M[1]:
        raise InputError("{} must lie from {:g} to {:g} m high".format(source, *HEIGHT_RANGE_M))
    grid = _grid_over(corners[..., :2].min(axis=(0, 1)), corners[..., :2].max(axis=(0, 1)), source)
    heights_m = _highest_faces_m(corners, grid, source)
    if not np.isfinite(heights_m).any():
        raise InputError(f"{source} covers no ground when seen from above")
    return Heightmap(grid, _filled(heights_m))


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


def _summed_in_fours(values: Floats | Bools) -> Floats:
    """On a grid twice as coarse."""
    even = np.pad(values, [(0, side % 2) for side in values.shape])
    return even.reshape(-1, 2, even.shape[1] // 2, 2).sum(axis=(1, 3))


def _filled(heights_m: Floats) -> Floats:
    """Each gap takes the mean of the known heights around it, from a grid twice as coarse."""
    known = np.isfinite(heights_m)
    if known.all():
        return heights_m
    total = _summed_in_fours(np.where(known, heights_m, 0))
    count = _summed_in_fours(known)
    coarse = _filled(np.where(count > 0, total / np.maximum(count, 1), -np.inf))
    fine = blur(coarse.repeat(2, axis=0).repeat(2, axis=1), 1.0)[: known.shape[0], : known.shape[1]]
    return np.where(known, heights_m, fine)
