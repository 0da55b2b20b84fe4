"""Read a real place from GeoJSON, in any coordinate system and with any tool's columns."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..arrays import Bounds
from ..errors import InputError
from ..text import decoded
from .classifier import classify
from .columns.tags import is_bare, tagged
from .coordinate_systems import DEGREES, METRES, CoordinateSystem, system_named
from .extent import Window, framed
from .extract import Extract
from .features import Feature
from .geojson_input import Features, Shape, parse_features, shapes_in
from .geojson_stream import streamed_documents
from .packed import Source, TooLargeError

LIMIT_BYTES = 100 * 2**20
SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")
"""The usual ones. A file is told by its content."""
MAX_POINTS_IN_A_WINDOW = 3_000_000
_USUAL_SHAPE_DEG = 0.1
_LONGEST_SHAPE_DEG = 1.0
"""If most shapes are smaller than the first, their numbers are degrees. If most are larger than this, they are not."""
_OSM_IDS = frozenset(("osm_id", "osm_way_id", "@id"))
_FAR_M = 100_000.0


def read_geojson(path: Path, window: Window | None = None) -> Extract:
    """Without a `crs`, coordinates are degrees if they can be, and else metres."""
    return read_geojson_files([Source(path)], window)


def read_geojson_files(sources: list[Source], window: Window | None = None) -> Extract:
    """Several are the layers of one place, as they come in a zip."""
    name = str(sources[0] if len(sources) == 1 else sources[0].path)
    layers = [_read(source, window, LIMIT_BYTES // len(sources)) for source in sources]
    if len(names := {layer.crs for layer in layers}) > 1:
        raise InputError(f"{name} mixes the coordinate systems {' and '.join(sorted(names))[:120]}")
    system, notes = _system_of(layers[0].crs, [shape for layer in layers for shape in layer.shapes], name)
    skipped: Counter[str] = sum((layer.skipped for layer in layers), Counter())
    if window is not None:
        bounds = window.to_read(system, name)
        layers = [replace(layer, shapes=[each for each in layer.shapes if _touches(each, bounds)]) for layer in layers]
    features = [feature for layer in layers for feature in _features_of(layer, skipped, system)]
    found = classify(features, skipped)
    found.stated = _stated_bounds(layers[0].bbox) if len(layers) == 1 else None
    extract = framed(found, system, name, window)
    return replace(extract, notes=(*notes, *extract.notes))


def _read(source: Source, window: Window | None, limit_bytes: int) -> Features:
    try:
        text = decoded(source.read(limit_bytes, "; take a part of it with --around LON,LAT"))
    except TooLargeError:
        if window is None:
            raise
    else:
        return parse_features(text, str(source))
    found = _streamed(source, window, "")
    # A file may name its system only after its features.
    return _streamed(source, window, found.crs) if found.crs and not found.shapes else found


def _streamed(source: Source, window: Window, crs: str) -> Features:
    """Only what touches the window is kept."""
    found = Features(crs=crs)
    bounds = None
    points = 0
    for shape in shapes_in(streamed_documents(source), found, str(source)):
        bounds = bounds or window.to_read(system_named(found.crs, str(source)) if found.crs else DEGREES, source)
        if _touches(shape, bounds):
            found.shapes.append(shape)
            points += sum(map(len, shape.lines))
            if points > MAX_POINTS_IN_A_WINDOW:
                raise InputError(f"{source} is over the limit of {MAX_POINTS_IN_A_WINDOW:,} points; take fewer chunks")
    return found


def _touches(shape: Shape, bounds: Bounds) -> bool:
    if not shape.lines or not shape.lines[0]:
        return False
    west, south, east, north = bounds
    xs, ys = zip(*shape.lines[0], strict=True)
    return min(xs) <= east and max(xs) >= west and min(ys) <= north and max(ys) >= south


def _system_of(crs: str, shapes: list[Shape], source: str) -> tuple[CoordinateSystem, list[str]]:
    """Also returns what the user should know of it."""
    lines = [shape.lines[0] for shape in shapes if shape.lines and shape.lines[0]]
    system = system_named(crs, source) if crs else None
    if not lines:
        return system or DEGREES, []
    reach = np.abs([point for shape in shapes for line in shape.lines for point in line])
    is_in_range = (reach <= (360, 90)).all(axis=1)
    sizes = [np.ptp(line, axis=0).max() for line in lines[:: len(lines) // 200 + 1] if len(line) > 1]
    is_small = bool(np.median(sizes or [0]) < _USUAL_SHAPE_DEG)
    if is_small and np.median(reach, axis=0).max() <= 360 and not is_in_range.all():
        cause = "its latitudes come first" if (reach <= (90, 180)).all() else "some are out of range"
        raise InputError(f"{source} seems to be in degrees, but {cause}; GeoJSON has longitude, then latitude")
    if system is not None and not system.is_geographic:
        if is_small and is_in_range.all():
            raise InputError(f"{source} says that it is in {system.name}, but it seems to be in degrees; mend its crs")
        return system, []
    if is_in_range.all() and (system is not None or np.median(sizes or [0]) < _LONGEST_SHAPE_DEG):
        return system or DEGREES, []
    if system is None and reach.max() < _FAR_M:
        return METRES, []
    cause = "names no coordinate system" if system is None else "says that it is in degrees, but is not"
    return METRES, [f"the place {cause}, so it was read as metres; if it is in feet or Web Mercator, give it a crs"]


def _features_of(layer: Features, skipped: Counter[str], system: CoordinateSystem) -> list[Feature]:
    features: list[Feature] = []
    for shape in layer.shapes:
        geometry = _geometry(shape)
        if geometry is None:
            skipped["points, and shapes with too few corners"] += 1
        else:
            features += tagged(geometry, shape.properties, in_degrees=system.is_geographic)
    return _with_bare_ones_named(features, skipped)


def _with_bare_ones_named(features: list[Feature], counts: Counter[str]) -> list[Feature]:
    """A bare polygon with a height is a building. So are the others, and bare lines are streets, unless the file has
    tags for those: then they are its fences, say, or the pieces of its multipolygons."""
    tagged_keys = {key for key in ("building", "highway") if any(key in feature.tags for feature in features)}
    named = []
    for geometry, tags in features:
        is_line = isinstance(geometry, shapely.LineString)
        key, value = ("highway", "residential") if is_line else ("building", "yes")
        if is_bare(tags) and not is_line and tags.keys() & {"height", "building:levels"}:
            tags = {**tags, key: value}
        elif is_bare(tags) and key not in tagged_keys and not (tagged_keys and tags.keys() & _OSM_IDS):
            tags = {**tags, key: value}
            counts[
                f"{'lines' if is_line else 'polygons'} with no tags, taken for {'streets' if is_line else 'buildings'}"
            ] += 1
        named.append(Feature(geometry, tags))
    return named


def _geometry(shape: Shape) -> shapely.Polygon | shapely.LineString | None:
    least_points = 3 if shape.closed else 2
    lines = [line for line in shape.lines if len(set(line)) >= least_points]
    if not lines or lines[0] is not shape.lines[0]:
        return None
    return shapely.Polygon(lines[0], lines[1:]) if shape.closed else shapely.LineString(lines[0])


def _stated_bounds(box: object) -> Bounds | None:
    if not isinstance(box, list) or len(box) not in (4, 6):
        return None
    if not all(type(value) in (int, float) and abs(value) < 1e9 for value in box):
        return None
    west, south, east, north = box if len(box) == 4 else box[:2] + box[3:5]
    return (west, south, east, north) if west < east and south < north else None
