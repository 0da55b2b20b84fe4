"""Choosing where training and validation samples are cut, so that no training sample touches a held-out area."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Bools, Bounds, Floats
from .regions import HeldOut, held_out

_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


def split_places(centres: Floats, bounds: Bounds, side_m: float, is_held: HeldOut = held_out) -> tuple[Bools, Bools]:
    """Which squares of side `side_m`, however turned, lie wholly in training areas, and which in held-out ones."""
    corners = centres[:, None] + _CORNERS * side_m * 0.5**0.5
    inside = ((corners >= bounds[:2]) & (corners <= bounds[2:])).all(axis=(1, 2))
    held = is_held(corners)
    return inside & ~held.any(axis=1), inside & held.all(axis=1)
