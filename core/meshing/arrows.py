"""The shapes of the arrows that are painted on lanes."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Complexes
from ..lanes.model import Turn

ARROW_M = 5.0
_SHAFT = (-2.5 - 0.08j, 0.2 - 0.08j, 0.2 + 0.08j, -2.5 + 0.08j)
_AHEAD = ((0.2 - 0.08j, 1.0 - 0.08j, 1.0 + 0.08j, 0.2 + 0.08j), (1.0 - 0.32j, 2.5, 1.0 + 0.32j, 1.0))
_LEFT = ((-0.4 + 0.08j, 0.2 + 0.08j, 0.6 + 0.48j, 0.0 + 0.48j), (-0.6 + 0.48j, 0.3 + 0.48j, 1.0 + 0.48j, 0.5 + 0.92j))


def arrow(turns: Collection[Turn]) -> Complexes:
    """Anticlockwise quads (count, 4), about the origin, for traffic that heads east."""
    heads = {"straight": np.array(_AHEAD), "left": np.array(_LEFT), "right": np.conj(_LEFT)[:, ::-1]}
    chosen = [quads for turn, quads in heads.items() if turn in turns]
    return np.concatenate([np.array([_SHAFT]), *chosen]) if chosen else np.zeros((0, 4), complex)
