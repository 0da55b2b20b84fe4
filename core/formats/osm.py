"""Read an OpenStreetMap extract into streets, buildings and landuse, in metres about its centre."""

from __future__ import annotations

from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import osmium
import shapely

from ..errors import InputError
from ..world.vocabulary import LANDUSES, STREET_CLASSES
from . import osm_tags
from .extract import Extract, Found, Row, to_metres

MAX_FILE_MB = 500
SUFFIXES = (".osm", ".osm.gz", ".osm.bz2", ".pbf")

Place = tuple[float, float]
"""Longitude and latitude."""


class _Destination(NamedTuple):
    """Where an outline belongs, and with which attribute."""

    rows: list[Row]
    value: float

    def add(self, wkb: str) -> None:
        self.rows.append((wkb, self.value))


def read_osm(path: Path | str) -> Extract:
    """Read `.osm`, `.osm.gz`, `.osm.bz2` or `.osm.pbf`, with its objects in any order."""
    path = Path(path)
    suffix = next((s for s in SUFFIXES if path.name.lower().endswith(s)), None)
    if suffix is None:
        raise InputError(f"{path} is not an OSM extract: its name must end in one of {', '.join(SUFFIXES)}")
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    if path.stat().st_size > MAX_FILE_MB * 2**20:
        raise InputError(f"{path} is over the limit of {MAX_FILE_MB} MB; cut it with `osmium extract`")
    # An absolute path, because osmium would fetch a name that starts like a URL.
    source = osmium.io.File(str(path.resolve()), suffix[1:])
    try:
        with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        found = _collect(source)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is truncated or not OSM data: {error}") from error
    if not (found.streets or found.buildings):
        raise InputError(f"{path} holds no streets and no buildings")
    stated = (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat) if box.valid() else None
    return to_metres(found, stated)


def _collect(source: osmium.io.File) -> Found:
    # Each kind of object gets a pass of its own, so that their order in the file does not matter.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    _apply(source, osmium.osm.NODE, locations)
    collector = _Collector(source)
    relations = osmium.FileProcessor(source, osmium.osm.RELATION).with_filter(osmium.filter.KeyFilter("type"))
    for relation in relations:
        assert isinstance(relation, osmium.osm.Relation)
        collector.note_relation(relation)
    _apply(source, osmium.osm.WAY, locations, collector)
    collector.assemble_relations()
    return collector.found


def _apply(
    source: osmium.io.File, kind: osmium.osm.osm_entity_bits, *handlers: osmium.NodeLocationsForWays | _Collector
) -> None:
    with osmium.io.Reader(source, kind) as reader:
        osmium.apply(reader, *handlers)


class _Collector:
    """An osmium handler that sorts ways and multipolygons into streets, buildings and areas."""

    def __init__(self, source: osmium.io.File) -> None:
        self.found = Found()
        self._source = source
        self._wkb = osmium.geom.WKBFactory()
        self._relations: list[tuple[_Destination, list[int]]] = []
        self._members: dict[int, str | None] = {}

    def _destination(self, tags: osm_tags.Tags) -> _Destination | None:
        if osm_tags.flag(tags, "building"):
            return _Destination(self.found.buildings, osm_tags.building_height_m(tags))
        if use := osm_tags.landuse(tags):
            return _Destination(self.found.areas, LANDUSES.index(use))
        return None

    def note_relation(self, relation: osmium.osm.Relation) -> None:
        if osm_tags.tag(relation.tags, "type") != "multipolygon":
            return
        if destination := self._destination(relation.tags):
            ways = [member.ref for member in relation.members if member.type == "w"]
            self._relations.append((destination, ways))
            self._members.update(dict.fromkeys(ways))

    def way(self, way: osmium.osm.Way) -> None:
        if not way.visible:
            return
        try:
            pieces = [self._wkb.create_linestring(way)]
            line: str | None = pieces[0]
        except (osmium.InvalidLocationError, RuntimeError):
            places = [self._place(node) for node in way.nodes]
            pieces = _located_runs(places)
            line = pieces[0] if pieces and all(places) else None
        if way.id in self._members:
            self._members[way.id] = line
        if street_class := osm_tags.street_class(way.tags):
            self.found.streets += [(piece, STREET_CLASSES.index(street_class)) for piece in pieces]
            self.found.street_traits += [osm_tags.street_traits(way.tags)] * len(pieces)
            if not line:
                self.found.skipped["streets cut or dropped for missing nodes"] += 1
        elif osm_tags.is_open_railway(way.tags):
            self.found.railways += pieces
        elif destination := self._destination(way.tags):
            if line and way.is_closed():
                destination.add(line)
            else:
                self.found.skipped["outlines that are open or miss nodes"] += 1

    def _place(self, node: osmium.osm.NodeRef) -> Place | None:
        if node.location.valid():
            return node.lon, node.lat
        return self._new_nodes.get(node.ref) if node.ref < 0 else None

    @cached_property
    def _new_nodes(self) -> dict[int, Place]:
        """Editors give new nodes negative ids, which osmium's index leaves out."""
        nodes = (
            each for each in osmium.FileProcessor(self._source, osmium.osm.NODE) if isinstance(each, osmium.osm.Node)
        )
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    def assemble_relations(self) -> None:
        for destination, ways in self._relations:
            rings = shapely.from_wkb([wkb for way in ways if (wkb := self._members[way])])
            area = shapely.build_area(shapely.union_all(rings)) if len(rings) else None
            if area is None or area.is_empty:
                self.found.skipped["multipolygons that do not close"] += 1
            else:
                destination.add(area.wkb_hex)


def _located_runs(places: list[Place | None]) -> list[str]:
    """The stretches of a way between its missing nodes."""
    runs = [[place for place in run if place] for _, run in groupby(places, bool)]
    return [shapely.LineString(run).wkb_hex for run in runs if len(set(run)) > 1]
