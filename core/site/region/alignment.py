"""The line of one arterial, as straights that are joined by circular arcs."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_complex, as_points
from ...geometry import line_through
from ..land import Land
from ..routing import route

_WANDER = (0.55, 1.35)
_SLIGHTEST_BEND_M = 9.0
"""A road that strays less than this from a straight is made straight."""
_ARC_SHARES = (0.12, 0.5)
"""How much of the straights on either side a bend takes up."""
_ARC_STEP_RAD = np.radians(2.5)


def align(start: Floats, end: Floats, land: Land, *, straight_share: float, rng: np.random.Generator) -> Floats:
    """Points from `start` to `end`. That share of roads bends only to keep out of water."""
    wander = 0.0 if rng.random() < straight_share else rng.uniform(*_WANDER)
    routed = line_through(route(start, end, land, wander=wander, rng=rng))
    corners = as_complex(shapely.get_coordinates(routed.simplify(_SLIGHTEST_BEND_M)))
    arcs = [_arc(*corners[k - 1 : k + 2], share=rng.uniform(*_ARC_SHARES)) for k in range(1, len(corners) - 1)]
    return as_points(np.concatenate([corners[:1], *arcs, corners[-1:]]))


def _arc(before: complex, corner: complex, after: complex, *, share: float) -> Complexes:
    """It rounds a corner, and touches both of its sides."""
    tangent_m = share * min(abs(corner - before), abs(after - corner))
    heading = (corner - before) / abs(corner - before)
    turn_rad = float(np.angle((after - corner) / heading))
    signed_radius_m = tangent_m / np.tan(turn_rad / 2)
    turned = np.exp(1j * np.linspace(0, turn_rad, int(abs(turn_rad) / _ARC_STEP_RAD) + 2))
    return corner - tangent_m * heading + 1j * heading * signed_radius_m * (1 - turned)
