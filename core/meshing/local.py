"""A chunk moved to its own corner, with the searches that every part of meshing needs.

A "place" is a point in the plane as a complex number, and a "heading" is a complex number of length one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import Geometry, lifts_of, mitred, with_lifts
from ..world.chunk import CHUNK_M, Area, Chunk, Facility, Way
from ..world.cutting import LineRecord, changed
from ..world.driven import driven_streets
from ..world.layers.declarations import ACCESS, FACILITIES, PLOTS

BOX = shapely.box(0, 0, CHUNK_M, CHUNK_M)
# Neighbours may overlap by a hair, where their fronts would fight. So every wall stands this far inside its footprint.
_JOINT_M = 0.012
_HAIRLINE_M = 0.05


def points_at(places: Complexes) -> Geometries:
    return np.asarray(shapely.points(as_points(places)))


def polygons_at(corners: Complexes) -> Geometries:
    """From shape (polygons, corners)."""
    return np.asarray(shapely.polygons(as_points(corners)))


def places_of(shapes: Geometry | Geometries) -> Complexes:
    return as_complex(shapely.get_coordinates(shapes))


def in_chunk(places: Complexes) -> Bools:
    return (places.real >= 0) & (places.real < CHUNK_M) & (places.imag >= 0) & (places.imag < CHUNK_M)


def covered(area: Geometry, places: Complexes) -> Bools:
    shapely.prepare(area)
    return np.asarray(shapely.contains_xy(area, places.real, places.imag))


def segments_of(start: Complexes, end: Complexes) -> Geometries:
    return np.asarray(shapely.linestrings(as_points(np.stack([start, end], axis=1)).reshape(-1, 2, 2)))


def nearest(tree: shapely.STRtree, places: Complexes, within_m: float) -> tuple[Indices, Floats]:
    """For each place, the nearest thing in the tree and how far it is: -1 and `within_m` where none is so near."""
    which = np.full(places.size, -1)
    distance_m = np.full(places.size, float(within_m))
    if len(tree) and places.size:
        (asked, found), apart_m = tree.query_nearest(
            points_at(places.ravel()), max_distance=within_m, return_distance=True, all_matches=False
        )
        which[asked] = found
        distance_m[asked] = apart_m
    return which.reshape(places.shape), distance_m.reshape(places.shape)


def covering(tree: shapely.STRtree, places: Complexes) -> tuple[Indices, Indices]:
    """Every pair of a place and a polygon of the tree that covers it, as two arrays of indices."""
    place, polygon = tree.query(points_at(places))
    candidates = tree.geometries[polygon]
    shapely.prepare(candidates)
    covers = shapely.intersects_xy(candidates, places.real[place], places.imag[place])
    return place[covers], polygon[covers]


def same_block(first: Indices, second: Indices) -> Bools:
    """What lies in no known block, -1, may share one with anything."""
    return np.asarray((first == second) | (first < 0) | (second < 0))


class LocalChunk:
    """`buildings` lists the chunk's own first, `own` of them, and then its neighbours'.

    Searches give -1 where they find nothing. Arrays that are indexed by a search end with an entry for that.
    """

    def __init__(self, chunk: Chunk) -> None:
        self.stored = chunk
        self.coord = chunk.coord
        self.style = chunk.style
        self.style_of = chunk.style_of
        self.terrain = chunk.terrain
        self.origin = complex(*chunk.coord) * CHUNK_M

        self.buildings = chunk.buildings + chunk.neighbours
        self.own = len(chunk.buildings)
        self.footprints = _inset(self._moved([building.footprint for building in self.buildings]))
        self.building_tree = shapely.STRtree(self.footprints)

        polygons = self._moved([area.polygon for area in chunk.landuse])
        self.landuse = [Area(polygon, area.use) for polygon, area in zip(polygons, chunk.landuse, strict=True)]
        self._landuse_tree = shapely.STRtree(polygons)
        self._block_tree = shapely.STRtree(self._moved([block.polygon for block in chunk.blocks]))
        self.water = shapely.union_all(self._moved([area.polygon for area in chunk.water]))

        self.ways = self._moved_lines(chunk.ways)
        self.built_ways = [way for way in self.ways if _is_built(way)]
        """Those that have a formation. The others are only painted on the ground."""
        platforms = chunk.layer("platforms")
        outlines = self._moved([platform.polygon for platform in platforms])
        self.platforms = [replace(each, polygon=outline) for each, outline in zip(platforms, outlines, strict=True)]
        self.access = self._moved_lines(ACCESS.all_in(chunk))
        facilities = FACILITIES.all_in(chunk)
        outlines = self._moved(list(FACILITIES.shapes(facilities)))
        self._facilities = [replace(each, polygon=outline) for each, outline in zip(facilities, outlines, strict=True)]
        plots = PLOTS.all_in(chunk)
        outlines = self._moved(list(PLOTS.shapes(plots)))
        self.plots = [replace(each, polygon=outline) for each, outline in zip(plots, outlines, strict=True)]

        self.driven = self._moved_lines(driven_streets(chunk))
        in_the_open = [street for street in self.driven if not street.tunnel]
        self.highways = [street for street in in_the_open if street.is_highway]
        self.streets = [street for street in in_the_open if not street.is_highway]
        """Those that a building may face."""
        lines = np.array([street.line for street in self.streets], object)
        self.reach_m = np.array([street.width_m / 2 + street.pavement_m for street in self.streets] + [0.0])
        """From each street's centre line to the back of its pavement."""
        points, street = shapely.get_coordinates(lines, return_index=True)
        steps = np.diff(as_complex(points))
        is_segment = (street[1:] == street[:-1]) & (steps != 0)
        ends = np.stack([points[:-1][is_segment], points[1:][is_segment]], axis=1)
        self.segments = shapely.STRtree(np.asarray(shapely.linestrings(ends)))
        self.segment_street = street[1:][is_segment]
        self.segment_heading = np.exp(1j * np.angle(steps[is_segment]))

    def _moved(self, shapes: Sequence[Geometry]) -> Geometries:
        corner = (self.origin.real, self.origin.imag)
        return shapely.transform(np.array(shapes, object), lambda points: points - corner)

    def _moved_lines(self, records: Sequence[LineRecord]) -> list[LineRecord]:
        """They keep their lifts."""
        corner = (self.origin.real, self.origin.imag)
        return [
            changed(record, line=with_lifts(shapely.get_coordinates(record.line) - corner, lifts_of(record.line)))
            for record in records
        ]

    def facilities_for(self, *uses: str) -> list[Facility]:
        return [each for each in self._facilities if each.use in uses]

    def to_street(self, places: Complexes, within_m: float) -> tuple[Indices, Floats]:
        """The nearest street's segment, and the distance to the back of its pavement."""
        segment, distance_m = nearest(self.segments, places, within_m)
        return segment, distance_m - self.reach_m[self.street_of(segment)]

    def street_of(self, segment: Indices) -> Indices:
        return np.append(self.segment_street, -1)[segment]

    def street_heading(self, places: Complexes, within_m: float) -> Complexes:
        """That of the nearest street, or east where none is so near."""
        segment, _ = nearest(self.segments, places, within_m)
        return np.append(self.segment_heading, 1)[segment]

    def uses_at(self, places: Complexes) -> NDArray[np.str_]:
        """Landuse by name. Whatever is not land is water."""
        return np.array([each.use for each in self.landuse] + ["water"])[_polygon_at(self._landuse_tree, places)]

    def land_of(self, *uses: str) -> Geometry:
        """With the hairline gaps between blocks closed."""
        return closed_union([area.polygon for area in self.landuse if area.use in uses])

    @cached_property
    def built_uses(self) -> NDArray[np.str_]:
        return np.array([building.use for building in self.buildings] + [""])

    def blocks_at(self, places: Complexes) -> Indices:
        """Indices into the stored chunk's blocks."""
        return _polygon_at(self._block_tree, places)

    def blocks_of(self, polygons: Geometries) -> Indices:
        return self.blocks_at(places_of(shapely.point_on_surface(polygons)))

    @cached_property
    def building_blocks(self) -> Indices:
        return np.append(self.blocks_of(self.footprints), -1)

    def nearest_in_block(self, places: Complexes, blocks: Indices, within_m: float) -> tuple[Indices, Floats]:
        """As `nearest`, but each place looks only at the buildings of the block that is given for it."""
        building, distance_m = nearest(self.building_tree, places, within_m)
        again = np.flatnonzero(~same_block(self.building_blocks[building], blocks))
        building[again] = -1
        distance_m[again] = within_m

        points = points_at(places[again])
        point, other = self.building_tree.query(points, predicate="dwithin", distance=within_m)
        is_own = same_block(self.building_blocks[other], blocks[again[point]])
        point = point[is_own]
        other = other[is_own]
        apart_m = shapely.distance(points[point], self.footprints[other])
        order = np.argsort(apart_m)
        nearest_pairs = order[np.unique(point[order], return_index=True)[1]]
        found = again[point[nearest_pairs]]
        building[found] = other[nearest_pairs]
        distance_m[found] = apart_m[nearest_pairs]
        return building, distance_m


def _is_built(way: Way) -> bool:
    return way.way_class == "rail" or (not way.tunnel and (way.bridge or bool(lifts_of(way.line).any())))


def closed_union(polygons: Sequence[Geometry]) -> Geometry:
    """With the hairline gaps between them closed."""
    return shapely.union_all(mitred(np.array(polygons, object), _HAIRLINE_M)) if polygons else shapely.Polygon()


def _polygon_at(tree: shapely.STRtree, places: Complexes) -> Indices:
    found = np.full(len(places), -1)
    place, polygon = covering(tree, places)
    found[place] = polygon
    return found


def _inset(footprints: Geometries) -> Geometries:
    """Anticlockwise, and a joint's width smaller unless that would break one apart."""
    footprints = shapely.simplify(footprints, 0.01)
    inset = mitred(footprints, -_JOINT_M, limit=50)
    is_whole = (shapely.get_type_id(inset) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(inset)
    return shapely.orient_polygons(np.where(is_whole, inset, footprints))
