"""The models of signs and signals. Each stands on its origin, and faces traffic that comes from -x."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes
from .materials import Material, swatch_uv
from .mesh import MeshBuilder, rectangles
from .primitives import ROOTS_M, add_box, add_limb, fan

_SIGN_M = 2.45


def add_signal(builder: MeshBuilder) -> None:
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, 3.5), (0.06, 0.055), "iron")
    add_box(builder, -0.16, (0.22, 0.34), (2.45, 3.45), "tyre")
    add_box(builder, -0.04, (0.02, 0.52), (2.36, 3.54), "white")
    for height_m, colour in ((3.27, "car-red"), (2.95, "yellow"), (2.63, "awning")):
        add_limb(builder, (-0.25, 0, height_m), (-0.3, 0, height_m), (0.115, 0.11), colour, sides=8)


def add_sign(builder: MeshBuilder, sides: int) -> None:
    """A red-bordered triangle on its point, or a red octagon."""
    is_triangle = sides == 3
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, _SIGN_M + 0.2), (0.035, 0.035), "steel")
    first_rad = -np.pi / 2 if is_triangle else np.pi / 8
    rim = np.exp(1j * (first_rad + 2 * np.pi * np.arange(sides) / sides)) * (0.5 if is_triangle else 0.4)
    _add_plate(builder, rim[::-1], -0.045, "car-red")
    _add_plate(builder, rim, -0.04, "steel")
    face = 0.62 * rim if is_triangle else rectangles(0, 1, 0.5, 0.16)[0]
    _add_plate(builder, face[::-1], -0.05, "white")


def _add_plate(builder: MeshBuilder, outline: Complexes, x_m: float, colour: str) -> None:
    """Upright, with the outline's axes along y and z. An anticlockwise one faces +x."""
    corners = np.stack([np.full(len(outline), x_m), outline.real, _SIGN_M + outline.imag], axis=1)
    builder.triangles(fan(corners[0], corners[1:-1], corners[2:]), Material.PROPS, uv=swatch_uv(colour))


def add_crossing_gate(builder: MeshBuilder) -> None:
    """With its boom raised, and a pair of warning lights."""
    add_box(builder, 0, (0.4, 0.4), (ROOTS_M, 1.1), "white")
    for number, bottom_m in enumerate(np.arange(1.1, 5.2, 0.7)):
        add_box(builder, 0.1, (0.06, 0.14), (bottom_m, bottom_m + 0.7), "white" if number % 2 else "car-red")
    add_limb(builder, (-0.12, 0, 1.1), (-0.12, 0, 2.6), (0.04, 0.04), "steel")
    add_box(builder, -0.18, (0.04, 0.85), (2.2, 2.62), "tyre")
    for side_m in (-0.24, 0.24):
        add_limb(builder, (-0.19, side_m, 2.41), (-0.24, side_m, 2.41), (0.12, 0.115), "car-red", sides=8)
