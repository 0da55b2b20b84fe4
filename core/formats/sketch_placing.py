"""Tell whether a sketch is in the world's metres, in degrees or in a projection, and bring it into the first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..world.georeference import Georeference, Origin
from .coordinate_systems import DEGREES, CoordinateSystem, names_degrees, system_named
from .geojson_input import Features

_WIDEST_DEG = 3.0
"""A sketch that is narrower than this, and in the range of degrees, would be too small to mean anything in metres."""
_FURTHEST_M = 300_000.0
_DECIMALS = 3


def in_world_metres(
    features: Features, georeference: Georeference | None, source: str, *, may_project: bool
) -> Features:
    """Its numbers count for more than its `crs`, since GIS tools label local metres with whatever system is set."""
    points = np.array([point for shape in features.shapes for line in shape.lines for point in line])
    if not len(points) or (georeference is not None and features.crs == georeference.proj):
        return features
    if _is_in_degrees(points, features.crs, georeference):
        system = DEGREES
    elif features.crs and not names_degrees(features.crs) and _is_projected(points, features.crs):
        if georeference is not None and not may_project:
            raise InputError(f"{source} is in {features.crs[:60]}; save it in degrees, or give it with --sketch")
        system = system_named(features.crs, source) if georeference else CoordinateSystem(features.crs[:60])
    else:
        return features
    name = "degrees" if system is DEGREES else system.name
    if georeference is None or system.to_degrees is None:
        raise InputError(
            f"{source} seems to be in {name}, and the world has no georeference to place it by; "
            "import a real place first, or give metres from the world's origin"
        )
    if not np.abs(system.to_world(Origin(georeference), points)).max() < _FURTHEST_M:
        raise InputError(
            f"{source} seems to be in {name}, and lies over {_FURTHEST_M / 1000:g} km from the world's origin at "
            f"{georeference}; its longitudes or eastings must come first"
        )

    def placed(line: list[tuple[float, float]]) -> list[tuple[float, float]]:
        metres = system.to_world(Origin(georeference), np.reshape(line, (-1, 2)))
        return [(x, y) for x, y in (metres.round(_DECIMALS) + 0.0).tolist()]

    return replace(features, shapes=[replace(each, lines=[*map(placed, each.lines)]) for each in features.shapes])


def _is_in_degrees(points: Floats, crs: str, georeference: Georeference | None) -> bool:
    span = np.ptp(points, axis=0).max()
    if np.abs(points).max() > 180 or np.abs(points).min(axis=1).max() > 90 or span >= _WIDEST_DEG:
        return False
    if span > 0 or names_degrees(crs):
        return True
    # One point, such as a town's centre. Nobody gives metres to less than a millimetre.
    if georeference is not None and np.abs(georeference.to_metres(points)).max() < _FURTHEST_M:
        return bool(points.any())
    return bool((points != points.round(_DECIMALS)).any())


def _is_projected(points: Floats, crs: str) -> bool:
    """It is far from any world's origin, or was exported from a world with another."""
    return bool(np.abs(points).max(axis=1).min() > _FURTHEST_M / 3) or crs.startswith("+proj")
