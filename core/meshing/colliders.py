"""Colliders: each building as one convex prism, or a few where one would wall off a yard or a street."""

from __future__ import annotations

from typing import NamedTuple

import shapely

from ..geometry import Geometry
from .buildings import add_extrusion
from .designs import Design, every_part
from .mesh import Mesh, MeshBuilder
from .outline import Outline
from .solids import Solids

_NEARLY_CONVEX = 0.93
_SMALLEST_M2 = 1.0
_TOLERANCE_M = 0.05


class _Piece(NamedTuple):
    corners: set[tuple[float, ...]]
    area_m2: float

    def hull(self) -> Geometry:
        return shapely.convex_hull(shapely.multipoints(sorted(self.corners)))


def mesh_colliders(designs: list[Design]) -> Mesh:
    solids = Solids()
    for design in every_part(designs):
        for piece in convex_pieces(design.outline.polygon()):
            add_extrusion(solids, design, Outline.of_polygon(piece))
    builder = MeshBuilder()
    solids.add_to(builder)
    return builder.build()


def convex_pieces(footprint: shapely.Polygon) -> list[Geometry]:
    """Triangulate, then merge neighbours into the largest piece for as long as their hull adds little."""
    hull = footprint.convex_hull
    if footprint.area > _NEARLY_CONVEX * hull.area:
        return [hull.simplify(_TOLERANCE_M)]
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(footprint.simplify(0.3)))
    waiting = [_Piece(set(triangle.exterior.coords), triangle.area) for triangle in triangles]
    waiting.sort(key=lambda piece: piece.area_m2)
    hulls = []
    while waiting:
        piece = waiting.pop()
        # Twice over, since a triangle may touch the piece only once that has grown.
        for other in reversed(2 * waiting):
            if other in waiting and len(piece.corners & other.corners) > 1:
                joined = _Piece(piece.corners | other.corners, piece.area_m2 + other.area_m2)
                if joined.area_m2 > _NEARLY_CONVEX * joined.hull().area:
                    waiting.remove(other)
                    piece = joined
        if piece.area_m2 > _SMALLEST_M2:
            hulls.append(piece.hull().simplify(_TOLERANCE_M))
    return hulls or [hull]
