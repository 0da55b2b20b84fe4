"""Colliders: each building as one convex prism, or a few where one would wall off a yard or a street."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Geometries, Indices, as_points
from ..geometry import Geometry
from .buildings import add_extrusion
from .bulk_builder import BulkBuilder
from .designs import Design, every_part
from .elevations import passage_ceiling_m
from .memory import ChunkMemory
from .mesh import Mesh
from .outline import Outline
from .outline_kernels import hull_area_m2
from .passages import beside_passage
from .sheet import triangulate
from .solids import Solids

_NEARLY_CONVEX = 0.93
_LARGEST_NOOK_M2 = 2.5
_SMALLEST_M2 = 1.0
_TOLERANCE_M = 0.05
_ROUGH_TOLERANCE_M = 0.3


class _Piece(NamedTuple):
    corners: frozenset[complex]
    area_m2: float


def mesh_colliders(designs: list[Design], memory: ChunkMemory | None = None) -> Mesh:
    parts = every_part(designs)
    solids = Solids()
    for own in (memory or ChunkMemory()).recall_each(
        "colliders", parts, lambda missing: _solids_of([parts[number] for number in missing])
    ):
        solids.extend(own)
    builder = BulkBuilder()
    solids.add_to(builder)
    return builder.build()


def _solids_of(designs: list[Design]) -> list[Solids]:
    solids = [Solids() for _ in designs]
    plans: list[tuple[shapely.Polygon, Design, Solids]] = []
    for design, own in zip(designs, solids, strict=True):
        footprint = design.outline.polygon()
        upper = design
        if design.passage is not None:
            upper = replace(design, bottom_m=passage_ceiling_m(design))
            plans += [(side, design, own) for side in beside_passage(footprint, design.passage)]
        plans.append((footprint, upper, own))
    hulls, plan = _convex_pieces(np.array([polygon for polygon, _, _ in plans], object))
    for outline, number in zip(Outline.of_polygons(hulls), plan.tolist(), strict=True):
        _, design, own = plans[number]
        add_extrusion(own, design, outline)
    return solids


def convex_pieces(footprint: shapely.Polygon) -> list[Geometry]:
    """Triangulate, then merge neighbours into the largest piece for as long as their hull adds little."""
    return list(_convex_pieces(np.array([footprint], object))[0])


def _convex_pieces(footprints: Geometries) -> tuple[Geometries, Indices]:
    """The pieces of all, and the footprint that each is from."""
    hulls = shapely.convex_hull(footprints)
    is_whole = np.array(list(map(_fills, shapely.area(footprints), shapely.area(hulls))))
    concave = np.flatnonzero(~is_whole)
    corners, owner, triangles = triangulate(shapely.simplify(footprints[concave], _ROUGH_TOLERANCE_M))
    waiting: dict[int, list[_Piece]] = {number: [] for number in concave.tolist()}
    areas_m2 = shapely.area(triangles).tolist()
    for number, three, area_m2 in zip(concave[owner].tolist(), corners.tolist(), areas_m2, strict=True):
        waiting[number].append(_Piece(frozenset(three), area_m2))
    pieces = [(number, piece) for number, own in waiting.items() for piece in _merged(own)]
    merged = _hulls_of([piece for _, piece in pieces])
    source = np.array([number for number, _ in pieces], np.intp)
    uncut = np.setdiff1d(np.arange(len(footprints)), source)
    hulls[is_whole] = shapely.simplify(hulls[is_whole], _TOLERANCE_M)
    return np.append(hulls[uncut], shapely.simplify(merged, _TOLERANCE_M)), np.append(uncut, source)


def _hulls_of(pieces: list[_Piece]) -> Geometries:
    if not pieces:
        return np.zeros(0, object)
    places = np.array([corner for piece in pieces for corner in piece.corners], complex)
    number = np.repeat(np.arange(len(pieces)), [len(piece.corners) for piece in pieces])
    return np.asarray(shapely.convex_hull(shapely.linestrings(as_points(places), indices=number)))


def _merged(triangles: list[_Piece]) -> list[_Piece]:
    waiting = sorted(triangles, key=lambda piece: piece.area_m2)
    pieces = []
    while waiting:
        piece = waiting.pop()
        # Twice over, since a triangle may touch the piece only once that has grown.
        for other in reversed(2 * waiting):
            if len(piece.corners & other.corners) > 1 and other in waiting:
                joined = _Piece(piece.corners | other.corners, piece.area_m2 + other.area_m2)
                if _fills(joined.area_m2, hull_area_m2(np.array(list(joined.corners), complex))):
                    waiting.remove(other)
                    piece = joined
        if piece.area_m2 > _SMALLEST_M2:
            pieces.append(piece)
    return pieces


def _fills(area_m2: float, hull_m2: float) -> bool:
    """So nearly that the hull walls off nowhere to stand."""
    return area_m2 > max(_NEARLY_CONVEX * hull_m2, hull_m2 - _LARGEST_NOOK_M2)
