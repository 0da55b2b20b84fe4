"""Many matrices at once, as the positions, turns and scales that files hold."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_GIMBAL_LOCK = 1e-6
_SMALLEST_SCALE = 1e-12


class Transforms(NamedTuple):
    positions: Floats
    rotations: Floats
    """(count, 3, 3)."""
    scales: Floats

    def quaternions(self) -> Floats:
        """(count, 4): x, y, z and w."""
        turn = self.rotations
        trace = np.trace(turn, axis1=1, axis2=2)
        # Four times each quaternion's outer product with itself. Its largest row is the most exact.
        outer = np.empty((len(turn), 4, 4))
        outer[:, :3, :3] = turn + turn.swapaxes(1, 2) + (1 - trace)[:, None, None] * np.eye(3)
        outer[:, 3, :3] = outer[:, :3, 3] = (turn - turn.swapaxes(1, 2))[:, (2, 0, 1), (1, 2, 0)]
        outer[:, 3, 3] = 1 + trace
        rows = outer[np.arange(len(turn)), np.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)]
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    def euler_degrees(self) -> Floats:
        """(count, 3): about x, then y, then z."""
        turn = self.rotations
        cos_y = np.hypot(turn[:, 0, 0], turn[:, 1, 0])
        is_locked = cos_y < _GIMBAL_LOCK
        x = np.where(is_locked, np.arctan2(-turn[:, 1, 2], turn[:, 1, 1]), np.arctan2(turn[:, 2, 1], turn[:, 2, 2]))
        y = np.arctan2(-turn[:, 2, 0], cos_y)
        z = np.where(is_locked, 0.0, np.arctan2(turn[:, 1, 0], turn[:, 0, 0]))
        return np.degrees(np.stack([x, y, z], axis=1))


def decomposed(matrices: Floats, axes: ArrayLike, units_a_metre: float = 1.0) -> Transforms:
    """Of matrices (count, 4, 4), in other `axes`, which are as a `Target`'s. A mirror image has negative scales."""
    basis = np.asarray(axes, float)
    linear = basis @ matrices[:, :3, :3] @ basis.T
    lengths = np.maximum(np.linalg.norm(linear, axis=1), _SMALLEST_SCALE)
    scales = lengths * np.where(np.linalg.det(linear) < 0, -1, 1)[:, None]
    return Transforms(matrices[:, :3, 3] @ basis.T * units_a_metre, linear / scales[:, None], scales)


def composed(positions: Floats, euler_rad: Floats, scales: Floats) -> Floats:
    """Matrices (count, 4, 4), from rows of three numbers each."""
    linear = scales[:, None] * np.eye(3)
    for axis, angle in enumerate(euler_rad.T):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        turn = np.tile(np.eye(3), (len(angle), 1, 1))
        turn[:, first, first] = turn[:, second, second] = np.cos(angle)
        turn[:, second, first] = np.sin(angle)
        turn[:, first, second] = -np.sin(angle)
        linear = turn @ linear
    matrices = translations(positions)
    matrices[:, :3, :3] = linear
    return matrices


def translations(positions: Floats) -> Floats:
    matrices = np.tile(np.eye(4), (len(positions), 1, 1))
    matrices[:, :3, 3] = positions
    return matrices
