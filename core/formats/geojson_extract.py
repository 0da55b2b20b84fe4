"""Read a real place from GeoJSON: with OSM's tags, as Cityloom exports it, or as bare footprints and lines."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..arrays import Bounds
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
    found, is_mercator = Found(skipped=features.skipped), any(code in features.crs for code in ("3857", "900913"))
    is_bare = all(_TELLING_TAGS.isdisjoint(shape.properties) for shape in features.shapes)
    in_degrees = is_mercator or all(
        abs(x) <= 360 and abs(y) <= 90 for shape in features.shapes for line in shape.lines for x, y in line
    )
    for shape in features.shapes:
        tags = {name: plain_name(_text(value)) for name, value in shape.properties.items()}
        if (geometry := _geometry(shape)) is None:
            found.skipped["points, and shapes with too few corners"] += 1
        else:
            _sort(
                shapely.transform(geometry, _from_mercator) if is_mercator else geometry, tags, found, is_bare=is_bare
            )
    if not (found.streets or found.buildings):
        raise InputError(f"{path} holds no streets and no buildings")
    return to_metres(found, None if is_mercator else _stated_bounds(features), in_degrees=in_degrees)


def _text(value: Any) -> str:
    return "" if value is None else "no" if value is False else str(value)


def _geometry(shape: Shape) -> Any:
    lines = [line for line in shape.lines if len(set(line)) > 1 + shape.closed]
    if not lines or lines[0] is not shape.lines[0]:
        return None
    return shapely.Polygon(lines[0], lines[1:]) if shape.closed else shapely.LineString(lines[0])


def _sort(geometry: Any, tags: dict[str, str], found: Found, *, is_bare: bool) -> None:
    kind, is_line = tags.get("kind", ""), geometry.geom_type == "LineString"
    street_class = osm_tags.street_class(tags)
    if kind == "street" or (is_bare and is_line):
        street_class = tags["class"] if tags.get("class") in STREET_CLASSES else "residential"
    use = "water" if kind == "water" else tags.get("use") if kind == "landuse" else osm_tags.landuse(tags)
    if street_class:
        found.streets.append(((geometry if is_line else geometry.exterior).wkb_hex, STREET_CLASSES.index(street_class)))
    elif is_line and not geometry.is_closed:
        found.skipped["lines that are not streets"] += 1
    elif kind == "building" or is_bare or osm_tags.flag(tags, "building"):
        levels = {"building:levels": tags.get("levels") or tags.get("storeys") or tags.get("num_floors") or ""}
        found.buildings.append((geometry.wkb_hex, osm_tags.building_height_m(levels | tags)))
    elif use in LANDUSES:
        found.areas.append((geometry.wkb_hex, LANDUSES.index(use)))
    elif kind != "block":
        found.skipped["areas that are neither buildings nor landuse"] += 1


def _from_mercator(points: Any) -> Any:
    return np.degrees(np.stack([points[:, 0] / EQUATOR_M, np.arctan(np.sinh(points[:, 1] / EQUATOR_M))], axis=1))


def _stated_bounds(features: Features) -> Bounds | None:
    box = features.bbox
    if (
        isinstance(box, list)
        and len(box) == 4
        and all(type(value) in (int, float) and abs(value) < 1e9 for value in box)
    ):
        return (box[0], box[1], box[2], box[3]) if box[0] < box[2] and box[1] < box[3] else None
    return None
