"""The pictures on street furniture, vehicles, kerbs and fences."""

from __future__ import annotations

import numpy as np

from ..meshing.pictures import NOTICES, ROAD_SIGNS
from .lettering import write_katakana
from .pen import WHOLE, Painter, Pen, shade

_MIDDLE = (0.5, 0.5)
_RED = "#b0231f"
_WHITE = "#e8e7e1"
_BLUE = "#20509a"
_BLACK = "#18191b"


def _road_sign(pen: Pen, variant: int) -> None:
    """Its model cuts it to shape."""
    sign = ROAD_SIGNS[variant]
    pen.roughness = 0.35
    pen.box(WHOLE, _BLUE if sign in ("one way", "bus stop") else _RED)
    if sign == "stop":
        pen.line(pen.circle(_MIDDLE, 0.46, 8, np.pi / 8), 0.025, _WHITE)
        pen.text("STOP", (0.13, 0.3, 0.87, 0.7), _WHITE)
    elif sign == "give way":
        pen.polygon(pen.circle(_MIDDLE, 0.33, 3, -np.pi / 2), _WHITE)
    elif sign == "halt":
        pen.line(pen.circle(_MIDDLE, 0.44, 3, -np.pi / 2), 0.02, _WHITE)
        write_katakana(pen, (0.27, 0.48, 0.73, 0.66), 3, _WHITE)
    elif sign == "no entry":
        pen.box((0.14, 0.42, 0.86, 0.58), _WHITE)
    elif sign == "one way":
        pen.polygon(
            [(0.43, 0.15), (0.57, 0.15), (0.57, 0.55), (0.74, 0.55), (0.5, 0.87), (0.26, 0.55), (0.43, 0.55)], _WHITE
        )
    elif sign == "no parking":
        pen.disc(_MIDDLE, 0.38, _BLUE)
        pen.line([(0.2, 0.8), (0.8, 0.2)], 0.1, _RED)
    elif sign == "bus stop":
        pen.text("BUS", (0.12, 0.3, 0.88, 0.7), _WHITE)
    else:
        pen.disc(_MIDDLE, 0.37, _WHITE)
        pen.text("30", (0.24, 0.24, 0.76, 0.76), _BLACK)


def _notice(pen: Pen, variant: int) -> None:
    words, board = list(NOTICES.values())[variant]
    pen.glow = 0.5
    pen.box(WHOLE, board)
    pen.text(words, (0.05, 0.15, 0.95, 0.85), _WHITE)


def _air_conditioner(pen: Pen, variant: int) -> None:
    pen.box(WHOLE, "#d2d0c6")
    pen.disc((0.4, 0.5), 0.33, "#2c2e30")
    for radius in np.arange(0.05, 0.34, 0.045):
        pen.line(pen.circle((0.4, 0.5), radius), 0.012, "#b4b2aa")
    pen.box((0.8, 0.72, 0.94, 0.82), "#6f7a86")
    pen.fade(WHOLE, "#5d554a", (0.25, 0))


def _wheel(pen: Pen, variant: int) -> None:
    pen.roughness = 0.85
    pen.box(WHOLE, "#1b1b1c")
    pen.roughness = 0.3
    pen.disc(_MIDDLE, 0.35, "#8f9498")
    pen.disc(_MIDDLE, 0.31, "#101112")
    pen.relief = 3
    for tip in pen.circle(_MIDDLE, 0.33, (5, 9)[variant]):
        pen.line([_MIDDLE, tip], (0.09, 0.05)[variant], "#b4b8bb")
    pen.disc(_MIDDLE, 0.09, "#8f9396")


def _manhole(pen: Pen, variant: int) -> None:
    pen.roughness = 0.55
    pen.box(WHOLE, "#6a6864")
    pen.disc(_MIDDLE, 0.43, "#2a2826")
    pen.relief = 2
    for radius, studs in ((0.12, 6), (0.24, 13), (0.35, 20)):
        for stud in pen.circle(_MIDDLE, radius, studs):
            pen.disc(stud, 0.036, "#4e4843")


def _drain(pen: Pen, variant: int) -> None:
    pen.box(WHOLE, "#48433e")
    pen.relief = -3
    for x in np.arange(0.12, 0.85, 0.14):
        pen.box((x, 0.12, x + 0.075, 0.88), "#0b0b0b")


def _fence_boards(pen: Pen, variant: int) -> None:
    timber = ("#84664a", "#7d766a")[variant]
    pen.roughness = 0.9
    pen.box(WHOLE, shade(timber, 0.35))
    for x in np.arange(16) / 16:
        pen.relief = pen.rng.uniform(1, 3)
        pen.box((x + 0.003, 0, x + 0.058, 1), shade(timber, pen.rng.uniform(0.8, 1.12)))
    pen.box((0, 0.93, 1, 1), shade(timber, 0.85))
    pen.fade((0, 0, 1, 0.4), "#39402a", (0.5, 0))


def _concrete_blocks(pen: Pen, variant: int) -> None:
    """2.4 m by 1.2 m, with a pierced block in the top course."""
    pen.roughness = 0.95
    pen.box(WHOLE, "#77756f")
    pen.relief = 2
    for x in np.arange(6) / 6:
        for y in np.arange(6) / 6:
            pen.box((x + 0.003, y + 0.007, x + 0.163, y + 0.16), shade("#a19e96", pen.rng.uniform(0.9, 1.06)))
    for x in (0.385, 0.445):
        pen.polygon(pen.circle((x, 0.75), 0.026, 4), "#2a2a28")
    pen.fade((0, 0, 1, 0.45), "#45483c", (0.45, 0))
    pen.fade((0, 0.7, 1, 1), "#3d3b36", (0, 0.3))


def _kerbstone(pen: Pen, variant: int) -> None:
    """Four in a row. The second variant is the gutter beside them."""
    pen.roughness = 0.85
    pen.box(WHOLE, "#4a4844")
    pen.relief = 2
    for x in np.arange(4) / 4:
        pen.box((x + 0.002, 0, x + 0.248, 1), shade(("#b0ada6", "#7c7973")[variant], pen.rng.uniform(0.88, 1.05)))
    pen.fade(WHOLE, "#3a352c", (0, 0.55) if variant else (0.25, 0))


def _road_paint(pen: Pen, variant: int) -> None:
    """White or yellow, chipped through to the asphalt."""
    pen.roughness = 0.75
    pen.box(WHOLE, ("#c9c8c0", "#c29a30")[variant])
    for x, y in pen.rng.random((700, 2)):
        is_worn = np.sin(17 * x) + np.sin(41 * x) + 6 * abs(y - 0.5) ** 2 > pen.rng.uniform(-0.5, 2.5)
        size = pen.rng.uniform(0.001, 0.008)
        pen.polygon(
            [(x - size, y), (x, y - 14 * size), (x + size, y), (x, y + 14 * size)], "#5a5855", 0.85 if is_worn else 0.15
        )


def _meter_box(pen: Pen, variant: int) -> None:
    pen.box(WHOLE, "#a9aaa5")
    pen.frame(WHOLE, 0.05, "#7d7e7a")
    pen.disc((0.5, 0.62), 0.22, "#3d4448")
    pen.box((0.36, 0.58, 0.64, 0.68), "#d5d3c8")
    pen.box((0.3, 0.16, 0.7, 0.28), "#c9b04a")
    pen.fade(WHOLE, "#4a4034", (0.35, 0))


def _tree_pit(pen: Pen, variant: int) -> None:
    pen.roughness = 1.0
    pen.box(WHOLE, "#43372a")
    for x, y in pen.rng.random((500, 2)):
        pen.disc(
            (x, y),
            pen.rng.uniform(0.008, 0.025),
            shade(pen.rng.choice(("#5a4730", "#2f281f", "#4c5a30")), pen.rng.uniform(0.8, 1.2)),
        )
    pen.relief = 3
    pen.frame(WHOLE, 0.07, "#85817a")


PAINTERS: dict[str, Painter] = {
    "road sign": _road_sign,
    "notice": _notice,
    "air conditioner": _air_conditioner,
    "wheel": _wheel,
    "manhole": _manhole,
    "drain": _drain,
    "fence boards": _fence_boards,
    "concrete blocks": _concrete_blocks,
    "kerbstone": _kerbstone,
    "road paint": _road_paint,
    "meter box": _meter_box,
    "tree pit": _tree_pit,
}
