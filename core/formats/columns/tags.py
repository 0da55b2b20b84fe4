"""Tell whose columns a feature has, and give it OSM's tags, so that one classifier serves every format."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from ...world.vocabulary import HIGHWAY_CLASSES, STREET_CLASSES
from ..classifier import TELLING_KEYS
from ..features import USE_TAG, Feature
from . import geofabrik
from .overture import is_overture, overture_features
from .values import Columns, tag_table, tags_within, text_of

_FOLDED_COLUMNS = ("all_tags", "other_tags", "tags")
_OTHER_NAMES = {
    "building:levels": "levels storeys stories floors num_floors numfloors building_l building_levels building:l",
    "building:min_level": "min_floor min_level building_min_level",
    "building:colour": "facade_color building_colour building_color",
    "building:material": "facade_material building_material",
    "building:part": "building_part",
    "height": "height_m render_height measuredheight building_height bldg_height bldgheight bldg_hgt "
    "hauteur hoehe höhe hoogte altura altezza",
    "min_height": "render_min_height",
    "roof:shape": "roof_shape",
    "roof:colour": "roof_color roof_colour",
    "roof:height": "roof_height",
    "roof:levels": "roof_levels",
    "roof:material": "roof_material",
    "roof:direction": "roof_direction",
    "roof:orientation": "roof_orientation",
}
"""Columns cannot always have a colon, or more than ten letters."""
_KEY_OF = {name: key for key, names in _OTHER_NAMES.items() for name in names.split()}
_HEIGHTS_IN_FEET = ("height_ft", "heightroof", "height_roof")
"""The last two are New York City's."""
_OTHER_OSM_KEYS = ("route", "barrier", "boundary", "power", "tourism", "shop", "historic", "sport", "military")
_OWN_WAYS = {
    "rail": {"railway": "rail"},
    "path": {"highway": "path"},
    "service": {"highway": "service"},
    "drive": {"highway": "drive"},
}
_DERIVED_KINDS = ("block", "plot", "corridor")
"""Of Cityloom's own export. An import makes them again from its streets and buildings."""
_KIND_COLUMNS = ("class", "type", "category", "kind", "layer", "featurecla", "feature")
_PLAIN_LINES = geofabrik.LINES | tag_table(
    railway__rail="railway railroad", highway__footway="footpath", route="ferry", highway__road="street"
)
_PLAIN_AREAS = tag_table(
    natural__water="water lake pond river reservoir canal sea ocean",
    natural="wood wetland",
    landuse="forest grass meadow cemetery farmland",
    leisure="park",
    building__yes="building",
)
"""Only words that cannot be a building's type."""


def tagged(geometry: shapely.LineString | shapely.Polygon, columns: Columns, *, in_degrees: bool) -> Iterator[Feature]:
    """None for what only repeats other features. One whose columns say nothing of what it is stays `is_bare`."""
    tags = _plain_tags(columns)
    is_line = isinstance(geometry, shapely.LineString)
    if not is_bare(tags):
        yield Feature(geometry, tags)
    elif tags.get("kind") in _DERIVED_KINDS:
        return
    elif own := _own_tags(tags):
        yield Feature(geometry, tags | own)
    elif "fclass" in tags:
        yield Feature(geometry, geofabrik.geofabrik_tags(tags, is_line=is_line) or _unknown())
    elif is_overture(columns, tags):
        for part, found in overture_features(geometry, columns, tags, in_degrees=in_degrees):
            yield Feature(part, _unknown() if is_bare(found) else found)
    else:
        yield Feature(geometry, tags | _named_kind(tags, is_line=is_line))


def is_bare(tags: Columns) -> bool:
    """Whether they say nothing of what it is."""
    return not any(key in tags for key in (*TELLING_KEYS, *_OTHER_OSM_KEYS))


def _unknown() -> dict[str, str]:
    """For what is known to be of a kind that Cityloom does not show."""
    return {USE_TAG: "none"}


def _plain_tags(columns: Columns) -> dict[str, str]:
    tags: dict[str, str] = {}
    for name in _FOLDED_COLUMNS:
        if name in columns:
            tags |= tags_within(columns[name])
    tags |= {name: text for name, value in columns.items() if name not in _FOLDED_COLUMNS and (text := text_of(value))}
    for name in sorted(tags.keys() & _KEY_OF.keys()):
        tags.setdefault(_KEY_OF[name], tags[name])
    for name in _HEIGHTS_IN_FEET:
        if name in tags:
            tags.setdefault("height", f"{tags[name]} ft")
    # Footprints that a model has traced have -1 for a height that is unknown.
    if tags.get("height", "").startswith("-") or tags.get("height") == "0":
        del tags["height"]
    return tags


def _own_tags(tags: dict[str, str]) -> dict[str, str] | None:
    """Of a feature of Cityloom's export."""
    kind_class = tags.get("class", "")
    match tags.get("kind"):
        case "street":
            own = {"highway": kind_class if kind_class in STREET_CLASSES + HIGHWAY_CLASSES else "residential"}
            if tags.get("pedestrian") == "yes":
                own["highway"] = "pedestrian"
            return own | ({"junction": "roundabout"} if tags.get("roundabout") == "yes" else {})
        case "way":
            return _OWN_WAYS.get(kind_class, _unknown())
        case "building":
            return {"building": tags.get("type", "yes")}
        case "building_part":
            return {"building:part": "yes"}
        case "platform":
            return {"railway": "platform"}
        case "square":
            return {"place": "square"}
        case "water":
            return {USE_TAG: "water"}
        case "landuse":
            return {USE_TAG: tags.get("use", "none")}
    return None


def _named_kind(tags: dict[str, str], *, is_line: bool) -> dict[str, str]:
    """From a column such as `type`, in a table of no known schema."""
    if not is_line and tags.keys() & {"height", "building:levels"}:
        return {}
    table = _PLAIN_LINES if is_line else _PLAIN_AREAS
    words = (tags.get(name, "").replace(" ", "_") for name in _KIND_COLUMNS)
    return next((table[each] for word in words for each in (word, word.removesuffix("s")) if each in table), {})
