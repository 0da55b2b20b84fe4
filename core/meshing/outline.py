"""A building's outline at one height, whose edges can move inwards at speeds of their own.

An edge that moves as the outline rises sweeps a roof slope, and one that stays sweeps a gable. The outline always
stops a little before any edge would vanish or meet another, so each step keeps its corners and the solid stays closed.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, Ints, as_complex
from ..blocks.outlines import as_polygon
from ..geometry import Geometry
from . import outline_kernels

RIDGE_M = outline_kernels.RIDGE_M
"""The width that is left between edges that would meet."""
_STRAIGHT = 0.3
"""In radians."""


@dataclass(frozen=True)
class Outline:
    """Edge k runs from corner k to corner `following[k]`, with the inside on its left. There may be several rings."""

    corners: list[complex]
    following: list[int]

    @classmethod
    def of_rings(cls, rings: Sequence[Sequence[complex]]) -> Outline:
        corners: list[complex] = []
        following: list[int] = []
        for ring in rings:
            following += [*range(len(corners) + 1, len(corners) + len(ring)), len(corners)]
            corners += ring
        return cls(corners, following)

    @classmethod
    def of_polygon(cls, polygon: Geometry) -> Outline:
        corners = as_complex(shapely.get_coordinates(polygon)).tolist()
        if corners.index(corners[0], 1) < len(corners) - 1:
            return cls.of_polygons(np.array([polygon], object))[0]
        twice_area_m2 = sum(((a - corners[0]).conjugate() * (b - a)).imag for a, b in pairwise(corners))
        return cls.of_rings([corners[:-1] if twice_area_m2 > 0 else corners[:0:-1]])

    @classmethod
    def of_polygons(cls, polygons: Geometries) -> list[Outline]:
        rings, owner = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        corners = as_complex(shapely.get_coordinates(rings)).tolist()
        ends = np.cumsum(shapely.get_num_coordinates(rings)).tolist()
        own_rings: list[list[list[complex]]] = [[] for _ in polygons]
        for number, (start, end) in zip(owner.tolist(), pairwise([0, *ends]), strict=True):
            own_rings[number].append(corners[start : end - 1])
        return list(map(cls.of_rings, own_rings))

    def polygon(self) -> shapely.Polygon:
        ends = [k + 1 for k, after in enumerate(self.following) if after <= k]
        return as_polygon([np.array(self.corners[start:end], complex) for start, end in pairwise([0, *ends])])

    def edges(self) -> list[complex]:
        return self._edges

    @cached_property
    def _edges(self) -> list[complex]:
        return [self.corners[after] - corner for corner, after in zip(self.corners, self.following, strict=True)]

    def middle(self) -> complex:
        """The mean of the corners."""
        return sum(self.corners) / len(self.corners)

    def holds(self, place: complex) -> bool:
        """By the number of its edges that pass to the east."""
        crossings = 0
        for start, edge in zip(self.corners, self.edges(), strict=True):
            away = place - start
            if (away.imag < 0) != (away.imag < edge.imag):
                crossings += away.real < edge.real * away.imag / edge.imag
        return crossings % 2 == 1

    def evened(self, speeds: list[float]) -> list[float]:
        """Two edges that run on almost straight cannot move at different speeds, so both take the lesser."""
        speeds = list(speeds)
        if min(speeds) == max(speeds):
            return speeds
        edges = self.edges()
        straight = [
            (k, after)
            for k, after in enumerate(self.following)
            if abs(cmath.phase(edges[after] / edges[k])) < _STRAIGHT
        ]
        for _ in straight:
            for k, after in straight:
                speeds[k] = speeds[after] = min(speeds[k], speeds[after], key=abs)
        return speeds

    def _moving(self, speeds: list[float]) -> tuple[Complexes, Ints, Floats, Complexes, Complexes]:
        """Corners, following, speeds, the edges' headings and the corners' velocities, as the kernels take them."""
        count = len(self.corners)
        if len(speeds) != count:
            raise ValueError(f"an outline of {count} edges cannot move at {len(speeds)} speeds")
        given = np.array(self.corners, complex), np.array(self.following, np.int64), np.array(speeds, float)
        moving = *given, np.empty(count, complex), np.empty(count, complex)
        outline_kernels.set_moving(*moving)
        return moving

    def room(self, speeds: list[float]) -> float:
        """How long the edges can move."""
        return outline_kernels.room(*self._moving(speeds))

    def moved(self, speeds: list[float], time: float) -> Outline:
        corners, *_, velocities = self._moving(speeds)
        return Outline((corners + time * velocities).tolist(), self.following)
