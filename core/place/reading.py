"""Tell a place's format by its content, and read it within the limits of an import."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely

from ..errors import InputError
from ..formats.coordinate_systems import DEGREES
from ..formats.extent import MAX_SIDE_KM, Window, framed
from ..formats.extract import Extract
from ..formats.geojson_extract import read_geojson_files
from ..formats.osm_features import LIMITS_MB, LIMITS_WITH_WINDOW_MB, read_osm_features
from ..formats.packed import HEAD_BYTES, Source, sources_in
from ..text import decoded

MAX_SIDE_WITHOUT_STREETS_KM = 6
MAX_BUILDINGS = 200_000
MAX_UNZIPPED_MB = 2000
_GEOJSON = "geojson"
_ADVICE = "take a part of it with --around LON,LAT"
_OTHER_FORMATS = {
    b"\0\0\x27\x0a": "a shapefile",
    b"SQLite format 3": "a GeoPackage",
    b"PAR1": "GeoParquet",
    b"fgb\x03": "FlatGeobuf",
}
_PREAMBLE = re.compile(r"(\s|\x1e|```[^\n]*|//[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_FIRST_TELLING_NAME = re.compile(r"[\"“”'](elements|features|geometry|coordinates)[\"“”']\s*:", re.IGNORECASE)


def read_extract(path: Path, window: Window | None = None) -> Extract:
    """OSM or GeoJSON, which may be compressed or zipped. With a `window`, only that part, of a file of any width."""
    forms = _forms_in(path)
    source, form = next(iter(forms.items()))
    if set(forms.values()) == {_GEOJSON}:
        extract = read_geojson_files(list(forms), window)
    elif len(forms) > 1:
        raise InputError(f"{path} holds {len(forms)} maps; unpack the one to import")
    else:
        with _as_osm_file(source, form, window) as file:
            found = read_osm_features(file, form, None if window is None else window.to_read(DEGREES, source))
        extract = framed(found, DEGREES, source, window)
    _check_size(extract, path, _ADVICE if window is None else "take fewer chunks")
    return extract


def _forms_in(path: Path) -> dict[Source, str]:
    heads = {source: source.head() for source in sources_in(path)}
    forms = {source: form for source, head in heads.items() if (form := _form_of(head, is_alone=len(heads) == 1))}
    if forms:
        return forms
    for magic, name in _OTHER_FORMATS.items():
        if any(head.startswith(magic) for head in heads.values()):
            raise InputError(f"cannot import {path}: it is {name}; convert it to GeoJSON with `ogr2ogr` or QGIS")
    cause = "it is not OSM data or GeoJSON" if any(head.strip() for head in heads.values()) else "it is empty"
    raise InputError(f"cannot import {path}: {cause}")


def _form_of(head: bytes, *, is_alone: bool) -> str | None:
    """A file that `is_alone` goes to the reader that can say what is wrong with it. In a zip, it may be a licence."""
    if b"OSMHeader" in head[:32]:
        return "pbf"
    text = decoded(head)
    preamble = _PREAMBLE.match(text)
    first = text[preamble.end() if preamble else 0 :][:1]
    if first == "<" or (not first and len(head) == HEAD_BYTES):
        return "xml" if is_alone or "<osm" in text else None
    if first not in ("{", "["):
        return None
    name = _FIRST_TELLING_NAME.search(text)
    if name is None:
        return _GEOJSON if is_alone else None
    return "json" if name[1].lower() == "elements" else _GEOJSON


@contextmanager
def _as_osm_file(source: Source, form: str, window: Window | None) -> Iterator[Path]:
    """The OSM readers take a path, and unpack only text, from gzip and bzip2."""
    if source.packing() in (("",) if form == "pbf" else ("", "gzip", "bzip2")):
        yield source.path
        return
    limit_mb = min((LIMITS_MB if window is None else LIMITS_WITH_WINDOW_MB)[form], MAX_UNZIPPED_MB)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / f"unpacked.{form}"
        with copy.open("wb") as file:
            file.writelines(source.blocks(limit_mb * 2**20, "; unpack it first"))
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(source))) from error


def _check_size(extract: Extract, path: Path, advice: str) -> None:
    west, south, east, north = extract.bounds
    side_km = max(east - west, north - south) / 1000
    limit_km = MAX_SIDE_KM if len(extract.streets) else MAX_SIDE_WITHOUT_STREETS_KM
    if not side_km <= limit_km:
        raise InputError(f"{path} is {side_km:.0f} km across, over the limit of {limit_km} km; {advice}")
    if np.count_nonzero(shapely.intersects(shapely.box(*extract.bounds), extract.buildings)) > MAX_BUILDINGS:
        raise InputError(f"{path} is over the limit of {MAX_BUILDINGS:,} buildings; {advice}")
