"""What shapely lacks: the parts of an overlay, a buffer that is always valid, and a line as straight pieces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast, overload

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .arrays import Floats, Geometries, Indices

Geometry = BaseGeometry
"""Any of shapely's. Its own `shapely.Geometry` declares no methods."""
Shapes = Geometry | Sequence[Geometry] | Geometries
"""One geometry or many, as shapely's functions take them."""
_NOTHING = shapely.Polygon()


def line_through(points: Floats) -> shapely.LineString:
    """From shape (points, 2), or (points, 3). Quicker than `shapely.LineString`."""
    return cast(shapely.LineString, shapely.linestrings(points))


def end_of(line: shapely.LineString, end: int) -> tuple[float, float]:
    """Its first point for 0 and its last for -1, without any z."""
    x, y = shapely.get_coordinates(line)[end].tolist()
    return x, y


def lifts_of(line: shapely.LineString) -> Floats:
    """The z of each point, which is 0 where it has none."""
    return np.nan_to_num(shapely.get_coordinates(line, include_z=True)[:, 2])


def with_lifts(points: Floats, lifts_m: Floats) -> shapely.LineString:
    """A line through `points` of shape (points, 2). It has z only if some lift is not 0."""
    return line_through(np.column_stack([points, lifts_m]) if np.any(lifts_m) else points)


def union_of(shapes: Iterable[Geometry]) -> Geometry:
    """An empty polygon if there are none."""
    parts = [_NOTHING, *shapes]
    return shapely.union_all(parts) if len(parts) > 1 else _NOTHING


def less(shape: Geometry, other: Geometry) -> Geometry:
    """`shape - other`, which shapely works out in full even where there is nothing to take away."""
    return shape if other.is_empty else shape - other


def polygons_in(geometry: Shapes | None) -> list[shapely.Polygon]:
    """The polygons of any geometry, without the lines and points that an overlay can leave."""
    if isinstance(geometry, shapely.Polygon):
        return [] if geometry.is_empty else [geometry]
    return _parts_of_type(geometry, shapely.GeometryType.POLYGON)


def polygons_by_source(shapes: Shapes) -> tuple[Geometries, Indices]:
    """As `polygons_in`, with the shape that each is from. Those that are polygons already are not copied."""
    parts = np.array(shapes, object, ndmin=1)
    sources = np.arange(len(parts))
    while (is_collection := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        inner, collection = shapely.get_parts(parts[is_collection], return_index=True)
        parts = np.append(parts[~is_collection], inner)
        sources = np.append(sources[~is_collection], sources[is_collection][collection])
    kept = np.flatnonzero((shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts))
    kept = kept[np.argsort(sources[kept], kind="stable")]
    return parts[kept], sources[kept]


def _parts_of_type(geometry: Shapes | None, kind: shapely.GeometryType) -> list[Any]:
    parts = shapely.get_parts(geometry)
    kinds = shapely.get_type_id(parts)
    if (kinds >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
        kinds = shapely.get_type_id(parts)
    return list(parts[(kinds == kind) & ~shapely.is_empty(parts)])


@overload
def mitred(shapes: Geometry, distance_m: float, *, limit: float = 5.0) -> Geometry: ...
@overload
def mitred(shapes: Geometries, distance_m: float | Floats, *, limit: float = 5.0) -> Geometries: ...
def mitred(shapes: Geometry | Geometries, distance_m: float | Floats, *, limit: float = 5.0) -> Geometry | Geometries:
    """Grow or shrink with sharp corners. GEOS now and then gives such a buffer that is invalid, so that is repaired."""
    grown = shapely.buffer(shapes, distance_m, join_style="mitre", mitre_limit=limit)
    valid = shapely.is_valid(grown)
    if valid.all() if isinstance(valid, np.ndarray) else valid:
        return grown
    repaired = shapely.make_valid(grown, method="structure", keep_collapsed=False)
    return np.where(valid, grown, np.asarray(repaired)) if isinstance(grown, np.ndarray) else repaired


def lines_in(geometry: Shapes | None) -> list[shapely.LineString]:
    """The lines of any geometry."""
    if type(geometry) is shapely.LineString:
        return [] if geometry.is_empty else [geometry]
    return _parts_of_type(geometry, shapely.GeometryType.LINESTRING)


def straight_pieces(lines: Shapes, longest_m: float) -> Floats:
    """Lines as an array of shape (pieces, 2 ends, 2), none longer than `longest_m`."""
    points, owner = shapely.get_coordinates(shapely.segmentize(lines, longest_m), return_index=True)
    joined = owner[1:] == owner[:-1]
    return np.stack([points[:-1][joined], points[1:][joined]], axis=1)


def multipoint(points: Floats) -> shapely.MultiPoint:
    """Quicker than `shapely.MultiPoint` for many points."""
    whole = shapely.multipoints(points)
    assert isinstance(whole, shapely.MultiPoint)
    return whole


def distances_m(shape: Geometry, points: Floats) -> Floats:
    return np.asarray(shapely.distance(shape, shapely.points(points)))
