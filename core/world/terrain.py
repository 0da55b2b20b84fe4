"""Where a terrain's samples lie."""

from __future__ import annotations

from ..arrays import Bounds
from ..raster import Grid
from .chunk import MARGIN_M, TERRAIN_STEP_M, Coord, chunk_bounds


def terrain_grid(bounds: Bounds) -> Grid:
    """The grid whose cell centres are the terrain's samples, from edge to edge of `bounds`."""
    cells = Grid.covering(bounds, TERRAIN_STEP_M)
    half = TERRAIN_STEP_M / 2
    return Grid(cells.west - half, cells.south - half, TERRAIN_STEP_M, cells.rows + 1, cells.columns + 1)


def chunk_samples(coord: Coord) -> Grid:
    """The grid of a chunk's `Terrain`."""
    return terrain_grid(chunk_bounds(coord, margin_m=MARGIN_M))
