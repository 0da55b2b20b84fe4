"""The water's surface. It runs on under the banks, so that the ground's own triangles draw the shore."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Geometries
from ..geometry import Geometry, polygons_in
from ..world.chunk import CHUNK_M
from .local import BOX, LocalChunk, places_of
from .materials import Material
from .mesh import MeshBuilder, lifted
from .parts import Part
from .relief import Relief

_OVERLAP_M = 9.0
_CELL_M = 32


def add_water(builder: MeshBuilder, chunk: LocalChunk, relief: Relief) -> None:
    surface = chunk.water.simplify(0).buffer(_OVERLAP_M, quad_segs=1) & BOX
    pieces: list[shapely.Polygon] = []
    for body in polygons_in(surface):
        is_level = np.ptp(relief.level_m(places_of(body.segmentize(_CELL_M)))) < 1e-3
        pieces += [body] if is_level else polygons_in(_in_cells(body))
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(pieces)))
    corners = places_of(triangles).reshape(-1, 4)[:, :3]
    builder.triangles(lifted(corners, relief.level_m(corners)), Material.WATER, part=Part.WATER, chart=0, smooth=True)


def _in_cells(body: Geometry) -> Geometries:
    """Cut up, so that it can follow a slope."""
    west, south = np.mgrid[0:CHUNK_M:_CELL_M, 0:CHUNK_M:_CELL_M].reshape(2, -1)
    cells = shapely.box(west, south, west + _CELL_M, south + _CELL_M)
    shapely.prepare(body)
    return np.asarray(shapely.intersection(cells[shapely.intersects(body, cells)], body))
