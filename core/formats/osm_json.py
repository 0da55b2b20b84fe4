"""The JSON of Overpass, with `out geom` too, and of OSM's own API."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Point
from ..text import plain_name
from .osm_elements import NOWHERE, Elements, Member
from .osm_values import NotOsmError, check_remark, place_from, tag_from, whole_number

_BOUNDS = (("minlon", "minlat"), ("maxlon", "maxlat"))


def read_json(documents: Iterable[object], elements: Elements) -> None:
    """Each document is an answer with its `elements`, a list of those or of elements, or one element.

    Raises NotOsmError.
    """
    for document in documents:
        if isinstance(document, list):
            read_json(document, elements)
            continue
        fields = _fields(document)
        if "elements" not in fields:
            _add(fields, elements)
            continue
        check_remark(str(fields.get("remark") or ""))
        if bounds := _fields(fields.get("bounds") or {}):
            low, high = (place_from(bounds.get(x), bounds.get(y)) for x, y in _BOUNDS)
            elements.add_bounds(*low, *high)
        for element in _items(fields["elements"]):
            _add(_fields(element), elements)


def _add(element: dict[str, object], elements: Elements) -> None:
    kind = plain_name(str(element.get("type")))
    if "type" not in element:
        raise NotOsmError("it has an element with no 'type'")
    if plain_name(str(element.get("visible"))) == "false":
        elements.skipped["objects that are marked as deleted"] += kind != "node"
    elif kind == "node" and "lat" in element:
        elements.add_node(whole_number(element.get("id")), *_place(element))
    elif kind == "way":
        refs = [whole_number(ref) for ref in _items(element.get("nodes"))]
        elements.add_way(whole_number(element.get("id")), refs, _tags(element), _points(element))
    elif kind == "relation":
        members = [_member(_fields(each)) for each in _items(element.get("members"))]
        elements.add_relation(whole_number(element.get("id")), list(filter(None, members)), _tags(element))
    elif kind not in ("node", "area", "count"):
        elements.skipped["elements of unknown types"] += 1


def _member(member: dict[str, object]) -> Member | None:
    kind = plain_name(str(member.get("type")))
    if kind not in ("way", "relation"):
        return None
    role = plain_name(str(member.get("role") or ""))
    return Member(whole_number(member.get("ref", 0)), role, kind == "way", _points(member))


def _tags(element: dict[str, object]) -> dict[str, str]:
    return dict(tag_from(key, value) for key, value in _fields(element.get("tags") or {}).items())


def _points(element: dict[str, object]) -> Floats | None:
    """`out geom` with a bounding box has null for the nodes outside it."""
    places = [_place(_fields(each)) if each else NOWHERE for each in _items(element.get("geometry"))]
    return np.array(places) if places else None


def _place(fields: dict[str, object]) -> Point:
    return place_from(fields.get("lon"), fields.get("lat"))


def _fields(given: object) -> dict[str, object]:
    if not isinstance(given, dict):
        raise NotOsmError(f"it has {str(given)[:40]!r} where an object should be")
    return {plain_name(name): value for name, value in given.items()}


def _items(given: object) -> list[object]:
    """A list of one may have lost its brackets."""
    return given if isinstance(given, list) else [] if given is None else [given]
