"""Geofabrik's shapefiles and GeoPackages, converted to GeoJSON. Their `fclass` is mostly the value of an OSM tag."""

from __future__ import annotations

from .values import tag_table

LINES = tag_table(
    highway="motorway trunk primary secondary tertiary unclassified residential living_street pedestrian busway road "
    "motorway_link trunk_link primary_link secondary_link tertiary_link service track bridleway cycleway footway path "
    "steps",
    highway__track="track_grade1 track_grade2 track_grade3 track_grade4 track_grade5",
    highway__road="unknown",
    railway="rail light_rail subway tram monorail narrow_gauge funicular",
    railway__narrow_gauge="rack",
    waterway="river stream canal drain ditch",
    natural="coastline",
)
AREAS = tag_table(
    building__yes="building",
    natural="water wetland scrub heath beach",
    natural__water="river riverbank reservoir dock",
    landuse="forest residential industrial commercial retail cemetery allotments meadow recreation_ground military "
    "quarry orchard vineyard grass farmland",
    landuse__farmland="farm farmyard",
    landuse__cemetery="graveyard",
    leisure="park pitch playground golf_course stadium sports_centre",
    amenity="school college university hospital kindergarten",
    amenity__marketplace="market_place",
    highway="pedestrian",
)
_ONE_WAY = {"f": "yes", "t": "-1", "b": "no"}
"""Traffic goes only from the line's start, only to it, or both ways."""
_BOOLEANS = {"t": "yes", "f": "no"}


def geofabrik_tags(tags: dict[str, str], *, is_line: bool) -> dict[str, str]:
    kind = tags["fclass"]
    own = dict((LINES if is_line else AREAS).get(kind, {}))
    if not own:
        return own
    if "building" in own:
        own["building"] = tags.get("type", "yes")
    if own.get("natural") == "water":
        own["water"] = "river" if kind.startswith("river") else kind
    for key, words in (("oneway", _ONE_WAY), ("bridge", _BOOLEANS), ("tunnel", _BOOLEANS)):
        if key in tags:
            own[key] = words.get(tags[key], tags[key])
    # A width of 0 is unknown.
    return {key: value for key, value in tags.items() if (key, value) != ("width", "0")} | own
