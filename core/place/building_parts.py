"""A building's shape above its footprint: its mapped parts, the gap under it, or a canopy's posts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..geometry import Geometry, mitred, polygons_in, union_of
from ..world.chunk import Building, BuildingPart

MOST_PARTS = 60
_SMALLEST_M2 = 1.0
_THINNEST_M = 0.3
_ON_THE_GROUND_M = 1.0
_COVERS = 0.8
"""Parts that cover this share of a footprint stand for the whole."""
_STANDS_ON = 0.9
_OVERHANGS = 0.5
"""The share of a raised part under which nothing stands."""
_SMALLEST_OVERHANG = 0.05
"""As a share of the footprint. Less than that is a bay or a balcony."""
_SHRUNK_M = 0.02
_CANOPY_M = 0.8
_POST_M = 0.4
_POSTS_WITHIN_M = 1.2
_POST_SPACING_M = 11.0


class MappedPart(NamedTuple):
    outline: Geometry
    bottom_m: float
    top_m: float
    """NaN if it is not mapped."""
    roof: str


def with_parts(building: Building, parts: Sequence[MappedPart], *, has_height: bool) -> Building:
    """The whole footprint rises as far as the lowest of them, or to its own height where they leave much of it bare."""
    footprint = building.footprint
    pieces = [
        part._replace(outline=piece, top_m=building.height_m if np.isnan(part.top_m) else part.top_m)
        for part in parts
        for piece in _without_holes(part.outline & footprint)
    ]
    pieces = [piece for piece in pieces if piece.top_m > piece.bottom_m + _THINNEST_M]
    pieces = sorted(pieces, key=lambda piece: -piece.outline.area * (piece.top_m - piece.bottom_m))[:MOST_PARTS]
    if not pieces:
        return building
    bottom_m = min(piece.bottom_m for piece in pieces)
    lowest = min((piece for piece in pieces if piece.bottom_m < bottom_m + _ON_THE_GROUND_M), key=lambda p: p.top_m)
    if union_of(piece.outline for piece in pieces).area < _COVERS * footprint.area:
        tallest_m = max(piece.top_m for piece in pieces)
        # An outline's height is often that of its tallest part.
        is_own = abs(building.height_m - tallest_m) > 1 if has_height else building.height_m < lowest.top_m
        base = MappedPart(footprint, 0.0, building.height_m if is_own else lowest.top_m, building.roof)
        stack = [base]
    else:
        stack = _base_of(lowest, pieces, footprint)
    for piece in sorted(pieces, key=lambda piece: piece.top_m):
        under = [each for each in stack if (each.outline & piece.outline).area > _STANDS_ON * piece.outline.area]
        start_m = max(piece.bottom_m, *(each.top_m for each in under))
        if piece.top_m > start_m + _THINNEST_M:
            stack.append(piece._replace(bottom_m=start_m))
    return _stacked(building, stack)


def _base_of(lowest: MappedPart, pieces: list[MappedPart], footprint: Geometry) -> list[MappedPart]:
    """The layer that has the whole footprint, and what carries that if some of the building hangs over open ground."""
    bottom_m = lowest.bottom_m if lowest.bottom_m >= _ON_THE_GROUND_M else 0.0
    feet = [piece for piece in pieces if piece.bottom_m < lowest.bottom_m + _ON_THE_GROUND_M]
    carried = union_of(piece.outline for piece in feet)
    overhangs = []
    for piece in sorted(pieces, key=lambda piece: piece.bottom_m):
        if (piece.outline - carried).area > max(_OVERHANGS * piece.outline.area, _SMALLEST_OVERHANG * footprint.area):
            overhangs.append(piece)
            carried |= piece.outline
    top = min([lowest, *overhangs], key=lambda piece: piece.top_m)
    clear_m = max((piece.bottom_m for piece in overhangs), default=np.inf)
    if clear_m + _THINNEST_M > top.top_m:
        return [top._replace(outline=footprint, bottom_m=bottom_m)]
    legs = [foot._replace(bottom_m=bottom_m, top_m=clear_m) for foot in feet]
    return [top._replace(outline=footprint, bottom_m=clear_m), *legs]


def _stacked(building: Building, stack: list[MappedPart]) -> Building:
    """A part that carries another has a flat top. No two walls are left in one plane, where they would flicker."""
    rows: list[BuildingPart] = []
    roofs = []
    for number, part in enumerate(stack):
        shrunk = polygons_in(mitred(part.outline, -_SHRUNK_M * (1 + number % 4)))
        if number and not shrunk:
            continue
        corners = _corners(max(shrunk, key=lambda each: each.area)) if number else ()
        rows.append((round(part.bottom_m, 2), round(part.top_m + 0.01 * number, 2), corners))
        carries = any(each.bottom_m == part.top_m and each.outline.intersects(part.outline) for each in stack)
        roofs.append("flat" if carries else part.roof or "flat")
    height_m = max(top_m for _, top_m, _ in rows)
    storeys = max(round(building.storeys * height_m / building.height_m), 1)
    if rows == [(0.0, height_m, ())]:
        return replace(building, height_m=height_m, storeys=storeys, roof=stack[0].roof or building.roof)
    return replace(building, height_m=height_m, storeys=storeys, parts=tuple(rows), part_roofs=tuple(roofs))


def raised(building: Building, bottom_m: float) -> Building:
    return replace(building, parts=((round(bottom_m, 2), building.height_m, ()),))


def as_canopy(building: Building, bottom_m: float) -> Building:
    """A thin roof on posts, which stand a little within its edge."""
    top_m = building.height_m
    bottom_m = bottom_m or max(top_m - _CANOPY_M, 0.7 * top_m)
    inner = polygons_in(mitred(building.footprint, -_POSTS_WITHIN_M).simplify(1.0))
    places = shapely.get_coordinates(
        shapely.segmentize(inner, _POST_SPACING_M) if inner else building.footprint.point_on_surface()
    )
    posts = [
        shapely.Point(place).buffer(_POST_M / 2, cap_style="square") for place in np.unique(places, axis=0)[:MOST_PARTS]
    ]
    rows = [(round(bottom_m, 2), top_m, ()), *((0.0, round(bottom_m + 0.1, 2), _corners(post)) for post in posts)]
    return replace(building, storeys=1, parts=tuple(rows))


def _corners(polygon: shapely.Polygon) -> tuple[float, ...]:
    return tuple(shapely.get_coordinates(polygon.exterior.simplify(_SHRUNK_M / 2))[:-1].round(3).ravel().tolist())


def _without_holes(area: Geometry) -> list[shapely.Polygon]:
    """A part's outline is one ring, so one with a courtyard is cut through that."""
    pieces = []
    for polygon in polygons_in(area):
        if polygon.interiors:
            west, south, east, north = polygon.bounds
            cut = shapely.Polygon(polygon.interiors[0]).point_on_surface().x
            halves = shapely.box(west - 1, south - 1, cut, north + 1), shapely.box(cut, south - 1, east + 1, north + 1)
            pieces += [piece for half in halves for piece in _without_holes(polygon & half)]
        elif polygon.area > _SMALLEST_M2:
            pieces.append(polygon)
    return pieces
