"""Cut farmland into fields, square to its roads and boundaries, with tracks along the first cuts."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.ops import split

from ..geometry import lines_in, mitred, polygons_in
from .open_land import OpenLand
from .shapes import axis_of, extent_along, line_of

MARGIN_M = 2.5
"""Of grass, round each field."""

_USUAL_FIELD_M2 = 55_000.0
_SMALLEST_FIELD_M2 = 1200.0
_TRACK_FROM_M2 = 130_000.0
"""A cut through this much land has a track, if it starts from a street or another track."""
_TRACK_M = 3.0


def design_fields(farmland: OpenLand) -> None:
    waiting = [farmland.outline]
    fields = []
    while waiting:
        part = waiting.pop(0)
        if part.area < _USUAL_FIELD_M2 * np.exp(farmland.rng.normal(0, 0.45)):
            fields.append(part)
            continue
        cut = _cut_across(part, farmland.rng)
        halves = polygons_in(split(part, cut))
        if len(halves) < 2:
            fields.append(part)
            continue
        waiting += halves
        if part.area > _TRACK_FROM_M2:
            _add_track(farmland, lines_in(cut & part & farmland.free))
    free = farmland.clear_of_ways(0)
    for field in fields:
        for sown in polygons_in(mitred(field & free, -MARGIN_M, limit=2).simplify(0.5)):
            if sown.area > _SMALLEST_FIELD_M2:
                farmland.add_area(sown, "field", axis_of(sown))


def _cut_across(part: shapely.Polygon, rng: np.random.Generator) -> shapely.LineString:
    axis = axis_of(part)
    low, high = extent_along(part, axis)
    at_m = low.real + rng.uniform(0.35, 0.65) * (high - low).real
    return line_of(axis * (at_m + 1j * np.array([low.imag - 1, high.imag + 1])))


def _add_track(farmland: OpenLand, stretches: list[shapely.LineString]) -> None:
    network = shapely.GeometryCollection([farmland.land.frontage, *(way.line for way in farmland.grounds.access)])
    for stretch in stretches:
        if network.dwithin(stretch.boundary, 1.0):
            farmland.add_way(stretch, _TRACK_M, "drive", paved=False)
