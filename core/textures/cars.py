"""Cut-outs that lie over a vehicle's paint: its face and its back, each seen square on, from sill to windows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Point
from .pen import WHOLE, Colour, Painter, Pen

_BLACK = "#101112"
_PLASTIC = "#1f2022"
_CHROME = "#b4b9bd"


def _both_sides(points: list[Point]) -> Iterator[list[Point]]:
    yield points
    yield [(1 - x, y) for x, y in points]


def _mirrored(pen: Pen, points: list[Point], colour: Colour, rim: str = "") -> None:
    for side in _both_sides(points):
        pen.polygon(side, colour)
        if rim:
            pen.line([*side, side[0]], 0.006, rim)


def _across(pen: Pen, left: list[Point], colour: Colour, rim: str = "") -> None:
    """A shape that is the same on both sides, from its left half."""
    whole = [*left, *((1 - x, y) for x, y in reversed(left))]
    pen.polygon(whole, colour)
    if rim:
        pen.line([*whole, whole[0]], 0.007, rim)


def _plate(pen: Pen, variant: int) -> None:
    pen.roughness = 0.5
    pen.box(WHOLE, "#d2d0c6")
    pen.frame(WHOLE, 0.015, _BLACK)
    letters = "".join(pen.rng.choice(list("ABDEHKLMNPRTVX"), 3))
    pen.text(f"{letters} {pen.rng.integers(100, 999)}", (0.07, 0.1, 0.93, 0.9), "#26282b")


def _face(pen: Pen, variant: int) -> None:
    """The last two variants are a truck's."""
    is_truck = variant > 2
    pen.roughness = 0.5
    pen.line([(0, 0.5), (0.12, 0.52), (0.88, 0.52), (1, 0.5)], 0.004, _BLACK)
    _across(pen, [(0.24, 0.06), (0.21, 0.14), (0.28, 0.33)], _PLASTIC)
    _mirrored(pen, [(0.06, 0.14), (0.18, 0.14), (0.2, 0.3), (0.06, 0.33)], _PLASTIC)
    pen.box((0, 0, 1, 0.06), _PLASTIC)
    low = 0.42 if is_truck else 0.55 - 0.04 * variant
    _across(pen, [(0.31, low), (0.27, 0.68), (0.28, 0.76)], _BLACK, _CHROME if variant % 2 else "")
    pen.relief = 2
    for number in range(1, 5):
        y = low + (0.76 - low) * number / 5
        pen.line([(0.305, y), (0.695, y)], 0.006, "#8b9094" if variant % 2 else "#34373a")
    for y in (0.12, 0.19, 0.26):
        pen.line([(0.28, y), (0.72, y)], 0.004, "#3a3d40")
    pen.roughness = 0.08
    pen.disc((0.5, 0.66), 0.024, _CHROME)
    lamp = (
        [(0.02, 0.6), (0.25, 0.58), (0.25, 0.77), (0.02, 0.79)]
        if is_truck
        else [(0.01, 0.7), (0.1, 0.62), (0.27, 0.62), (0.23, 0.76), (0.01, 0.87)]
    )
    _mirrored(pen, lamp, "#7b858c", _BLACK)
    _mirrored(pen, [(0.015, 0.71), (0.045, 0.685), (0.045, 0.77), (0.015, 0.79)], "#8f6226")
    _mirrored(pen, [(0.06, 0.665), (0.14, 0.645), (0.14, 0.745), (0.06, 0.77)], "#b9c1c6")
    _mirrored(pen, [(0.15, 0.645), (0.235, 0.64), (0.22, 0.725), (0.15, 0.742)], "#9aa4ab")
    for x in np.arange(0.07, 0.22, 0.014):
        for side in (x, 1 - x):
            pen.line([(side, 0.655), (side, 0.74)], 0.002, "#5f6a72", 0.5)
    _mirrored(pen, [(0.09, 0.2), (0.16, 0.2), (0.165, 0.25), (0.09, 0.26)], "#8d969c")


def _back(pen: Pen, variant: int) -> None:
    """The last two variants are a truck's, with upright lamps."""
    pen.roughness = 0.5
    _across(pen, [(0, 0), (0, 0.13), (0.16, 0.13), (0.22, 0.22)], _PLASTIC)
    pen.line([(0, 0.46), (0.16, 0.42), (0.84, 0.42), (1, 0.46)], 0.004, _BLACK)
    pen.line([(0.14, 1), (0.16, 0.5), (0.2, 0.44), (0.8, 0.44), (0.84, 0.5), (0.86, 1)], 0.005, _BLACK)
    pen.box((0.35, 0.73, 0.65, 0.77), _PLASTIC)
    pen.roughness = 0.1
    pen.relief = 2
    if variant > 2:
        _mirrored(pen, [(0.02, 0.48), (0.13, 0.48), (0.125, 0.96), (0.03, 0.96)], "#6e1012", _BLACK)
        _mirrored(pen, [(0.035, 0.62), (0.12, 0.62), (0.12, 0.72), (0.035, 0.72)], "#c9c4bc")
    else:
        reach = 0.26 + 0.03 * variant
        _mirrored(pen, [(0.0, 0.7), (0.1, 0.66), (reach, 0.69), (reach - 0.03, 0.84), (0.0, 0.9)], "#620e10", _BLACK)
        _mirrored(pen, [(0.03, 0.8), (reach - 0.04, 0.77), (reach - 0.045, 0.81), (0.03, 0.86)], "#a51d1c")
        _mirrored(pen, [(0.13, 0.69), (0.22, 0.7), (0.22, 0.735), (0.13, 0.73)], "#c9c4bc")
    _mirrored(pen, [(0.07, 0.22), (0.17, 0.22), (0.17, 0.255), (0.07, 0.255)], "#7d1414")
    pen.disc((0.5, 0.87), 0.02, _CHROME)
    pen.disc((0.26, 0.08), 0.02, "#777b7e")


PAINTERS: dict[str, Painter] = {"car face": _face, "car back": _back, "plate": _plate}
