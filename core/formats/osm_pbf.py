"""OSM's binary form. osmium finds each way's points, so that a node never becomes a Python object."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import osmium

from ..arrays import Floats
from .osm_elements import NOWHERE, Elements, Member
from .osm_values import NotOsmError, tag_from

_WKB_HEADER_BYTES = 9


def read_pbf(path: Path, elements: Elements) -> None:
    """Raises NotOsmError."""
    # An absolute path, because osmium would fetch a name that starts like a URL.
    source = osmium.io.File(str(path.resolve()), "pbf")
    try:
        with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if box.valid():
            elements.add_bounds(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)
        _read(source, elements)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise NotOsmError(str(error)[:200]) from error


def _read(source: osmium.io.File, elements: Elements) -> None:
    # Each kind of object gets a pass of its own, so that their order in the file does not matter.
    handler = _Handler(elements)
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(source, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations if elements.window is None else handler)
    with osmium.io.Reader(source, osmium.osm.WAY) as reader:
        osmium.apply(reader, *([locations] if elements.window is None else []), handler)
    if handler.needs_new_nodes:
        for node in osmium.FileProcessor(source, osmium.osm.NODE):
            if isinstance(node, osmium.osm.Node) and node.id < 0:
                handler.node(node)
    with osmium.io.Reader(source, osmium.osm.RELATION) as reader:
        osmium.apply(reader, handler)


class _Handler:
    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self._wkb = osmium.geom.WKBFactory()
        self.needs_new_nodes = False
        """Editors give new nodes negative ids, which osmium's index leaves out."""

    def node(self, node: osmium.osm.Node) -> None:
        location = node.location
        if location.valid():
            self._elements.add_node(node.id, location.lon, location.lat)

    def way(self, way: osmium.osm.Way) -> None:
        if not way.visible:
            return
        if (points := self._all_points(way)) is not None:
            self._elements.add_way(way.id, (), _tags(way), points)
            return
        refs = [node.ref for node in way.nodes]
        if self._elements.window is None:
            self.needs_new_nodes |= min(refs, default=0) < 0
            points = np.array([(node.lon, node.lat) if node.location.valid() else NOWHERE for node in way.nodes])
            self._elements.add_way(way.id, refs, _tags(way), points.reshape(-1, 2))
        elif self._elements.wants(refs):
            self._elements.add_way(way.id, refs, _tags(way))

    def _all_points(self, way: osmium.osm.Way) -> Floats | None:
        """None if any is missing. A file may carry them on its ways, and have no nodes at all."""
        if len(way.nodes) < 2 or not way.nodes[0].location.valid():
            return None
        try:
            wkb = bytes.fromhex(self._wkb.create_linestring(way))
        except (osmium.InvalidLocationError, RuntimeError):
            return None
        return np.frombuffer(wkb, "<f8", offset=_WKB_HEADER_BYTES).reshape(-1, 2)

    def relation(self, relation: osmium.osm.Relation) -> None:
        if relation.visible and relation.tags.get("type") in ("multipolygon", "building"):
            members = [Member(each.ref, each.role, each.type == "w") for each in relation.members if each.type != "n"]
            self._elements.add_relation(relation.id, members, _tags(relation))


def _tags(element: osmium.osm.OSMObject) -> dict[str, str]:
    return dict(tag_from(key, value) for key, value in element.tags)
