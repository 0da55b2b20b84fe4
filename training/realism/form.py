"""Measures of urban form within one window."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays import as_complex
from ..streets.evaluation import street_statistics
from .maps import Window

_NEIGHBOURS_WITHIN_M = 10.0
_ASKEW_RAD = np.radians(10)
_ATTACHED_WITHIN_M = 0.4
_SAME_SIZE_WITHIN_M = 0.8
_FEWEST_BUILDINGS = 10


def measure_form(window: Window) -> dict[str, float]:
    """Empty for a window with next to nothing in it."""
    buildings = window.buildings
    if len(buildings) < _FEWEST_BUILDINGS or not len(window.streets):
        return {}
    corners = as_complex(shapely.get_coordinates(shapely.oriented_envelope(buildings))).reshape(-1, 5)
    sides = np.diff(corners[:, :3], axis=1)
    sizes_m = np.sort(np.abs(sides), axis=1)
    own, other = shapely.STRtree(buildings).query(buildings, "dwithin", _NEIGHBOURS_WITHIN_M)
    own, other = (each[own != other] for each in (own, other))
    is_askew = np.abs(np.angle((sides[own, 0] / sides[other, 0]) ** 4)) > 4 * _ASKEW_RAD
    is_twin = ~is_askew & (np.abs(sizes_m[own] - sizes_m[other]) < _SAME_SIZE_WITHIN_M).all(axis=1)
    is_attached = shapely.dwithin(buildings[own], buildings[other], _ATTACHED_WITHIN_M)
    areas_m2 = shapely.area(buildings)
    _, to_street_m = shapely.STRtree(window.streets).query_nearest(buildings, return_distance=True, all_matches=False)
    return street_statistics(window.streets, window.bounds) | {
        "coverage": float(
            shapely.area(shapely.intersection(buildings, shapely.box(*window.bounds))).sum() / window.side_m**2
        ),
        "footprint_m2": float(np.median(areas_m2)),
        "to_street_m": float(np.median(to_street_m)),
        "attached_share": len(np.unique(own[is_attached])) / len(buildings),
        "twin_share": len(np.unique(own[is_twin])) / len(buildings),
        "askew_share": float(is_askew.sum() / max(len(own), 1)),
    }
