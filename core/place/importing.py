"""From a user's file to a place, with a count of all that was skipped or changed on the way."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Geometries, Uses
from ..errors import InputError
from ..formats.classifier import use_of
from ..formats.extract import Extract
from ..formats.features import CUT_TAG, Classified, Kind
from ..formats.osm_tags import affirms
from ..formats.way_tags import way_class_of
from ..geometry import Geometry, polygons_in, straight_pieces, union_of
from ..names import known_name
from ..raster import Grid, blur
from ..site.place import Place
from ..world.chunk import Area, Street, Way
from ..world.cutting import join_streets
from ..world.style import Style
from ..world.vocabulary import BUILT_USES, KEEPS, LANDUSES
from .arterials import single_arterials, without_slip_roads
from .building_records import MappedBuilding, mapped_buildings
from .buildings import clean_buildings, completed_heights
from .landuse_map import CELL_M, UNMAPPED, mapped_landuse
from .lifts import with_levels
from .outlines import enclosed_by
from .reading import read_extract
from .streets import finished_streets, mapped_streets
from .water import waters_of
from .ways import clear_of_buildings, mapped_ways, platforms_in, squares_in

_BEYOND_BOUNDS_M = 25.0
_FILLS_ITS_BOUNDS = 0.7
_WIDEST_EDGE_BUILDING_M = 300.0


def import_place(path: Path, keep: str, style: Style) -> tuple[Place, dict[str, int]]:
    """`style` sets the width of streets."""
    return place_of(read_extract(path), keep, style, path)


def place_of(extract: Extract, keep: str, style: Style, path: Path) -> tuple[Place, dict[str, int]]:
    """`path` is that of the extract's file."""
    keep = known_name(keep, KEEPS, "choice of what to keep")
    notes = Counter(extract.skipped)
    frame = shapely.box(*np.round(extract.bounds)).buffer(_BEYOND_BOUNDS_M, join_style="mitre")
    extract = _with_cut_areas(extract, frame, notes)
    waters = waters_of(extract, frame, notes)
    zone = _around_buildings(_zone(extract, waters.all), extract.buildings)
    water = waters.all & zone
    mapped = _buildings_in(extract, zone, notes)
    footprints = np.array([each.footprint for each in mapped], object)
    streets, ways = _network(extract, keep, zone, footprints, water, style, notes)
    grid = Grid.covering(extract.bounds, CELL_M)
    uses = _landuse(extract, grid, streets)
    if keep == "arterials" and not (streets := single_arterials(streets)):
        raise InputError(f"{path} holds no arterials: no street of the class tertiary or above")
    buildings = []
    if keep in ("all", "fill") and mapped:
        under = uses[grid.index(shapely.get_coordinates(shapely.centroid(footprints)))]
        heights_m = np.array([each.height_m for each in mapped])
        buildings = clean_buildings(footprints, heights_m, streets, water, under, notes, mapped)
        ways = clear_of_buildings(ways, buildings, notes)
    if not (streets or buildings):
        raise InputError(f"{path} holds no streets, and no buildings to keep")
    squares = [feature.geometry for feature in _of_kind(extract, Kind.SQUARE) if feature.geometry.area]
    place = Place(
        zone,
        keep,
        tuple(streets),
        tuple(buildings),
        _as_water(water),
        grid,
        uses,
        origin=extract.origin,
        sea=_as_water(waters.sea & zone),
        ways=tuple(ways),
        platforms=tuple(platforms_in(_of_kind(extract, Kind.PLATFORM), ways, zone, notes)),
        squares=tuple(squares_in(squares, zone, water)),
    )
    return place, _counts_of(place) | {what: count for what, count in notes.items() if count}


def _counts_of(place: Place) -> dict[str, int]:
    rails = sum(way.way_class == "rail" for way in place.ways)
    further = {
        "stretches of railway": rails,
        "service roads and paths": len(place.ways) - rails,
        "bridges": sum(street.bridge for street in place.streets) + sum(way.bridge for way in place.ways),
        "squares": len(place.squares),
        "platforms": len(place.platforms),
    }
    return {"streets": len(place.streets), "buildings": len(place.buildings)} | {
        what: count for what, count in further.items() if count
    }


def _of_kind(extract: Extract, kind: Kind) -> list[Classified]:
    return [feature for feature in extract.features if feature.kind is kind]


def _as_water(area: Geometry) -> tuple[Area, ...]:
    return tuple(Area(polygon, "water") for polygon in polygons_in(area))


def _buildings_in(extract: Extract, zone: Geometry, notes: Counter[str]) -> list[MappedBuilding]:
    if extract.features:
        mapped = mapped_buildings(extract.features, notes)
    else:
        heights = ({} if np.isnan(height_m) else {"height": f"{height_m:.2f}"} for height_m in extract.height_m)
        mapped = list(map(MappedBuilding, extract.buildings, heights))
    is_inside = shapely.contains(zone, shapely.centroid([each.footprint for each in mapped]))
    notes["buildings outside the file's bounds, left out"] += int((~is_inside).sum())
    return list(compress(mapped, is_inside))


def _network(
    extract: Extract,
    keep: str,
    zone: Geometry,
    footprints: Geometries,
    water: Geometry,
    style: Style,
    notes: Counter[str],
) -> tuple[list[Street], list[Way]]:
    """Service roads and paths belong to the buildings, and go with them."""
    buildings = shapely.STRtree(footprints)
    stretches = mapped_streets(
        without_slip_roads(extract) if keep == "arterials" else extract, zone, buildings, water, style, notes
    )
    ways = [] if keep == "arterials" else _of_kind(extract, Kind.WAY)
    if keep == "streets":
        ways = [way for way in ways if way_class_of(way.tags) == "rail"]
    stretches = with_levels([*stretches, *mapped_ways(ways, zone, buildings, notes)], zone, water, notes)
    records = (stretch.as_record() for stretch in stretches)
    return finished_streets(stretches, zone, water), list(join_streets(way for way in records if isinstance(way, Way)))


def _with_cut_areas(extract: Extract, frame: shapely.Polygon, notes: Counter[str]) -> Extract:
    """Open land and water whose outlines leave the download. Built-up land is told by its buildings anyway."""
    built = shapely.point_on_surface(extract.buildings if len(extract.buildings) else extract.streets)
    areas, uses = list(extract.areas), extract.area_use.tolist()
    for kind, outline, tags in extract.features:
        if affirms(tags, CUT_TAG) and kind is not Kind.COASTLINE:
            use = use_of(tags) if kind is Kind.LANDUSE else None
            pieces = [] if use is None or use in BUILT_USES else polygons_in(enclosed_by(outline, frame, built))
            notes["outlines that the download has cut" + (", closed along its edge" if pieces else ", left out")] += 1
            areas += pieces
            uses += [LANDUSES.index(use or "water")] * len(pieces)
    return replace(extract, areas=np.array(areas, object), area_use=np.array(uses, np.uint8))


def _landuse(extract: Extract, grid: Grid, streets: list[Street]) -> Uses:
    # Large buildings with no height would be taken for factories.
    heights_m, _ = completed_heights(extract.buildings, extract.height_m)
    uses = mapped_landuse(replace(extract, height_m=heights_m))
    # The networks label the rest. Away from any street they would put a town that can have no buildings.
    starts = straight_pieces([street.line for street in streets], CELL_M)[:, 0]
    far_from_streets = blur(grid.total(starts, np.ones(len(starts))), 2.5) < 1e-3
    uses[(uses == UNMAPPED) & far_from_streets] = LANDUSES.index("meadow")
    return uses


def _zone(extract: Extract, water: Geometry) -> Geometry:
    """The file's bounds, or the outline of its content where that leaves much of them empty."""
    box = shapely.box(*np.round(extract.bounds))
    shapes = np.concatenate([shapely.segmentize(extract.streets, 40), shapely.envelope(extract.buildings)])
    points = shapely.get_coordinates(shapes)
    points = points[shapely.dwithin(box, shapely.points(points), 40)]
    hull = shapely.concave_hull(shapely.multipoints(np.unique((points / 16).round(), axis=0) * 16), 0.25)
    has_bounds = box.area > 1e4
    # The shore is part of the place, however far from its streets it lies.
    if extract.has_stated_bounds and water.intersects(box):
        hull = (hull | (water & box)).convex_hull
    if has_bounds and (hull & box).area > _FILLS_ITS_BOUNDS * box.area:
        return box
    outline = hull.buffer(20, quad_segs=1).simplify(6)
    return max(polygons_in(outline & box), key=lambda part: part.area) if has_bounds else outline


def _around_buildings(zone: Geometry, footprints: Geometries) -> Geometry:
    """Grown to hold those that its edge cuts through, and that would else be left out."""
    on_edge = footprints[shapely.STRtree(footprints).query(zone.boundary, "intersects")]
    is_outer = ~shapely.contains(zone, shapely.centroid(on_edge))
    outer = on_edge[is_outer & (shapely.minimum_bounding_radius(on_edge) < _WIDEST_EDGE_BUILDING_M / 2)]
    if not len(outer):
        return zone
    grown = zone | union_of(shapely.buffer(shapely.convex_hull(outer), 1.0, join_style="mitre", mitre_limit=1.5))
    return shapely.Polygon(max(polygons_in(grown), key=lambda part: part.area).exterior)
