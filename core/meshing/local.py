"""A chunk moved to its own corner, with the searches that every part of meshing needs."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex, as_points
from ..geometry import Geometry, mitred
from ..world.chunk import CHUNK_M, Area, Chunk

BOX = shapely.box(0, 0, CHUNK_M, CHUNK_M)
# Neighbours may overlap by a hair, where their fronts would fight. So every wall stands this far inside its footprint.
_JOINT_M = 0.012


def points_at(places: Complexes) -> NDArray[Any]:
    return shapely.points(as_points(places))


def in_chunk(places: Complexes) -> NDArray[np.bool_]:
    return (places.real >= 0) & (places.real < CHUNK_M) & (places.imag >= 0) & (places.imag < CHUNK_M)


def covered(area: Any, places: Complexes) -> NDArray[np.bool_]:
    shapely.prepare(area)
    return np.asarray(shapely.contains_xy(area, places.real, places.imag))


def nearest(tree: shapely.STRtree, places: Complexes, within_m: float) -> tuple[NDArray[np.intp], Floats]:
    """For each place, the nearest thing in the tree and how far it is: -1 and `within_m` where none is so near."""
    which, distance_m = np.full(places.size, -1), np.full(places.size, float(within_m))
    if len(tree) and places.size:
        (asked, found), apart = tree.query_nearest(points_at(places.ravel()), within_m, True, all_matches=False)
        which[asked], distance_m[asked] = found, apart
    return which.reshape(places.shape), distance_m.reshape(places.shape)


class LocalChunk:
    """`buildings` lists the chunk's own first, `own` of them, and then its neighbours'."""

    def __init__(self, chunk: Chunk) -> None:
        self.coord, self.style, self.terrain = chunk.coord, chunk.style, chunk.terrain
        self.style_of = chunk.style_of
        self.origin = complex(*chunk.coord) * CHUNK_M
        lines = self._moved([street.line for street in chunk.streets])
        self.streets = [replace(street, line=line) for street, line in zip(chunk.streets, lines, strict=True)]
        self.buildings, self.own = chunk.buildings + chunk.neighbours, len(chunk.buildings)
        footprints = shapely.simplify(self._moved([building.footprint for building in self.buildings]), 0.01)
        inset = mitred(footprints, -_JOINT_M, limit=50)
        is_whole = (shapely.get_type_id(inset) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(inset)
        self.footprints = shapely.orient_polygons(np.where(is_whole, inset, footprints))
        self.building_tree = shapely.STRtree(self.footprints)
        polygons = self._moved([area.polygon for area in chunk.landuse])
        self.landuse = [Area(polygon, area.use) for polygon, area in zip(polygons, chunk.landuse, strict=True)]
        self._landuse_tree = shapely.STRtree(polygons)
        self.water = shapely.union_all(self._moved([area.polygon for area in chunk.water]))

        points, street = shapely.get_coordinates(lines, return_index=True)
        places = as_complex(points)
        real = (street[1:] == street[:-1]) & (np.diff(places) != 0)
        self.segment_street, self.segment_heading = street[1:][real], np.exp(1j * np.angle(np.diff(places)[real]))
        self.segments = shapely.STRtree(shapely.linestrings(np.stack([points[:-1][real], points[1:][real]], axis=1)))
        self.reach_m = np.array([street.width_m / 2 + street.pavement_m for street in self.streets] + [0.0])
        """From each street's centre line to the back of its pavement. The last is for "no street"."""

    def _moved(self, shapes: list[Any]) -> NDArray[Any]:
        return shapely.transform(np.array(shapes, object), lambda points: points - (self.origin.real, self.origin.imag))

    def to_street(self, places: Complexes, within_m: float) -> tuple[NDArray[np.intp], Floats]:
        """The nearest street's segment, and the distance to the back of its pavement."""
        segment, distance_m = nearest(self.segments, places, within_m)
        return segment, distance_m - self.reach_m[np.append(self.segment_street, -1)[segment]]

    def uses_at(self, places: Complexes) -> NDArray[np.str_]:
        """Landuse by name. Whatever is not land is water."""
        area = np.full(len(places), -1)
        place, found = self._landuse_tree.query(points_at(places), predicate="intersects")
        area[place] = found
        return np.array([each.use for each in self.landuse] + ["water"])[area]

    def land_of(self, *uses: str) -> Geometry:
        """With the hairline gaps between blocks closed."""
        polygons = [area.polygon for area in self.landuse if area.use in uses]
        return shapely.union_all(mitred(polygons, 0.05)) if polygons else shapely.Polygon()

    @cached_property
    def built_uses(self) -> NDArray[np.str_]:
        return np.array([building.use for building in self.buildings] + [""])
