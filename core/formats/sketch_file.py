"""A sketch as GeoJSON in local metres: the file that the panel and the command line share, and what a world stores."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError, SettingsError
from ..text import plain_name
from ..world.georeference import Georeference
from ..world.marks import DENSITY, LANDUSE, MARK_KINDS, WATER, Amount, MarkValue, StyleChoice, kind_named, plain_value
from ..world.sketch import Line, Mark, Sketch, check_size
from ..world.style import Style
from ..world.styles import located, own_style_named
from . import density_picture
from .density_picture import PixelReader, centred, density_marks, read_with_pillow
from .geojson_input import Features, Shape, parse_features, read_features
from .osm_tags import parse_length_m
from .sketch_placing import in_world_metres

LIMIT_BYTES = 8 * 2**20
_IMAGE = "image"
_OWN_STYLE = "own_style"
"""The property that carries the definition of a style of the user's own."""


def read_sketch(
    path: Path,
    read_pixels: PixelReader = read_with_pillow,
    *,
    georeference: Georeference | None = None,
    may_project: bool = False,
) -> Sketch:
    """From GeoJSON, or from a picture of density.

    A style of the user's own is read from its file. Where it has none, the sketch may carry it.
    One in degrees is placed by the world's `georeference`. So is one in a projection, if pyproj may be loaded.
    """
    if path.suffix.lower() not in density_picture.SUFFIXES:
        features = _read_in_metres(path, georeference, may_project=may_project)
        return _sketch_of(features, str(path), path.parent, read_pixels)
    pixels = read_pixels(path)
    marks = tuple(density_marks(pixels, centred(pixels)))
    check_size(marks)
    return marks


def read_lines(path: Path, georeference: Georeference | None = None) -> list[Line]:
    """Every line of a file, whatever its properties, for a world to be extended along."""
    features = _read_in_metres(path, georeference, may_project=False)
    lines = [tuple(line) for shape in features.shapes for line in shape.lines if line]
    if not lines:
        raise InputError(f"{path} holds no lines")
    return lines


def decode_sketch(content: bytes) -> Sketch:
    """A stored sketch, which depends on no file."""
    return _sketch_of(parse_features(content.decode(), "the sketch"), "the sketch", None) if content else ()


def encode_sketch(sketch: Sketch) -> bytes:
    """Equal sketches give equal bytes, and an empty one gives none."""
    check_size(sketch)
    features = ",\n".join(
        json.dumps({"type": "Feature", "properties": _properties_of(mark), "geometry": _geometry_of(mark)})
        for mark in sketch
    )
    return f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'.encode() if sketch else b""


def _properties_of(mark: Mark) -> dict[str, object]:
    properties: dict[str, object] = {"kind": mark.kind}
    if mark.declaration.value is not None:
        properties[mark.declaration.value.name] = plain_value(mark.value)
    if mark.width_m is not None:
        properties["width"] = mark.width_m
    if isinstance(mark.value, Style):
        properties[_OWN_STYLE] = mark.value.as_table()
    return properties


def _geometry_of(mark: Mark) -> dict[str, object]:
    if mark.closed:
        return {"type": "Polygon", "coordinates": [(*ring, ring[0]) for ring in mark.lines]}
    if len(mark.lines[0]) == 1:
        return {"type": "Point", "coordinates": mark.lines[0][0]}
    return {"type": "LineString", "coordinates": mark.lines[0]}


def _read_in_metres(path: Path, georeference: Georeference | None, *, may_project: bool) -> Features:
    features = read_features(path, limit_bytes=LIMIT_BYTES)
    return in_world_metres(features, georeference, str(path), may_project=may_project)


def _sketch_of(
    features: Features, source: str, folder: Path | None, read_pixels: PixelReader = read_with_pillow
) -> Sketch:
    """`folder` is that of a user's file, and None for a stored sketch."""
    if features.skipped:
        raise InputError(f"{source} has a feature with no geometry")
    marks = []
    for shape in features.shapes:
        try:
            if folder is not None and _is_pictured(shape):
                marks += _pictured(shape, folder, read_pixels)
            else:
                marks.append(_mark_of(shape, folder))
        except SettingsError as error:
            raise SettingsError(f"{source}, feature {shape.feature}: {error}") from error
    check_size(tuple(marks))
    return tuple(marks)


def _pictured(shape: Shape, folder: Path, read_pixels: PixelReader) -> list[Mark]:
    """A picture is stretched over the bounds of its outline."""
    xs, ys = zip(*(point for line in shape.lines for point in line), strict=True)
    bounds = (min(xs), min(ys), max(xs), max(ys))
    return density_marks(read_pixels(folder / str(shape.properties[_IMAGE])), bounds)


def _is_pictured(shape: Shape) -> bool:
    is_density = plain_name(str(shape.properties.get("kind"))) == DENSITY.name
    return is_density and shape.closed and any(shape.lines) and bool(shape.properties.get(_IMAGE))


def _mark_of(shape: Shape, folder: Path | None) -> Mark:
    given = {name: value for name, value in shape.properties.items() if value not in (None, "")}
    _refuse_near_misses(given)
    if "kind" not in given:
        raise SettingsError(f"it needs a 'kind': one of {', '.join(MARK_KINDS)}")
    kind = kind_named(given["kind"])
    value = None if kind.value is None else given.get(kind.value.name)
    if isinstance(kind.value, Amount):
        value = _as_number(value)
    elif isinstance(kind.value, StyleChoice) and value is not None:
        value = _style_of(value, given.get(_OWN_STYLE), folder)
    elif kind is LANDUSE and plain_name(str(value)) == WATER.name:
        kind = WATER
    width_m = kind.checked_width_m(_as_number(given.get("width")), closed=shape.closed)
    return Mark(kind.name, tuple(map(tuple, shape.lines)), shape.closed, kind.checked_value(value), width_m)


def _style_of(given: object, carried_table: object, folder: Path | None) -> MarkValue:
    carried = None if carried_table is None else Style.from_table(carried_table)
    own = carried if folder is None else own_style_named(located(given, folder), carried)
    return own or str(given)


def _refuse_near_misses(given: Mapping[str, object]) -> None:
    """Other tools add properties of their own, so only one that is nearly ours is an error."""
    ours = ["kind", "width", *(kind.value.name for kind in MARK_KINDS.values() if kind.value is not None)]
    for name in given.keys() - set(ours):
        for known in ours:
            if known not in given and _is_near_miss(name, known):
                raise SettingsError(f"unknown property {name!r}; did you mean {known!r}?")


def _is_near_miss(name: str, known: str) -> bool:
    """Its letters in another order, or one too many or too few."""
    longer, shorter = sorted((name, known), key=len, reverse=True)
    return sorted(name) == sorted(known) or any(longer[:k] + longer[k + 1 :] == shorter for k in range(len(longer)))


def _as_number(given: object) -> object:
    """Text such as `40 m` or `1,5` as a number. `1,500` could be either of two, and so stays text."""
    if isinstance(given, str) and not re.search(r"\d,\d{3}\b", given):
        return parse_length_m(plain_name(given)) or given
    return given
