"""A block as a walk round its ring, twice: first the buildings that see the street, then those behind.

A building is eight tokens, each sampled given those before. Every token has one special value after its bins: for the
gap it means "nothing in the next SKIP_M", and for the others "as the last building", which is what makes terraces.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from .outlines import OUTLINES

TOKENS = ("gap", "attached", "setback", "width", "depth", "angle", "outline", "height")
GAP, ATTACHED, SETBACK, WIDTH, DEPTH, ANGLE, OUTLINE, HEIGHT = range(len(TOKENS))
"""The columns of a table of buildings, whether it holds their values or their tokens."""
LAPS = 2
SKIP_M = 64.0
UNKNOWN = -1.0
"""Stands for a height that is not mapped, and for the measures of a building before the first."""

NO_TOKEN = -1
"""Stands in a table of tokens for one that training leaves out."""

_LENGTHS_M = np.concatenate([np.arange(0, 12, 0.5), 12 * 1.05 ** np.arange(60)])
_BACKWARDS_M = -np.array([90, 64, 48, 36, 27, 20, 15, 11, 8, 6, 4.5, 3, 2, 1.5, 1, 0.5])
_SIDES_M = _LENGTHS_M[_LENGTHS_M >= 2.5]
_BINS_OF: dict[int, Floats] = {
    GAP: np.concatenate([_BACKWARDS_M, _LENGTHS_M[_LENGTHS_M < SKIP_M]]),
    ATTACHED: np.array([0.0, 1.0]),
    SETBACK: _LENGTHS_M,
    WIDTH: _SIDES_M,
    DEPTH: _SIDES_M,
    ANGLE: np.radians(np.arange(-45, 45.1, 3)),
    OUTLINE: np.arange(len(OUTLINES), dtype=float),
    HEIGHT: 2.5 * 1.07 ** np.arange(76),
}
BINS: tuple[Floats, ...] = tuple(_BINS_OF[token] for token in range(len(TOKENS)))
"""The values that each token can stand for: metres, radians for ANGLE, and an index into OUTLINES for OUTLINE."""
LONGEST_M = float(_LENGTHS_M[-1])
_EDGES = tuple((bins[1:] + bins[:-1]) / 2 for bins in BINS)


def special(token: int) -> int:
    """The index of a token's special value."""
    return len(BINS[token])


def to_tokens(values: Floats, before: Floats) -> Ints:
    """Both are (buildings, TOKENS). An unknown height gives NO_TOKEN."""
    tokens = np.stack([np.searchsorted(edges, values[:, k]) for k, edges in enumerate(_EDGES)], axis=1)
    # A value counts as a repeat when it is within the maps' precision of the last.
    change = np.abs(values - before)
    repeats: dict[int, Bools] = {k: change[:, k] < 0.45 + 0.01 * values[:, k] for k in (SETBACK, WIDTH, DEPTH)}
    repeats[ANGLE] = (change[:, ANGLE] < 0.03) & (values[:, ANGLE] != 0)
    repeats[OUTLINE] = (change[:, OUTLINE] == 0) & (values[:, OUTLINE] != 0)
    repeats[HEIGHT] = change[:, HEIGHT] < 0.04 * values[:, HEIGHT]
    for token, repeated in repeats.items():
        tokens[repeated & (before[:, WIDTH] > 0), token] = special(token)
    tokens[values[:, HEIGHT] <= 0, HEIGHT] = NO_TOKEN
    return tokens


def from_token(token: int, drawn: Ints, before: Floats) -> Floats:
    """The values that `drawn` stands for, where the last building's was `before`."""
    return np.where(drawn == special(token), before, BINS[token][np.minimum(drawn, special(token) - 1)])
