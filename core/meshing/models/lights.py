"""Street lights and the poles that carry wires. The road lies towards +y."""

from __future__ import annotations

import numpy as np

from ..mesh import MeshBuilder
from ..pictures import picture
from ..primitives import ROOTS_M, add_board, add_box, add_limb, add_tube, add_turned

STREET_LAMP = (0.0, 1.25, 6.85)
COBRA_LAMP = (0.0, 2.6, 8.45)
LANTERN_LAMP = (0.0, 0.0, 3.95)
CROOK_LAMP = (0.0, 1.0, 5.55)
POLE_LAMP = (0.0, 1.3, 5.6)
"""Where each gives its light."""
WIRES = ((-0.85, 9.35), (0.3, 9.35), (0.85, 9.35), (0.5, 8.2), (0.16, 6.7), (0.16, 6.2))
"""Where a pole holds each, towards the road and up."""


def _add_head(builder: MeshBuilder, lamp: tuple[float, float, float], colour: str) -> None:
    _, y_m, z_m = lamp
    add_box(builder, 1j * y_m, (0.3, 0.75), (z_m + 0.08, z_m + 0.2), colour, top=(1j * (y_m - 0.05), (0.16, 0.55)))
    add_box(builder, 1j * y_m, (0.2, 0.45), (z_m + 0.04, z_m + 0.09), "lamp")


def add_street_light(builder: MeshBuilder) -> None:
    add_turned(builder, [(ROOTS_M, 0.085), (1.2, 0.085), (1.35, 0.05), (6.6, 0.04)], "zinc", sides=8)
    add_tube(builder, [(0, 0, 6.5), (0, 0.12, 6.85), (0, 0.45, 6.98), (0, 1, 7)], 0.032, "zinc", sides=5)
    _add_head(builder, STREET_LAMP, "zinc")


def add_cobra_light(builder: MeshBuilder) -> None:
    add_turned(builder, [(ROOTS_M, 0.2), (0.55, 0.17), (0.62, 0.11), (8.0, 0.06)], "steel", sides=8)
    add_tube(builder, [(0, 0, 7.6), (0, 0.5, 8.25), (0, 1.3, 8.55), (0, 2.3, 8.6)], 0.04, "steel", sides=5)
    _add_head(builder, COBRA_LAMP, "steel")
    add_board(builder, (-0.115, 0, 2.6), -1, (0.4, 0.4), picture("road sign", 5), sides=12)


def _add_cast_post(builder: MeshBuilder, height_m: float) -> None:
    foot = [(ROOTS_M, 0.19), (0.25, 0.19), (0.32, 0.13), (0.95, 0.11), (1.0, 0.14), (1.08, 0.07)]
    add_turned(builder, [*foot, (height_m - 0.2, 0.045), (height_m - 0.15, 0.08), (height_m, 0.04)], "iron", sides=8)


def add_lantern(builder: MeshBuilder) -> None:
    _add_cast_post(builder, 3.65)
    add_box(builder, 0, (0.2, 0.2), (3.65, 4.2), "lamp", top=(0, (0.4, 0.4)))
    add_box(builder, 0, (0.48, 0.48), (4.2, 4.42), "iron", top=(0, (0.1, 0.1)))
    add_limb(builder, (0, 0, 4.4), (0, 0, 4.62), (0.04, 0.01), "iron", sides=4)
    for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        add_limb(builder, (0.1 * x, 0.1 * y, 3.65), (0.2 * x, 0.2 * y, 4.2), (0.015, 0.015), "iron", sides=3)


def add_crook_light(builder: MeshBuilder) -> None:
    _add_cast_post(builder, 6.0)
    turns = np.linspace(np.pi, 0, 7)
    add_tube(
        builder, [(0, 0.5 + 0.5 * np.cos(turn), 6.0 + 0.6 * np.sin(turn)) for turn in turns], 0.035, "iron", sides=5
    )
    add_turned(builder, [(5.72, 0.26), (5.85, 0.12), (6.05, 0.05)], "iron", at=1j, sides=8)
    add_turned(builder, [(5.35, 0.03), (5.5, 0.15), (5.72, 0.17)], "lamp", at=1j, sides=8)


def add_pole(builder: MeshBuilder, colour: str) -> None:
    """The second variant carries a transformer."""
    add_turned(builder, [(ROOTS_M, 0.165), (9.8, 0.1)], colour, sides=8)
    add_box(builder, -0.14, (0.09, 2.0), (9.1, 9.2), colour)
    add_box(builder, -0.14 + 0.2j, (0.08, 1.0), (7.95, 8.04), "zinc")
    for y_m, z_m in WIRES[:4]:
        add_turned(builder, [(z_m - 0.16, 0.045), (z_m, 0.03)], "white", at=complex(-0.14, y_m), sides=5)
    add_limb(builder, (0, 0, 5.3), (0, 1.0, 5.72), (0.022, 0.022), "zinc", sides=4)
    _add_head(builder, POLE_LAMP, "zinc")
    if builder.variant:
        add_turned(builder, [(7.0, 0.27), (7.8, 0.27), (7.88, 0.15)], "steel", at=0.42)
    if colour == "concrete":
        for bottom_m in np.arange(0.5, 1.7, 0.2):
            add_turned(
                builder,
                [(bottom_m, 0.175), (bottom_m + 0.2, 0.175)],
                ("yellow", "iron")[round(5 * bottom_m + 0.5) % 2],
                sides=8,
            )
        add_board(builder, (-0.17, 0, 2.7), -1, (0.28, 1.2), picture("vertical sign", 4 + builder.variant))
