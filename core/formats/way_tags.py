"""What the tags of a street, railway or path say: its class, level, direction and size."""

from __future__ import annotations

import re

from .osm_tags import Tags, affirms, parse_length_m, tag

_STREET_CLASS = {
    "motorway": "motorway",
    **dict.fromkeys(("motorway_link", "ramp"), "ramp"),
    **dict.fromkeys(("trunk", "primary", "trunk_link", "primary_link"), "primary"),
    **dict.fromkeys(("secondary", "secondary_link"), "secondary"),
    **dict.fromkeys(("tertiary", "tertiary_link"), "tertiary"),
    **dict.fromkeys(("residential", "unclassified", "living_street", "pedestrian", "road", "busway"), "residential"),
}
_PATHS = ("footway", "path", "cycleway", "bridleway", "steps")
_DRIVES = ("driveway", "drive-through", "emergency_access")
_RAILWAYS = ("rail", "light_rail", "subway", "narrow_gauge", "preserved", "funicular", "monorail")
_PASSAGES = ("building_passage", "passage", "arcade", "colonnade")
_DEEPEST_LAYER = 5
_MOST_LANES = 12
_NARROWEST_M = 0.5


def street_class_of(tags: Tags) -> str | None:
    """One of STREET_CLASSES or HIGHWAY_CLASSES, or None."""
    return _STREET_CLASS.get(tag(tags, "highway"))


def way_class_of(tags: Tags) -> str | None:
    """One of WAY_CLASSES, or None."""
    highway = tag(tags, "highway")
    if tag(tags, "railway") in _RAILWAYS:
        return "rail"
    if highway in ("track", "drive") or (highway == "service" and tag(tags, "service") in _DRIVES):
        return "drive"
    if highway == "service":
        return "service"
    return "path" if highway in _PATHS else None


def layer_of(tags: Tags) -> int:
    """As it is tagged, or 0. Of several, the first."""
    match = re.match(r"[-+]?[0-9]{1,3}", tag(tags, "layer").replace("−", "-"))
    return max(-_DEEPEST_LAYER, min(int(match[0]), _DEEPEST_LAYER)) if match else 0


def is_passage(tags: Tags) -> bool:
    """Whether it says that it goes through a building, or under a roof, at the level of the ground."""
    return tag(tags, "tunnel") in _PASSAGES or (affirms(tags, "covered") and not affirms(tags, "tunnel"))


def is_tunnel(tags: Tags) -> bool:
    is_bored = affirms(tags, "tunnel") and tag(tags, "tunnel") not in (*_PASSAGES, "avalanche_protector")
    return is_bored or tag(tags, "location") in ("underground", "underwater")


def is_roundabout(tags: Tags) -> bool:
    return tag(tags, "junction") in ("roundabout", "circular")


def direction_of(tags: Tags) -> int:
    """1 if traffic goes only the way that the line runs, -1 if only against it, and 0 if both ways."""
    oneway = tag(tags, "oneway")
    if oneway in ("-1", "-1.0", "−1", "reverse"):
        return -1
    if oneway:
        return int(oneway in ("yes", "true", "1", "1.0"))
    return int(is_roundabout(tags) or street_class_of(tags) in ("motorway", "ramp"))


def lanes_of(tags: Tags) -> int:
    """In both directions together, or 0 if it does not say."""
    total, forward, backward, shared = (
        int(parse_length_m(tag(tags, key)) or 0)
        for key in ("lanes", "lanes:forward", "lanes:backward", "lanes:both_ways")
    )
    if not total and (forward and backward or direction_of(tags)):
        total = forward + backward + shared
    return total if total <= _MOST_LANES else 0


def width_of(tags: Tags, widest_m: float = 60.0) -> float | None:
    """In metres, from kerb to kerb, if it gives one that can be true."""
    widths_m = (parse_length_m(tag(tags, key)) for key in ("width:carriageway", "width", "est_width"))
    return next((width_m for width_m in widths_m if width_m and _NARROWEST_M <= width_m <= widest_m), None)
