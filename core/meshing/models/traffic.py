"""Signs and signals. Each faces traffic that comes from -x."""

from __future__ import annotations

import numpy as np

from ..mesh import MeshBuilder
from ..pictures import ROAD_SIGNS, picture
from ..primitives import ROOTS_M, add_board, add_box, add_limb, add_tube, add_turned

_SIGN_M = 2.45
_ASPECTS = ("red-light", "amber-light", "green-light")
_MAST_M = 6.3


def _add_lenses(builder: MeshBuilder, x_m: float, places: list[tuple[float, float]], hood: str) -> None:
    for (y_m, z_m), colour in zip(places, _ASPECTS, strict=True):
        add_board(builder, (x_m - 0.005, y_m, z_m), -1, (0.23, 0.23), picture(colour), sides=10)
        add_box(builder, complex(x_m - 0.09, y_m), (0.18, 0.25), (z_m + 0.12, z_m + 0.135), hood)


def add_signal(builder: MeshBuilder) -> None:
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, 3.6), (0.06, 0.055), "iron", sides=8)
    add_box(builder, -0.16, (0.22, 0.34), (2.45, 3.45), "tyre")
    add_box(builder, -0.1, (0.02, 0.52), (2.36, 3.54), "white")
    add_box(builder, -0.11, (0.12, 0.15), (1.05, 1.35), "yellow")
    _add_lenses(builder, -0.27, [(0, 3.27), (0, 2.95), (0, 2.63)], "tyre")


def _add_mast(builder: MeshBuilder, reach_m: float) -> None:
    """Its arm reaches over the road: towards +y, or towards -y if `reach_m` is negative."""
    add_turned(builder, [(ROOTS_M, 0.17), (0.6, 0.15), (0.7, 0.1), (_MAST_M + 0.7, 0.075)], "steel", sides=8)
    add_tube(
        builder,
        [(0, 0, _MAST_M - 0.7), (0, 0.4 * reach_m, _MAST_M - 0.1), (0, reach_m, _MAST_M)],
        0.05,
        "steel",
        sides=6,
    )
    add_limb(builder, (0, 0, _MAST_M + 0.6), (0, 0.8 * reach_m, _MAST_M), (0.015, 0.015), "steel", sides=3)


def add_hanging_signal(builder: MeshBuilder, side: int) -> None:
    """Yellow heads on a long arm. `side` is 1 if the road lies towards +y, and -1 if not."""
    _add_mast(builder, 5.0 * side)
    for y_m in (2.7 * side, 4.9 * side):
        add_box(builder, 1j * y_m, (0.26, 0.34), (_MAST_M - 1.15, _MAST_M - 0.08), "yellow")
        _add_lenses(builder, -0.13, [(y_m, _MAST_M - below_m) for below_m in (0.3, 0.62, 0.94)], "yellow")
    for facing in (-1, 1):
        add_board(builder, (0.01 * facing, 0.65 * side, 3.4), facing, (1.1, 0.26), picture("notice"))


def add_level_signal(builder: MeshBuilder, side: int) -> None:
    """Its three lenses lie side by side."""
    _add_mast(builder, 3.4 * side)
    add_box(builder, -0.12 + 2.9j * side, (0.2, 1.2), (_MAST_M - 0.45, _MAST_M - 0.05), "white")
    _add_lenses(builder, -0.22, [(2.9 * side + by_m, _MAST_M - 0.27) for by_m in (-0.38, 0, 0.38)], "white")


def add_sign(builder: MeshBuilder, sign: str, sides: int) -> None:
    size_m = 1.0 if sides == 3 else 0.7
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, _SIGN_M + 0.2), (0.035, 0.035), "steel")
    add_board(
        builder, (-0.05, 0, _SIGN_M), -1, (size_m, size_m), picture("road sign", ROAD_SIGNS.index(sign)), sides=sides
    )
    add_board(builder, (-0.04, 0, _SIGN_M), 1, (size_m, size_m), picture("zinc"), sides=sides)


def add_traffic_mirror(builder: MeshBuilder) -> None:
    add_tube(builder, [(0, 0, ROOTS_M), (0, 0, 2.6), (0, 0.15, 2.95)], 0.04, "orange", sides=6)
    add_limb(builder, (-0.04, 0.15, 3.0), (-0.1, 0.15, 3.0), (0.36, 0.38), "orange", sides=14)
    add_board(builder, (-0.105, 0.15, 3.0), -1, (0.68, 0.68), picture("headlamp"), sides=14)


def add_crossing_gate(builder: MeshBuilder) -> None:
    """With its boom raised, and a pair of warning lights."""
    add_box(builder, 0, (0.4, 0.4), (ROOTS_M, 1.1), "white")
    for number, bottom_m in enumerate(np.arange(1.1, 5.2, 0.7)):
        add_box(builder, 0.1, (0.06, 0.14), (bottom_m, bottom_m + 0.7), "white" if number % 2 else "red")
    add_limb(builder, (-0.12, 0, 1.1), (-0.12, 0, 2.6), (0.04, 0.04), "steel")
    add_box(builder, -0.18, (0.04, 0.85), (2.2, 2.62), "tyre")
    for side_m in (-0.24, 0.24):
        add_limb(builder, (-0.19, side_m, 2.41), (-0.24, side_m, 2.41), (0.12, 0.115), "red", sides=8)
