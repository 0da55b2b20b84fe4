"""Shop windows, signs, awnings, posters and vending machines."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..meshing.pictures import PALETTE, SHOP_PAINTS
from ..world.streetscape import LANGUAGES
from .lettering import shop_name, write_katakana
from .pen import WHOLE, Colour, Painter, Pen, shade
from .windows import GLASS_ROUGHNESS, LAMPLIGHT, glaze, paint_bars, paint_room

_BRIGHT = ("#b8352c", "#e0b62f", "#2f62a8", "#3b8a4c", "#e6e2d6", "#d8752a", "#7a3f86", "#2a9aa6")
# The shape and the colours of the wares of the shops that have shelves. The others show clothes or tables.
_WARES = {
    "wine": ("bottle", ("#2c4d24", "#5a1c20", "#b8a050", "#20381c")),
    "green": ("fruit", ("#c8402c", "#e09a2a", "#6fa035", "#d9c63a")),
    "navy": ("box", ("#8a3a30", "#2f4d73", "#cfc7ae", "#3d5a40")),
    "cream": ("loaf", ("#c08a42", "#dcae66", "#9a6028")),
    "teal": ("box", ("#eceeea", "#7fb2c4", "#eceeea", "#5aa573")),
}
# Outlines on a grid of ten by ten, each as the digits of its points' x and y.
_EMBLEMS = {
    "wine": "2979765451707020414426",
    "green": "3060839667473706 4758795747",
    "navy": "01414808 51919858",
    "iron": "0839496998857670202615",
    "cream": "0292957727050505",
    "red": "20303646493919161626 607079696565",
    "teal": "306063939666693936060333",
    "brown": "21617717 7494967675858574 00909101",
}
_CLOTH = ("#2b3448", "#6e2f30", "#a3906c", "#3d4a3a", "#c4bfb2", "#55606e", "#8a5a36")
_CREAM = "#ece4c8"
_INK = "#221f1c"


def _paint_of(variant: int) -> str:
    return SHOP_PAINTS[variant % len(SHOP_PAINTS)]


def _ware(pen: Pen, shape: str, x: float, y: float, colour: Colour) -> float:
    """Returns its width."""
    if shape == "bottle":
        pen.polygon(
            [
                (x, y),
                (x + 0.02, y),
                (x + 0.02, y + 0.09),
                (x + 0.013, y + 0.11),
                (x + 0.013, y + 0.15),
                (x + 0.007, y + 0.15),
                (x + 0.007, y + 0.11),
                (x, y + 0.09),
            ],
            colour,
        )
        pen.box((x, y + 0.03, x + 0.02, y + 0.06), _CREAM)
        return 0.036
    if shape == "fruit":
        for row in range(4):
            pen.disc((x + 0.012 + 0.011 * (row % 2), y + 0.05 + 0.028 * row), 0.013, shade(colour, 1 - 0.08 * row))
        pen.box((x, y, x + 0.025, y + 0.045), "#a98552")
        return 0.025
    if shape == "loaf":
        pen.polygon(
            [(x + 0.035 - 0.035 * np.cos(turn), y + 0.065 * np.sin(turn)) for turn in np.linspace(0, np.pi, 8)], colour
        )
        pen.line([(x + 0.025, y + 0.02), (x + 0.045, y + 0.05)], 0.004, _CREAM)
        return 0.08
    pen.box((x, y, x + 0.022, y + pen.rng.uniform(0.08, 0.12)), colour)
    return 0.027


def _shelves(pen: Pen, shape: str, colours: tuple[str, ...]) -> None:
    for shelf in (0.04, 0.25, 0.46)[: 2 if shape == "fruit" else 3]:
        pen.box((0, shelf - 0.06, 1, shelf), "#2a2018", 0.6)
        x = 0.03
        while x < 0.93:
            colour = pen.rng.choice(colours)
            for _ in range(pen.rng.integers(3, 7)):
                x += _ware(pen, shape, x, shelf, shade(colour, pen.rng.uniform(0.6, 1.0)))
            x += pen.rng.uniform(0.005, 0.04)
        pen.box((0, shelf - 0.018, 1, shelf), "#b9a888")
        pen.fade((0, shelf + 0.05, 1, shelf + 0.19), "#17110b", (0.0, 0.5))
    for x in (0.25, 0.75):
        pen.line([(x, 1), (x, 0.76)], 0.004, _INK)
        pen.disc((x, 0.75), 0.022, "#fff0c0")


def _mannequins(pen: Pen) -> None:
    """Before a rail of clothes."""
    pen.line([(0, 0.56), (1, 0.56)], 0.005, _INK)
    for x in np.arange(0.02, 0.98, 0.016):
        cloth = shade(pen.rng.choice(_CLOTH), pen.rng.uniform(0.45, 0.9))
        pen.box((x, pen.rng.uniform(0.2, 0.34), x + 0.018, 0.54), cloth)
    pen.blur(0.003)
    for x in (0.27, 0.66, 0.85):
        coat, trousers = pen.rng.choice(_CLOTH, 2, replace=False)
        for side in (-1, 1):
            pen.line([(x + 0.024 * side, 0.02), (x + 0.02 * side, 0.2), (x + 0.016 * side, 0.4)], 0.026, trousers)
            pen.line([(x + 0.04 * side, 0.6), (x + 0.058 * side, 0.48), (x + 0.05 * side, 0.37)], 0.019, coat)
        body = [(0.012, 0.635), (0.046, 0.61), (0.032, 0.47), (0.042, 0.33), (0, 0.33)]
        for side, light in ((-1, 1.1), (1, 0.75)):
            pen.polygon([(x, 0.6), *((x + side * dx, y) for dx, y in body)], shade(coat, light))
        pen.disc((x, 0.675), 0.019, "#b9b0a2")


def _tables(pen: Pen) -> None:
    """Before a bar, with its bottles."""
    for shelf in (0.4, 0.56):
        x = 0.03
        while x < 0.95:
            x += _ware(pen, "bottle", x, shelf, shade(pen.rng.choice(_CLOTH), 0.9)) * pen.rng.uniform(0.7, 1.3)
        pen.box((0, shelf - 0.012, 1, shelf), "#3a2718")
    pen.box((0, 0.06, 1, 0.33), "#4a3120")
    for x in np.arange(0.02, 1, 0.14):
        pen.frame((x, 0.09, x + 0.12, 0.3), 0.005, "#2e1e13")
    pen.box((0, 0.33, 1, 0.35), "#a39a88")
    pen.blur(0.002)
    pen.box((0.5, 0.46, 0.72, 0.68), "#1d2320")
    for y in np.arange(0.49, 0.66, 0.04):
        pen.box((0.52, y, pen.rng.uniform(0.6, 0.7), y + 0.01), _CREAM)
    for x in (0.16, 0.5, 0.84):
        pen.box((x - 0.09, 0.16, x + 0.09, 0.185), "#c9bba0")
        pen.line([(x, 0), (x, 0.16)], 0.012, _INK)
        for side in (-0.13, 0.13):
            pen.line([(x + side, 0), (x + side, 0.26)], 0.014, _INK)
        pen.line([(x, 1), (x, 0.76)], 0.004, _INK)
        pen.disc((x, 0.75), 0.022, "#fff0c0")


def _shop_window(pen: Pen, variant: int) -> None:
    paint = _paint_of(variant)
    pen.roughness = GLASS_ROUGHNESS
    pen.glow = 1.3 * LAMPLIGHT**0.6
    paint_room(pen, "#a89a80")
    pen.fade(WHOLE, "#1a0f05", (0.3, 0.1))
    if paint in _WARES:
        _shelves(pen, *_WARES[paint])
    elif paint == "iron":
        _mannequins(pen)
    else:
        _tables(pen)
    glaze(pen, "#2b3842", 0.2)
    glow, pen.glow = pen.glow, 0.0
    for left, width in ((0.1, 0.13), (0.27, 0.04), (0.62, 0.2)):
        pen.polygon([(left, 0), (left + width, 0), (left + width + 0.2, 1), (left + 0.2, 1)], "#b8cbd8", 0.1)
    pen.glow = glow
    pen.box((0.08, 0.4, 0.18, 0.6), shade(pen.rng.choice(_BRIGHT), 0.85))
    pen.box((0.095, 0.52, 0.165, 0.57), _CREAM)
    paint_bars(pen, (0, 0, 1, 0.84), (2, 1), PALETTE[paint][0], 0.014)
    paint_bars(pen, (0, 0.83, 1, 1), (6, 1), PALETTE[paint][0], 0.014)


def _board(pen: Pen, colour: str) -> str:
    """Fills the picture, and returns an ink that reads on it."""
    pen.roughness = 0.4
    pen.glow = 0.4
    pen.box(WHOLE, colour)
    pen.glow = 1.0
    return _INK if shade(colour, 1).mean() > 0.5 else _CREAM


def _fascia(language: str, pen: Pen, variant: int) -> None:
    if language == "japanese":
        ink = _board(pen, _BRIGHT[(variant * 3) % 8] if variant % 2 else "#e6e2d6")
        pen.disc((0.1, 0.5), 0.055, _BRIGHT[variant % 4] if ink == _INK else ink)
        write_katakana(pen, (0.2, 0.12, 0.88, 0.88), 5, ink)
        return
    ink = _board(pen, PALETTE[_paint_of(variant)][0])
    name = shop_name(language, variant % len(SHOP_PAINTS), pen.rng)
    is_gilt = ink == _CREAM and variant % 3 == 0
    pen.text(name.upper() if variant < 8 else name, (0.06, 0.15, 0.94, 0.85), "#d9b95e" if is_gilt else ink)


def _vertical_sign(pen: Pen, variant: int) -> None:
    ink = _board(pen, _BRIGHT[variant // 2] if variant % 2 else "#e9e6dc")
    if variant % 2 == 0:
        ink = (_BRIGHT[0], _BRIGHT[2], _INK)[variant % 3]
        pen.box((0, 0, 1, 0.1), _BRIGHT[variant // 2])
    write_katakana(pen, (0.12, 0.13, 0.88, 0.97), 4, ink, downwards=True)
    pen.glow = 0
    pen.frame(WHOLE, 0.04, "#55585a")


def _hanging_sign(pen: Pen, variant: int) -> None:
    paint = _paint_of(variant)
    ink = _board(pen, PALETTE[paint][0])
    pen.frame((0.06, 0.06, 0.94, 0.94), 0.02, ink)
    for outline in _EMBLEMS[paint].split():
        pen.polygon(
            [(0.2 + int(x) / 15, 0.2 + int(y) / 15) for x, y in zip(outline[::2], outline[1::2], strict=True)], ink
        )


def _awning(pen: Pen, variant: int) -> None:
    pen.roughness = 0.9
    pen.box(WHOLE, shade(PALETTE[_paint_of(variant)][0], 1.15))
    for x in np.arange(12) / 12 if variant % 4 == 1 else ():
        pen.box((x, 0, x + 1 / 24, 1), "#d9d3c0")
    pen.fade(WHOLE, "#4a463e", (0.05, 0.25))


def _poster(pen: Pen, variant: int) -> None:
    """The first is a chalked menu."""
    ink = _board(pen, ("#1f2623", "#d9a63a", "#35699c")[variant])
    pen.text(("MENU", "ZESTO", "Aquine")[variant], (0.12, 0.76, 0.88, 0.92), ink)
    if variant:
        pen.disc((0.5, 0.5), 0.3, _BRIGHT[4 * (variant - 1)])
    for y in np.arange(0.1, 0.28 if variant else 0.72, 0.07):
        pen.box((0.14, y, pen.rng.uniform(0.55, 0.86), y + 0.018), ink)
    pen.glow = 0
    pen.frame(WHOLE, 0.05, "#6b5036" if variant == 0 else "#3a3d40")


def _vending_machine(pen: Pen, variant: int) -> None:
    paint = PALETTE[("red", "white", "blue")[variant]][0]
    pen.roughness = 0.3
    pen.box(WHOLE, paint)
    pen.frame((0.01, 0.05, 0.99, 0.995), 0.012, shade(paint, 0.55))
    pen.box((0, 0, 1, 0.05), "#202224")
    pen.glow = 1.0
    pen.relief = -3
    pen.box((0.07, 0.48, 0.93, 0.95), "#aeb9c0")
    for shelf in (0.525, 0.675, 0.825):
        pen.fade((0.07, shelf, 0.93, shelf + 0.12), "#2c353c", (0.0, 0.55))
        for x in np.arange(0.125, 0.9, 0.083):
            drink, tall = shade(pen.rng.choice(_BRIGHT), 0.85), pen.rng.choice([0.055, 0.08])
            half = [(0.028, 0), (0.028, tall), (0.011, tall + 0.014), (0.011, 1.3 * tall)]
            pen.polygon([(x + side * dx, shelf + dy) for side in (1, -1) for dx, dy in half[::side]], drink)
            pen.box((x - 0.028, shelf + 0.02, x + 0.028, shelf + 0.04), _CREAM, 0.8)
            pen.line([(x - 0.015, shelf), (x - 0.015, shelf + tall)], 0.008, "#ffffff", 0.45)
        pen.box((0.07, shelf - 0.028, 0.93, shelf), "#1e2226")
        for x in np.arange(0.125, 0.9, 0.083):
            pen.disc((x, shelf - 0.014), 0.014, "#58a8d8")
    pen.relief = 0
    pen.frame((0.06, 0.475, 0.94, 0.955), 0.02, "#55595d")
    pen.box((0.08, 0.25, 0.56, 0.44), shade(_BRIGHT[1 + variant], 0.85))
    write_katakana(pen, (0.11, 0.3, 0.53, 0.39), 3, _CREAM)
    pen.glow = 0
    pen.box((0.64, 0.26, 0.9, 0.44), "#3a3d40")
    pen.box((0.68, 0.395, 0.86, 0.42), "#b03a28")
    pen.box((0.68, 0.3, 0.86, 0.312), "#9a9fa3")
    pen.disc((0.72, 0.355), 0.03, "#9a9fa3")
    pen.box((0.14, 0.09, 0.86, 0.19), "#17191b")
    pen.frame((0.14, 0.09, 0.86, 0.19), 0.015, "#6b6f73")
    pen.fade((0, 0, 1, 0.25), "#2a251e", (0.4, 0.0))


PAINTERS: dict[str, Painter] = {
    "shop window": _shop_window,
    **{f"fascia {language}": partial(_fascia, language) for language in LANGUAGES},
    "vertical sign": _vertical_sign,
    "hanging sign": _hanging_sign,
    "awning cloth": _awning,
    "poster": _poster,
    "vending machine": _vending_machine,
}
