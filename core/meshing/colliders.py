"""Colliders: each building as one convex prism, or a few where one would wall off a yard or a street."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import shapely

from ..geometry import Geometry
from .buildings import add_extrusion
from .designs import Design, every_part
from .elevations import passage_ceiling_m
from .mesh import Mesh, MeshBuilder
from .outline import Outline
from .passages import beside_passage
from .solids import Solids

_NEARLY_CONVEX = 0.93
_LARGEST_NOOK_M2 = 2.5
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
        footprint = design.outline.polygon()
        upper = design
        if design.passage is not None:
            upper = replace(design, bottom_m=passage_ceiling_m(design))
            for piece in [each for side in beside_passage(footprint, design.passage) for each in convex_pieces(side)]:
                add_extrusion(solids, design, Outline.of_polygon(piece))
        for piece in convex_pieces(footprint):
            add_extrusion(solids, upper, Outline.of_polygon(piece))
    builder = MeshBuilder()
    solids.add_to(builder)
    return builder.build()


def convex_pieces(footprint: shapely.Polygon) -> list[Geometry]:
    """Triangulate, then merge neighbours into the largest piece for as long as their hull adds little."""
    hull = footprint.convex_hull
    if _fills(footprint.area, hull):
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
                if _fills(joined.area_m2, joined.hull()):
                    waiting.remove(other)
                    piece = joined
        if piece.area_m2 > _SMALLEST_M2:
            hulls.append(piece.hull().simplify(_TOLERANCE_M))
    return hulls or [hull]


def _fills(area_m2: float, hull: Geometry) -> bool:
    """So nearly that the hull walls off nowhere to stand."""
    return bool(area_m2 > max(_NEARLY_CONVEX * hull.area, hull.area - _LARGEST_NOOK_M2))
