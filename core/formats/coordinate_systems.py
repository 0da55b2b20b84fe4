"""The coordinates that a file is in, and how they become a world's metres.

pyproj is loaded only for a system other than WGS 84's degrees, and so never in Blender's own process.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Point, as_complex
from ..errors import InputError
from ..world.georeference import Georeference, Origin, georeference_at

if TYPE_CHECKING:
    import pyproj

FOOT_M = 0.3048
US_FOOT_M = 1200 / 3937
_GREATEST_SCALE_ERROR = 0.005
_GREATEST_SHEAR = 0.001
_GREATEST_BEARING_DEG = 45
_PROBE_M = 100.0
_LONGEST_NAME = 20_000
_WGS_84 = re.compile(r"(.*\W)?(crs:?84h?|epsg\W.*\b(4326|4979)\W*)|4326|wgs ?84", re.IGNORECASE)
_CODE = re.compile(r"(?:.*\W)?(epsg|esri)(?:\W+[\d.]+)?\W+(\d+)(?:/\w*)?\W*|(\d+)", re.IGNORECASE)
_OTHER_CODES = {"EPSG:900913": "EPSG:3857", "EPSG:102100": "EPSG:3857", "EPSG:102113": "EPSG:3857"}

Conversion = Callable[[Floats], Floats]
"""Of points of shape (..., 2). Those that have no image become infinite."""


@dataclass(frozen=True)
class CoordinateSystem:
    """One that has no conversions is a plane that lies nowhere in particular. Degrees are those of WGS 84."""

    name: str
    unit_m: float = 1.0
    is_geographic: bool = False
    to_degrees: Conversion | None = None
    from_degrees: Conversion | None = None
    height_unit_m: float | None = None
    """If it tells."""

    def origin_at(self, point: Point) -> Origin:
        """For a world about `point`. Its axes follow a projection's grid, where that is true to shape and scale."""
        if self.to_degrees is None:
            return Origin(None, point, self.unit_m)
        step = 0 if self.is_geographic else _PROBE_M / self.unit_m
        degrees = self.to_degrees(np.array(point) + np.array([(0, 0), (step, 0), (0, step)]))
        if not (np.isfinite(degrees).all() and np.abs(degrees[:, 1]).max() <= 90):
            raise ValueError(f"its coordinates, about {point[0]:.7g},{point[1]:.7g}, lie outside {self.name}")
        upright = georeference_at(*degrees[0])
        if self.is_geographic:
            return Origin(upright)
        centre, east, north = as_complex(upright.to_metres(degrees)) / _PROBE_M
        x_axis = complex(east - centre)
        y_axis = complex(north - centre)
        bearing_deg = math.degrees(math.atan2(y_axis.real, y_axis.imag))
        if abs(bearing_deg) > _GREATEST_BEARING_DEG:
            return Origin(upright)
        bearing_deg = round(bearing_deg, 5) if abs(bearing_deg) > 1e-3 else 0
        if abs(abs(y_axis) - 1) > _GREATEST_SCALE_ERROR or abs(1j * x_axis - y_axis) > _GREATEST_SHEAR:
            return Origin(georeference_at(upright.longitude, upright.latitude, bearing_deg))
        georeference = georeference_at(upright.longitude, upright.latitude, bearing_deg, 1 / abs(y_axis))
        return Origin(georeference, point, self.unit_m)

    def to_world(self, origin: Origin, points: Floats) -> Floats:
        if self.to_degrees is not None and origin.georeference is not None:
            with np.errstate(invalid="ignore"):
                return origin.georeference.to_metres(self.to_degrees(points))
        return (points - np.array(origin.in_file)) * origin.unit_m

    def from_world(self, origin: Origin, points: Floats) -> Floats:
        if self.from_degrees is not None and origin.georeference is not None:
            return self.from_degrees(origin.georeference.to_degrees(points))
        return points / origin.unit_m + np.array(origin.in_file)


DEGREES = CoordinateSystem("WGS 84", is_geographic=True, to_degrees=np.asarray, from_degrees=np.asarray)
METRES = CoordinateSystem("metres")


def system_of_world(georeference: Georeference) -> CoordinateSystem:
    return CoordinateSystem("a world", to_degrees=georeference.to_degrees, from_degrees=georeference.to_metres)


def names_degrees(name: str) -> bool:
    return _WGS_84.fullmatch(name.strip()[:200]) is not None and "[" not in name and "+" not in name


def system_named(name: str, source: str) -> CoordinateSystem:
    """By an EPSG or ESRI code in any spelling, by WKT, or by a PROJ string."""
    if names_degrees(name):
        return DEGREES
    try:
        import pyproj
    except ImportError as error:
        raise InputError(f"{source} is in a projection, and pyproj does not load here: {error}") from error
    try:
        return _system_of(_parsed(name.strip()[:_LONGEST_NAME]))
    except (pyproj.exceptions.ProjError, ValueError) as error:
        raise InputError(f"{source} has the unknown coordinate system {name.strip()[:80]!r}") from error


def _parsed(name: str) -> pyproj.CRS:
    import pyproj

    if len(name) < 200 and not re.search(r"[\[+,]", name) and (match := _CODE.fullmatch(name)):
        code = f"{(match[1] or 'epsg').upper()}:{match[2] or match[3]}"
        # ESRI's own codes are often given as EPSG's.
        is_esri = int(match[2] or match[3]) > 100_000
        return pyproj.CRS(_OTHER_CODES.get(code, code.replace("EPSG", "ESRI") if is_esri else code))
    if not re.search(r"[\[:=]", name):
        raise ValueError("PROJ would guess at a bare word")
    return pyproj.CRS(name)


@lru_cache(maxsize=16)
def _system_of(crs: pyproj.CRS) -> CoordinateSystem:
    import pyproj
    import pyproj.network

    # PROJ fetches datum grids if the user's environment tells it to.
    pyproj.network.set_network_enabled(False)
    axes = crs.axis_info
    if len(axes) < 2 or crs.is_geocentric:
        raise ValueError("it is not a map's")
    upward = [axis.unit_conversion_factor for axis in axes if axis.direction == "up"]
    height_unit_m = upward[0] if upward else None
    unit_m = 1.0 if crs.is_geographic else axes[0].unit_conversion_factor
    if not 1e-4 < unit_m < 1e4:
        raise ValueError("its unit is no length")
    try:
        transformer = pyproj.Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        if crs.is_geographic:
            raise
        # A building site's own grid, or another planet's.
        return CoordinateSystem(crs.name, unit_m, height_unit_m=height_unit_m)

    def conversion(direction: str) -> Conversion:
        def convert(points: Floats) -> Floats:
            x, y = np.reshape(points, (-1, 2)).T
            return np.column_stack(transformer.transform(x.tolist(), y.tolist(), direction=direction)).reshape(
                points.shape
            )

        return convert

    return CoordinateSystem(
        crs.name, unit_m, crs.is_geographic, conversion("FORWARD"), conversion("INVERSE"), height_unit_m
    )


def length_unit_m(name: str) -> float | None:
    """Of a unit as GIS tools spell it, or None."""
    word = re.sub(r"[^a-z]", "", name.lower())
    if re.fullmatch(r"(us|ussurvey)(ft|foot|feet)|(ft|foot|feet)us", word):
        return US_FOOT_M
    if re.fullmatch(r"(international)?(ft|foot|feet)", word):
        return FOOT_M
    prefixes = {"": 1.0, "d": 0.1, "deci": 0.1, "c": 0.01, "centi": 0.01, "m": 0.001, "milli": 0.001}
    match = re.fullmatch(r"([a-z]*?)(m|met(?:er|re)s?)", word)
    return prefixes.get(match[1]) if match else None
