"""The small files beside a raster that say where it lies: a world file, a `.prj`, or GDAL's `.aux.xml`."""

from __future__ import annotations

import html
import re
from dataclasses import replace
from pathlib import PurePosixPath

from ...errors import InputError
from ..coordinate_systems import DEGREES, US_FOOT_M, CoordinateSystem, length_unit_m, system_named
from ..packed import Source
from .raster import Position

_ARC_INFO_DATUMS = ("WGS84", "NAD83", "NAD27")
_SOUTHERN_FALSE_NORTHING_M = 10_000_000


def completed_position(source: Source, own: Position | None) -> Position | None:
    """The file's `own` position, with whatever it lacks taken from the files beside it."""
    position = own or _world_file(source) or _gdal_position(source)
    if position is None or position.system is not None:
        return position
    return replace(position, system=_system_beside(source))


def _world_file(source: Source) -> Position | None:
    suffix = PurePosixPath(source.name).suffix
    text = source.sidecar(f".{suffix[1:2]}{suffix[-1:]}w", f"{suffix}w", ".wld")
    if text is None:
        return None
    try:
        a, d, b, e, x, y = map(float, text.replace(",", ".").split())
        return Position((x, y), (a, d), (b, e))
    except ValueError as error:
        raise InputError(f"the world file beside {source} is truncated, or is not six numbers") from error


def _gdal_position(source: Source) -> Position | None:
    text = _gdal_element(source, "GeoTransform")
    if text is None:
        return None
    try:
        x, a, b, y, d, e = map(float, text.split(","))
        return Position.from_corner((x, y), (a, d), (b, e))
    except ValueError as error:
        raise InputError(f"the GeoTransform of the .aux.xml beside {source} is not six numbers") from error


def _gdal_element(source: Source, name: str) -> str | None:
    match = re.search(rf"<{name}\b[^<>]*>([^<]+)<", source.sidecar(".aux.xml") or "")
    return html.unescape(match[1]) if match else None


def _system_beside(source: Source) -> CoordinateSystem | None:
    text = (source.sidecar(".prj") or _gdal_element(source, "SRS") or "").strip()
    if not text:
        return None
    name = f"the .prj or .aux.xml beside {source}"
    return _arc_info_system(text, name) if text.lower().startswith("projection") else system_named(text, name)


def _arc_info_system(text: str, source: str) -> CoordinateSystem:
    """The old form of a `.prj`, with a keyword and a value on each line. Only degrees and UTM get a place on earth."""
    lines = [line.upper().split() for line in text.split("\n")]
    fields = {words[0]: words[1] for words in lines if len(words) > 1}
    projection = fields.get("PROJECTION", "")
    unit_m = US_FOOT_M if fields.get("UNITS") == "FEET" else 1.0
    if projection == "GEOGRAPHIC":
        system = DEGREES
    elif projection == "UTM" and re.fullmatch(r"-?[0-9]{1,2}", fields.get("ZONE", "")):
        zone = int(fields["ZONE"])
        is_south = zone < 0 or fields.get("YSHIFT", "").startswith(str(_SOUTHERN_FALSE_NORTHING_M))
        datum = fields["DATUM"] if fields.get("DATUM") in _ARC_INFO_DATUMS else "WGS84"
        hemisphere = " +south" if is_south else ""
        system = system_named(f"+proj=utm +zone={abs(zone)}{hemisphere} +datum={datum} +to_meter={unit_m}", source)
    else:
        system = CoordinateSystem(projection, unit_m)
    return replace(system, height_unit_m=length_unit_m(fields.get("ZUNITS", "")))
