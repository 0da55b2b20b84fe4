"""Rectangles, rays and outlines. Places and headings are complex numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..blocks.outlines import as_polygon
from ..geometry import Geometry, Shapes, line_through, polygons_by_source
from ..plane_kernels import cast_rays, gaps_m, have_clearance, overlaps_m2, ring_sides

UNIT_SQUARE = np.array([-0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j, -0.5 + 0.5j])
_PRECISION_M = 0.01
_LEAST_OVERLAP_M2 = 1e-6
_SHORTEST_SIDE_M = 1e-6
_NOTHING = np.array([shapely.Polygon()])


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
    return as_polygon([(middle + heading * _corners(length_m, width_m)).round(2)])


def _corners(length_m: float, width_m: float) -> Complexes:
    return UNIT_SQUARE.real * length_m + 1j * UNIT_SQUARE.imag * width_m


def rounded(shapes: Shapes) -> list[shapely.Polygon]:
    """Their polygons, to the centimetre and still valid."""
    return list(rounded_parts(shapes)[0])


def rounded_parts(shapes: Shapes) -> tuple[Geometries, Indices]:
    """As `rounded`, with the shape that each is from."""
    polygons, sources = polygons_by_source(shapes)
    points, owners = shapely.get_coordinates(polygons, return_index=True)
    points = points.round(2)
    snapped = shapely.set_coordinates(polygons.copy(), points)
    # Most need no more than that. Snap rounding also takes away what is thinner than the grid.
    is_sound = have_clearance(points, owners, len(polygons), _PRECISION_M)
    if (has_holes := shapely.get_num_interior_rings(snapped) > 0).any():
        holed = snapped[has_holes]
        is_sound[has_holes] = shapely.is_valid(holed) & (shapely.minimum_clearance(holed) >= _PRECISION_M)
    repeats = np.zeros(len(polygons), bool)
    repeats[owners[1:][(points[1:] == points[:-1]).all(axis=1)]] = True
    if (repeats := repeats & is_sound).any():
        snapped[repeats] = shapely.remove_repeated_points(snapped[repeats])
    if is_sound.all():
        return snapped, sources
    mended = shapely.make_valid(polygons[~is_sound], method="structure", keep_collapsed=False)
    snapped[~is_sound] = shapely.set_precision(shapely.set_precision(mended, _PRECISION_M), 0)
    parts, polygon = polygons_by_source(snapped)
    return parts, sources[polygon]


def flat(shape: Geometry) -> tuple[float, ...]:
    """Its x and y by turns, as a stored record holds them."""
    return tuple(shapely.get_coordinates(shape).round(2).ravel().tolist())


def axis_of(shape: Geometry) -> complex:
    """The direction that the long sides of an area keep to, along the longer of its two extents."""
    sides = Sides.of([shapely.simplify(shape, 1.0)])
    steps = sides.end - sides.start
    axis = complex(np.exp(0.25j * np.angle((np.abs(steps) ** 2 * np.exp(4j * np.angle(steps))).sum())))
    local = sides.start / axis
    return axis if np.ptp(local.real) >= np.ptp(local.imag) else 1j * axis


def extent_along(shape: Geometry, axis: complex) -> tuple[complex, complex]:
    """The two corners of its bounds, in the frame of `axis`."""
    local = places_of(shape) / axis
    return complex(local.real.min(), local.imag.min()), complex(local.real.max(), local.imag.max())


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
        is_plain &= shapely.get_num_interior_rings(shapes) == 0
        if is_plain.all():
            return cls(*ring_sides(*shapely.get_coordinates(shapes, return_index=True), _SHORTEST_SIDE_M))
        # Taking shapes apart is slow, so the plain ones are left out of that.
        plain = cls.of(np.where(is_plain, shapes, _NOTHING))
        others = cls._of_any(np.where(is_plain, _NOTHING, shapes), outer_only)
        owner = np.concatenate([plain.owner, others.owner])
        order = np.argsort(owner, kind="stable")
        return cls(np.append(plain.start, others.start)[order], np.append(plain.end, others.end)[order], owner[order])

    @classmethod
    def _of_any(cls, shapes: Geometries, outer_only: bool) -> Sides:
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
    def walls(self) -> Complexes:
        """(sides, 2 ends), as kernels take them."""
        return np.stack([self.start, self.end], axis=1)

    @cached_property
    def length_m(self) -> Floats:
        return np.abs(self.end - self.start)

    @cached_property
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
        return self.walls, np.searchsorted(self.owner, np.arange(count + 1))


def overlapping(small: Geometries, large: Geometries) -> tuple[Indices, Indices, Floats]:
    """The pairs of polygons that share some area, and how much."""
    pairs = np.ascontiguousarray(shapely.STRtree(large).query(small))
    shared_m2 = overlaps_m2(*Sides.of(small).by_owner(len(small)), *Sides.of(large).by_owner(len(large)), pairs)
    kept = shared_m2 > _LEAST_OVERLAP_M2
    return pairs[0, kept], pairs[1, kept], shared_m2[kept]


def _lines(starts: Complexes, ends: Complexes) -> Geometries:
    return np.asarray(shapely.linestrings(as_points(np.stack([starts, ends], axis=1)).reshape(-1, 2, 2)))


def near_each_other(polygons: Geometries, within_m: float) -> tuple[Indices, Indices]:
    """The pairs of them that are, both ways round and each with itself."""
    west, south, east, north = shapely.bounds(polygons).T
    boxes = shapely.box(west - within_m, south - within_m, east + within_m, north + within_m)
    pairs = np.ascontiguousarray(shapely.STRtree(polygons).query(boxes))
    first, second = pairs[:, gaps_m(*Sides.of(polygons).by_owner(len(polygons)), pairs) <= within_m]
    return first, second
