"""A sketch as GeoJSON in local metres: the file that the panel and the command line share, and what a world stores."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from ..errors import InputError, SettingsError
from ..names import known_name
from ..text import plain_name
from ..world.sketch import KINDS, VALUE_NAMES, Line, Mark, Sketch, check_size
from .geojson_input import Features, Shape, parse_features, read_features
from .osm_tags import parse_length_m

LIMIT_BYTES = 8 * 2**20
_PROPERTIES = ("kind", "width", *VALUE_NAMES.values())


def read_sketch(path: Path) -> Sketch:
    return _sketch_of(_in_metres(read_features(path, limit_bytes=LIMIT_BYTES), path), str(path))


def read_lines(path: Path) -> list[Line]:
    """Every line of a file, whatever its properties, for a world to be extended along."""
    shapes = _in_metres(read_features(path, limit_bytes=LIMIT_BYTES), path).shapes
    if not (lines := [tuple(line) for shape in shapes for line in shape.lines if line]):
        raise InputError(f"{path} holds no lines")
    return lines


def decode_sketch(content: bytes) -> Sketch:
    return _sketch_of(parse_features(content.decode(), "the sketch"), "the sketch") if content else ()


def encode_sketch(sketch: Sketch) -> bytes:
    """Equal sketches give equal bytes, and an empty one gives none."""
    check_size(sketch)
    features = ",\n".join(json.dumps(_feature(mark)) for mark in sketch)
    return f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'.encode() if sketch else b""


def _feature(mark: Mark) -> dict[str, Any]:
    properties = {"kind": mark.kind, VALUE_NAMES.get(mark.kind, ""): mark.value, "width": mark.width_m}
    if mark.closed:
        geometry: dict[str, Any] = {"type": "Polygon", "coordinates": [(*ring, ring[0]) for ring in mark.lines]}
    elif len(mark.lines[0]) == 1:
        geometry = {"type": "Point", "coordinates": mark.lines[0][0]}
    else:
        geometry = {"type": "LineString", "coordinates": mark.lines[0]}
    given = {name: value for name, value in properties.items() if value is not None}
    return {"type": "Feature", "properties": given, "geometry": geometry}


def _in_metres(features: Features, path: Path) -> Features:
    points = [point for shape in features.shapes for line in shape.lines for point in line]
    spans = [max(axis) - min(axis) for axis in zip(*points, strict=True)]
    if points and 0 < max(spans) < 1 and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points):
        raise InputError(f"{path} seems to be in degrees; give metres from the world's origin")
    return features


def _sketch_of(features: Features, source: str) -> Sketch:
    if features.skipped:
        raise InputError(f"{source} has a feature with no geometry")
    marks = []
    for shape in features.shapes:
        try:
            marks.append(_mark(shape))
        except SettingsError as error:
            raise SettingsError(f"{source}, feature {shape.feature}: {error}") from error
    check_size(tuple(marks))
    return tuple(marks)


def _mark(shape: Shape) -> Mark:
    given = {name: value for name, value in shape.properties.items() if value not in (None, "")}
    for name in given.keys() - set(_PROPERTIES):
        # Other tools add properties of their own, so only a near miss is an error.
        if meant := [known for known in _PROPERTIES if known not in given and _is_near_miss(name, known)]:
            raise SettingsError(f"unknown property {name!r}; did you mean {meant[0]!r}?")
    if "kind" not in given:
        raise SettingsError(f"it needs a 'kind': one of {', '.join(KINDS)}")
    kind = known_name(given["kind"], KINDS, "kind of mark")
    value = given.get(VALUE_NAMES.get(kind, ""))
    if kind == "landuse" and isinstance(value, str) and plain_name(value) == "water":
        kind = "water"
    return Mark(kind, tuple(map(tuple, shape.lines)), shape.closed, _measure(value), _measure(given.get("width")))


def _is_near_miss(name: str, known: str) -> bool:
    """Its letters in another order, or one too many or too few."""
    longer, shorter = sorted((name, known), key=len, reverse=True)
    return sorted(name) == sorted(known) or any(longer[:k] + longer[k + 1 :] == shorter for k in range(len(longer)))


def _measure(value: Any) -> Any:
    """Text such as `40 m` or `1,5` as a number."""
    if isinstance(value, str) and not re.search(r"\d,\d{3}\b", value):
        return parse_length_m(plain_name(value)) or value
    return value
