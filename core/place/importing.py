"""From a user's file to a place, with a count of all that was skipped or changed on the way."""

from __future__ import annotations

import bz2
import gzip
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Uses
from ..errors import InputError
from ..formats import geojson_extract, osm
from ..formats.extract import Extract
from ..geometry import Geometry, polygons_in, straight_pieces
from ..names import known_name
from ..raster import Grid, blur
from ..site.place import Place
from ..world.chunk import Area, Street
from ..world.style import Style
from ..world.vocabulary import KEEPS, LANDUSES
from .arterials import single_arterials, without_slip_roads
from .buildings import clean_buildings, completed_heights
from .landuse_map import CELL_M, UNMAPPED, mapped_landuse
from .streets import clean_streets

MAX_PBF_MB = 50
MAX_XML_MB = 500
MAX_SIDE_KM = 30
MAX_SIDE_WITHOUT_STREETS_KM = 6
MAX_BUILDINGS = 200_000
_SMALLEST_WATER_M2 = 2500.0
_NARROWEST_WATER_M = 10.0
_FILLS_ITS_BOUNDS = 0.7


def import_place(path: Path, keep: str, style: Style) -> tuple[Place, dict[str, int]]:
    """`style` sets the width of streets."""
    keep = known_name(keep, KEEPS, "choice of what to keep")
    extract = read_extract(path)
    notes = Counter(extract.skipped)
    zone = _zone(extract)
    inside = shapely.contains(zone, shapely.centroid(extract.buildings))
    notes["buildings outside the file's bounds, left out"] += int((~inside).sum())
    footprints = extract.buildings[inside]
    water = _water(extract, zone, notes)
    streets = clean_streets(
        without_slip_roads(extract) if keep == "arterials" else extract, zone, footprints, water, style, notes
    )
    grid = Grid.covering(extract.bounds, CELL_M)
    uses = _landuse(extract, grid, streets)
    if keep == "arterials" and not (streets := single_arterials(streets)):
        raise InputError(f"{path} holds no arterials: no street of the class tertiary or above")
    buildings = []
    if keep in ("all", "fill") and len(footprints):
        under = uses[grid.index(shapely.get_coordinates(shapely.centroid(footprints)))]
        buildings = clean_buildings(footprints, extract.height_m[inside], streets, water, under, notes)
    if not (streets or buildings):
        raise InputError(f"{path} holds no streets, and no buildings to keep")
    waters = tuple(Area(polygon, "water") for polygon in polygons_in(water))
    counts = {"streets": len(streets), "buildings": len(buildings)} | {what: n for what, n in notes.items() if n}
    return Place(zone, keep, tuple(streets), tuple(buildings), waters, grid, uses), counts


def _landuse(extract: Extract, grid: Grid, streets: list[Street]) -> Uses:
    # Large buildings with no height would be taken for factories.
    heights_m, _ = completed_heights(extract.buildings, extract.height_m)
    uses = mapped_landuse(replace(extract, height_m=heights_m))
    # The networks label the rest. Away from any street they would put a town that can have no buildings.
    starts = straight_pieces([street.line for street in streets], CELL_M)[:, 0]
    far_from_streets = blur(grid.total(starts, np.ones(len(starts))), 2.5) < 1e-3
    uses[(uses == UNMAPPED) & far_from_streets] = LANDUSES.index("meadow")
    return uses


def read_extract(path: Path) -> Extract:
    """OSM or GeoJSON, within the limits of an import."""
    name = path.name.lower()
    if not name.endswith(osm.SUFFIXES + geojson_extract.SUFFIXES):
        raise InputError(f"cannot import {path}: its name must end in .osm, .osm.gz, .osm.bz2, .osm.pbf or .geojson")
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    if name.endswith(osm.SUFFIXES):
        _check_size(path)
    extract = osm.read_osm(path) if name.endswith(osm.SUFFIXES) else geojson_extract.read_geojson(path)
    west, south, east, north = extract.bounds
    side_km = max(east - west, north - south) / 1000
    limit_km = MAX_SIDE_KM if len(extract.streets) else MAX_SIDE_WITHOUT_STREETS_KM
    if not side_km <= limit_km:
        raise InputError(f"{path} is {side_km:.0f} km across, over the limit of {limit_km} km; cut a part out of it")
    if len(extract.buildings) > MAX_BUILDINGS:
        raise InputError(f"{path} is over the limit of {MAX_BUILDINGS:,} buildings; cut a part out of it")
    return extract


def _check_size(path: Path) -> None:
    """Packed XML counts at its unpacked size."""
    suffix = path.suffix.lower()
    size = path.stat().st_size
    limit_mb = MAX_PBF_MB if suffix == ".pbf" else MAX_XML_MB
    if suffix in (".gz", ".bz2") and size <= limit_mb * 2**20:
        try:
            with (gzip if suffix == ".gz" else bz2).open(path) as file:
                size = file.seek(limit_mb * 2**20 + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is truncated or not OSM data: {error}") from error
    if size > limit_mb * 2**20:
        raise InputError(f"{path} is over the limit of {limit_mb} MB; cut it with `osmium extract`")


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
    """The land slopes down to all water, so a pond or a brook would sink a valley into the town."""
    mapped = shapely.union_all(extract.areas[extract.area_use == LANDUSES.index("water")]) & zone
    wide = mapped.buffer(-_NARROWEST_WATER_M / 2).buffer(_NARROWEST_WATER_M / 2).simplify(0.5)
    kept = shapely.MultiPolygon([part for part in polygons_in(wide) if part.area > _SMALLEST_WATER_M2])
    notes["ponds and brooks, left out"] += sum(not part.intersects(kept) for part in polygons_in(mapped))
    return kept
