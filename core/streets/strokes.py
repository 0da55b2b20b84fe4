"""Straighten traced lines. A stroke is a street followed through its junctions; each is fitted as a whole, with
straight runs and round bends, so that it does not kink where others meet it.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import line_through
from ..world.street_graph import Arm, Edge, arms_at, follow

_CARRIES_ON_WITHIN_RAD = np.radians(32)
_STRAIGHT_WITHIN_M = 4.2
_CURVE_WITHIN_M = 2.0
_STRAIGHT_RUN_M = 130.0
_ON_AXIS_WITHIN_M = 2.6
_CORNER_RAD = np.radians(62)
_CORNER_CUT_M = 7.0
_BEND_CUT_M = 45.0
_ARC_STEP_RAD = np.radians(9)


class _Run(NamedTuple):
    """A straight line."""

    point: Floats
    direction: Floats


def strokes(edges: list[Edge]) -> list[Edge]:
    """Join the edges that carry on from each other, straightest first."""
    partners: dict[Arm, Arm] = {}
    for arms in arms_at(edges).values():
        headings = {arm: edges[arm[0]].heading(arm[1], 28) for arm in arms} if len(arms) > 1 else {}
        turns = sorted(
            (abs(np.angle(-headings[a] * headings[b].conjugate())), a, b) for a, b in combinations(headings, 2)
        )
        for turn, a, b in turns:
            if turn < _CARRIES_ON_WITHIN_RAD and a not in partners and b not in partners:
                partners[a] = b
                partners[b] = a
    return follow(edges, partners)


def straighten(stroke: Edge) -> Floats:
    """The points of the fitted street. Runs that are nearly along an axis are put exactly along it."""
    points = shapely.get_coordinates(stroke.line.segmentize(5))
    corners = shapely.get_coordinates(line_through(points).simplify(_STRAIGHT_WITHIN_M))
    is_winding = len(corners) > 2 and stroke.length_m / (len(corners) - 1) < _STRAIGHT_RUN_M
    if is_winding:
        corners = shapely.get_coordinates(line_through(points).simplify(_CURVE_WITHIN_M))
    breaks = [0]
    for corner in corners[1:-1]:
        breaks.append(breaks[-1] + 1 + int(np.argmin(np.abs(points[breaks[-1] + 1 :] - corner).sum(axis=1))))
    breaks.append(len(points) - 1)
    runs = [_fit(points[a : b + 1]) for a, b in zip(breaks, breaks[1:], strict=False) if b > a]
    vertices = [_project(points[0], runs[0])]
    vertices += [_meet(before, after, points[k]) for before, after, k in zip(runs, runs[1:], breaks[1:], strict=False)]
    vertices.append(_project(points[-1], runs[-1]))
    return _round_bends(np.array(vertices) @ np.array([1, 1j]))


def _fit(points: Floats) -> _Run:
    """The best line through the points."""
    core = points[1:-1] if len(points) > 5 else points
    centre = core.mean(axis=0)
    angle = np.angle(np.square((core - centre) @ np.array([1, 1j])).sum()) / 2
    axis = np.round(angle / (np.pi / 2)) * np.pi / 2
    half_length = np.hypot(*(points[-1] - points[0])) / 2
    if abs(angle - axis) < min(_ON_AXIS_WITHIN_M / max(half_length, 1), 0.07):
        angle = axis
    return _Run(centre, np.array([np.cos(angle), np.sin(angle)]))


def _project(point: Floats, run: _Run) -> Floats:
    return run.point + run.direction * ((point - run.point) @ run.direction)


def _meet(before: _Run, after: _Run, near: Floats) -> Floats:
    across = np.array([-after.direction[1], after.direction[0]])
    sine = before.direction @ across
    if abs(sine) > 1e-3:
        crossing = before.point + before.direction * ((after.point - before.point) @ across) / sine
        if np.hypot(*(crossing - near)) < 12:
            return crossing
    return (_project(near, before) + _project(near, after)) / 2


def _round_bends(vertices: Floats) -> Floats:
    """Replace each vertex, given as a complex number, with an arc: wide for a bend, tight for a corner."""
    points = [vertices[0]]
    for before, here, after in zip(vertices, vertices[1:], vertices[2:], strict=False):
        back = abs(here - before)
        ahead = abs(after - here)
        if min(back, ahead) < 0.1:
            continue
        turn = abs(np.angle((after - here) / (here - before)))
        widest = _CORNER_CUT_M if turn > _CORNER_RAD else min(_BEND_CUT_M, 10 / max(turn, 1e-3))
        cut = min(widest, 0.49 * back, 0.49 * ahead)
        start = here + (before - here) * cut / back
        end = here + (after - here) * cut / ahead
        t = np.linspace(0, 1, int(turn / _ARC_STEP_RAD) + 2)
        points += list((1 - t) ** 2 * start + 2 * t * (1 - t) * here + t**2 * end) if len(t) > 2 else [here]
    joined = np.array([*points, vertices[-1]])
    return np.stack([joined.real, joined.imag], axis=1)
