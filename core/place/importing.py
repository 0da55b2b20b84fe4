"""From a user's file to a place, with a count of all that was skipped or changed on the way."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Uses
from ..errors import InputError
from ..formats.extract import Extract
from ..geometry import Geometry, polygons_in, straight_pieces
from ..names import known_name
from ..raster import Grid, blur
from ..site.place import Place
from ..world.chunk import Area, Street
from ..world.style import Style
from ..world.vocabulary import KEEPS, LANDUSES
from .buildings import clean_buildings, completed_heights
from .landuse_map import CELL_M, UNMAPPED, mapped_landuse
from .reading import read_extract
from .streets import clean_streets

_SMALLEST_WATER_M2 = 2500.0
_NARROWEST_WATER_M = 10.0
_FILLS_ITS_BOUNDS = 0.7


def import_place(path: Path, keep: str, style: Style) -> tuple[Place, dict[str, int]]:
    """`style` sets the width of streets."""
    return place_of(read_extract(path), keep, style, path)


def place_of(extract: Extract, keep: str, style: Style, path: Path) -> tuple[Place, dict[str, int]]:
    """`path` is that of the extract's file."""
    keep = known_name(keep, KEEPS, "choice of what to keep")
    notes = Counter(extract.skipped)
    zone = _zone(extract)
    inside = shapely.contains(zone, shapely.centroid(extract.buildings))
    notes["buildings outside the file's bounds, left out"] += int((~inside).sum())
    footprints = extract.buildings[inside]
    water = _water(extract, zone, notes)
    streets = clean_streets(extract, zone, footprints, water, style, notes)
    grid = Grid.covering(extract.bounds, CELL_M)
    uses = _landuse(extract, grid, streets)
    buildings = []
    if keep != "streets" and len(footprints):
        under = uses[grid.index(shapely.get_coordinates(shapely.centroid(footprints)))]
        buildings = clean_buildings(footprints, extract.height_m[inside], streets, water, under, notes)
    if not (streets or buildings):
        raise InputError(f"{path} holds no streets, and no buildings to keep")
    waters = tuple(Area(polygon, "water") for polygon in polygons_in(water))
    counts = {"streets": len(streets), "buildings": len(buildings)} | {what: n for what, n in notes.items() if n}
    return Place(zone, keep, tuple(streets), tuple(buildings), waters, grid, uses, origin=extract.origin), counts


def _landuse(extract: Extract, grid: Grid, streets: list[Street]) -> Uses:
    # Large buildings with no height would be taken for factories.
    heights_m, _ = completed_heights(extract.buildings, extract.height_m)
    uses = mapped_landuse(replace(extract, height_m=heights_m))
    # The networks label the rest. Away from any street they would put a town that can have no buildings.
    starts = straight_pieces([street.line for street in streets], CELL_M)[:, 0]
    far_from_streets = blur(grid.total(starts, np.ones(len(starts))), 2.5) < 1e-3
    uses[(uses == UNMAPPED) & far_from_streets] = LANDUSES.index("meadow")
    return uses


def _zone(extract: Extract) -> Geometry:
    """The file's bounds, or the outline of its content where that leaves much of them empty."""
    box = shapely.box(*np.round(extract.bounds))
    shapes = np.concatenate([shapely.segmentize(extract.streets, 40), shapely.envelope(extract.buildings)])
    points = shapely.get_coordinates(shapes)
    points = points[shapely.dwithin(box, shapely.points(points), 40)]
    hull = shapely.concave_hull(shapely.multipoints(np.unique((points / 16).round(), axis=0) * 16), 0.25)
    has_bounds = box.area > 1e4
    if has_bounds and (hull & box).area > _FILLS_ITS_BOUNDS * box.area:
        return box
    outline = hull.buffer(20, quad_segs=1).simplify(6)
    return max(polygons_in(outline & box), key=lambda part: part.area) if has_bounds else outline


def _water(extract: Extract, zone: Geometry, notes: Counter[str]) -> Geometry:
    """All water lies at one level, so a pond or a brook would sink a valley into the town."""
    mapped = shapely.union_all(extract.areas[extract.area_use == LANDUSES.index("water")]) & zone
    wide = mapped.buffer(-_NARROWEST_WATER_M / 2).buffer(_NARROWEST_WATER_M / 2).simplify(0.5)
    kept = shapely.MultiPolygon([part for part in polygons_in(wide) if part.area > _SMALLEST_WATER_M2])
    notes["ponds and brooks, left out"] += sum(not part.intersects(kept) for part in polygons_in(mapped))
    return kept
