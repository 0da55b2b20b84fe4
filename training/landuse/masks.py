"""The paper's four kinds of mask. Each gives a window's visible cells."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Bools
from ...core.landuse.representation import WINDOW_CELLS

_CELLS = np.moveaxis(np.mgrid[:WINDOW_CELLS, :WINDOW_CELLS], 0, -1)
Visible = Bools


def unknown(rng: np.random.Generator) -> Visible:
    return np.zeros((WINDOW_CELLS, WINDOW_CELLS), bool)


def stroke(rng: np.random.Generator) -> Visible:
    """A few strokes of a brush."""
    visible = unknown(rng)
    for _ in range(rng.integers(1, 5)):
        heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.3, rng.integers(4, 16)))
        path = rng.uniform(0, WINDOW_CELLS, 2) + np.cumsum(1.5 * np.stack([np.cos(heading), np.sin(heading)], 1), 0)
        visible |= np.square(_CELLS[:, :, None] - path).sum(axis=-1).min(axis=-1) < rng.uniform(1, 2.5) ** 2
    return visible


def border(rng: np.random.Generator) -> Visible:
    """One half, as in the paper."""
    return np.rot90(_CELLS[..., 0] < WINDOW_CELLS // 2, int(rng.integers(4))).copy()


def gap(rng: np.random.Generator) -> Visible:
    """The border masks that an endless world needs: two opposite sides, or all four."""
    depth = rng.integers(3, 9)
    edges = (depth > _CELLS) | (WINDOW_CELLS - depth <= _CELLS)
    return (edges[..., 0], edges[..., 1], edges.any(axis=-1))[rng.integers(3)]


def patch(rng: np.random.Generator) -> Visible:
    """Some squares of a coarse grid."""
    side = int(rng.choice([4, 8, 16]))
    chosen = rng.random((WINDOW_CELLS // side,) * 2) < rng.uniform(0.1, 0.6)
    return chosen.repeat(side, axis=0).repeat(side, axis=1)


def any_mask(rng: np.random.Generator) -> Visible:
    kinds = (unknown, stroke, border, gap, patch)
    return kinds[rng.choice(len(kinds), p=(0.33, 0.1, 0.1, 0.39, 0.08))](rng)
