"""Carry the water of an imported place on past its edge, so that a real river does not end at the file's bounds."""

from __future__ import annotations

import numpy as np
import shapely

from ..geometry import Geometry, lines_in
from ..world.randomness import rng_for

_NARROWEST_M = 25.0
_WIDEST_M = 400.0
_SLACK_M = 6
"""Mapped water may stop this far short of the edge."""
_STEP_M = 40.0
_LENGTH_IN_WIDTHS = 90
_LONGEST_M = 9000.0


def with_outflows(water: Geometry, zone: Geometry, dry: Geometry, seed: int) -> Geometry:
    """Each outflow winds away from the zone, and narrows to a source. None touches what is `dry`."""
    parts = [water]
    wet_edges = shapely.line_merge(shapely.MultiLineString(lines_in(zone.boundary & water.buffer(_SLACK_M))))
    mouths = [line for line in lines_in(wet_edges) if line.length > _NARROWEST_M + 2 * _SLACK_M]
    for number, mouth in enumerate(mouths):
        middle = mouth.interpolate(0.5, normalized=True)
        width_m = min(mouth.length - 2 * _SLACK_M, _WIDEST_M)
        upstream = (water & middle.buffer(2 * width_m + 40)).centroid
        if upstream.is_empty:
            continue
        start = _as_number(middle)
        along = start - _as_number(upstream)
        outwards = start - _as_number(zone.centroid)
        stream = _stream(start, along, outwards, width_m, rng_for(seed, "outflow", number))
        parts.append(stream - (zone - water.buffer(8)) - dry)
    return shapely.union_all(parts)


def _stream(start: complex, along: complex, outwards: complex, width_m: float, rng: np.random.Generator) -> Geometry:
    """It sets off `along` the real water, and turns to wind about the direction `outwards`."""
    run_m = np.arange(0, min(_LENGTH_IN_WIDTHS * width_m, _LONGEST_M), _STEP_M)
    short_phase, long_phase = rng.uniform(0, 2 * np.pi, 2)
    winding = 0.6 * np.sin(run_m / (150 + 3 * width_m) + short_phase) + 0.35 * np.sin(run_m / 1100 + long_phase)
    turned_share = np.minimum(run_m / (200 + 3 * width_m), 1)
    heading = np.angle(along) + turned_share * (np.angle(outwards / along) + winding)
    path = start + np.concatenate([[0], np.cumsum(_STEP_M * np.exp(1j * heading))[:-1]])
    radius_m = 0.42 * width_m * np.interp(run_m / run_m[-1], (0, 0.7, 1), (1, 0.9, 0.3))
    discs = np.asarray(shapely.buffer(shapely.points(path.real, path.imag), radius_m, quad_segs=4))
    return shapely.union_all(shapely.convex_hull(shapely.union(discs[:-1], discs[1:])))


def _as_number(point: shapely.Point) -> complex:
    return complex(point.x, point.y)
