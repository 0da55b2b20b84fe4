"""Fit a traced line with as few straights and circular arcs as will do, which is how streets are set out.

Every span between two likely breaks gets its best straight and its best arc. Dynamic programming then finds the chain
of spans with the least squared error, plus a price for each span.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Indices, as_complex, as_points
from ..geometry import line_through

STEP_M = 5.0
"""The distance between the points to fit."""
# In square metres of error, summed over the points. A bend of 3 to 5 m in 100 m pays for itself.
_STRAIGHT_PRICE = 50.0
_ARC_PRICE = 78.0
_BREAK_TOLERANCE_M = 1.2
_TIGHTEST_ARC_M = 16.0
_FEWEST_ARC_POINTS = 8
_ARC_SAGITTA_M = 0.25
_ON_AXIS_WITHIN_M = 2.6
_ON_AXIS_WITHIN_RAD = 0.07
_CROSSING_WITHIN_M = 12.0


@dataclass(frozen=True)
class _Span:
    """A fitted straight or arc, with its unit directions at both ends."""

    points: Complexes
    first_heading: complex
    last_heading: complex


def fit_line(points: Complexes) -> Complexes:
    """The vertices of the fitted line. Straights that are nearly along an axis are put exactly along it."""
    breaks = _likely_breaks(points)
    straight_error, arc_error, centres = _span_errors(points - points[0], breaks)
    is_arc = arc_error + _ARC_PRICE < straight_error + _STRAIGHT_PRICE
    chain = _cheapest_chain(np.where(is_arc, arc_error + _ARC_PRICE, straight_error + _STRAIGHT_PRICE))
    spans = []
    for first, last in zip(chain, chain[1:], strict=False):
        own = points[breaks[first] : breaks[last] + 1]
        spans.append(_arc(own, points[0] + centres[first, last]) if is_arc[first, last] else _straight(own))
    vertices = [spans[0].points[0]]
    for before, after in zip(spans, spans[1:], strict=False):
        vertices += [*before.points[1:-1], _joint(before, after)]
    return np.array([*vertices, *spans[-1].points[1:]])


def _likely_breaks(points: Complexes) -> Indices:
    """The points that a close simplification keeps, the two ends among them."""
    corners = as_complex(shapely.get_coordinates(line_through(as_points(points)).simplify(_BREAK_TOLERANCE_M)))
    return np.unique([0, *np.flatnonzero(np.isin(points, corners)), len(points) - 1])


def _span_errors(points: Complexes, breaks: Indices) -> tuple[Floats, Floats, Complexes]:
    """From each break to each later one: the squared error of a straight and of an arc, and the arc's centre.

    The arc is Kåsa's fit, a regression of x² + y² on x and y, so that both come from running sums.
    """
    terms = np.stack([points.real, points.imag, np.abs(points) ** 2, np.ones(len(points))], axis=1)
    sums = np.cumsum(np.concatenate([np.zeros((1, 4, 4)), terms[:, :, None] * terms[:, None]]), axis=0)
    moments = sums[breaks + 1] - sums[breaks, None]  # (first break, last break, 4, 4)
    count = np.maximum(moments[..., 3, 3], 1)
    mean = moments[..., 3, :3] / count[..., None]
    scatter = moments[..., :3, :3] - count[..., None, None] * mean[..., None] * mean[..., None, :]
    (xx, xy, xq), (_, yy, yq), (_, _, qq) = np.moveaxis(scatter, (-2, -1), (0, 1))

    straight_error = (xx + yy - np.hypot(xx - yy, 2 * xy)) / 2
    determinant = np.maximum(xx * yy - xy**2, 1e-6)
    centres = ((yy * xq - xy * yq) + 1j * (xx * yq - xy * xq)) / (2 * determinant)
    radius_squared = np.abs(centres - as_complex(mean)) ** 2 + (xx + yy) / count
    arc_error = np.abs(qq - 2 * (centres.real * xq + centres.imag * yq)) / (4 * np.maximum(radius_squared, 1))
    may_be_arc = (radius_squared > _TIGHTEST_ARC_M**2) & (count >= _FEWEST_ARC_POINTS)
    return straight_error, np.where(may_be_arc, arc_error, np.inf), centres


def _cheapest_chain(costs: Floats) -> list[int]:
    """The breaks to use, from the first to the last. `costs` is (first break, last break)."""
    total = np.zeros(len(costs))
    previous = [0]
    for last in range(1, len(costs)):
        options = total[:last] + costs[:last, last]
        previous.append(int(options.argmin()))
        total[last] = options.min()
    chain = [len(costs) - 1]
    while chain[-1]:
        chain.append(previous[chain[-1]])
    return chain[::-1]


def _straight(points: Complexes) -> _Span:
    # Thinning bends a line at its ends.
    inner = points[1:-1] if len(points) > 5 else points
    centre = inner.mean()
    angle = np.angle(np.square(inner - centre).sum()) / 2
    axis = np.round(angle / (np.pi / 2)) * np.pi / 2
    half_length_m = abs(points[-1] - points[0]) / 2
    if abs(angle - axis) < min(_ON_AXIS_WITHIN_M / max(half_length_m, 1), _ON_AXIS_WITHIN_RAD):
        angle = axis
    heading = complex(np.exp(1j * angle))
    if ((points[-1] - points[0]) / heading).real < 0:
        heading = -heading
    return _Span(centre + heading * ((points[[0, -1]] - centre) / heading).real, heading, heading)


def _arc(points: Complexes, centre: complex) -> _Span:
    radius_m = np.abs(points - centre).mean()
    start, end = np.unwrap(np.angle(points - centre))[[0, -1]]
    steps = max(int(np.ceil(abs(end - start) / np.sqrt(8 * _ARC_SAGITTA_M / radius_m))), 1)
    spokes = np.exp(1j * np.linspace(start, end, steps + 1))
    first_heading, last_heading = 1j * np.sign(end - start) * spokes[[0, -1]]
    return _Span(centre + radius_m * spokes, first_heading, last_heading)


def _joint(before: _Span, after: _Span) -> complex:
    """Where two spans cross, if that is close to their ends and keeps their vertices in order, or else between them."""
    end = complex(before.points[-1])
    start = complex(after.points[0])
    sine = (before.last_heading / after.first_heading).imag
    if abs(sine) > 1e-3:
        ahead_m = ((start - end) / after.first_heading).imag / sine
        room_m = min(abs(end - before.points[-2]), abs(after.points[1] - start)) / 2
        if abs(ahead_m) < min(room_m, _CROSSING_WITHIN_M):
            return end + ahead_m * before.last_heading
    return (end + start) / 2
