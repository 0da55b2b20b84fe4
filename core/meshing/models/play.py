"""The models of what stands on pitches and in playgrounds. Each one's length runs along x."""

from __future__ import annotations

import numpy as np

from ..mesh import MeshBuilder
from ..primitives import ROOTS_M, add_box, add_limb

_GOAL_M = (7.32, 2.44)
_SWINGS_M = (3.6, 2.3)
_SLIDE_M = 1.5


def add_goal(builder: MeshBuilder) -> None:
    """It faces along y."""
    width_m, height_m = _GOAL_M
    for x in (-width_m / 2, width_m / 2):
        add_limb(builder, (x, 0, ROOTS_M), (x, 0, height_m + 0.05), (0.06, 0.06), "white")
        add_limb(builder, (x, -1.4, ROOTS_M), (x, 0, height_m - 0.1), (0.025, 0.025), "steel", sides=4)
    add_limb(builder, (-width_m / 2, 0, height_m), (width_m / 2, 0, height_m), (0.055, 0.055), "white")


def add_swings(builder: MeshBuilder) -> None:
    width_m, height_m = _SWINGS_M
    for x in (-width_m / 2, width_m / 2):
        for y in (-1.0, 1.0):
            add_limb(builder, (x, y, ROOTS_M), (x, 0.03 * y, height_m), (0.05, 0.045), "red")
    add_limb(builder, (-width_m / 2 - 0.1, 0, height_m), (width_m / 2 + 0.1, 0, height_m), (0.06, 0.06), "steel")
    for seat in (-0.75, 0.75):
        add_box(builder, seat, (0.5, 0.2), (0.45, 0.5), "tyre")
        for x in (seat - 0.22, seat + 0.22):
            add_limb(builder, (x, 0, 0.48), (x, 0, height_m), (0.012, 0.012), "iron", sides=3)


def add_slide(builder: MeshBuilder) -> None:
    """It runs down towards +x."""
    posts = -1.2 + 0.45 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    add_box(builder, posts, (0.09, 0.09), (ROOTS_M, _SLIDE_M + 1.2), "timber")
    add_box(builder, -1.2, (0.95, 0.95), (_SLIDE_M - 0.06, _SLIDE_M), "timber")
    add_box(builder, -1.2, (1.2, 1.2), (_SLIDE_M + 1.2, _SLIDE_M + 1.7), "red", top=(-1.2, (0.05, 1.2)))
    add_box(builder, 1.9, (0.25, 0.6), (-0.1, _SLIDE_M - 0.02), "yellow", top=(-0.7, (0.25, 0.6)))
    for rung_m in np.arange(0.3, _SLIDE_M - 0.1, 0.3):
        add_box(builder, -1.65, (0.05, 0.86), (rung_m, rung_m + 0.05), "steel")
