"""Where in a wall its door is. Ways are laid to it, and facades draw it there."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Ints
from .chunk import Access

BAY_M = 3.0
NARROWEST_BAY_M = 1.9
_OFF_TIES_M = 0.11
"""Many walls are an exact number of half bays long, and meshing shortens them by a joint."""


def bays_in(length_m: Floats) -> Ints:
    """Whole bays in a wall, or 0 where it is too short for a window."""
    return np.where(length_m < NARROWEST_BAY_M, 0, np.maximum(np.rint((length_m + _OFF_TIES_M) / BAY_M), 1)).astype(
        np.int64
    )


def door_in(start: Complexes, end: Complexes) -> Complexes:
    """The middle of the first bay of walls that run anticlockwise."""
    return np.asarray(start + (end - start) * 0.5 / np.maximum(bays_in(np.abs(end - start)), 1))


def leads_to_door(way: Access) -> bool:
    """Whether it is a building's own way in, and not one to its garage or its yard."""
    return way.id.endswith(".w")
