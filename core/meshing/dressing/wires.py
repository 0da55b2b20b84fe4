"""Overhead wires, which sag between poles and drop to houses."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ..pictures import picture
from .quads import Quads

_SAG = 0.018
"""As a share of a span."""
_PIECES = 4


def add_wires(quads: Quads, start: Floats, end: Floats, radius_m: float, *, is_half: bool = False) -> None:
    """Between points (count, 3). Half a span ends at its lowest, where the next chunk's half meets it."""
    chord = end - start
    length_m = np.linalg.norm(chord[:, :2], axis=1)
    along = np.linspace(0, 1, _PIECES // (1 + is_half) + 1)
    line = start[:, None] + along[:, None] * chord[:, None]
    if is_half:
        line[..., 2] -= 0.5 * along * (2 - along)
    else:
        line[..., 2] -= 4 * _SAG * length_m[:, None] * along * (1 - along)
    left = np.stack([-chord[:, 1], chord[:, 0], 0 * length_m], axis=1) / np.maximum(length_m, 1e-6)[:, None]
    turns = 2 * np.pi * np.arange(4) / 3
    rims = [line + radius_m * (np.cos(turn) * np.array([0, 0, 1]) + np.sin(turn) * left)[:, None] for turn in turns]
    for first, second in pairwise(rims):
        corners = np.stack([first[:, :-1], first[:, 1:], second[:, 1:], second[:, :-1]], axis=2)
        quads.add(corners.reshape(-1, 4, 3), picture("tyre"))
