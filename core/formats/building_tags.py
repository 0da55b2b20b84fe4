"""What the tags of a building say of its type, its heights, its roof and its colours."""

from __future__ import annotations

import re

from .osm_tags import STOREY_M, Tags, building_height_m, parse_length_m, stated_height_m, tag

_TYPES = {
    ("house", "detached"): "house detached bungalow villa farm cabin",
    ("house", "semi-detached"): "semidetached_house semi semi-detached duplex",
    ("house", "terrace"): "terrace terraced_house row_house townhouse",
    ("apartments", "apartments"): "apartments dormitory hotel",
    ("apartments", "slab"): "slab",
    ("commercial", "shop"): "retail shop kiosk",
    ("commercial", "mall"): "supermarket mall",
    ("office", "office"): "office",
    ("industrial", "warehouse"): "warehouse hangar storage_tank",
    ("industrial", "works"): "industrial factory manufacture works",
    ("farm", "barn"): "barn farm_auxiliary stable cowshed sty greenhouse",
    ("outbuilding", "garage"): "garage garages",
    ("outbuilding", "shed"): "shed hut service",
    ("outbuilding", "canopy"): "roof canopy carport",
    ("civic", "hall"): "civic public sports_hall sports_centre museum library theatre hall",
    ("civic", "school"): "school kindergarten college university",
    ("civic", "hospital"): "hospital",
    ("civic", "church"): "church chapel cathedral",
    ("civic", "temple"): "temple shrine",
    ("civic", "town-hall"): "townhall town-hall",
    ("civic", "station"): "train_station station",
    ("civic", "stadium"): "stadium",
}
_TYPE_OF = {word: meaning for meaning, words in _TYPES.items() for word in words.split()}
_ROOFS = {
    "flat": "flat",
    "gabled": "gabled saltbox skillion round double_saltbox pitched",
    "hipped": "hipped half-hipped half_hipped side_hipped pyramidal",
    "mansard": "mansard gambrel quadruple_saltbox",
    "spire": "cone spire dome onion",
}
_ROOF_OF = {word: roof for roof, words in _ROOFS.items() for word in words.split()}
_WALLS = {
    "red-brick": "brick bricks",
    "limestone": "stone sandstone limestone marble granite",
    "grey-panel": "concrete cement_block",
    "white-render": "plaster stucco render",
    "white-siding": "wood timber timber_framing vinyl",
    "blue-glass": "glass mirror",
    "grey-shed": "metal steel tin",
}
_AS_WALLS_HAVE_IT = {"brown": "#8b6446", "red": "#a8503c", "yellow": "#e6d28c", "green": "#82a07d", "blue": "#7896b9"}
"""Mappers mean these by the names, and not the web's pure colours."""
_WALL_OF = {word: wall for wall, words in _WALLS.items() for word in words.split()}
_TILES = ("roof_tiles", "tile", "tiles", "clay")
_REDDER_BY = 25
_UNDER_A_SKYBRIDGE_M = 5.0


def type_of(tags: Tags) -> tuple[str, str] | None:
    """One of BUILDING_USES and one of BUILDING_KINDS, if it says."""
    found = _TYPE_OF.get(tag(tags, "building")) or _TYPE_OF.get(tag(tags, "amenity"))
    if is_only_a_roof(tags):
        found = _TYPE_OF["roof"]
    if found and found[1] == "canopy" and tag(tags, "amenity") == "fuel":
        return "commercial", "canopy"
    return found


def is_only_a_roof(tags: Tags) -> bool:
    """By a tag other than `building`. France's land registry has `wall=no` on light sheds too, so it is not enough."""
    has_no_walls = tag(tags, "wall") == "no" and tag(tags, "amenity") in ("fuel", "shelter", "parking")
    is_loose_roof = tag(tags, "building:part") == "roof" and not tag(tags, "building")
    return has_no_walls or is_loose_roof or tag(tags, "man_made") == "canopy"


def top_of(tags: Tags) -> float:
    """In metres, or NaN. Levels count the walls alone, so the roof is added to those."""
    if stated_height_m(tags):
        return building_height_m(tags)
    roof_m = parse_length_m(tag(tags, "roof:height")) or STOREY_M * (parse_length_m(tag(tags, "roof:levels")) or 0)
    return building_height_m(tags) + roof_m


def bottom_of(tags: Tags) -> float:
    """In metres above the ground."""
    levels = parse_length_m(tag(tags, "building:min_level")) or 0
    stated_m = parse_length_m(tag(tags, "min_height") or tag(tags, "building:min_height")) or STOREY_M * levels
    is_skybridge = "bridge" in (tag(tags, "building"), tag(tags, "building:part"))
    return stated_m or _UNDER_A_SKYBRIDGE_M * is_skybridge


def levels_of(tags: Tags) -> int:
    """0 if it does not say."""
    return round(parse_length_m(tag(tags, "building:levels")) or 0)


def roof_of(tags: Tags) -> str:
    """The nearest shape that Cityloom has, or empty."""
    return _ROOF_OF.get(tag(tags, "roof:shape"), "")


def wall_of(tags: Tags) -> str:
    """A facade's name, or empty. One with only a colour is rendered, since that takes any."""
    material = tag(tags, "building:material") or tag(tags, "building:facade:material")
    return _WALL_OF.get(material, "white-render" if colour_of(tags) else "")


def colour_of(tags: Tags, prefix: str = "building") -> str:
    """As `#rrggbb`, or empty."""
    from PIL import ImageColor

    given = re.sub(r"[\s_-]", "", (tag(tags, f"{prefix}:colour") or tag(tags, f"{prefix}:color")).split(";")[0])
    given = _AS_WALLS_HAVE_IT.get(given, given)
    try:
        return "#{:02x}{:02x}{:02x}".format(
            *ImageColor.getrgb(f"#{given}" if re.fullmatch("[0-9a-f]{6}", given) else given)
        )
    except ValueError:
        return ""


def roofing_of(tags: Tags) -> str:
    """`tile`, `slate` or empty."""
    if colour := colour_of(tags, "roof"):
        red, _, blue = bytes.fromhex(colour[1:])[:3]
        return "tile" if red > blue + _REDDER_BY else "slate"
    material = tag(tags, "roof:material")
    return "tile" if material in _TILES else "slate" if material else ""
