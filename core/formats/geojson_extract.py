"""Read a real place from GeoJSON: with OSM's tags, as Cityloom exports it, or as bare footprints and lines."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import shapely

from ..arrays import Bounds, Floats
from ..errors import InputError
from ..text import plain_name
from ..world.vocabulary import LANDUSES, STREET_CLASSES
from . import osm_tags
from .extract import EQUATOR_M, Extract, Found, to_metres
from .geojson_input import Features, Shape, read_features

LIMIT_BYTES = 100 * 2**20
SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons")
_TELLING_TAGS = frozenset(("kind", "building", "highway", "landuse", "natural", "leisure", "amenity", "waterway"))


def read_geojson(path: Path) -> Extract:
    """Coordinates are degrees if they can be, and else metres. Web Mercator must say so in its `crs`."""
    features = read_features(path, limit_bytes=LIMIT_BYTES)
    found = Found(skipped=features.skipped)
    is_mercator = any(code in features.crs for code in ("3857", "900913"))
    is_bare = all(_TELLING_TAGS.isdisjoint(shape.properties) for shape in features.shapes)
    in_degrees = is_mercator or all(
        abs(x) <= 360 and abs(y) <= 90 for shape in features.shapes for line in shape.lines for x, y in line
    )
    for shape in features.shapes:
        tags = {name: plain_name(_text(value)) for name, value in shape.properties.items()}
        geometry = _geometry(shape)
        if geometry is None:
            found.skipped["points, and shapes with too few corners"] += 1
            continue
        if is_mercator:
            geometry = shapely.transform(geometry, _from_mercator)
        _classify(geometry, tags, found, is_bare=is_bare)
    if not (found.streets or found.buildings):
        raise InputError(f"{path} holds no streets and no buildings")
    return to_metres(found, None if is_mercator else _stated_bounds(features), in_degrees=in_degrees)


def _text(value: object) -> str:
    """As OSM would write it."""
    if value is None:
        return ""
    return "no" if value is False else str(value)


def _geometry(shape: Shape) -> shapely.Polygon | shapely.LineString | None:
    least_points = 3 if shape.closed else 2
    lines = [line for line in shape.lines if len(set(line)) >= least_points]
    if not lines or lines[0] is not shape.lines[0]:
        return None
    return shapely.Polygon(lines[0], lines[1:]) if shape.closed else shapely.LineString(lines[0])


def _classify(
    geometry: shapely.Polygon | shapely.LineString, tags: dict[str, str], found: Found, *, is_bare: bool
) -> None:
    """In a file that `is_bare` of tags, each line is a street and each polygon a building."""
    kind = tags.get("kind", "")
    is_line = isinstance(geometry, shapely.LineString)
    street_class = osm_tags.street_class(tags)
    if kind == "street" or (is_bare and is_line):
        street_class = tags["class"] if tags.get("class") in STREET_CLASSES else "residential"
    use = _use_of(kind, tags)
    if street_class:
        line = geometry.exterior if isinstance(geometry, shapely.Polygon) else geometry
        found.streets.append((line.wkb_hex, STREET_CLASSES.index(street_class)))
    elif is_line and not geometry.is_closed:
        found.skipped["lines that are not streets"] += 1
    elif kind == "building" or is_bare or osm_tags.flag(tags, "building"):
        levels = {"building:levels": tags.get("levels") or tags.get("storeys") or tags.get("num_floors") or ""}
        found.buildings.append((geometry.wkb_hex, osm_tags.building_height_m(levels | tags)))
    elif use in LANDUSES:
        found.areas.append((geometry.wkb_hex, LANDUSES.index(use)))
    elif kind != "block":
        found.skipped["areas that are neither buildings nor landuse"] += 1


def _use_of(kind: str, tags: dict[str, str]) -> str | None:
    if kind == "water":
        return "water"
    return tags.get("use") if kind == "landuse" else osm_tags.landuse(tags)


def _from_mercator(points: Floats) -> Floats:
    return np.degrees(np.stack([points[:, 0] / EQUATOR_M, np.arctan(np.sinh(points[:, 1] / EQUATOR_M))], axis=1))


def _stated_bounds(features: Features) -> Bounds | None:
    box = features.bbox
    if not isinstance(box, list) or len(box) != 4:
        return None
    if not all(type(value) in (int, float) and abs(value) < 1e9 for value in box):
        return None
    west, south, east, north = box
    return (west, south, east, north) if west < east and south < north else None
