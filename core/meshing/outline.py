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

from ..arrays import as_complex
from ..blocks.outlines import as_polygon

RIDGE_M = 0.2
"""The width that is left between edges that would meet."""
_STRAIGHT = 0.3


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
    def of_polygon(cls, polygon: shapely.Polygon) -> Outline:
        rings = shapely.get_rings(shapely.orient_polygons(polygon))
        return cls.of_rings([as_complex(shapely.get_coordinates(ring))[:-1].tolist() for ring in rings])

    def polygon(self) -> shapely.Polygon:
        ends = [k + 1 for k, after in enumerate(self.following) if after <= k]
        return as_polygon(np.split(np.array(self.corners), ends[:-1]))

    def edges(self) -> list[complex]:
        return [self.corners[after] - corner for corner, after in zip(self.corners, self.following, strict=True)]

    def evened(self, speeds: list[float]) -> list[float]:
        """Two edges that run on almost straight cannot move at different speeds, so both take the lesser."""
        edges, speeds = self.edges(), list(speeds)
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
        ways = [edge / abs(edge) for edge in self.edges()]
        velocities = [0j] * len(ways)
        for k, after in enumerate(self.following):
            turn = _cross(ways[k], ways[after])
            straight = abs(turn) < 1e-4
            velocities[after] = (
                1j * ways[k] * speeds[k] if straight else (speeds[k] * ways[after] - speeds[after] * ways[k]) / turn
            )
        return ways, velocities

    def room(self, speeds: list[float]) -> float:
        """How long the edges can move."""
        (ways, velocities), corners, least = self._velocities(speeds), self.corners, inf
        for k, after in enumerate(self.following):
            shrinking = ((velocities[k] - velocities[after]) / ways[k]).real
            if shrinking > 1e-6:
                length_m = abs(corners[after] - corners[k])
                least = min(least, (length_m - min(RIDGE_M, 0.6 * length_m)) / shrinking)
            if len(corners) > 4 and _cross(ways[k], ways[after]) * (speeds[k] + speeds[after]) < 1e-9:
                least = min(least, self._until_hit(after, k, ways, velocities, speeds))
        return max(least, 0.0)

    def _until_hit(
        self, corner: int, before: int, ways: list[complex], velocities: list[complex], speeds: list[float]
    ) -> float:
        """When a corner that juts into the moving front would run into another edge."""
        least, side = inf, 1 if max(speeds) > 0 else -1
        for k, after in enumerate(self.following):
            if k in (corner, before):
                continue
            local = (self.corners[corner] - self.corners[k]) / ways[k]
            closing = side * (speeds[k] - (velocities[corner] / ways[k]).imag)
            if closing > 1e-6 and side * local.imag > 0:
                time = (side * local.imag - min(RIDGE_M, 0.6 * side * local.imag)) / closing
                along = local.real + time * ((velocities[corner] - velocities[k]) / ways[k]).real
                length_m = (
                    (self.corners[after] - self.corners[k] + time * (velocities[after] - velocities[k])) / ways[k]
                ).real
                if -2 * RIDGE_M < along < length_m + 2 * RIDGE_M:
                    least = min(least, time)
        return least

    def moved(self, speeds: list[float], time: float) -> Outline:
        velocities = self._velocities(speeds)[1]
        return Outline(
            [corner + time * velocity for corner, velocity in zip(self.corners, velocities, strict=True)],
            self.following,
        )
