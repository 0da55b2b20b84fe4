"""Doors of every size, and the clock that hangs over a public one."""

from __future__ import annotations

import numpy as np

from .pen import WHOLE, Box, Colour, Painter, Pen, shade
from .windows import GLASS_ROUGHNESS, LAMPLIGHT, glaze, paint_bars, paint_room

_PAINTS = ("#6b1f1c", "#1d3049", "#22392c", "#4a3020", "#1b1c1e", "#d9d7cf", "#4f7078", "#5d3a24")
_BRASS = "#b79a4e"
_WHITE = "#e0ded6"


def _panel(pen: Pen, box: Box, colour: Colour) -> None:
    left, bottom, right, top = box
    pen.relief = -2
    pen.box(box, shade(colour, 0.62))
    pen.relief = 0
    inset = 0.022
    pen.box((left + inset, bottom + inset * pen.aspect, right - inset, top - inset * pen.aspect), shade(colour, 1.05))


def _pane(pen: Pen, box: Box) -> None:
    pen.roughness = GLASS_ROUGHNESS
    pen.relief = -2
    pen.glow = 3 * LAMPLIGHT
    pen.box(box, "#303a40")
    pen.glow = 0
    pen.relief = 0
    pen.roughness = 0.4


def _scuff(pen: Pen) -> None:
    pen.fade((0, 0, 1, 0.2), "#3a352e", (0.4, 0))


def _panelled(pen: Pen, variant: int) -> None:
    paint = _PAINTS[variant]
    pen.roughness = 0.35
    pen.box(WHOLE, paint)
    for left in (0.17, 0.54):
        _panel(pen, (left, 0.08, left + 0.29, 0.33), paint)
        if variant % 3 == 2:
            _pane(pen, (left, 0.45, left + 0.29, 0.77))
        else:
            _panel(pen, (left, 0.43, left + 0.29, 0.77), paint)
    pen.box((0.38, 0.365, 0.62, 0.392), _BRASS)
    pen.disc((0.86, 0.42), 0.028, _BRASS)
    _pane(pen, (0, 0.85, 1, 1))
    pen.relief = 4
    pen.box((0, 0.83, 1, 0.86), _WHITE)
    for box in ((0, 0, 0.07, 1), (0.93, 0, 1, 1), (0, 0.97, 1, 1)):
        pen.box(box, _WHITE)
    _scuff(pen)


def _plain(pen: Pen, variant: int) -> None:
    paint = ("#4b382b", "#8f9192", "#2f3133", "#8a6b48")[variant]
    pen.roughness = 0.4
    for x in np.arange(0, 1, 0.1):
        pen.box((x, 0, x + 0.1, 1), shade(paint, pen.rng.uniform(0.93, 1.07)))
    _pane(pen, (0.22, 0.15, 0.32, 0.88))
    pen.relief = 3
    pen.box((0.8, 0.35, 0.83, 0.6), "#b9bcbe")
    pen.frame(WHOLE, 0.055, "#3b3937")
    _scuff(pen)


def _glazed(pen: Pen, variant: int, leaves: int) -> None:
    frame = ("#2b2d2f", "#8d9092")[variant]
    pen.roughness = GLASS_ROUGHNESS
    pen.glow = 1.5 * LAMPLIGHT
    paint_room(pen, "#a39a88")
    glaze(pen, "#2b3842", 0.55)
    paint_bars(pen, (0, 0, 1, 0.84), (leaves, 1), frame, 0.07 / leaves**0.6)
    paint_bars(pen, (0, 0.83, 1, 1), (1, 1), frame, 0.07 / leaves**0.6)
    pen.box((0, 0, 1, 0.09), frame)
    for x in (0.45, 0.55) if leaves > 1 else (0.82,):
        pen.line([(x, 0.35), (x, 0.5)], 0.02 / leaves**0.5, "#c4c6c8")
    pen.box((0.2, 0.52, 0.2 + 0.25 / leaves, 0.6), "#cfcabb")


def _carriage(pen: Pen, variant: int) -> None:
    paint = ("#24402f", "#1f3350", "#51301c", "#561d1e")[variant]
    pen.roughness = 0.35
    pen.box(WHOLE, paint)
    for left in (0.06, 0.28, 0.54, 0.76):
        for bottom, top in ((0.06, 0.26), (0.3, 0.38), (0.42, 0.72)):
            _panel(pen, (left, bottom, left + 0.18, top), paint)
    _pane(pen, (0.05, 0.8, 0.95, 0.97))
    for turn in np.linspace(0.15, np.pi - 0.15, 11):
        pen.line([(0.5, 0.79), (0.5 + 0.5 * np.cos(turn), 0.79 + 0.2 * np.sin(turn))], 0.008, "#111")
    pen.line([(0.5, 0), (0.5, 0.78)], 0.008, shade(paint, 0.3))
    for x in (0.46, 0.54):
        pen.disc((x, 0.36), 0.014, _BRASS)
    _scuff(pen)


def _garage(pen: Pen, variant: int) -> None:
    paint = (_WHITE, _WHITE, "#b7ab92", "#55402f")[variant]
    pen.box(WHOLE, paint)
    for bottom in np.arange(4) / 4:
        pen.line([(0, bottom), (1, bottom)], 0.006, shade(paint, 0.45))
        for left in np.arange(4) / 4:
            box = (left + 0.035, bottom + 0.05, left + 0.215, bottom + 0.2)
            if variant % 2 and bottom > 0.7:
                _pane(pen, box)
            else:
                pen.relief = -1.5
                pen.frame(box, 0.008, shade(paint, 0.78))
    _scuff(pen)


def _roller(pen: Pen, variant: int) -> None:
    paint = ("#a6a9aa", "#41607c")[variant]
    pen.roughness = 0.45
    pen.box(WHOLE, shade(paint, 0.6))
    pen.relief = 2
    for y in np.arange(0, 1, 0.035):
        pen.box((0, y, 1, y + 0.026), shade(paint, pen.rng.uniform(0.96, 1.03)))
    pen.frame(WHOLE, 0.025, "#3c3f41")
    _scuff(pen)


def _barn(pen: Pen, variant: int) -> None:
    paint = ("#6a5039", "#3c5040")[variant]
    pen.roughness = 0.9
    pen.box(WHOLE, shade(paint, 0.35))
    for x in np.arange(16) / 16:
        pen.box((x + 0.004, 0, x + 0.058, 1), shade(paint, pen.rng.uniform(0.8, 1.15)))
    pen.relief = 3
    for left, right in ((0, 0.495), (0.505, 1)):
        pen.line([(left, 0), (right, 0.5), (left, 1)], 0.04, shade(paint, 1.15))
        pen.frame((left, 0, right, 1), 0.04, shade(paint, 1.2))
    _scuff(pen)


def _clock(pen: Pen, variant: int) -> None:
    pen.box(WHOLE, "#b9b09c")
    pen.disc((0.5, 0.5), 0.47, "#1d1f22")
    pen.glow = 1.0
    pen.disc((0.5, 0.5), 0.42, "#e6e1cf")
    for inner, outer in zip(pen.circle((0.5, 0.5), 0.31, 12), pen.circle((0.5, 0.5), 0.39, 12), strict=True):
        pen.line([inner, outer], 0.025, "#1d1f22")
    pen.line([(0.33, 0.62), (0.5, 0.5), (0.76, 0.68)], 0.028, "#1d1f22")


PAINTERS: dict[str, Painter] = {
    "panelled door": _panelled,
    "plain door": _plain,
    "lobby door": lambda pen, variant: _glazed(pen, variant, leaves=2),
    "shop door": lambda pen, variant: _glazed(pen, variant, leaves=1),
    "carriage door": _carriage,
    "garage door": _garage,
    "roller door": _roller,
    "barn door": _barn,
    "clock": _clock,
}
