"""Read the features of a GeoJSON file as people and their tools write it. Blender can use this module."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import plain_name, read_text, unwrapped

MAX_NESTING = 64
_GEOMETRY_TYPES = ("point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_END = object()

Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Shape:
    """One part of a feature: a point or a line, or a polygon's rings. The names of properties are in lower case."""

    feature: int
    lines: list[Points]
    closed: bool
    properties: dict[str, object]


@dataclass
class Features:
    shapes: list[Shape] = field(default_factory=list)
    bbox: object = None
    crs: str = ""
    """The name of its coordinate system, if it gives one."""
    skipped: Counter[str] = field(default_factory=Counter)


def read_features(path: Path, *, limit_bytes: int) -> Features:
    return parse_features(read_text(path, limit_bytes=limit_bytes), str(path))


def parse_features(text: str, source: str) -> Features:
    """A collection, a feature, a geometry, a list of those, or one of them on each line."""
    found = Features()
    found.shapes += shapes_in(json_documents(unwrapped(text), source), found, source)
    return found


def shapes_in(documents: Iterable[object], found: Features, source: str) -> Iterator[Shape]:
    """All else that the documents say is noted in `found`, as it is met."""
    pending = [iter(documents)]
    number = 0
    collections = 0
    while pending:
        item = next(pending[-1], _END)
        if item is _END:
            pending.pop()
            continue
        if isinstance(item, list):
            pending.append(iter(item))
            continue
        fields = _lowered(item, source)
        _note_crs(fields, found, source)
        if "features" in fields:
            collections += 1
            found.bbox = fields.get("bbox") if collections == 1 else None
            pending.append(iter([fields["features"] or []]))
        else:
            number += 1
            yield from _shapes(fields, number, found.skipped, f"{source}, feature {number},")


def _note_crs(fields: dict[str, object], found: Features, source: str) -> None:
    """A collection may name it, or each feature, or each geometry."""
    if "spatialreference" in fields or fields.get("type") == "Topology":
        form = "Esri JSON" if "spatialreference" in fields else "TopoJSON"
        raise InputError(f"{source} is {form}, not GeoJSON; convert it with `ogr2ogr` or QGIS")
    geometry = fields.get("geometry")
    given = fields.get("crs") or fields.get("coordrefsys") or (isinstance(geometry, dict) and geometry.get("crs"))
    if given:
        name = _crs_name(given, source)
        if found.crs not in ("", name):
            raise InputError(f"{source} mixes the coordinate systems {found.crs[:60]} and {name[:60]}")
        found.crs = name


def _crs_name(given: object, source: str) -> str:
    if not isinstance(given, dict):
        return str(given)
    fields = _lowered(given, source)
    if "$schema" in fields or "coordinate_system" in fields:
        return json.dumps(given)
    if isinstance(fields.get("properties"), dict):
        fields = _lowered(fields["properties"], source)
    names = (fields.get(key) for key in ("name", "code", "urn", "href", "wkt", "latestwkid", "wkid"))
    return str(next(filter(None, names), json.dumps(given)))


def json_documents(text: str, source: str) -> list[object]:
    if not text.strip():
        raise InputError(f"{source} is empty")
    # Brackets within strings do not count, but taking those out is slow, and seldom needed.
    if _nesting(text) > MAX_NESTING and _nesting(re.sub(_STRING, "", text)) > MAX_NESTING:
        raise InputError(f"{source} is over the limit of {MAX_NESTING} levels of nesting")
    try:
        return _decoded(text)
    except ValueError as error:
        try:
            return _decoded(_tidied(text))
        except (ValueError, RecursionError):
            cause = "is truncated" if _nesting(text, at_end=True) > 0 else "is not valid JSON"
            raise InputError(f"{source} {cause}: {str(error)[:200]}") from error
    except RecursionError as error:
        raise InputError(f"{source} is over the limit of {MAX_NESTING} levels of nesting") from error


def _nesting(text: str, *, at_end: bool = False) -> int:
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, _NOT_BRACKETS), np.uint8)
    depth = np.cumsum(np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)), dtype=np.int32)
    return int(depth[-1] if at_end else depth.max()) if len(depth) else 0


def _decoded(text: str) -> list[object]:
    """Each JSON document of a sequence, which spaces or record separators divide."""
    decoder = json.JSONDecoder(strict=False, object_pairs_hook=_without_clashes)
    gap = re.compile(r"[\s\x1e]*")
    documents: list[object] = []
    at = 0
    while (match := gap.match(text, at)) and (match.end() < len(text) or not documents):
        document, at = decoder.raw_decode(text, match.end())
        documents.append(document)
    return documents


def _without_clashes(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs) and (names := [name for name, value in pairs if fields[name] != value]):
        raise ValueError(f"{names[0]!r} is given twice, with different values")
    return fields


def _tidied(text: str) -> str:
    """Without what hand editing leaves: comments, trailing commas, and typographic quotes, spaces and minus signs."""
    # The second byte of a Shift-JIS letter can be a backslash.
    text = text.replace("\ufffd\\", "\ufffd")
    if '"' not in text[:200]:
        text = text.translate(dict.fromkeys(map(ord, "“”„‘’'"), '"'))
    outside = {**dict.fromkeys(map(ord, "\xa0\u202f\u200b\ufeff"), " "), 0x2212: "-"}
    text = re.sub(rf"({_STRING})|//[^\n]*|/\*.*?(?:\*/|\Z)", lambda m: m[1] or "", text.translate(outside), flags=re.S)
    return re.sub(rf"({_STRING})|,(?=\s*[\]}}])", lambda match: match[1] or "", text)


def _lowered(item: object, source: str) -> dict[str, object]:
    if not isinstance(item, dict):
        raise InputError(f"{source} is not GeoJSON: it has {json.dumps(item)[:40]} where an object should be")
    return {plain_name(name): value for name, value in item.items()}


def _shapes(item: dict[str, object], number: int, skipped: Counter[str], source: str) -> Iterator[Shape]:
    if not item.keys() & {"geometry", "coordinates", "geometries", "properties"}:
        raise InputError(f"{source} is not GeoJSON: it has no 'features', 'geometry' or 'coordinates'")
    properties = _lowered(item.get("properties") or {}, source)
    if isinstance(properties.get("tags"), dict):
        properties |= _lowered(properties.pop("tags"), source)
    geometries = [item if item.keys() & {"coordinates", "geometries"} else item.get("geometry")]
    for given in geometries:
        geometry = _lowered(given or {}, source)
        kind = re.sub(r"[-_ ]", "", plain_name(str(geometry.get("type"))))
        members = geometry.get("geometries")
        if isinstance(members, list):
            geometries += members
        elif not geometry.get("coordinates"):
            skipped["features with no geometry"] += 1
        elif kind not in _GEOMETRY_TYPES:
            raise InputError(f"{source} has the unknown type of geometry {str(geometry.get('type'))[:40]!r}")
        else:
            try:
                parts = _parts(geometry["coordinates"], kind)
            except (TypeError, ValueError, LookupError, OverflowError) as error:
                raise InputError(
                    f"{source} has a coordinate that is no number, or lists that are not a {kind}'s"
                ) from error
            yield from (Shape(number, lines, kind.endswith("polygon"), properties) for lines in parts)


def _parts(coordinates: object, kind: str) -> list[list[Points]]:
    """The lines of each part of a geometry."""
    parts = _as_list(coordinates) if kind.startswith("multi") else [coordinates]
    if kind.endswith("polygon"):
        return [[_line(ring) for ring in _as_list(part)] for part in parts]
    if kind.endswith("linestring"):
        return [[_line(part)] for part in parts]
    return [[_line([part])] for part in parts]


def _line(given: object) -> Points:
    points = []
    for position in _as_list(given):
        x, y = map(_coordinate, _as_list(position)[:2])
        if not math.isfinite(x + y):
            raise ValueError
        points.append((x, y))
    return points


def _coordinate(given: object) -> float:
    if isinstance(given, str):
        return float(plain_name(given).replace(",", ".").replace("−", "-"))
    if not isinstance(given, int | float):
        raise TypeError
    return given + 0.0


def _as_list(given: object) -> list[object]:
    if not isinstance(given, list):
        raise TypeError
    return given
