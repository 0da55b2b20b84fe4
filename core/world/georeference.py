"""Where a world lies on the earth. Blender imports this, so it needs only numpy.

A world is a transverse Mercator projection of WGS 84 about its origin, computed with Krüger's series. One that comes
from a projected file is turned and scaled to lie along that file's grid.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats, Point, as_complex, as_points

_SEMI_MAJOR_AXIS_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_N = _FLATTENING / (2 - _FLATTENING)
_ECCENTRICITY = math.sqrt(_FLATTENING * (2 - _FLATTENING))
_MERIDIAN_RADIUS_M = _SEMI_MAJOR_AXIS_M / (1 + _N) * (1 + _N**2 / 4 + _N**4 / 64)
_SPHERE_TO_PLANE = (_N / 2 - 2 * _N**2 / 3 + 5 * _N**3 / 16, 13 * _N**2 / 48 - 3 * _N**3 / 5, 61 * _N**3 / 240)
_PLANE_TO_SPHERE = (-_N / 2 + 2 * _N**2 / 3 - 37 * _N**3 / 96, -(_N**2) / 48 - _N**3 / 15, -17 * _N**3 / 480)
_CONFORMAL_TO_GEODETIC = (2 * _N - 2 * _N**2 / 3 - 2 * _N**3, 7 * _N**2 / 3 - 8 * _N**3 / 5, 56 * _N**3 / 15)
_FURTHEST_SINE = 0.99
"""The projection has no finite value a quarter of the way round the earth, so it stops short of that."""
DEGREE_DECIMALS = 8
"""About a millimetre."""


@dataclass(frozen=True)
class Georeference:
    """The longitude and latitude of the world's origin, in degrees of WGS 84."""

    longitude: float
    latitude: float
    bearing_deg: float = 0.0
    """Of the world's y axis, clockwise from true north."""
    scale: float = 1.0
    """The world's metres in a metre on the ground."""

    def __post_init__(self) -> None:
        is_on_earth = abs(self.longitude) <= 180 and abs(self.latitude) <= 90
        if not (is_on_earth and abs(self.bearing_deg) <= 180 and 0.5 < self.scale < 2):
            raise ValueError("a georeference is out of range")

    def __str__(self) -> str:
        turn = f"; y points {self.bearing_deg:.2f} degrees east of true north" if self.bearing_deg else ""
        return f"lon {_shortest(self.longitude)}, lat {_shortest(self.latitude)}{turn}"

    @property
    def proj(self) -> str:
        """The world's coordinate system as a PROJ string, for GIS tools and OpenDRIVE."""
        method = f"tmerc +lat_0={self.latitude} +lon_0={self.longitude}"
        if self.bearing_deg:
            centre = f"+lat_0={self.latitude} +lonc={self.longitude}"
            method = f"omerc {centre} +alpha=0 +gamma={-self.bearing_deg}"
        return f"+proj={method} +k={self.scale} +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"

    def to_metres(self, degrees: Floats) -> Floats:
        """Longitudes and latitudes of shape (..., 2), as the world's x and y."""
        from_equator = _projected(degrees - np.array([self.longitude, 0]))
        return as_points((from_equator - self._origin_from_equator()) * self._turn_and_scale())

    def to_degrees(self, points: Floats) -> Floats:
        """The inverse of `to_metres`. Longitudes run on past 180, so that a line across the date line stays whole."""
        from_equator = as_complex(points) / self._turn_and_scale() + self._origin_from_equator()
        return _unprojected(from_equator) + np.array([self.longitude, 0])

    def _origin_from_equator(self) -> Complexes:
        return _projected(np.array([0, self.latitude]))

    def _turn_and_scale(self) -> complex:
        return complex(self.scale * np.exp(1j * math.radians(self.bearing_deg)))

    def as_json(self) -> dict[str, object]:
        return {**asdict(self), "proj": self.proj}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Georeference:
        return cls(*(float(fields[name]) for name in ("longitude", "latitude", "bearing_deg", "scale")))


@dataclass(frozen=True)
class Origin:
    """What a place or a terrain knows of where the world's origin is."""

    georeference: Georeference | None = None
    in_file: Point | None = None
    """In the projected coordinates of its file. They line up two files of which one names no coordinate system."""
    unit_m: float = 1.0
    """Of those coordinates."""

    def as_facts(self) -> dict[str, object]:
        """For the table of a stored input."""
        facts: dict[str, object] = {}
        if self.georeference:
            facts["georeference"] = self.georeference.as_json()
        if self.in_file:
            facts["origin_in_file"] = [*self.in_file, self.unit_m]
        return facts

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> Origin:
        georeference = Georeference.from_json(facts["georeference"]) if "georeference" in facts else None
        if "origin_in_file" not in facts:
            return cls(georeference)
        x, y, unit_m = facts["origin_in_file"]
        return cls(georeference, (x, y), unit_m)


def georeference_at(longitude: float, latitude: float, bearing_deg: float = 0.0, scale: float = 1.0) -> Georeference:
    """Rounded, so that the same file gives the same world on any machine."""
    longitude = (longitude + 180) % 360 - 180
    decimals = (DEGREE_DECIMALS, DEGREE_DECIMALS, 5, 7)
    values = (longitude, latitude, bearing_deg, scale)
    return Georeference(*(round(float(value), digits) + 0.0 for value, digits in zip(values, decimals, strict=True)))


def _shortest(degrees: float) -> str:
    return f"{degrees:.7f}".rstrip("0").rstrip(".")


def _series(angles: Complexes, coefficients: tuple[float, ...]) -> Complexes:
    return angles + sum(each * np.sin(2 * order * angles) for order, each in enumerate(coefficients, 1))


def _projected(degrees: Floats) -> Complexes:
    """As east + i north in metres, from where the zero meridian crosses the equator."""
    longitude, latitude = np.moveaxis(np.radians(degrees), -1, 0)
    isometric = np.arcsinh(np.tan(latitude)) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * np.sin(latitude))
    north = np.arctan2(np.sinh(isometric), np.cos(longitude))
    east = np.arctanh(np.clip(np.sin(longitude) / np.cosh(isometric), -_FURTHEST_SINE, _FURTHEST_SINE))
    plane = _MERIDIAN_RADIUS_M * _series(north + 1j * east, _SPHERE_TO_PLANE)
    return plane.imag + 1j * plane.real


def _unprojected(places: Complexes) -> Floats:
    sphere = _series(1j * places.conj() / _MERIDIAN_RADIUS_M, _PLANE_TO_SPHERE)
    north = sphere.real
    east = sphere.imag
    conformal = np.arctan2(np.sin(north), np.hypot(np.sinh(east), np.cos(north)))
    latitude = _series(conformal + 0j, _CONFORMAL_TO_GEODETIC).real
    return np.degrees(np.stack([np.arctan2(np.sinh(east), np.cos(north)), latitude], axis=-1))
