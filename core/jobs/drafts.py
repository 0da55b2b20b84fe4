"""Drafts: plain coloured triangles that a worker sends ahead of a chunk's meshes, for a window to show meanwhile."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from ..world.chunk import Coord

LAND = "land"
MAIN_ROADS = "main roads"
STREETS = "streets"
MASSING = "massing"
"""The stages of a whole chunk, in their order. Its massing has its land and streets too."""
CHANGE = "change"
"""The one stage of a chunk that has changed only in part."""
CELL_M = 0.5

Triangles = NDArray[np.float32]
"""Shape (triangles, 3 corners, 6): x, y and z in the world's metres, then red, green and blue."""


def no_triangles() -> Triangles:
    return np.zeros((0, 3, 6), np.float32)


@dataclass(frozen=True, eq=False)
class Draft:
    coord: Coord
    stage: str
    solids: Triangles = field(default_factory=no_triangles)
    decals: Triangles = field(default_factory=no_triangles)
    """They lie on the ground, and must be drawn in front of it."""
    cleared: Bools = field(default_factory=lambda: np.zeros((0, 0), bool))
    """Where buildings have gone or changed: cells of CELL_M, indexed [north, east]."""
    cleared_from: Floats = field(default_factory=lambda: np.zeros(2))
    """The south-west corner of those cells."""

    @property
    def is_whole(self) -> bool:
        """Whether it takes the place of all that showed in its chunk."""
        return self.stage in (LAND, MASSING)

    def may_clear(self, low: Floats, high: Floats) -> bool:
        """Anything in the box between two corners."""
        cleared_to = self.cleared_from + CELL_M * np.array(self.cleared.shape[::-1])
        return bool((low <= cleared_to).all() and (high >= self.cleared_from).all())

    def is_cleared(self, points: Floats) -> Bools:
        """For points of shape (points, 2)."""
        column, row = np.floor((points - self.cleared_from) / CELL_M).astype(int).T
        rows, columns = self.cleared.shape
        is_inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        is_inside[is_inside] = self.cleared[row[is_inside], column[is_inside]]
        return np.asarray(is_inside)

    def save(self, path: Path) -> None:
        np.savez(path, **vars(self))

    @classmethod
    def load(cls, path: Path) -> Draft:
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        x, y = arrays.pop("coord").tolist()
        return cls((x, y), str(arrays.pop("stage")), **arrays)
