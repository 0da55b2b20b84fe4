"""Rectangles, rays and outlines. Places and headings are complex numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import Geometry, Shapes, line_through, polygons_in

_UNIT_SQUARE = np.array([-0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j, -0.5 + 0.5j])
_FINEST_STEP_M = 2.0
_MOST_TRIED = 4000
_PRECISION_M = 0.01


def places_of(shapes: Shapes) -> Complexes:
    return as_complex(shapely.get_coordinates(shapes))


def middle_of(shape: Geometry) -> complex:
    return complex(places_of(shape.centroid)[0])


def line_of(places: Iterable[complex]) -> shapely.LineString:
    """To the centimetre."""
    return line_through(as_points(np.array(list(places))).round(2))


def point_at(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)


def rectangle(middle: complex, heading: complex, length_m: float, width_m: float) -> shapely.Polygon:
    return shapely.Polygon(as_points(middle + heading * _corners(length_m, width_m)).round(2))


def _corners(length_m: float, width_m: float) -> Complexes:
    return _UNIT_SQUARE.real * length_m + 1j * _UNIT_SQUARE.imag * width_m


def rounded(shapes: Shapes) -> list[shapely.Polygon]:
    """Their polygons, to the centimetre and still valid."""
    polygons = shapely.make_valid(np.array(polygons_in(shapes), object), method="structure", keep_collapsed=False)
    return polygons_in(shapely.set_precision(shapely.set_precision(polygons, _PRECISION_M), 0))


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
        polygons, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        if outer_only:
            rings, polygon = shapely.get_exterior_ring(polygons), np.arange(len(polygons))
        else:
            rings, polygon = shapely.get_rings(polygons, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        places = as_complex(points)
        is_side = (ring[1:] == ring[:-1]) & (np.abs(np.diff(places)) > 1e-6)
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

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def cast(self, origins: Complexes, headings: Complexes, reach_m: float) -> tuple[Indices, Floats]:
        """The first side that each ray meets and how far off that is, or -1 and infinity."""
        ray, side = self._tree.query(_lines(origins, origins + reach_m * headings))
        start, end = ((each[side] - origins[ray]) / headings[ray] for each in (self.start, self.end))
        crosses = (start.imag > 0) != (end.imag > 0)
        ray, side, start, end = (each[crosses] for each in (ray, side, start, end))
        ahead_m = start.real - start.imag * (end - start).real / (end - start).imag
        order = np.argsort(-ahead_m, kind="stable")
        order = order[(ahead_m[order] >= 0) & (ahead_m[order] <= reach_m)]
        first = np.full(len(origins), -1)
        distance_m = np.full(len(origins), np.inf)
        # Where a ray meets several, the nearest is written last.
        first[ray[order]] = side[order]
        distance_m[ray[order]] = ahead_m[order]
        return first, distance_m


def _lines(starts: Complexes, ends: Complexes) -> Geometries:
    return np.asarray(shapely.linestrings(as_points(np.stack([starts, ends], axis=1)).reshape(-1, 2, 2)))
