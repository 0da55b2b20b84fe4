"""A road's course in OpenDRIVE: its plan, its elevation and its tilt to the side."""

from __future__ import annotations

import cmath
import math
import xml.etree.ElementTree as ET
from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...lanes.curves import Arc, Curve
from ...lanes.model import LaneNetwork
from ..xml_output import child

_IN_LINE_RAD = 1e-5
_LARGEST_RADIUS_M = 50_000.0
_STEP_M = 6.0
_TILT_OVER_M = 3.0


def add_course(road: ET.Element, curve: Curve, lifts_m: Callable[[Floats], Floats], network: LaneNetwork) -> None:
    """`lifts_m` is by distance along the curve."""
    plan = child(road, "planView")
    curve = _with_straights_joined(curve)
    for start_m, arc in zip(curve.knots_m, curve.arcs, strict=False):
        pose = {"x": arc.place.real, "y": arc.place.imag, "hdg": cmath.phase(arc.heading)}
        geometry = child(plan, "geometry", s=start_m, **pose, length=arc.length_m)
        child(geometry, "arc" if arc.curvature else "line", curvature=arc.curvature or None)
    along_m = np.linspace(0, curve.length_m, math.ceil(curve.length_m / _STEP_M) + 1)
    places, headings = curve.frames(along_m)
    across = places + 1j * headings * _TILT_OVER_M * np.array([[-1], [0], [1]])
    right_m, middle_m, left_m = network.surface_m(across, lifts_m(along_m))
    _add_ramps(child(road, "elevationProfile"), "elevation", along_m, middle_m.round(3))
    tilt_rad = np.arctan2(left_m - right_m, 2 * _TILT_OVER_M)
    _add_ramps(child(road, "lateralProfile"), "superelevation", along_m, tilt_rad.round(4))


def _with_straights_joined(curve: Curve) -> Curve:
    first, *others = map(_straightened, curve.arcs)
    arcs = [first]
    for arc in others:
        if arc.curvature == arcs[-1].curvature == 0 and abs(arc.heading - arcs[-1].heading) < _IN_LINE_RAD:
            arcs[-1] = arcs[-1]._replace(length_m=arcs[-1].length_m + arc.length_m)
        else:
            arcs.append(arc)
    return Curve(tuple(arcs))


def _straightened(arc: Arc) -> Arc:
    """Readers that work in single precision misplace an arc whose radius is huge, so it becomes its chord."""
    if 0 < abs(arc.curvature) < 1 / _LARGEST_RADIUS_M:
        return arc._replace(heading=arc.pose(arc.length_m / 2).heading, curvature=0.0)
    return arc


def _add_ramps(profile: ET.Element, tag: str, along_m: Floats, values: Floats) -> None:
    slopes = (np.diff(values) / np.diff(along_m)).round(6)
    for number, slope in enumerate(slopes.tolist()):
        if number == 0 or slope != slopes[number - 1]:
            child(profile, tag, s=float(along_m[number]), **linear(float(values[number]), slope))


def linear(start: float, slope: float = 0.0) -> dict[str, float]:
    """As the coefficients of OpenDRIVE's cubic."""
    return {"a": start, "b": slope, "c": 0, "d": 0}
