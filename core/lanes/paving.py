"""The ground that a junction's traffic needs."""

from __future__ import annotations

import numpy as np
import shapely

from ..geometry import Geometry, polygons_in, union_of
from .model import Junction

_CAR_M = 2.4
"""The width that a car sweeps."""


def junction_surface(junction: Junction) -> Geometry:
    """All that its connections sweep, and whatever they enclose. At an edge, where nothing is built, it is empty."""
    if junction.kind == "edge" or not junction.connections:
        return shapely.Polygon()
    lines = np.array([each.curve.line() for each in junction.connections], object)
    narrowest_m = min(band.width_m for arm in junction.arms for band in arm.road.section.of_kind("driving"))
    swept = shapely.buffer(lines, min(_CAR_M, narrowest_m) / 2, quad_segs=2, cap_style="flat")
    return union_of(shapely.Polygon(part.exterior) for part in polygons_in(shapely.union_all(swept)))
