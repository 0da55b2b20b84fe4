"""Passages through the ground storeys of buildings, which are how courtyards are reached."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries
from ..geometry import Geometry, polygons_in, union_of
from ..world.chunk import Access, Way
from .local import LocalChunk, places_of, segments_of

_WIDTH_M = 2.4
_THINNEST_WALL_M = 0.2
_LEAST_CUT_M2 = 0.3


def passages_through(chunk: LocalChunk, footprints: Geometries) -> list[Geometry | None]:
    """For each building, the ground that its passages take, out to a little beyond its walls."""
    streets = [street for street in chunk.streets if street.tunnel and not street.line.has_z]
    ways: list[Access | Way] = [*chunk.access, *chunk.ways]
    paths = [way for way in ways if way.tunnel and way.way_class != "rail"]
    widths_m = np.array([*(2 * street.reach_m for street in streets), *(max(way.width_m, _WIDTH_M) for way in paths)])
    lines = np.array([*(street.line for street in streets), *(way.line for way in paths)], object)
    corridors = shapely.buffer(lines, widths_m / 2, cap_style="square", join_style="mitre", mitre_limit=1.5)
    passages: list[Geometry | None] = [None] * len(footprints)
    building, corridor = shapely.STRtree(corridors).query(footprints, predicate="intersects")
    for number in np.unique(building).tolist():
        passage = union_of(corridors[corridor[building == number]])
        if (passage & footprints[number]).area > _LEAST_CUT_M2 and beside_passage(footprints[number], passage):
            passages[number] = passage
    return passages


def beside_passage(footprint: Geometry, passage: Geometry) -> list[shapely.Polygon]:
    """What is left of the ground storey, without slivers."""
    left = footprint - passage
    half_m = _THINNEST_WALL_M / 2
    thick = left.buffer(-half_m, join_style="mitre").buffer(half_m, join_style="mitre")
    return [piece for piece in polygons_in(thick.simplify(0.02)) if piece.area > _LEAST_CUT_M2]


def mouths_in(start: Complexes, end: Complexes, passages: Geometries) -> Floats:
    """(stretches of wall, 2): how far from its start each one's passage begins and ends. NaN where there is none."""
    lines = segments_of(start, end)
    mouths_m = np.full((len(start), 2), np.nan)
    for number, crossing in enumerate(shapely.intersection(lines, passages)):
        if crossing.length > _THINNEST_WALL_M:
            along_m = np.abs(places_of(crossing) - start[number])
            mouths_m[number] = along_m.min(), along_m.max()
    return mouths_m
