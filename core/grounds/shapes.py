"""Rectangles, rays and outlines. Places and headings are complex numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import Geometry, Shapes, line_through, polygons_in
from ..plane_kernels import cast_rays, overlaps_m2, ring_sides

_UNIT_SQUARE = np.array([-0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j, -0.5 + 0.5j])
_FINEST_STEP_M = 2.0
_MOST_TRIED = 4000
_PRECISION_M = 0.01
_LEAST_OVERLAP_M2 = 1e-6
_SHORTEST_SIDE_M = 1e-6


def places_of(shapes: Shapes) -> Complexes:
    return as_complex(shapely.get_coordinates(shapes))


def middle_of(shape: Geometry) -> complex:
    return complex(places_of(shape.centroid)[0])


def line_of(places: Iterable[complex]) -> shapely.LineString:
    """To the centimetre."""
    return line_through(np.array(list(places), complex).view(float).reshape(-1, 2).round(2))


def point_at(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)


def rectangle(middle: complex, heading: complex, length_m: float, width_m: float) -> shapely.Polygon:
    return shapely.Polygon(as_points(middle + heading * _corners(length_m, width_m)).round(2))


def _corners(length_m: float, width_m: float) -> Complexes:
    return _UNIT_SQUARE.real * length_m + 1j * _UNIT_SQUARE.imag * width_m


def rounded(shapes: Shapes) -> list[shapely.Polygon]:
    """Their polygons, to the centimetre and still valid."""
    polygons = np.array(polygons_in(shapes), object)
    snapped = shapely.set_coordinates(polygons.copy(), shapely.get_coordinates(polygons).round(2))
    # Most need no more than that. Snap rounding also takes away what is thinner than the grid.
    is_unsound = ~shapely.is_valid(snapped) | (shapely.minimum_clearance(snapped) < _PRECISION_M)
    snapped[~is_unsound] = shapely.remove_repeated_points(snapped[~is_unsound])
    if is_unsound.any():
        mended = shapely.make_valid(polygons[is_unsound], method="structure", keep_collapsed=False)
        snapped[is_unsound] = shapely.set_precision(shapely.set_precision(mended, _PRECISION_M), 0)
    return polygons_in(snapped)


def flat(shape: Geometry) -> tuple[float, ...]:
    """Its x and y by turns, as a stored record holds them."""
    return tuple(shapely.get_coordinates(shape).round(2).ravel().tolist())


def axis_of(shape: Geometry) -> complex:
    """The direction that the long sides of an area keep to, along the longer of its two extents."""
    sides = Sides.of([shape.simplify(1.0)])
    steps = sides.end - sides.start
    axis = complex(np.exp(0.25j * np.angle((np.abs(steps) ** 2 * np.exp(4j * np.angle(steps))).sum())))
    local = sides.start / axis
    return axis if np.ptp(local.real) >= np.ptp(local.imag) else 1j * axis


def extent_along(shape: Geometry, axis: complex) -> tuple[complex, complex]:
    """The two corners of its bounds, in the frame of `axis`."""
    local = places_of(shape) / axis
    return complex(local.real.min(), local.imag.min()), complex(local.real.max(), local.imag.max())


def fit_rectangle(
    land: Geometry, heading: complex, size_m: tuple[float, float], near: Geometry
) -> shapely.Polygon | None:
    """The one on `land` that is nearest to `near`, if there is room for any."""
    if land.area < size_m[0] * size_m[1]:
        return None
    low, high = extent_along(land, heading)
    half = complex(*size_m) / 2 + (0.1 + 0.1j)
    step_m = max(((high - low).real * (high - low).imag / _MOST_TRIED) ** 0.5, _FINEST_STEP_M)
    along = np.arange((low + half).real, (high - half).real, step_m)
    across = np.arange((low + half).imag, (high - half).imag, step_m)
    middles = (heading * (along + 1j * across[:, None])).ravel()
    corners = heading * _corners(*size_m)
    shapely.prepare(land)
    for corner in corners:
        middles = middles[shapely.contains_xy(land, (middles + corner).real, (middles + corner).imag)]
    tried = np.asarray(shapely.polygons(as_points(middles[:, None] + corners).round(2)))
    fitting = tried[shapely.contains(land, tried)]
    return fitting[shapely.distance(near, fitting).argmin()] if len(fitting) else None


@dataclass(frozen=True, eq=False)
class Sides:
    """The straight sides of some polygons, each with its polygon on its left."""

    start: Complexes
    end: Complexes
    owner: Indices

    @classmethod
    def of(cls, shapes: Shapes, *, outer_only: bool = False) -> Sides:
        shapes = np.array(shapes, object, ndmin=1)
        is_plain = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
        if is_plain.all() and not shapely.get_num_interior_rings(shapes).any():
            return cls(*ring_sides(*shapely.get_coordinates(shapes, return_index=True), _SHORTEST_SIDE_M))
        polygons, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        if outer_only:
            rings, polygon = shapely.get_exterior_ring(polygons), np.arange(len(polygons))
        else:
            rings, polygon = shapely.get_rings(polygons, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        places = as_complex(points)
        is_side = (ring[1:] == ring[:-1]) & (np.abs(np.diff(places)) > _SHORTEST_SIDE_M)
        return cls(places[:-1][is_side], places[1:][is_side], shape[polygon[ring[1:][is_side]]])

    @property
    def length_m(self) -> Floats:
        return np.abs(self.end - self.start)

    @property
    def heading(self) -> Complexes:
        return (self.end - self.start) / self.length_m

    @cached_property
    def lines(self) -> Geometries:
        return _lines(self.start, self.end)

    def cast(self, origins: Complexes, headings: Complexes, reach_m: float) -> tuple[Indices, Floats]:
        """The first side that each ray meets and how far off that is, or -1 and infinity."""
        return cast_rays(self.start, self.end, origins, headings, reach_m)

    def by_owner(self, count: int) -> tuple[Complexes, Indices]:
        """As walls, and the first of those of each of `count` owners, with their number at the end."""
        return np.stack([self.start, self.end], axis=1), np.searchsorted(self.owner, np.arange(count + 1))


def overlapping(small: Geometries, large: Geometries) -> tuple[Indices, Indices, Floats]:
    """The pairs of polygons that share some area, and how much."""
    pairs = np.ascontiguousarray(shapely.STRtree(large).query(small))
    shared_m2 = overlaps_m2(*Sides.of(small).by_owner(len(small)), *Sides.of(large).by_owner(len(large)), pairs)
    kept = shared_m2 > _LEAST_OVERLAP_M2
    return pairs[0, kept], pairs[1, kept], shared_m2[kept]


def _lines(starts: Complexes, ends: Complexes) -> Geometries:
    return np.asarray(shapely.linestrings(as_points(np.stack([starts, ends], axis=1)).reshape(-1, 2, 2)))
