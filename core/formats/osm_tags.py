"""What OpenStreetMap tags mean in Cityloom's vocabulary."""

from __future__ import annotations

import re
from enum import IntFlag, auto
from typing import Protocol

STOREY_M = 3.2
_FOOT_M = 0.3048

_STREET_CLASS = {
    **dict.fromkeys(("motorway", "trunk", "primary", "motorway_link", "trunk_link", "primary_link"), "primary"),
    **dict.fromkeys(("secondary", "secondary_link"), "secondary"),
    **dict.fromkeys(("tertiary", "tertiary_link"), "tertiary"),
    **dict.fromkeys(("residential", "unclassified", "living_street", "pedestrian", "road"), "residential"),
}
_USES = {
    "natural": {
        "water": "water",
        "forest": "wood",
        "meadow": "grassland",
        "scrub": "scrub heath wetland sand beach",
    },
    "waterway": {"water": "riverbank dock"},
    "amenity": {"civic": "school college university hospital kindergarten", "cemetery": "grave_yard"},
    "leisure": {"park": "park pitch playground golf_course stadium sports_centre garden"},
    "landuse": {
        "residential": "residential",
        "commercial": "commercial retail",
        "industrial": "industrial port",
        "civic": "education religious",
        "park": "grass recreation_ground village_green allotments",
        "cemetery": "cemetery",
        "forest": "forest",
        "meadow": "meadow",
        "farmland": "farmland orchard vineyard",
        "scrub": "railway military quarry brownfield",
        "water": "reservoir basin",
    },
}
_USE_BY_TAG = {
    key: {value: use for use, values in uses.items() for value in values.split()} for key, uses in _USES.items()
}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_LENGTH = re.compile(rf"{_NUMBER}\.?\s*(?:(c?m|м|met(?:er|re)s?)|('|ft|feet|foot)\.?\s*(?:{_NUMBER}\s*(?:\"|''|in))?)?")
_ROUGHLY = re.compile(r"^(~|≈|ca?\.?|approx\.?)\s*")
_THOUSANDS_OF_FEET = re.compile(r"^([1-9]),(\d{3}\s*['f])")
_PLAIN_QUOTES = str.maketrans("′’″”", "''\"\"")


class Trait(IntFlag):
    """What a street is, besides its class."""

    ONEWAY = auto()
    ROUNDABOUT = auto()
    BRIDGE = auto()
    MOTORWAY = auto()
    LINK = auto()
    """A slip road."""


class Tags(Protocol):
    """A dictionary, or osmium's tag list."""

    def get(self, key: str, default: str, /) -> str | None: ...


def tag(tags: Tags, key: str) -> str:
    """A tag's value, trimmed and in lower case; empty when it is absent."""
    return (tags.get(key, "") or "").strip().lower()


def flag(tags: Tags, key: str) -> bool:
    """Whether a tag such as `bridge` or `building` is present and not denied."""
    return tag(tags, key) not in ("", "no")


def affirms(tags: Tags, key: str) -> bool:
    """As `flag`, but it also knows the denials that come from a table's columns."""
    return tag(tags, key) not in ("", "no", "false", "0", "none", "null")


def street_class(tags: Tags) -> str | None:
    """None for all but surface streets: service roads, paths, squares and tunnels are left out."""
    if flag(tags, "area") or tag(tags, "tunnel") == "yes":
        return None
    return _STREET_CLASS.get(tag(tags, "highway"))


def street_traits(tags: Tags) -> Trait:
    highway = tag(tags, "highway")
    is_roundabout = tag(tags, "junction") in ("roundabout", "circular")
    has = {
        Trait.ONEWAY: flag(tags, "oneway") or is_roundabout,
        Trait.ROUNDABOUT: is_roundabout,
        Trait.BRIDGE: flag(tags, "bridge"),
        Trait.MOTORWAY: highway.startswith("motorway"),
        Trait.LINK: highway.endswith("_link"),
    }
    return Trait(sum(trait for trait, is_so in has.items() if is_so))


def is_open_railway(tags: Tags) -> bool:
    return tag(tags, "railway") == "rail" and not flag(tags, "service") and not flag(tags, "tunnel")


def landuse(tags: Tags) -> str | None:
    """One of LANDUSES, or None."""
    for key, uses in _USE_BY_TAG.items():
        if use := uses.get(tag(tags, key)):
            return use
    return None


def parse_length_m(text: str) -> float | None:
    """Read `12`, `12 m`, `~12,5`, `40'` or `40'6"`. Of several values separated by `;`, the first."""
    text = _ROUGHLY.sub("", text.split(";")[0].strip().lower().translate(_PLAIN_QUOTES))
    match = _LENGTH.fullmatch(_THOUSANDS_OF_FEET.sub(r"\1\2", text))
    if not match:
        return None
    number, unit, feet, inches = match.groups()
    value = float(number.replace(",", "."))
    if feet:
        return (value + float((inches or "0").replace(",", ".")) / 12) * _FOOT_M
    return value / 100 if unit == "cm" else value


def stated_height_m(tags: Tags) -> float | None:
    """Of a building, if it gives one in so many metres or feet."""
    heights_m = (parse_length_m(tag(tags, key)) for key in ("height", "building:height", "est_height"))
    return next(filter(None, heights_m), None)


def building_height_m(tags: Tags) -> float:
    """From `height`, else from `building:levels`. NaN when neither can be read."""
    if height := stated_height_m(tags):
        return height
    if levels := parse_length_m(tag(tags, "building:levels")):
        return levels * STOREY_M
    return float("nan")
