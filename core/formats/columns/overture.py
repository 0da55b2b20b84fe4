"""Overture Maps: buildings and their parts, road and rail segments, water, land and landuse."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Floats
from ..features import Feature
from .values import Columns, tag_table, tags_within, text_of, unfolded

_THEMES = ("buildings", "transportation", "base", "divisions", "places", "addresses")
_TYPES = ("building", "building_part", "segment", "water", "land", "land_use", "land_cover", "infrastructure")
_BUILDING_COLUMNS = ("has_parts", "is_underground", "num_floors", "building_id", "roof_shape", "facade_color", "height")
_BUILDING_SUBTYPES = ("agricultural", "civic", "commercial", "industrial", "outbuilding", "service")
_SUBTYPES_OF_BUILDINGS_AND_LAND = (
    "education", "entertainment", "medical", "military", "religious", "residential", "transportation",
)  # fmt: skip
_BASE_COLUMNS = ("source_tags", "cartography", "surface", "elevation", "wikidata")
_WATER_SUBTYPES = (
    "canal", "human_made", "lake", "ocean", "pond", "reservoir", "river", "spring", "stream", "wastewater", "water",
)  # fmt: skip
_WATERWAYS = ("river", "canal", "stream", "ditch", "drain", "tidal_channel")
_NOT_OPEN_WATER = ("swimming_pool", "reflecting_pool", "spring", "hot_spring", "geyser", "blowhole", "sewage")
_RAILWAYS = {"standard_gauge": "rail", "broad_gauge": "rail", "unknown": "rail", "": "rail"}
_LAND = tag_table(
    landuse="residential commercial retail industrial cemetery forest meadow farmland orchard vineyard grass quarry "
    "allotments brownfield military railway religious recreation_ground village_green education",
    landuse__farmland="agriculture crop",
    landuse__military="barracks base",
    landuse__industrial="works",
    leisure="park pitch playground golf_course stadium garden",
    leisure__golf_course="golf",
    leisure__park="recreation",
    amenity="school college university hospital kindergarten grave_yard",
    amenity__hospital="medical",
    natural="wood grassland scrub heath wetland sand beach",
    natural__scrub="shrub",
    place__square="pedestrian plaza",
)
_FLAGS = {
    "is_bridge": {"bridge": "yes"},
    "is_tunnel": {"tunnel": "yes"},
    "is_covered": {"covered": "yes"},
    "is_indoor": {"indoor": "yes"},
    "is_link": {"link": "yes"},
    "is_under_construction": {"highway": "construction", "railway": "construction"},
    "is_abandoned": {"highway": "abandoned", "railway": "abandoned"},
}
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")


class _Rule(NamedTuple):
    """Tags that hold between two shares of a segment's length."""

    start: float
    end: float
    tags: dict[str, str]


def is_overture(columns: Columns, tags: dict[str, str]) -> bool:
    """Its command leaves out `theme` and `type`."""
    has_sources = "sources" in columns and ("version" in columns or "id" in columns)
    has_type = tags.get("type") in _TYPES and ("version" in columns or "class" in columns)
    # Cities' own tables of buildings have a `subtype` too.
    has_subtype = "subtype" in columns and ("class" in columns or "height" not in tags)
    return tags.get("theme") in _THEMES or has_subtype or has_type or has_sources


def overture_features(
    geometry: shapely.LineString | shapely.Polygon, columns: Columns, tags: dict[str, str], *, in_degrees: bool
) -> Iterator[Feature]:
    """`tags` are the plain columns. A segment is cut wherever it becomes a bridge, say, or changes its width."""
    is_line = isinstance(geometry, shapely.LineString)
    kind = _type_of(columns, tags, is_line=is_line)
    if kind == "segment" and isinstance(geometry, shapely.LineString):
        yield from _stretches(geometry, _segment_tags(tags), list(_rules(columns)), in_degrees=in_degrees)
    elif kind in ("building", "building_part"):
        yield Feature(geometry, _building_tags(tags, is_part=kind == "building_part"))
    elif kind == "water":
        yield Feature(geometry, _water_tags(tags, is_line=is_line) | tags_within(columns.get("source_tags")))
    elif kind in ("land", "land_use", "land_cover"):
        own = _LAND.get(tags.get("class", "")) or _LAND.get(tags.get("subtype", ""), {})
        yield Feature(geometry, own | tags_within(columns.get("source_tags")))
    else:
        yield Feature(geometry, {})


def _type_of(columns: Columns, tags: dict[str, str], *, is_line: bool) -> str:
    subtype = tags.get("subtype", "")
    if tags.get("type") in _TYPES:
        return tags["type"]
    if tags.get("theme") in ("divisions", "places", "addresses") or "division_id" in tags:
        return ""
    if is_line and (subtype in ("road", "rail") or "connectors" in tags or tags.get("class") == "unknown"):
        return "segment"
    if subtype in _WATER_SUBTYPES:
        return "water"
    if is_line:
        return ""
    if "building_id" in tags:
        return "building_part"
    is_base = tags.get("theme") == "base" or any(columns.get(name) for name in _BASE_COLUMNS)
    may_be_built = subtype in ("", *_BUILDING_SUBTYPES, *_SUBTYPES_OF_BUILDINGS_AND_LAND)
    is_built = tags.get("theme") == "buildings" or any(name in tags for name in _BUILDING_COLUMNS)
    # Landuse always has a class, which for these subtypes is one of its own.
    is_land = subtype in _SUBTYPES_OF_BUILDINGS_AND_LAND and tags.get("class") in _LAND and not is_built
    return "building" if may_be_built and not is_base and not is_land else "land_use"


def _building_tags(tags: dict[str, str], *, is_part: bool) -> dict[str, str]:
    """Its heights, floors, roof and facade have become tags already."""
    kept = {key: value for key, value in tags.items() if key.startswith(("building:", "roof:", "height", "min_height"))}
    kept |= {"building:part": "yes"} if is_part else {"building": tags.get("class") or tags.get("subtype") or "yes"}
    if tags.get("is_underground") in ("yes", "true", "1"):
        kept["location"] = "underground"
    return kept | ({"layer": tags["level"]} if "level" in tags else {})


def _water_tags(tags: dict[str, str], *, is_line: bool) -> dict[str, str]:
    kind = tags.get("class") or tags.get("subtype", "")
    if is_line:
        return {"waterway": kind} if kind in _WATERWAYS else {}
    # A bay or a strait is only a name for part of the sea, and its outline takes in the shore.
    if kind in _NOT_OPEN_WATER or tags.get("subtype") == "physical":
        return {}
    return {"natural": "water", "water": "sea" if tags.get("subtype") == "ocean" else kind}


def _segment_tags(tags: dict[str, str]) -> dict[str, str]:
    kind = tags.get("class", "")
    if tags.get("subtype") == "rail":
        return {"railway": _RAILWAYS.get(kind, kind)}
    if tags.get("subtype") == "water":
        return {"route": "ferry"}
    return {"highway": "road" if kind in ("", "unknown") else kind} | _subclass_tags(tags.get("subclass", ""))


def _subclass_tags(subclass: str) -> dict[str, str]:
    if subclass in ("sidewalk", "crosswalk", "cycle_crossing"):
        return {"footway": "sidewalk" if subclass == "sidewalk" else "crossing"}
    if subclass in ("driveway", "parking_aisle", "alley"):
        return {"service": subclass}
    return {"link": "yes"} if subclass == "link" else {}


def _rules(columns: Columns) -> Iterator[_Rule]:
    for rule in (*_tables(columns, "road_flags"), *_tables(columns, "rail_flags")):
        flags = rule.get("values")
        for flag in flags if isinstance(flags, list) else ():
            yield _Rule(*_between(rule), _FLAGS.get(text_of(flag), {}))
    for rule in _tables(columns, "subclass_rules"):
        yield _Rule(*_between(rule), _subclass_tags(text_of(rule.get("value"))))
    for column, key in (("level_rules", "layer"), ("width_rules", "width")):
        for rule in _tables(columns, column):
            yield _Rule(*_between(rule), {key: text_of(rule.get("value"))})
    for rule in _tables(columns, "access_restrictions"):
        when = rule.get("when")
        conditions = {name: value for name, value in when.items() if value} if isinstance(when, dict) else {}
        if text_of(rule.get("access_type")) == "denied" and conditions.keys() == {"heading"}:
            yield _Rule(*_between(rule), {"oneway": "yes" if text_of(conditions["heading"]) == "backward" else "-1"})


def _tables(columns: Columns, name: str) -> list[dict[str, object]]:
    rules = unfolded(columns.get(name))
    return [rule for rule in rules if isinstance(rule, dict)] if isinstance(rules, list) else []


def _between(rule: dict[str, object]) -> tuple[float, float]:
    match rule.get("between"):
        case [int() | float() as start, int() | float() as end] if 0 <= start < end <= 1:
            return start, end
    return 0, 1


def _stretches(
    line: shapely.LineString, tags: dict[str, str], rules: list[_Rule], *, in_degrees: bool
) -> Iterator[Feature]:
    cuts = sorted({0.0, 1.0, *(rule.start for rule in rules), *(rule.end for rule in rules)})
    points = shapely.get_coordinates(line)
    east_scale = np.cos(np.radians(points[0, 1])) if in_degrees else 1
    along = np.cumsum([0, *np.hypot(*(np.diff(points, axis=0) * (east_scale, 1)).T)])
    for start, end in pairwise(cuts):
        own = dict(tags)
        for rule in rules:
            if rule.start <= start and end <= rule.end:
                own |= rule.tags
        if own.pop("link", None) and own.get("highway") in _LINKED:
            own["highway"] += "_link"
        yield Feature(line if len(cuts) == 2 else _part(points, along / along[-1], start, end), own)


def _part(points: Floats, shares: Floats, start: float, end: float) -> shapely.LineString:
    """A cut that falls on a vertex takes that very vertex, since other segments may meet there."""
    tolerance = min(1e-3, (end - start) / 4)
    ends = []
    for share in (start, end):
        nearest = np.abs(shares - share).argmin()
        is_vertex = abs(shares[nearest] - share) < 1e-3
        ends.append(points[nearest] if is_vertex else [np.interp(share, shares, axis) for axis in points.T])
    inner = points[(shares > start + tolerance) & (shares < end - tolerance)]
    return shapely.LineString([ends[0], *inner, ends[1]])
