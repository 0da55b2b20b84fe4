"""Cut-outs of ironwork and joinery. A railing's picture is about 3 m long and 1 m high."""

from __future__ import annotations

import numpy as np

from .pen import WHOLE, Colour, Painter, Pen, shade

_IRON = "#1b1d1f"
_ZINC = "#8b9094"
_WHITE = "#e2e0d8"
_CLOTHES = ("#e2e0d8", "#e2e0d8", "#6d8db0", "#c98f8f", "#3c4658", "#d9c98f")


def _railing(pen: Pen, colour: Colour, uprights: int, width: float, rails: tuple[float, ...], top: float = 1.0) -> None:
    for x in (np.arange(uprights) + 0.5) / uprights:
        pen.box((x - width / 2, 0, x + width / 2, top), colour)
    for y in rails:
        pen.box((0, y, 1, y + 0.055), colour)


def _scrollwork(pen: Pen, variant: int) -> None:
    _railing(pen, _IRON, 14, 0.006, (0, 0.17, 0.77, 0.945))
    for x in np.arange(15) / 14:
        for y, radius in ((0.11, 0.014), (0.885, 0.014), (0.36, 0.03), (0.63, 0.03)):
            pen.line(pen.circle((x, y), radius), 0.005, _IRON)


def _spears(pen: Pen, variant: int) -> None:
    _railing(pen, _IRON, 24, 0.007, (0.08, 0.76), top=0.9)
    for x in (np.arange(24) + 0.5) / 24:
        pen.polygon([(x - 0.008, 0.88), (x + 0.008, 0.88), (x, 1)], _IRON)


def _pickets(pen: Pen, variant: int) -> None:
    _railing(pen, shade(_WHITE, 0.75), 0, 0, (0.2, 0.24, 0.66, 0.7))
    for x in (np.arange(20) + 0.5) / 20:
        outline = [(x - 0.015, 0), (x + 0.015, 0), (x + 0.015, 0.9), (x, 1), (x - 0.015, 0.9)]
        pen.polygon(outline, shade(_WHITE, pen.rng.uniform(0.9, 1)))
    pen.fade((0, 0, 1, 0.3), "#5f6248", (0.4, 0))


def _chain_link(pen: Pen, variant: int) -> None:
    for x in np.arange(-0.5, 1, 1 / 26):
        pen.line([(x, 0), (x + 0.5, 1)], 0.003, _ZINC)
        pen.line([(x + 0.5, 0), (x, 1)], 0.003, _ZINC)
    pen.frame(WHOLE, 0.012, _ZINC)


def _aerial(pen: Pen, variant: int) -> None:
    pen.line([(0.4, 0), (0.4, 0.95)], 0.022, "#55595c")
    pen.line([(0.05, 0.82), (0.98, 0.88)], 0.016, "#55595c")
    for x in np.arange(0.08, 1, 0.11):
        pen.line([(x - 0.03, 0.75 + 0.06 * x), (x + 0.03, 0.9 + 0.06 * x)], 0.012, "#55595c")


def _ladder(pen: Pen, variant: int) -> None:
    for y in np.arange(0.03, 1, 1 / 13):
        pen.box((0, y, 1, y + 0.028), _IRON)
    pen.frame(WHOLE, 0.08, _IRON)


def _grating(pen: Pen, variant: int) -> None:
    _railing(pen, _IRON, 9, 0.06, (0, 0.47, 0.945))


def _laundry(pen: Pen, variant: int) -> None:
    pen.box((0, 0.96, 1, 0.99), _ZINC)
    pen.roughness = 1.0
    x = 0.03
    while x < 0.85:
        width = pen.rng.uniform(0.07, 0.17)
        hem = pen.rng.uniform(0.05, 0.5)
        pen.polygon(
            [(x, 0.96), (x + width, 0.96), (x + width - 0.006, hem), (x + 0.008, hem + 0.03)], pen.rng.choice(_CLOTHES)
        )
        x += width + pen.rng.uniform(0.01, 0.08)


def _bicycle(pen: Pen, variant: int) -> None:
    paint = ("#8a2422", "#b4b8bb")[variant]
    for x in (0.19, 0.81):
        pen.line(pen.circle((x, 0.35), 0.165), 0.022, "#141414")
        for rim in pen.circle((x, 0.35), 0.16, 10):
            pen.line([(x, 0.35), rim], 0.004, _ZINC)
    pen.line([(0.44, 0.3), (0.19, 0.35), (0.37, 0.72), (0.44, 0.3), (0.72, 0.72), (0.37, 0.72)], 0.018, paint)
    pen.line([(0.81, 0.35), (0.7, 0.95), (0.62, 0.96)], 0.018, paint)
    pen.line([(0.37, 0.72), (0.35, 0.86)], 0.014, _ZINC)
    pen.line([(0.29, 0.87), (0.42, 0.86)], 0.026, "#141414")


def _graffiti(pen: Pen, variant: int) -> None:
    """Scrawls that spell nothing."""
    for colour, width, height in ((("#9aa3ad", "#a3473c", "#4f7fa3")[variant], 0.035, 0.3), ("#1e1e20", 0.007, 0.2)):
        along = np.linspace(0, 1, 120)
        waves = np.sin(along[:, None] * pen.rng.uniform(20, 60, 4) + pen.rng.uniform(0, 6, 4))
        points = list(
            zip(
                0.15 + 0.7 * along + 0.04 * (waves[:, 0] + waves[:, 1]),
                0.5 + height * (waves[:, 2] + waves[:, 3]) / 2,
                strict=True,
            )
        )
        pen.line(points, width + 0.008, "#1e1e20")
        pen.line(points, width, colour)


PAINTERS: dict[str, Painter] = {
    "scrollwork": _scrollwork,
    "bars": lambda pen, variant: _railing(pen, _IRON, 22, 0.006, (0.04, 0.945)),
    "spears": _spears,
    "pickets": _pickets,
    "balusters": lambda pen, variant: _railing(pen, _WHITE, 22, 0.014, (0.08, 0.9, 0.945)),
    "slats": lambda pen, variant: _railing(pen, "#4b443e", 3, 0.014, tuple(np.arange(0.06, 0.96, 0.088))),
    "rails": lambda pen, variant: _railing(pen, "#75634e", 2, 0.035, (0.2, 0.25, 0.52, 0.57, 0.84, 0.89)),
    "chain link": _chain_link,
    "aerial": _aerial,
    "graffiti": _graffiti,
    "ladder": _ladder,
    "grating": _grating,
    "laundry": _laundry,
    "bicycle": _bicycle,
}
