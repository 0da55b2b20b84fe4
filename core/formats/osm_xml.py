"""OSM's XML, as the API, Overpass (with `out geom` too) and editors write it. It is read a piece at a time."""

from __future__ import annotations

from collections.abc import Iterable
from xml.parsers import expat

import numpy as np

from ..arrays import Floats, Point
from ..text import plain_name
from .osm_elements import NOWHERE, Elements, Member
from .osm_values import NotOsmError, check_remark, place_from, tag_from, whole_number

MAX_NESTING = 16
_BOUNDS = ("minlon", "minlat", "maxlon", "maxlat")
_ROOTS_OF_CHANGES = ("osmchange", "osmaugmenteddiff")


def read_xml(pieces: Iterable[str], elements: Elements) -> None:
    """Raises NotOsmError."""
    handler = _Handler(elements)
    parser = expat.ParserCreate()
    parser.StartElementHandler = handler.start
    parser.EndElementHandler = handler.end
    parser.CharacterDataHandler = handler.text
    parser.EntityDeclHandler = _refuse_entity
    try:
        for number, piece in enumerate(pieces):
            parser.Parse(piece if number else piece.lstrip("\ufeff \t\r\n"), False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise NotOsmError(str(error)) from error
    except NotOsmError as error:
        raise NotOsmError(f"{error}, at line {parser.CurrentLineNumber}") from error


def _refuse_entity(name: str, *_: object) -> None:
    raise NotOsmError(f"it declares the entity {name[:40]!r}")


class _Handler:
    """Gathers the way or relation in hand, and adds it at its end."""

    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self._open: list[str] = []
        self._remark = ""
        self._begin({})

    def _begin(self, attributes: dict[str, str]) -> None:
        self._attributes = attributes
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []
        self._places: list[Point] = []
        self._members: list[Member] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2].lower()
        if not "".join(attributes).islower():
            attributes = {key.lower(): value for key, value in attributes.items()}
        parent = self._open[-1] if self._open else ""
        self._open.append(name)
        if name == "nd" and parent in ("way", "member"):
            self._refs.append(whole_number(attributes.get("ref", 0)))
            self._places.append(_place_in(attributes))
        elif name == "tag" and parent in ("way", "relation"):
            key, value = tag_from(attributes.get("k", ""), attributes.get("v", ""))
            self._tags[key] = value
        elif len(self._open) == 2:
            self._start_element(name, attributes)
        elif name == "member" and parent == "relation":
            self._start_member(attributes)
        elif not parent and name != "osm":
            is_change = name in _ROOTS_OF_CHANGES
            raise NotOsmError(
                "it lists changes, not a map" if is_change else f"it starts with <{name[:40]}>, not <osm>"
            )
        elif len(self._open) > MAX_NESTING:
            raise NotOsmError(f"it is over the limit of {MAX_NESTING} levels of nesting")

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        if name == "node":
            if "lat" in attributes and not _is_deleted(attributes):
                self._elements.add_node(whole_number(attributes.get("id")), *_place_in(attributes))
        elif name in ("way", "relation"):
            self._begin(attributes)
        elif name == "bounds" and all(key in attributes for key in _BOUNDS):
            west, south, east, north = (attributes[key] for key in _BOUNDS)
            self._elements.add_bounds(*place_from(west, south), *place_from(east, north))
        elif name == "bound" and attributes.get("box", "").count(",") == 3:
            south, west, north, east = attributes["box"].split(",")
            self._elements.add_bounds(*place_from(west, south), *place_from(east, north))
        elif name == "action":
            raise NotOsmError("it lists changes, not a map")

    def _start_member(self, attributes: dict[str, str]) -> None:
        kind = plain_name(attributes.get("type", ""))
        self._places = []
        if kind in ("way", "relation"):
            role = plain_name(attributes.get("role", ""))
            self._members.append(Member(whole_number(attributes.get("ref", 0)), role, kind == "way"))

    def text(self, text: str) -> None:
        if self._open[-1] == "remark":
            self._remark = (self._remark + text)[:400]

    def end(self, _: str) -> None:
        name = self._open.pop()
        if name == "member" and self._places and self._members:
            self._members[-1] = self._members[-1]._replace(points=self._points())
        elif len(self._open) != 1:
            return
        elif name == "remark":
            check_remark(self._remark)
        elif name in ("way", "relation") and _is_deleted(self._attributes):
            self._elements.skipped["objects that are marked as deleted"] += 1
        elif name == "way":
            self._elements.add_way(whole_number(self._attributes.get("id")), self._refs, self._tags, self._points())
        elif name == "relation":
            self._elements.add_relation(whole_number(self._attributes.get("id")), self._members, self._tags)

    def _points(self) -> Floats | None:
        return np.array(self._places) if any(place is not NOWHERE for place in self._places) else None


def _place_in(attributes: dict[str, str]) -> Point:
    return place_from(attributes.get("lon"), attributes["lat"]) if "lat" in attributes else NOWHERE


def _is_deleted(attributes: dict[str, str]) -> bool:
    return plain_name(attributes.get("action", "")) == "delete" or plain_name(attributes.get("visible", "")) == "false"
