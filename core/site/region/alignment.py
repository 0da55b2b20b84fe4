"""The line of one arterial, as straights that are joined by circular arcs."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_complex, as_points
from ...geometry import line_through
from ..land import Land
from ..routing import route

_WANDER = (0.9, 2.2)
_SLIGHTEST_BEND_M = 9.0
"""A road that strays less than this from a straight is made straight."""
_ARC_SHARES = (0.2, 0.5)
"""How much of the straights on either side a bend takes up."""
_BEND_EVERY_M = 260.0
_SLOPE_SIGMA = 0.4
"""Of each straight against the chord."""
_SHARPEST_START_RAD = 0.6
_CLEAR_OF_WATER_M = 45.0
_ARC_STEP_RAD = np.radians(2.5)


def align(start: Floats, end: Floats, land: Land, *, straight_share: float, rng: np.random.Generator) -> Floats:
    """Points from `start` to `end`. That share of roads bends only to keep out of water."""
    wander = 0.0 if rng.random() < straight_share else rng.uniform(*_WANDER)
    routed = line_through(route(start, end, land, wander=wander, rng=rng))
    return _rounded(routed, rng)


def wind(
    ends: Floats, headings: tuple[complex, complex], land: Land, rng: np.random.Generator, *, strays: bool
) -> Floats:
    """Points of a road that leaves each end along its heading, whichever way that points. 0 leaves one free.

    Unless it `strays`, it bends no more than that takes.
    """
    start, end = as_complex(ends)
    legs = max(round(abs(end - start) / _BEND_EVERY_M), 3)
    shares = np.linspace(0, 1, legs + 1) + np.pad(rng.uniform(-0.25, 0.25, legs - 1), 1) / legs
    drift = np.cumsum(np.pad(rng.normal(0, _SLOPE_SIGMA, legs), (1, 0))) / legs
    aside = (drift - shares * drift[-1]) * np.sin(np.pi * shares) ** 2 * strays
    # A cubic Hermite curve leads from the slope at one end to that at the other.
    first, last = (_slope(heading, end - start) for heading in headings)
    aside += shares * (1 - shares) * (first * (1 - shares) - last * shares)
    aside[[1, -2]] = first * shares[1], -last * (1 - shares[-2])
    points = _rounded(line_through(as_points(start + (end - start) * (shares + 1j * aside))), rng)
    samples = shapely.get_coordinates(line_through(points).segmentize(_CLEAR_OF_WATER_M))
    is_dry = land.shore_m(samples).min() > _CLEAR_OF_WATER_M
    return points if is_dry else align(ends[0], ends[1], land, straight_share=0, rng=rng)


def _slope(heading: complex, chord: complex) -> float:
    """Of a line against a chord."""
    return float(np.tan(np.clip(np.angle((heading / chord) ** 2) / 2, -_SHARPEST_START_RAD, _SHARPEST_START_RAD)))


def _rounded(line: shapely.LineString, rng: np.random.Generator) -> Floats:
    corners = as_complex(shapely.get_coordinates(line.simplify(_SLIGHTEST_BEND_M)))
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
