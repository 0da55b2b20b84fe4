"""What a GeoTIFF's tags say of its position and its coordinate system. The numbers are the OGC GeoTIFF standard's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..coordinate_systems import DEGREES, FOOT_M, US_FOOT_M, CoordinateSystem, system_named
from .raster import Position

PIXEL_SCALE, TIE_POINTS, TRANSFORMATION = 33550, 33922, 34264
KEY_DIRECTORY, KEY_DOUBLES, KEY_TEXT = 34735, 34736, 34737
_USER_DEFINED = 32767
_GEOGRAPHIC_MODEL = 2
_PIXEL_IS_POINT = 2
_UNITS_M = {9001: 1.0, 9002: FOOT_M, 9003: US_FOOT_M, 9036: 1000.0, 1025: 0.001, 1033: 0.01}
_ESRI_WKT = "ESRI PE String = "
_WORST_TIE_POINT_CELLS = 2.0


class Key(IntEnum):
    MODEL_TYPE = 1024
    RASTER_TYPE = 1025
    GEOGRAPHIC_CRS = 2048
    DATUM = 2050
    ELLIPSOID = 2056
    SEMI_MAJOR_AXIS = 2057
    SEMI_MINOR_AXIS = 2058
    INVERSE_FLATTENING = 2059
    TO_WGS_84 = 2062
    PROJECTED_CRS = 3072
    PROJECTION = 3074
    METHOD = 3075
    LINEAR_UNIT = 3076
    LINEAR_UNIT_SIZE = 3077
    VERTICAL_CRS = 4096
    VERTICAL_UNIT = 4099


_METHODS = {
    1: "tmerc", 3: "omerc +no_uoff", 7: "merc", 8: "lcc", 9: "lcc", 10: "laea", 11: "aea", 12: "aeqd", 13: "eqdc",
    14: "stere", 15: "stere", 16: "sterea", 17: "eqc", 18: "cass", 19: "gnom", 20: "mill", 21: "ortho", 22: "poly",
    23: "robin", 24: "sinu", 26: "nzmg", 27: "tmerc +axis=wsu", 28: "cea", 9815: "omerc",
}  # fmt: skip
_LAMBERT_ON_ONE_PARALLEL, _POLAR_STEREOGRAPHIC = 9, 15
_PARAMETERS = {
    3078: "lat_1", 3079: "lat_2", 3080: "lon_0", 3081: "lat_0", 3082: "x_0", 3083: "y_0", 3084: "lon_0", 3085: "lat_0",
    3086: "x_0", 3087: "y_0", 3088: "lon_0", 3089: "lat_0", 3090: "x_0", 3091: "y_0", 3092: "k_0", 3093: "k_0",
    3094: "alpha", 3095: "lon_0", 3096: "gamma",
}  # fmt: skip


@dataclass(frozen=True)
class GeoTags:
    """The tags that hold numbers, by their codes, and the one that holds text."""

    numbers: Mapping[int, Sequence[float]]
    text: str
    source: str

    def position(self) -> Position | None:
        """None for a plain TIFF."""
        matrix = self._affine()
        if matrix is None:
            return None
        (a, d), (b, e), (x, y) = matrix.tolist()
        is_point = self._number(Key.RASTER_TYPE) == _PIXEL_IS_POINT
        position = Position((x, y), (a, d), (b, e)) if is_point else Position.from_corner((x, y), (a, d), (b, e))
        return replace(position, system=self._system())

    def height_unit_m(self) -> float | None:
        if unit_m := _UNITS_M.get(self._code(Key.VERTICAL_UNIT)):
            return unit_m
        if code := self._code(Key.VERTICAL_CRS):
            import pyproj

            try:
                return pyproj.CRS.from_epsg(code).axis_info[-1].unit_conversion_factor
            except pyproj.exceptions.ProjError:
                # The first version of the standard had codes of its own, for heights above an ellipsoid.
                return None
        return None

    def _affine(self) -> Floats | None:
        """Its rows are the step to the next column, the step to the next row, and the place of cell 0,0."""
        if len(self.numbers.get(TRANSFORMATION, ())) == 16:
            return np.reshape(self.numbers[TRANSFORMATION], (4, 4))[:2, [0, 1, 3]].T
        ties = np.reshape(self.numbers.get(TIE_POINTS, ()), (-1, 6))
        if PIXEL_SCALE in self.numbers:
            across, down = self.numbers[PIXEL_SCALE][:2]
            column, row, _, x, y, _ = ties[0] if len(ties) else np.zeros(6)
            return np.array([(across, 0), (0, -down), (x - column * across, y + row * down)])
        if len(ties) < 3:
            return None
        cells = np.column_stack([ties[:, :2], np.ones(len(ties))])
        matrix = np.linalg.lstsq(cells, ties[:, 3:5], rcond=None)[0]
        if np.abs(cells @ matrix - ties[:, 3:5]).max() > _WORST_TIE_POINT_CELLS * np.abs(matrix[:2]).max():
            raise InputError(f"{self.source} is placed by control points that bend it; rectify it with `gdalwarp`")
        return matrix

    def _system(self) -> CoordinateSystem | None:
        if self._number(Key.MODEL_TYPE) == _GEOGRAPHIC_MODEL:
            code = self._code(Key.GEOGRAPHIC_CRS)
            return system_named(f"EPSG:{code}", self.source) if code else DEGREES
        unit_m = _UNITS_M.get(self._code(Key.LINEAR_UNIT)) or self._number(Key.LINEAR_UNIT_SIZE)
        if code := self._code(Key.PROJECTED_CRS):
            return _in_unit(system_named(f"EPSG:{code}", self.source), unit_m)
        if _ESRI_WKT in self.text:
            return system_named(self.text.partition(_ESRI_WKT)[2].partition("|")[0], self.source)
        if projection := self._projection(unit_m or 1.0):
            return system_named(self._on_its_datum(f"{projection} +to_meter={unit_m or 1.0}"), self.source)
        if not self._number(Key.MODEL_TYPE) and (code := self._code(Key.GEOGRAPHIC_CRS)):
            return system_named(f"EPSG:{code}", self.source)
        return CoordinateSystem("an unknown projection", unit_m) if unit_m else None

    def _projection(self, unit_m: float) -> str | None:
        """The PROJ string of one that has no code as a whole."""
        if code := self._code(Key.PROJECTION):
            import pyproj.crs

            conversion = pyproj.crs.CoordinateOperation.from_epsg(code)
            words = pyproj.crs.ProjectedCRS(conversion).to_proj4().split()
            return " ".join(word for word in words if not word.startswith(("+datum", "+ellps", "+units", "+type")))
        method = self._code(Key.METHOD)
        if method not in _METHODS:
            return None
        values = {name: found[0] for key, name in _PARAMETERS.items() if (found := self._values(key))}
        for name in values.keys() & {"x_0", "y_0"}:
            values[name] *= unit_m
        if method == _LAMBERT_ON_ONE_PARALLEL:
            values["lat_1"] = values.get("lat_0", 0)
        elif method == _POLAR_STEREOGRAPHIC:
            values["lat_ts"] = values.get("lat_0", 90)
            values["lat_0"] = 90 if values["lat_ts"] > 0 else -90
        elif _METHODS[method] in ("merc", "eqc", "cea") and "lat_1" in values:
            values["lat_ts"] = values.pop("lat_1")
        elif _METHODS[method].startswith("omerc"):
            values["lonc"] = values.pop("lon_0", 0)
        return " ".join([f"+proj={_METHODS[method]}", *(f"+{name}={value}" for name, value in values.items())])

    def _on_its_datum(self, projection: str) -> str:
        import pyproj.crs

        shift = ",".join(map(str, self._values(Key.TO_WGS_84)))
        if code := self._code(Key.GEOGRAPHIC_CRS):
            geographic = pyproj.CRS.from_epsg(code)
        elif code := self._code(Key.DATUM):
            geographic = pyproj.crs.GeographicCRS(datum=pyproj.crs.Datum.from_epsg(code))
        else:
            return f"{projection} {self._ellipsoid()}" + (f" +towgs84={shift}" if shift else "")
        plain = pyproj.CRS(f"{projection} +datum=WGS84")
        return str(
            pyproj.crs.ProjectedCRS(plain.coordinate_operation, "its own", plain.coordinate_system, geographic).to_wkt()
        )

    def _ellipsoid(self) -> str:
        if code := self._code(Key.ELLIPSOID):
            import pyproj.crs

            ellipsoid = pyproj.crs.Ellipsoid.from_epsg(code)
            return f"+a={ellipsoid.semi_major_metre} +b={ellipsoid.semi_minor_metre}"
        if not (major_m := self._number(Key.SEMI_MAJOR_AXIS)):
            return "+ellps=WGS84"
        if flattening := self._number(Key.INVERSE_FLATTENING):
            return f"+a={major_m} +rf={flattening}"
        return f"+a={major_m} +b={self._number(Key.SEMI_MINOR_AXIS) or major_m}"

    def _values(self, wanted: int) -> Sequence[float]:
        """After a header, each row of the directory has a key, a tag, a count, and a value or an offset."""
        directory = self.numbers.get(KEY_DIRECTORY, ())
        for start in range(4, len(directory) - 3, 4):
            key, tag, count, value = map(int, directory[start : start + 4])
            if key == wanted:
                return self.numbers.get(tag, ())[value : value + count] if tag else [value]
        return ()

    def _number(self, key: int) -> float:
        """0 if it is absent."""
        return next(iter(self._values(key)), 0)

    def _code(self, key: int) -> int:
        """0 unless it is one of EPSG's."""
        code = int(self._number(key))
        return 0 if code == _USER_DEFINED else code


def _in_unit(system: CoordinateSystem, unit_m: float) -> CoordinateSystem:
    """Some files name a system in metres, and then override its unit with feet."""
    to_degrees = system.to_degrees
    from_degrees = system.from_degrees
    ratio = unit_m / system.unit_m
    if not unit_m or abs(ratio - 1) < 1e-9 or system.is_geographic or to_degrees is None or from_degrees is None:
        return system
    return replace(
        system,
        unit_m=unit_m,
        to_degrees=lambda points: to_degrees(points * ratio),
        from_degrees=lambda degrees: from_degrees(degrees) / ratio,
    )
