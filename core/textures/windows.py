"""Windows, each with a room behind it and perhaps curtains or a blind."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..meshing.facade_kinds import GLAZINGS, SHUTTER_COLOURS, Glazing
from .pen import WHOLE, Box, Painter, Pen, shade

GLASS_ROUGHNESS = 0.04
LAMPLIGHT = np.array([1.0, 0.78, 0.5])
_ROOMS = ("#8c8272", "#7d8587", "#93806a", "#767d6c", "#9a948a")
_CURTAINS = ("#d3cab4", "#dedbd2", "#8e7a62", "#76838c", "#8a5a4e", "#c2b48e")
_LIT = (0, 3, 6, 8)
"""The variants that have a light on at night."""


def paint_room(pen: Pen, colour: str) -> None:
    """In perspective, as from a little below."""
    left = pen.rng.uniform(0.08, 0.3)
    right = left + 0.6
    pen.box(WHOLE, shade(colour, 0.72))
    pen.polygon([(0, 1), (left, 0.72), (right, 0.72), (1, 1)], shade(colour, 1.0))
    pen.box((left, 0, right, 0.72), shade(colour, 0.56))
    door = pen.rng.uniform(left, right - 0.2)
    pen.box((door, 0, door + 0.18, 0.56), shade(colour, 0.25))
    frame = pen.rng.uniform(left, right - 0.16)
    pen.box((frame, 0.4, frame + 0.15, 0.55), shade(colour, 0.85))
    for x in pen.rng.uniform(-0.1, 0.8, 2):
        pen.box((x, 0, x + pen.rng.uniform(0.2, 0.4), pen.rng.uniform(0.08, 0.3)), shade(colour, 0.2))
    pen.disc((left + 0.3, 0.8), 0.055, shade(colour, 1.7))
    pen.blur(0.008)


def glaze(pen: Pen, glass: str, dimming: float) -> None:
    """By day a room is far darker than the street, and the glass mirrors a little of the sky."""
    pen.fade(WHOLE, shade(glass, 0.45), (dimming, dimming))
    pen.fade(WHOLE, "#9db4c9", (0.0, 0.2))


def _curtain(pen: Pen, left: float, right: float, colour: str, alpha: float = 1.0) -> None:
    for x in np.arange(left, right, 0.012):
        fold = 0.62 + 0.13 * np.sin(70 * x + 2 * np.sin(23 * x))
        pen.box((x, 0, x + 0.012, 1), shade(colour, fold), alpha)


def _blind(pen: Pen, bottom: float, colour: str, *, slatted: bool) -> None:
    pen.box((0, bottom, 1, 1), shade(colour, 0.7))
    for y in np.arange(bottom, 1, 0.028) if slatted else (bottom,):
        pen.box((0, y, 1, y + 0.008), shade(colour, 0.38))


def _drapery(pen: Pen, variant: int, *, is_office: bool) -> None:
    colour = _CURTAINS[pen.rng.integers(2 if is_office else len(_CURTAINS))]
    if variant % 5 == 1 or (is_office and variant % 5 == 3):
        _blind(pen, pen.rng.uniform(0.35, 0.75), _CURTAINS[variant % 2], slatted=variant > 4)
    elif is_office or variant == 7:
        return
    elif variant % 5 == 2:
        _curtain(pen, 0, 1, _CURTAINS[1], alpha=0.5)
    else:
        _curtain(pen, 0, pen.rng.uniform(0.14, 0.36), colour)
        _curtain(pen, pen.rng.uniform(0.66, 0.86), 1, colour)


def paint_bars(pen: Pen, box: Box, panes: tuple[int, int], colour: str, width: float = 0.055) -> None:
    """A frame round the box, and the bars between its panes. Those in the middle are meeting rails, and thicker."""
    left, bottom, right, top = box
    pen.roughness = 0.45
    pen.glow = 0
    pen.relief = 2
    for count, is_upright in zip(panes, (True, False), strict=True):
        for share in np.arange(1, count) / count:
            half = width * (0.42 if share == 0.5 else 0.17)
            x = left + share * (right - left)
            y = bottom + share * (top - bottom)
            level = (left, y - half * pen.aspect, right, y + half * pen.aspect)
            pen.box((x - half, bottom, x + half, top) if is_upright else level, shade(colour, 0.94))
    pen.frame(box, 1.25 * width, shade(colour, 0.85))
    pen.relief = 4
    pen.frame(box, 0.8 * width, colour)


def _window(glazing: Glazing, pen: Pen, variant: int) -> None:
    is_office = glazing.glass != Glazing._field_defaults["glass"]
    pen.roughness = GLASS_ROUGHNESS
    pen.glow = LAMPLIGHT * pen.rng.uniform(1.0, 1.6) * (variant in _LIT)
    paint_room(pen, _ROOMS[variant % len(_ROOMS)])
    pen.fade(WHOLE, "#05070a", (0.66, 0.6))
    _drapery(pen, variant, is_office=is_office)
    glaze(pen, glazing.glass, 0.12)
    if is_office:
        pen.fade(WHOLE, glazing.glass, (0.6, 0.75))
    paint_bars(pen, WHOLE, glazing.panes, glazing.frame, 0.025 if is_office else 0.052)


def _shutter(pen: Pen, variant: int) -> None:
    colour = SHUTTER_COLOURS[variant]
    pen.box(WHOLE, shade(colour, 0.5))
    for y in np.arange(0, 1, 0.03):
        pen.relief = 2
        pen.box((0, y, 1, y + 0.02), colour)
    pen.relief = 3
    pen.frame(WHOLE, 0.15, colour)
    pen.box((0, 0.48, 1, 0.52), colour)


def _lancet(pen: Pen, variant: int) -> None:
    """Stained glass under a pointed arch, in a stone surround."""
    stone = "#b9b09c"
    pen.roughness = 0.15
    pen.glow = 1.5
    for x in np.arange(0, 1, 0.1):
        for y in np.arange(0, 1, 0.04):
            pen.box((x, y, x + 0.1, y + 0.04), "#0c0e12")
            pen.box(
                (x + 0.01, y + 0.004, x + 0.09, y + 0.036), pen.rng.choice(("#27354d", "#2f3a44", "#4a2a2c", "#4d4a30"))
            )
    pen.roughness = 0.9
    pen.glow = 0
    pen.relief = 5
    turns = np.linspace(0, np.pi / 3, 9)
    arch = [(1 - np.cos(turn), 0.7 + 0.32 * np.sin(turn)) for turn in turns]
    for side in (arch, [(1 - x, y) for x, y in arch]):
        pen.polygon([*side, (0.5, 1), (side[0][0], 1)], stone)
    pen.frame(WHOLE, 0.08, stone)
    pen.line([(0.5, 0), (0.5, 0.72)], 0.06, stone)
    pen.line(pen.circle((0.5, 0.8), 0.16, sides=(28, 4)[variant]), 0.05, stone)


def _glass_blocks(pen: Pen, variant: int) -> None:
    pen.box(WHOLE, "#a5a49c")
    pen.roughness = 0.15
    pen.relief = 2
    pen.glow = LAMPLIGHT
    for x in np.arange(6) / 6:
        for y in np.arange(12) / 12:
            pen.box((x + 0.012, y + 0.006, x + 0.155, y + 0.077), shade("#5d7072", pen.rng.uniform(0.75, 1.15)))


def _paper_screen(pen: Pen, variant: int) -> None:
    pen.glow = 0.7 * LAMPLIGHT
    pen.box(WHOLE, "#d9d3bf")
    paint_bars(pen, WHOLE, (10, 8), "#45301f", 0.04)
    pen.box((0, 0, 1, 0.22), "#45301f")


PAINTERS: dict[str, Painter] = {
    **{f"window {number}": partial(_window, glazing) for number, glazing in enumerate(GLAZINGS)},
    "shutter": _shutter,
    "lancet": _lancet,
    "glass blocks": _glass_blocks,
    "paper screen": _paper_screen,
}
