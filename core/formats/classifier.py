"""The one classifier of tagged features, whichever format they came from. docs/places.md lists what tags mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import shapely

from ..geometry import Geometry, lines_in, polygons_in
from ..world.vocabulary import LANDUSES, STREET_CLASSES
from . import osm_tags, way_tags
from .extract import Found
from .features import CUT_TAG, USE_TAG, Classified, Feature, Kind
from .osm_tags import Tags, affirms, tag

TELLING_KEYS = (
    "highway", "railway", "building", "building:part", "landuse", "natural", "leisure", "amenity", "waterway",
    "water", "place", "public_transport", "area:highway", "man_made", "aeroway", "aerialway", USE_TAG,
)  # fmt: skip
"""A feature with none of these means nothing here."""

_LINEAR = (Kind.STREET, Kind.WAY, Kind.WATERWAY, Kind.COASTLINE)
_WATERWAYS = ("river", "canal", "stream", "tidal_channel", "drain", "ditch")
_GONE = ("proposed", "planned", "demolished", "razed", "destroyed")
_CAR_PARKS = ("parking", "garage", "garages")
_DRY_BASINS = ("detention", "infiltration")
_ON_FOOT = ("pedestrian", "footway")
_UNFINISHED_OUTLINE = "outlines that are open or miss nodes"

Meaning = Kind | str | None
"""A kind, or the words under which the feature is counted as skipped, or None if it is nothing that a city shows."""


def classify(features: Iterable[Feature], skipped: Counter[str] | None = None) -> Found:
    """`skipped` is what the reader has left out already."""
    found = Found(skipped=Counter(skipped))
    for geometry, tags in features:
        is_area = shapely.get_dimensions(geometry) == 2 or affirms(tags, CUT_TAG)
        if tag(tags, "natural") == "coastline":
            _add(found, Kind.COASTLINE, geometry, tags)
        meaning = meaning_of(tags, is_area=is_area)
        if isinstance(meaning, Kind):
            _add(found, meaning, geometry, tags)
        elif meaning:
            found.skipped[meaning] += 1
        elif tag(tags, "natural") != "coastline":
            found.skipped[f"{'areas' if is_area else 'lines'} of kinds that Cityloom does not show"] += 1
    return found


def meaning_of(tags: Tags, *, is_area: bool) -> Meaning:
    """`is_area` says that its shape is known to be one. A closed line may be either, and its tags decide."""
    if structure := _as_structure(tags):
        return structure
    is_surface = affirms(tags, "area") or (is_area and tag(tags, "area") != "no")
    if platform := _as_platform(tags):
        return platform
    if _is_square(tags, is_surface=is_surface):
        return "squares and paths that are indoors, underground or aloft" if _is_off_ground(tags) else Kind.SQUARE
    if not affirms(tags, "area") and (route := _as_route(tags)):
        return route
    if use_of(tags):
        return _as_landuse(tags)
    if tag(tags, "waterway") in _WATERWAYS:
        if affirms(tags, "tunnel") or affirms(tags, "covered") or _is_underground(tags):
            return "culverts and underground water"
        return "aqueducts" if affirms(tags, "bridge") else Kind.LANDUSE if is_area else Kind.WATERWAY
    return None


def use_of(tags: Tags) -> str | None:
    """One of LANDUSES, or None."""
    if tag(tags, USE_TAG) in LANDUSES:
        return tag(tags, USE_TAG)
    if tag(tags, "basin") in _DRY_BASINS:
        return "meadow"
    return osm_tags.landuse(tags) or ("water" if affirms(tags, "water") and not affirms(tags, "natural") else None)


def _as_structure(tags: Tags) -> Meaning:
    is_building = affirms(tags, "building") and tag(tags, "building") not in _GONE
    is_building |= tag(tags, "man_made") == "canopy"
    if not is_building and not affirms(tags, "building:part"):
        return None
    if _is_buried(tags):
        return "underground structures"
    return Kind.BUILDING if is_building else Kind.BUILDING_PART


def _is_underground(tags: Tags) -> bool:
    return tag(tags, "location") in ("underground", "underwater")


def _is_buried(tags: Tags) -> bool:
    """A negative layer alone says so only of what has no height: mappers also give it to a house under a bridge."""
    if _is_underground(tags) or "yes" in (tag(tags, "underground"), tag(tags, "tunnel")):
        return True
    is_only_parking = tag(tags, "building") in _CAR_PARKS or way_tags.layer_of(tags) < 0
    if tag(tags, "parking") == "underground" and is_only_parking:
        return True
    levels = tag(tags, "building:levels")
    if osm_tags.building_height_m(tags) > 0 or tag(tags, "location") in ("surface", "overground"):
        return False
    only_below = levels.startswith("-") or (levels == "0" and affirms(tags, "building:levels:underground"))
    is_below = way_tags.layer_of(tags) < 0 or _is_on_basement_level(tags)
    return only_below or is_below or "underground" in (tag(tags, "parking"), tag(tags, "building"))


def _is_on_basement_level(tags: Tags) -> bool:
    return all(level.strip().startswith("-") for level in tag(tags, "level").split(";"))


def _is_off_ground(tags: Tags) -> bool:
    is_hidden = affirms(tags, "indoor") or _is_underground(tags) or _is_on_basement_level(tags)
    return is_hidden or way_tags.is_tunnel(tags) or affirms(tags, "bridge")


def _as_platform(tags: Tags) -> Meaning:
    is_for_trains = affirms(tags, "train") or affirms(tags, "subway") or affirms(tags, "light_rail")
    if tag(tags, "railway") != "platform" and not (tag(tags, "public_transport") == "platform" and is_for_trains):
        return None
    if way_tags.is_tunnel(tags) or _is_underground(tags):
        return "underground structures"
    return "tram lines and their stops" if affirms(tags, "tram") and not is_for_trains else Kind.PLATFORM


def _is_square(tags: Tags, *, is_surface: bool) -> bool:
    if tag(tags, "highway") in _ON_FOOT:
        return is_surface or tag(tags, "place") == "square"
    if affirms(tags, "highway"):
        return affirms(tags, "area") and tag(tags, "highway") in ("service", "living_street", "residential", "path")
    is_open_place = tag(tags, "place") == "square" or tag(tags, "amenity") == "marketplace"
    return tag(tags, "area:highway") == "pedestrian" or (is_open_place and not use_of(tags))


def _as_route(tags: Tags) -> Meaning:
    if way_tags.street_class_of(tags):
        return Kind.STREET
    way_class = way_tags.way_class_of(tags)
    if way_class is None:
        return "tram lines and their stops" if tag(tags, "railway") == "tram" else None
    if way_class == "path" and {tag(tags, "footway"), tag(tags, "cycleway")} & {"sidewalk", "crossing"}:
        return "pavements and crossings, which streets have of their own"
    is_indoors = affirms(tags, "indoor") or (_is_on_basement_level(tags) and not way_tags.is_tunnel(tags))
    if is_indoors and way_class != "rail":
        return "squares and paths that are indoors, underground or aloft"
    return Kind.WAY


def _as_landuse(tags: Tags) -> Meaning:
    is_hidden = _is_underground(tags) or affirms(tags, "tunnel") or affirms(tags, "covered")
    return "culverts and underground water" if is_hidden and use_of(tags) == "water" else Kind.LANDUSE


def _add(found: Found, kind: Kind, geometry: Geometry, tags: Mapping[str, str]) -> None:
    shapes: list[Geometry]
    if kind in _LINEAR:
        shapes = [*_lines_of(geometry)]
    elif affirms(tags, CUT_TAG):
        shapes = [geometry] if kind in (Kind.LANDUSE, Kind.SQUARE) else []
    else:
        shapes = [*_polygons_of(geometry)]
        if kind is Kind.PLATFORM and not shapes:
            shapes = [*lines_in(geometry)]
    if not shapes:
        found.skipped["lines of no length" if kind in _LINEAR else _UNFINISHED_OUTLINE] += 1
    for shape in shapes:
        found.features.append(Classified(kind, shape, tags))
        _add_row(found, kind, shape, tags)


def _add_row(found: Found, kind: Kind, shape: Geometry, tags: Tags) -> None:
    """The streets, buildings and areas that give a place its extent."""
    if kind is Kind.STREET:
        street_class = way_tags.street_class_of(tags)
        found.streets.append(
            (shape.wkb_hex, STREET_CLASSES.index(street_class) if street_class in STREET_CLASSES else 0)
        )
    elif kind in (Kind.BUILDING, Kind.BUILDING_PART):
        found.buildings.append((shape.wkb_hex, osm_tags.building_height_m(tags)))
    elif kind is Kind.LANDUSE and not affirms(tags, CUT_TAG):
        found.areas.append((shape.wkb_hex, LANDUSES.index(use_of(tags) or "water")))


def _lines_of(geometry: Geometry) -> list[shapely.LineString]:
    """A polygon's rings run with its inside on their left, as a coastline does round an island."""
    if isinstance(geometry, shapely.LineString):
        return [geometry] if geometry.length > 0 else []
    rings = shapely.get_rings(shapely.orient_polygons(polygons_in(geometry))) if geometry.area > 0 else ()
    return [line for line in (*lines_in(geometry), *map(shapely.LineString, rings)) if line.length > 0]


def _polygons_of(geometry: Geometry) -> list[shapely.Polygon]:
    """Closed lines count as outlines."""
    if isinstance(geometry, shapely.LineString):
        if not geometry.is_closed or shapely.get_num_points(geometry) < 4:
            return []
        geometry = shapely.Polygon(shapely.get_coordinates(geometry))
    elif isinstance(geometry, shapely.MultiLineString):
        geometry = shapely.build_area(shapely.union_all(geometry))
    if not geometry.is_valid:
        geometry = shapely.make_valid(geometry)
    return [geometry] if isinstance(geometry, shapely.Polygon) and not geometry.is_empty else polygons_in(geometry)
