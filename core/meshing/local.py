"""A chunk moved to its own corner, with the searches that every part of meshing needs.

A "place" is a point in the plane as a complex number, and a "heading" is a complex number of length one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import Geometry, lifts_of, line_through, mitred
from ..world.chunk import CHUNK_M, Access, Area, BuildingPlot, Chunk, Facility, Way
from ..world.cutting import LineRecord, changed
from ..world.driven import driven_streets
from ..world.layers.declarations import ACCESS, FACILITIES, PLOTS
from .memory import ChunkMemory
from .search import AreaIndex, LineIndex
from .segments import Segments
from .unions import merged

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
    if not places.size or area.is_empty:
        return np.zeros(places.shape, bool)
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


class LocalChunk:
    """`buildings` lists the chunk's own first, `own` of them, and then its neighbours'.

    Searches give -1 where they find nothing. Arrays that are indexed by a search end with an entry for that.
    """

    def __init__(self, chunk: Chunk, memory: ChunkMemory | None = None) -> None:
        self.memory = memory or ChunkMemory()
        self.stored = chunk
        self.coord = chunk.coord
        self.style = chunk.style
        self.style_of = chunk.style_of
        self.terrain = chunk.terrain
        self.origin = complex(*chunk.coord) * CHUNK_M

        self.buildings = chunk.buildings + chunk.neighbours
        self.own = len(chunk.buildings)
        footprints = self._moved([building.footprint for building in self.buildings])
        self.footprints = self.each_shape("footprints", footprints, lambda chosen: _inset(footprints[chosen]))
        self.building_index = AreaIndex.of(self.footprints)

        polygons = self._moved([area.polygon for area in chunk.landuse])
        self.landuse = [Area(polygon, area.use) for polygon, area in zip(polygons, chunk.landuse, strict=True)]
        self._land: dict[tuple[str, ...], Geometry] = {}
        self.water = shapely.union_all(self._moved([area.polygon for area in chunk.water]))

        self.ways = self._moved_lines(chunk.ways)
        self.built_ways = [way for way in self.ways if _is_built(way)]
        """Those that have a formation. The others are only painted on the ground."""
        platforms = chunk.layer("platforms")
        outlines = self._moved([platform.polygon for platform in platforms])
        self.platforms = [replace(each, polygon=outline) for each, outline in zip(platforms, outlines, strict=True)]
        self.access = self._moved_lines(ACCESS.all_in(chunk))

        self.driven = self._moved_lines(driven_streets(chunk))
        in_the_open = [street for street in self.driven if not street.tunnel]
        self.highways = [street for street in in_the_open if street.is_highway]
        self.streets = [street for street in in_the_open if not street.is_highway]
        """Those that a building may face."""
        self.reach_m = np.array([street.width_m / 2 + street.pavement_m for street in self.streets] + [0.0])
        """From each street's centre line to the back of its pavement."""
        segments = Segments.along(street.line for street in self.streets)
        self.street_segments = segments = segments[segments.start != segments.end]
        self._street_index = LineIndex(Segments.between(segments.start, segments.end))
        self.segment_street = segments.owner
        self.segment_heading = np.exp(1j * np.angle(segments.end - segments.start))

    def each_shape(
        self, topic: str, shapes: Geometries, make: Callable[[list[int]], Geometries], *also: Sequence[object]
    ) -> Geometries:
        """What `make` gives for the shapes with some numbers. It may read only those, and their entries in `also`."""
        keys = list(zip(shapely.to_wkb(shapes).tolist(), *also, strict=True))
        return np.fromiter(self.memory.recall_each(topic, keys, lambda missing: list(make(missing))), object)

    @cached_property
    def styles_key(self) -> object:
        """Stands for its styles in the keys of its memory, since they are slow to hash."""
        return self.memory.recall("styles", (self.style, self.stored.own_styles), object)

    @cached_property
    def building_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.footprints)

    @cached_property
    def segments(self) -> shapely.STRtree:
        """Of the `street_segments`."""
        return shapely.STRtree(segments_of(self.street_segments.start, self.street_segments.end))

    @cached_property
    def water_index(self) -> AreaIndex:
        return AreaIndex.of([self.water])

    @cached_property
    def open_access(self) -> list[Access]:
        """Without the passages through buildings."""
        return [way for way in self.access if not way.tunnel]

    @cached_property
    def access_index(self) -> LineIndex:
        """Of the `open_access`."""
        return LineIndex(Segments.along(way.line for way in self.open_access))

    @cached_property
    def plots(self) -> list[BuildingPlot]:
        plots = PLOTS.all_in(self.stored)
        outlines = self._moved(list(PLOTS.shapes(plots)))
        return [replace(each, polygon=outline) for each, outline in zip(plots, outlines, strict=True)]

    @cached_property
    def _facilities(self) -> list[Facility]:
        facilities = FACILITIES.all_in(self.stored)
        outlines = self._moved(list(FACILITIES.shapes(facilities)))
        return [replace(each, polygon=outline) for each, outline in zip(facilities, outlines, strict=True)]

    @cached_property
    def _landuse_index(self) -> AreaIndex:
        return AreaIndex.of(area.polygon for area in self.landuse)

    @cached_property
    def _block_index(self) -> AreaIndex:
        return AreaIndex.of(self._moved([block.polygon for block in self.stored.blocks]))

    def _moved(self, shapes: Sequence[Geometry]) -> Geometries:
        corner = (self.origin.real, self.origin.imag)
        return shapely.transform(np.array(shapes, object), lambda points: points - corner)

    def _moved_lines(self, records: Sequence[LineRecord]) -> list[LineRecord]:
        """They keep their lifts."""
        lines = np.array([record.line for record in records], object)
        points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
        points = np.nan_to_num(points) - (self.origin.real, self.origin.imag, 0)
        moved = self._moved(list(lines))
        for number in np.unique(line[points[:, 2] != 0]):
            moved[number] = line_through(points[line == number])
        return [changed(record, line=each) for record, each in zip(records, moved, strict=True)]

    def facilities_for(self, *uses: str) -> list[Facility]:
        return [each for each in self._facilities if each.use in uses]

    def to_street(self, places: Complexes, within_m: float) -> tuple[Indices, Floats]:
        """The nearest street's segment, and the distance to the back of its pavement."""
        segment, distance_m = self._street_index.nearest(places, within_m)
        return segment, distance_m - self.reach_m[self.street_of(segment)]

    def street_of(self, segment: Indices) -> Indices:
        return np.append(self.segment_street, -1)[segment]

    def street_heading(self, places: Complexes, within_m: float) -> Complexes:
        """That of the nearest street, or east where none is so near."""
        segment, _ = self._street_index.nearest(places, within_m)
        return np.append(self.segment_heading, 1)[segment]

    def uses_at(self, places: Complexes) -> NDArray[np.str_]:
        """Landuse by name. Whatever is not land is water."""
        return np.array([each.use for each in self.landuse] + ["water"])[self._landuse_index.shape_at(places)]

    def is_used_for(self, places: Complexes, *uses: str) -> Bools:
        """Whether each lies on land of one of those uses."""
        return np.array([each.use in uses for each in self.landuse] + [False])[self._landuse_index.shape_at(places)]

    def land_of(self, *uses: str) -> Geometry:
        """With the hairline gaps between blocks closed."""
        if uses not in self._land:
            self._land[uses] = self.closed([area.polygon for area in self.landuse if area.use in uses], str(uses))
        return self._land[uses]

    def closed(self, polygons: Sequence[Geometry], topic: str) -> Geometry:
        """As `closed_union`, with the chunk's memory."""
        shapes = np.array(polygons, object)
        grown = self.each_shape(f"grown {topic}", shapes, lambda chosen: mitred(shapes[chosen], _HAIRLINE_M))
        return merged(grown, self.memory, f"closed {topic}")

    @cached_property
    def built_uses(self) -> NDArray[np.str_]:
        return np.array([building.use for building in self.buildings] + [""])

    def blocks_at(self, places: Complexes) -> Indices:
        """Indices into the stored chunk's blocks."""
        return self._block_index.shape_at(places)

    def blocks_of(self, polygons: Geometries) -> Indices:
        return self.blocks_at(places_of(shapely.point_on_surface(polygons)))

    @cached_property
    def building_blocks(self) -> Indices:
        return np.append(self.blocks_of(self.footprints), -1)

    def nearest_in_block(self, places: Complexes, blocks: Indices, within_m: float) -> tuple[Indices, Floats]:
        """As `nearest`, but each place looks only at the buildings of the block that is given for it."""
        return self.building_index.nearest_in_group(places, blocks, self.building_blocks, within_m)


def _is_built(way: Way) -> bool:
    return way.way_class == "rail" or (not way.tunnel and (way.bridge or bool(lifts_of(way.line).any())))


def closed_union(polygons: Sequence[Geometry]) -> Geometry:
    """With the hairline gaps between them closed."""
    return shapely.union_all(mitred(np.array(polygons, object), _HAIRLINE_M)) if polygons else shapely.Polygon()


def _inset(footprints: Geometries) -> Geometries:
    """Anticlockwise, and a joint's width smaller unless that would break one apart."""
    footprints = shapely.simplify(footprints, 0.01)
    inset = mitred(footprints, -_JOINT_M, limit=50)
    is_whole = (shapely.get_type_id(inset) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(inset)
    return shapely.orient_polygons(np.where(is_whole, inset, footprints))
