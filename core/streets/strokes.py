"""Straighten traced lines. A stroke is a street followed through its junctions; each is fitted as a whole, with
straight runs and round bends, so that it does not kink where others meet it.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..arrays import Complexes, Floats, as_complex, as_points
from ..raster import Grid, runs_of
from ..world.street_graph import Arm, Edge, arms_at, follow
from .fitting import STEP_M, fit_line
from .stripes import FAMILIES, Stripes

_CARRIES_ON_WITHIN_RAD = np.radians(32)
_ON_CREST_WITHIN_M = 9.0
_ALONG_CREST_WITHIN_RAD = np.radians(17)
_SHORTEST_ON_CREST_M = 60.0
_FAINTEST_STRIPES = 0.25
_CORNER_RAD = np.radians(62)
_CORNER_CUT_M = 7.0
_BEND_CUT_M = 45.0
_ARC_STEP_RAD = np.radians(9)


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
    """The points of the street, fitted with straights and arcs."""
    return _round_bends(fit_line(_evenly_spaced(stroke)))


def onto_crests(stroke: Edge, stripes: Stripes, cells: Grid) -> Edge:
    """Where the network drew a street along a crest, to within what its codes can draw, put it on that crest.

    So the streets of a family are evenly spaced and truly parallel. `stripes` are those of `cells`.
    """
    points = _evenly_spaced(stroke)
    here = stripes.read(cells, points)
    steps = here.to_crest()
    headings = _smoothed(np.gradient(points))
    follows = np.abs(steps) < _ON_CREST_WITHIN_M
    follows &= np.abs(np.cos(np.angle(here.wave) - np.angle(headings)[:, None])) < np.sin(_ALONG_CREST_WITHIN_RAD)
    follows &= here.strength > _FAINTEST_STRIPES
    moves = np.full(len(points), np.nan, complex)
    for family in range(FAMILIES):
        for run in runs_of(follows[:, family]):
            if len(run) * STEP_M >= _SHORTEST_ON_CREST_M:
                moves[run] = steps[run, family]
    known = np.flatnonzero(np.isfinite(moves))
    if not len(known):
        return stroke
    # The rest of the street moves with its neighbours, so that it has no step where it leaves the crest.
    return Edge(as_points(points + np.interp(np.arange(len(points)), known, moves[known])))


def _evenly_spaced(stroke: Edge) -> Complexes:
    points = as_complex(stroke.points)
    along_m = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
    return np.interp(np.linspace(0, along_m[-1], int(along_m[-1] / STEP_M) + 2), along_m, points)


def _smoothed(values: Complexes) -> Complexes:
    """The sum of each with its three neighbours either way."""
    return np.convolve(values, np.ones(7))[3:-3]


def _round_bends(vertices: Complexes) -> Floats:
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
