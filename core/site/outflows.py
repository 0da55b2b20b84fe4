"""Carry the water of an imported place on past its edge, so that a real river does not end at the file's bounds."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..geometry import lines_in
from ..world.randomness import rng_for

_NARROWEST_M, _WIDEST_M = 25.0, 400.0
_STEP_M = 40.0
_LENGTH_IN_WIDTHS, _LONGEST_M = 90, 9000.0


def with_outflows(water: Any, zone: Any, dry: Any, seed: int) -> Any:
    """Each outflow winds away from the zone, and narrows to a source. None touches what is `dry`."""
    parts = [water]
    mouths = shapely.line_merge(shapely.MultiLineString(lines_in(zone.boundary & water.buffer(6))))
    for number, mouth in enumerate(line for line in lines_in(mouths) if line.length > _NARROWEST_M + 12):
        start, width_m = complex(*mouth.interpolate(0.5, normalized=True).coords[0]), min(mouth.length - 12, _WIDEST_M)
        inside = (water & shapely.Point(start.real, start.imag).buffer(2 * width_m + 40)).centroid
        if inside.is_empty:
            continue
        outwards, along = start - complex(*zone.centroid.coords[0]), start - complex(inside.x, inside.y)
        run_m = np.arange(0, min(_LENGTH_IN_WIDTHS * width_m, _LONGEST_M), _STEP_M)
        phase = rng_for(seed, "outflow", number).uniform(0, 2 * np.pi, 2)
        winding = 0.6 * np.sin(run_m / (150 + 3 * width_m) + phase[0]) + 0.35 * np.sin(run_m / 1100 + phase[1])
        settled = np.minimum(run_m / (200 + 3 * width_m), 1)
        heading = np.angle(along) + settled * (np.angle(outwards / along) + winding)
        path = start + np.concatenate([[0], np.cumsum(_STEP_M * np.exp(1j * heading))[:-1]])
        radius_m = 0.42 * width_m * np.interp(run_m / run_m[-1], (0, 0.7, 1), (1, 0.9, 0.3))
        discs = shapely.buffer(shapely.points(path.real, path.imag), radius_m, quad_segs=4)
        stream = shapely.union_all(shapely.convex_hull(shapely.union(discs[:-1], discs[1:])))
        parts.append(stream - (zone - water.buffer(8)) - dry)
    return shapely.union_all(parts)
