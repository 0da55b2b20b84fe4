"""A building's outline at one height, whose edges can move inwards at speeds of their own.

An edge that moves as the outline rises sweeps a roof slope, and one that stays sweeps a gable. The outline always
stops a little before any edge would vanish or meet another, so each step keeps its corners and the solid stays closed.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import shapely

from ..blocks.outlines import as_polygon
from ..geometry import Geometry
from .local import places_of

RIDGE_M = 0.2
"""The width that is left between edges that would meet."""
_STRAIGHT = 0.3
"""In radians."""


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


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
        rings = shapely.get_rings(shapely.orient_polygons(polygon))
        return cls.of_rings([places_of(ring)[:-1].tolist() for ring in rings])

    def polygon(self) -> shapely.Polygon:
        ends = [k + 1 for k, after in enumerate(self.following) if after <= k]
        return as_polygon(np.split(np.array(self.corners), ends[:-1]))

    def edges(self) -> list[complex]:
        return [self.corners[after] - corner for corner, after in zip(self.corners, self.following, strict=True)]

    def middle(self) -> complex:
        """The mean of the corners."""
        return sum(self.corners) / len(self.corners)

    def evened(self, speeds: list[float]) -> list[float]:
        """Two edges that run on almost straight cannot move at different speeds, so both take the lesser."""
        edges = self.edges()
        speeds = list(speeds)
        straight = [
            (k, after)
            for k, after in enumerate(self.following)
            if abs(cmath.phase(edges[after] / edges[k])) < _STRAIGHT
        ]
        for _ in straight:
            for k, after in straight:
                speeds[k] = speeds[after] = min(speeds[k], speeds[after], key=abs)
        return speeds

    def _velocities(self, speeds: list[float]) -> tuple[list[complex], list[complex]]:
        """Each edge's heading, and the velocity that keeps each corner on both its edges."""
        headings = [edge / abs(edge) for edge in self.edges()]
        velocities = [0j] * len(headings)
        for k, after in enumerate(self.following):
            turn = _cross(headings[k], headings[after])
            if abs(turn) < 1e-4:
                velocities[after] = 1j * headings[k] * speeds[k]
            else:
                velocities[after] = (speeds[k] * headings[after] - speeds[after] * headings[k]) / turn
        return headings, velocities

    def room(self, speeds: list[float]) -> float:
        """How long the edges can move."""
        headings, velocities = self._velocities(speeds)
        least = inf
        for k, after in enumerate(self.following):
            shrinking = ((velocities[k] - velocities[after]) / headings[k]).real
            if shrinking > 1e-6:
                least = min(least, _closable_m(abs(self.corners[after] - self.corners[k])) / shrinking)
            juts = _cross(headings[k], headings[after]) * (speeds[k] + speeds[after]) < 1e-9
            if juts and len(self.corners) > 4:
                least = min(least, self._until_hit(after, k, headings, velocities, speeds))
        return max(least, 0.0)

    def _until_hit(
        self, corner: int, before: int, headings: list[complex], velocities: list[complex], speeds: list[float]
    ) -> float:
        """When a corner that juts into the moving front would run into another edge."""
        side = 1 if max(speeds) > 0 else -1
        least = inf
        for k, after in enumerate(self.following):
            if k in (corner, before):
                continue
            from_edge = (self.corners[corner] - self.corners[k]) / headings[k]
            gap_m = side * from_edge.imag
            closing = side * (speeds[k] - (velocities[corner] / headings[k]).imag)
            if closing > 1e-6 and gap_m > 0:
                time = _closable_m(gap_m) / closing
                along_m = from_edge.real + time * ((velocities[corner] - velocities[k]) / headings[k]).real
                edge_then = self.corners[after] - self.corners[k] + time * (velocities[after] - velocities[k])
                if -2 * RIDGE_M < along_m < (edge_then / headings[k]).real + 2 * RIDGE_M:
                    least = min(least, time)
        return least

    def moved(self, speeds: list[float], time: float) -> Outline:
        _, velocities = self._velocities(speeds)
        corners = [corner + time * velocity for corner, velocity in zip(self.corners, velocities, strict=True)]
        return Outline(corners, self.following)


def _closable_m(gap_m: float) -> float:
    """How much of a gap may close, so that a ridge is left."""
    return gap_m - min(RIDGE_M, 0.6 * gap_m)
