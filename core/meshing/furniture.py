"""The models of props that are not plants. Each stands on its origin, and its length runs along x."""

from __future__ import annotations

import numpy as np

from .mesh import MeshBuilder
from .primitives import ROOTS_M, add_box, add_limb

FENCE_M = 4.0
"""The length of one piece of any fence or hedge."""


def add_fence(builder: MeshBuilder) -> None:
    pickets = np.linspace(-1.875, 1.875, 16)
    add_box(builder, pickets, (0.12, 0.03), (ROOTS_M, 1.0), "timber")
    for rail_m in (0.25, 0.72):
        add_box(builder, 0.035j, (FENCE_M - 0.02, 0.04), (rail_m, rail_m + 0.08), "timber")


def add_street_light(builder: MeshBuilder) -> None:
    """Its arm reaches along y, over the road."""
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, 1.0), (0.12, 0.1), "iron")
    add_limb(builder, (0, 0, 1.0), (0, 0, 6.6), (0.07, 0.045), "iron")
    add_limb(builder, (0, 0, 6.5), (0, 1.3, 7.0), (0.04, 0.035), "iron", sides=4)
    add_box(builder, 1.55j, (0.28, 0.7), (6.95, 7.08), "iron")
    add_box(builder, 1.58j, (0.2, 0.5), (6.9, 6.96), "lamp")


def add_bench(builder: MeshBuilder) -> None:
    """It faces along y."""
    slats = np.array([-0.13j, 0.02j, 0.17j])
    add_box(builder, slats, (1.8, 0.12), (0.42, 0.46), "timber")
    for back_m in (0.56, 0.72):
        add_box(builder, -0.24j, (1.8, 0.04), (back_m, back_m + 0.12), "timber")
    legs = np.array([-0.7, 0.7])
    add_box(builder, legs, (0.06, 0.42), (-0.15, 0.42), "iron")
    add_box(builder, legs - 0.28j, (0.05, 0.04), (0.3, 0.82), "iron")


def add_car(builder: MeshBuilder, paint: str, *, cabin: tuple[float, float], roof_m: float) -> None:
    """`cabin` is the middle and the length of the part with windows."""
    add_box(builder, 0, (4.1, 1.62), (0.2, 0.5), paint, top=(0, (4.3, 1.74)))
    add_box(builder, 0, (4.3, 1.74), (0.5, 0.88), paint, top=(-0.04, (4.0, 1.64)))

    middle, length_m = cabin
    roof = middle - 0.12
    add_box(builder, middle, (length_m, 1.58), (0.88, roof_m - 0.05), "glass", top=(roof, (length_m - 1.0, 1.3)))
    add_box(builder, roof, (length_m - 0.98, 1.32), (roof_m - 0.05, roof_m), paint, top=(roof, (length_m - 1.2, 1.2)))
    add_box(builder, roof, (0.12, 1.6), (0.88, roof_m - 0.04), paint, top=(roof, (0.1, 1.33)))

    headlights = 2.07 + np.array([0.58j, -0.58j])
    tail_lights = -2.09 + np.array([0.6j, -0.6j])
    add_box(builder, headlights, (0.1, 0.36), (0.6, 0.72), "lamp")
    add_box(builder, tail_lights, (0.1, 0.32), (0.64, 0.76), "car-red")
    for axle in (-1.3, 1.35):
        for side in (-1, 1):
            add_limb(builder, (axle, 0.66 * side, 0.31), (axle, 0.88 * side, 0.31), (0.33, 0.32), "tyre", sides=10)
            add_limb(builder, (axle, 0.87 * side, 0.31), (axle, 0.89 * side, 0.31), (0.19, 0.17), "steel")


def add_gravestone(builder: MeshBuilder) -> None:
    add_box(builder, 0, (0.62, 0.16), (ROOTS_M, 0.75), "stone")
    add_box(builder, 0, (0.62, 0.16), (0.75, 0.92), "stone", top=(0, (0.25, 0.16)))
