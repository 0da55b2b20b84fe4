"""What stands on pavements and before buildings. Its length runs along x, and it faces the road, towards +y."""

from __future__ import annotations

import numpy as np

from ...world.randomness import rng_for
from ..materials import Material
from ..mesh import MeshBuilder, lifted
from ..pictures import ROAD_SIGNS, notice, picture
from ..plants import FENCE_M
from ..primitives import ROOTS_M, add_board, add_box, add_limb, add_tube, add_turned

_SUNK_M = -0.2
_PAIR = np.array([-1, 1])


def add_fence(builder: MeshBuilder) -> None:
    for middle_m in (-FENCE_M / 4, FENCE_M / 4):
        add_board(builder, (middle_m, 0, 0.45), 1j, (FENCE_M / 2, 1.1), picture("pickets"))
    add_box(builder, np.array([-1.95, 0, 1.95]) - 0.06j, (0.09, 0.09), (ROOTS_M, 1.05), "white")


def add_bench(builder: MeshBuilder) -> None:
    add_box(builder, np.array([-0.13j, 0.02j, 0.17j]), (1.8, 0.12), (0.42, 0.46), "timber")
    for back_m in (0.54, 0.66, 0.78):
        add_box(builder, -0.23j - 0.15j * (back_m - 0.5), (1.8, 0.03), (back_m, back_m + 0.09), "timber")
    for x_m in (-0.78, 0.78):
        back = [(x_m, -0.33, _SUNK_M), (x_m, -0.24, 0.4), (x_m, -0.32, 0.86)]
        arm = [(x_m, 0.27, _SUNK_M), (x_m, 0.23, 0.4), (x_m, 0.25, 0.6), (x_m, 0.14, 0.66), (x_m, -0.28, 0.64)]
        for frame in (back, arm, [(x_m, -0.24, 0.4), (x_m, 0.23, 0.4)]):
            add_tube(builder, frame, 0.024, "iron", sides=5)


def add_gravestone(builder: MeshBuilder) -> None:
    add_box(builder, 0, (0.62, 0.16), (ROOTS_M, 0.75), "stone")
    add_box(builder, 0, (0.62, 0.16), (0.75, 0.92), "stone", top=(0, (0.25, 0.16)))


def add_hydrant(builder: MeshBuilder) -> None:
    body = [
        (_SUNK_M, 0.15),
        (0.06, 0.15),
        (0.08, 0.1),
        (0.55, 0.1),
        (0.57, 0.135),
        (0.62, 0.125),
        (0.73, 0.06),
        (0.8, 0.025),
    ]
    add_turned(builder, body, "red")
    add_limb(builder, (-0.18, 0, 0.45), (0.18, 0, 0.45), (0.05, 0.05), "steel")
    add_limb(builder, (0, 0, 0.38), (0, 0.17, 0.38), (0.07, 0.07), "steel")


def add_bollards(builder: MeshBuilder) -> None:
    for x_m in (-1.6, 0, 1.6):
        post = [(_SUNK_M, 0.045), (0.88, 0.038), (0.9, 0.055), (0.93, 0.03), (0.98, 0.05), (1.04, 0.015)]
        add_turned(builder, post, "brown", at=x_m, sides=6)


def add_litter_bin(builder: MeshBuilder) -> None:
    add_turned(builder, [(_SUNK_M, 0.2), (0.7, 0.25), (0.72, 0.22)], "green")
    add_turned(builder, [(0.72, 0.2), (0.85, 0.2)], "tyre")
    add_turned(builder, [(0.85, 0.27), (0.92, 0.22), (0.98, 0.06)], "green")


def add_wire_bin(builder: MeshBuilder) -> None:
    add_turned(builder, [(_SUNK_M, 0.18), (0.66, 0.25), (0.76, 0.12)], "tyre", sides=8)
    for turn in np.exp(2j * np.pi * np.arange(0 if builder.lod else 14) / 14):
        add_tube(builder, lifted(turn * np.array([0.22, 0.29]), np.array([0.0, 0.82])), 0.011, "green", sides=3)
    for z_m, radius_m in ((0.02, 0.24), (0.78, 0.3)):
        add_turned(builder, [(z_m, radius_m), (z_m + 0.045, radius_m)], "green", sides=14)


def add_rubbish_bags(builder: MeshBuilder) -> None:
    rng = rng_for(builder.variant, "rubbish bags")
    for number, x_m in enumerate((-0.15, -0.55, 0.25)):
        size_m = rng.uniform(0.5, 0.68)
        sack = np.array([(-0.3, 0.3), (0.05, 0.46), (0.35, 0.52), (0.7, 0.36), (0.9, 0.08), (1.05, 0.16)]) * size_m
        lean = complex(*rng.normal(0, 0.2, 2))
        spine = lifted(complex(x_m, rng.uniform(-0.08, 0.08)) + lean * sack[:, 0], sack[:, 0])
        add_tube(builder, spine, sack[:, 1], "iron" if number != builder.variant else "green", sides=7)
    add_box(builder, 0.66, (0.34, 0.5), (_SUNK_M, 0.36), "timber")


def add_news_boxes(builder: MeshBuilder) -> None:
    for number, x_m in enumerate((-0.5, 0.0, 0.5)):
        colour = ("blue", "yellow", "red", "white")[number + builder.variant]
        add_box(builder, x_m, (0.44, 0.4), (0.3, 1.0 + 0.05 * number), colour)
        add_box(builder, x_m, (0.3, 0.28), (_SUNK_M, 0.3), "iron")
        for facing in (1j, -1j):
            add_board(builder, (x_m, 0.205 * facing.imag, 0.72), facing, (0.32, 0.42), picture("poster", number))


def add_crates(builder: MeshBuilder) -> None:
    """Of bottles, stacked by a shop's wall."""
    for x_m, count in ((-0.27, 3), (0.27, 1 + builder.variant)):
        for level in range(count):
            colour = ("yellow", "red", "blue")[(level + count + builder.variant) % 3]
            at = x_m + 0.015 * (-1) ** level
            add_box(builder, at, (0.46, 0.36), (0.3 * level or _SUNK_M, 0.3 * level + 0.285), colour)
            add_box(builder, at, (0.14, 0.37), (0.3 * level + 0.2, 0.3 * level + 0.24), "tyre")


def add_wheelie_bins(builder: MeshBuilder) -> None:
    for x_m, colour in ((-0.32, "charcoal"), (0.32, ("green", "blue", "brown")[builder.variant])):
        add_box(builder, x_m, (0.42, 0.46), (_SUNK_M, 0.96), colour, top=(x_m, (0.55, 0.64)))
        add_box(builder, x_m, (0.59, 0.7), (0.96, 1.04), colour, top=(x_m, (0.52, 0.62)))
        add_limb(builder, (x_m - 0.28, -0.24, 0.1), (x_m + 0.28, -0.24, 0.1), (0.1, 0.1), "tyre", sides=8)


def add_mailbox(builder: MeshBuilder) -> None:
    add_box(builder, 0, (0.09, 0.09), (ROOTS_M, 1.02), ("white", "timber")[builder.variant])
    add_limb(builder, (0, -0.2, 1.14), (0, 0.3, 1.14), (0.1, 0.1), "iron", sides=8)
    add_box(builder, 0.05j, (0.19, 0.49), (1.02, 1.13), "iron")
    add_box(builder, 0.105 + 0.15j, (0.01, 0.06), (1.12, 1.32), "red")


def add_pillar_box(builder: MeshBuilder) -> None:
    add_turned(builder, [(0.25, 0.25), (1.25, 0.25), (1.28, 0.3), (1.36, 0.3), (1.47, 0.12)], "red", sides=12)
    add_turned(builder, [(_SUNK_M, 0.27), (0.25, 0.27)], "iron", sides=12)
    add_box(builder, 0.24j, (0.24, 0.04), (1.1, 1.15), "iron")


def add_parking_meter(builder: MeshBuilder) -> None:
    add_turned(builder, [(_SUNK_M, 0.06), (0.1, 0.06), (0.14, 0.035), (1.0, 0.035)], "zinc", sides=8)
    for x_m in (-0.09, 0.09):
        add_turned(
            builder, [(0.98, 0.03), (1.1, 0.065), (1.27, 0.08), (1.38, 0.07), (1.43, 0.02)], "charcoal", at=x_m, sides=8
        )
        add_board(builder, (x_m, 0.083, 1.3), 1j, (0.09, 0.09), picture("headlamp"), sides=8)


def add_vending_machines(builder: MeshBuilder) -> None:
    for number, x_m in enumerate((-0.52, 0.52)):
        variant = (builder.variant + number) % 3
        add_box(builder, x_m, (1.0, 0.6), (_SUNK_M, 1.83), ("red", "white", "blue")[variant])
        add_board(builder, (x_m, 0.305, 0.93), 1j, (0.98, 1.78), picture("vending machine", variant))


def add_cafe_table(builder: MeshBuilder) -> None:
    add_turned(builder, [(0.71, 0.31), (0.74, 0.31)], "cream", sides=12)
    add_turned(builder, [(_SUNK_M, 0.2), (0.03, 0.2), (0.07, 0.025), (0.71, 0.025)], "iron", sides=6)
    for side in (-1, 1):
        add_box(builder, 0.58 * side, (0.38, 0.38), (0.43, 0.46), "straw")
        add_box(builder, 0.78 * side, (0.03, 0.38), (0.6, 0.86), "wine")
        add_box(builder, 0.42 * side + 0.17j * _PAIR, (0.025, 0.025), (_SUNK_M, 0.43), "timber")
        add_box(builder, 0.76 * side + 0.17j * _PAIR, (0.025, 0.025), (_SUNK_M, 0.84), "timber")


def add_shop_board(builder: MeshBuilder) -> None:
    add_box(builder, 0, (0.3, 0.56), (_SUNK_M, 0.12), "timber", top=(0, (0.1, 0.56)))
    for facing in (-1, 1):
        add_board(builder, (0.03 * facing, 0, 0.58), facing, (0.55, 0.92), picture("poster", builder.variant))


def add_bicycle(builder: MeshBuilder) -> None:
    add_board(builder, (0, 0, 0.47), 1j, (1.8, 0.95), picture("bicycle", builder.variant))
    add_tube(
        builder,
        [(-0.3, -0.1, _SUNK_M), (-0.3, -0.1, 0.7), (0.3, -0.1, 0.7), (0.3, -0.1, _SUNK_M)],
        0.022,
        "steel",
        sides=4,
    )


def add_pot_plants(builder: MeshBuilder) -> None:
    for number, (x_m, size_m) in enumerate(((-0.3, 0.9), (0.28, 0.6))):
        for facing in (1, np.exp(1j), np.exp(2.1j)):
            plant = picture("flowers", builder.variant) if number else picture("broadleaf leaves")
            add_board(builder, (x_m, 0, 0.85 * size_m), facing, (0.8 * size_m, size_m), plant)
        add_turned(builder, [(_SUNK_M, 0.12 * size_m), (0.42 * size_m, 0.24 * size_m)], "terracotta", at=x_m, sides=7)


def add_planter(builder: MeshBuilder) -> None:
    add_box(builder, 0, (1.4, 0.5), (_SUNK_M, 0.48), ("concrete", "old-timber")[builder.variant], top=(0, (1.5, 0.6)))
    for number, x_m in enumerate((-0.48, 0, 0.48)):
        for facing in (np.exp(0.6j), np.exp(2.2j)):
            add_board(builder, (x_m, 0, 0.72), facing, (0.85, 0.6), picture("flowers", builder.variant + number % 2))


def add_cabinet(builder: MeshBuilder) -> None:
    """For cables."""
    add_box(builder, 0, (1.1, 0.4), (0.12, 1.15), ("green", "zinc")[builder.variant])
    add_box(builder, 0, (1.14, 0.44), (_SUNK_M, 0.12), "concrete")
    add_box(builder, 0, (1.16, 0.46), (1.15, 1.2), ("green", "zinc")[builder.variant], top=(0, (1.1, 0.3)))
    add_box(builder, 0, (0.012, 0.41), (0.16, 1.11), "iron")
    add_board(builder, (0.27, 0.205, 0.68), 1j, (0.3, 0.5), picture("poster", 1 + builder.variant))


def add_bus_stop(builder: MeshBuilder) -> None:
    add_box(builder, 0.1j, (3.6, 1.2), (2.35, 2.45), "charcoal")
    add_box(builder, np.array([-1.7, 0, 1.7]) - 0.4j, (0.07, 0.07), (ROOTS_M, 2.35), "charcoal")
    add_box(builder, -0.25j, (2.0, 0.3), (0.5, 0.55), "timber")
    pane = lifted(np.array([-1.66, -0.04, -0.04, -1.66]) - 0.4j, np.array([0.3, 0.3, 2.25, 2.25]))
    builder.quads(np.stack([pane, pane[::-1] + (0, 0.01, 0)]), Material.GLASS)
    add_box(builder, 0.85 - 0.4j, (1.6, 0.05), (0.3, 2.25), "charcoal")
    add_board(builder, (0.85, -0.37, 1.3), 1j, (1.1, 1.8), picture("poster", 1))
    add_limb(builder, (2.3, 0.3, ROOTS_M), (2.3, 0.3, 2.5), (0.035, 0.035), "steel")
    for facing in (-1, 1):
        sign = picture("road sign", ROAD_SIGNS.index("bus stop"))
        add_board(builder, (2.3 + 0.01 * facing, 0.3, 2.72), facing, (0.45, 0.45), sign)


def add_kiosk(builder: MeshBuilder) -> None:
    add_box(builder, 0, (3.2, 2.0), (ROOTS_M, 2.35), ("teal", "red")[builder.variant])
    add_box(builder, 0.25j, (3.5, 2.7), (2.35, 2.75), "white")
    add_board(builder, (0, 1.01, 1.55), 1j, (2.9, 1.45), picture("shop window", 2 - builder.variant))
    add_board(builder, (0, 1.61, 2.55), 1j, (1.6, 0.38), notice("kiosk"))
    for facing in (-1, 1):
        add_board(builder, (1.61 * facing, 0, 1.3), facing, (0.9, 1.6), picture("poster", 1 + (facing > 0)))


def add_fuel_pump(builder: MeshBuilder) -> None:
    add_box(builder, 0, (1.0, 0.45), (0.15, 1.75), "white")
    add_box(builder, 0, (2.4, 0.9), (ROOTS_M, 0.15), "concrete")
    add_box(builder, 0, (1.05, 0.5), (1.75, 2.05), "red")
    add_box(builder, 0, (0.6, 0.47), (1.15, 1.5), "glass")
    for side in (-1, 1):
        add_tube(builder, [(0.5 * side, 0, 1.7), (0.68 * side, 0, 0.6), (0.52 * side, 0.1, 1.0)], 0.02, "tyre", sides=4)


def add_hay_bales(builder: MeshBuilder) -> None:
    for x_m, z_m in ((-0.66, 0.58), (0.66, 0.58), (0, 1.68)):
        add_limb(builder, (x_m, -0.6, z_m), (x_m, 0.6, z_m), (0.65, 0.65), "straw", sides=12)
