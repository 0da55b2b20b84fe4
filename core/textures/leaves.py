"""Cut-outs of plants: sprays of leaves that grow up from the middle of their bottom edge, tufts, flowers and bark."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Point
from .pen import WHOLE, Painter, Pen, shade

_TWIG = "#463a2c"
_OVAL = np.array([0, 0.25 + 0.26j, 0.6 + 0.25j, 1, 0.6 - 0.25j, 0.25 - 0.26j])
_LOBED = np.array(
    [0, 0.15 + 0.5j, 0.42 + 0.25j, 0.75 + 0.42j, 0.68 + 0.13j, 1, 0.68 - 0.13j, 0.75 - 0.42j, 0.42 - 0.25j, 0.15 - 0.5j]
)
_FAN = np.array([0, 0.7 + 0.5j, 1 + 0.2j, 0.8, 1 - 0.2j, 0.7 - 0.5j])
_SLENDER = _OVAL.real + 0.45j * _OVAL.imag


class _Leaf(NamedTuple):
    outline: Complexes
    size: float
    dark: str
    light: str


_LEAVES = {
    "broadleaf": _Leaf(_OVAL, 0.052, "#3f5a30", "#738c4c"),
    "light": _Leaf(_OVAL, 0.042, "#526c3a", "#899f5e"),
    "blossom": _Leaf(_FAN, 0.035, "#a07f84", "#e2cfd0"),
    "lobed": _Leaf(_LOBED, 0.052, "#476236", "#7e9456"),
    "fan": _Leaf(_FAN, 0.038, "#547238", "#8da156"),
    "olive": _Leaf(_SLENDER, 0.06, "#526340", "#97a37e"),
}
_FLOWERS = ("#c8352f", "#e8e2d2", "#d678a4", "#dfb93a")


def _points(places: Complexes) -> list[Point]:
    return [(place.real, place.imag) for place in places.tolist()]


def _between(dark: str, light: str, share: float) -> Floats:
    return shade(dark, 1 - share) + shade(light, share)


def _leaf(pen: Pen, leaf: _Leaf, place: complex, heading: complex, lightness: float) -> None:
    outline = place + leaf.outline * heading * leaf.size * pen.rng.uniform(0.7, 1.2)
    pen.relief = pen.rng.uniform(0, 2)
    pen.polygon(_points(outline), _between(leaf.dark, leaf.light, float(np.clip(lightness, 0, 1))))


def _spray(leaf: _Leaf, pen: Pen, variant: int) -> None:
    """Leaves stand apart along each twig, so that light shows between them."""
    pen.roughness = 0.7
    rng = pen.rng
    twigs = int(0.1 / leaf.size**2)
    tips = 0.5 + 0.53j + 0.42 * np.sqrt(np.linspace(0.04, 1, twigs)) * np.exp(2.4j * np.arange(twigs))
    for tip in tips:
        fork = 0.5 + 0.3 * (tip.real - 0.5) + 1j * max(tip.imag - 0.3, 0.02)
        pen.line(_points(np.array([0.5, fork, tip])), 0.003, _TWIG)
        outwards = np.exp(1j * np.angle(tip - fork))
        tone = rng.uniform(0.25, 0.75)
        for number in range(10):
            place = tip - 0.3 * leaf.size * number * outwards + 0.55 * leaf.size * complex(*rng.normal(size=2))
            place = 0.5 + 0.5j + (place - 0.5 - 0.5j) / max(abs(place - 0.5 - 0.5j) / 0.44, 1)
            turn = rng.normal(0, 1.2)
            _leaf(pen, leaf, place, outwards * np.exp(1j * turn), tone + rng.normal(0, 0.2))


def _needles(pen: Pen, variant: int) -> None:
    """A fir's bough, thick with shoots."""
    pen.roughness = 0.85
    pen.line([(0.5, 0), (0.5, 0.9)], 0.012, _TWIG)
    for y in np.arange(0.06, 0.92, 0.062):
        for side in (-1, 1):
            root = complex(0.5, y)
            shoot = (0.44 * np.sin(np.pi * (0.12 + 0.86 * y)) * pen.rng.uniform(0.45, 1)) * complex(side, 0.5)
            for share in np.linspace(0.03, 1, 22):
                colour = _between(
                    "#27402c", "#5f8050", float(np.clip(0.7 * share**2 + pen.rng.normal(0.15, 0.14), 0, 1))
                )
                place = root + share * shoot
                for turn in (-0.7, 0.7):
                    tip = place + 0.03 * np.exp(1j * (np.angle(shoot) + turn))
                    pen.line(_points(np.array([place, tip])), 0.006, colour)


def _frond(pen: Pen, variant: int) -> None:
    for y in np.arange(0.08, 0.93, 0.018):
        for side in (-1, 1):
            tip = (0.5 + side * 0.48 * np.sin(np.pi * (0.15 + 0.8 * y)), min(y + 0.1, 1))
            pen.polygon([(0.5, y), tip, (0.5, y + 0.022)], _between("#35561f", "#71913a", pen.rng.random()))
    pen.line([(0.5, 0), (0.5, 0.95)], 0.014, "#7d8a45")


def _hedge(pen: Pen, variant: int) -> None:
    leaf = _Leaf(_OVAL, 0.042, "#283a1d", "#647c42")
    pen.roughness = 0.8
    pen.box(WHOLE, "#1a2a12")
    count = 6000
    for number in range(count):
        x, y = pen.rng.random(2)
        lightness = (
            (number / count) ** 2 * 0.7
            + 0.22 * np.sin(8 * np.pi * x + 3 * np.sin(6 * np.pi * y)) * np.sin(14 * y + 9 * x)
            + pen.rng.normal(0.12, 0.14)
        )
        _leaf(pen, leaf, complex(x, y), np.exp(2j * np.pi * pen.rng.random()), lightness)


def _trunk(pen: Pen, variant: int) -> None:
    """Furrowed, as a birch's, flaking as a plane's, and ringed as a palm's."""
    colour, marks, (width, height) = (
        ("#6a6054", "#3d362e", (0.04, 0.09)),
        ("#cfccc2", "#3a3632", (0.25, 0.006)),
        ("#7d7869", "#55524a", (0.11, 0.022)),
        ("#7d6c55", "#4a3e30", (0.9, 0.006)),
    )[variant]
    pen.roughness = 0.95
    pen.box(WHOLE, colour)
    for x, y in pen.rng.random(((900, 130, 520, 110)[variant], 2)):
        pen.relief = pen.rng.uniform(-4, 0)
        size = pen.rng.uniform(0.4, 1.2) * pen.rng.uniform(0.6, 1.1, 9)
        turns = np.linspace(0, 2 * np.pi, 9, endpoint=False)
        outline = list(zip(x + width * size * np.cos(turns), y + height * size * np.sin(turns), strict=True))
        pen.polygon(outline, _between(marks, colour, pen.rng.uniform(0, 1.25)))


def _blades(pen: Pen, count: int, colours: tuple[str, str], *, spread: float, lean: float, width: float) -> list[Point]:
    """Returns their tips."""
    pen.roughness = 0.9
    tips = []
    for x, height in zip(pen.rng.uniform(-spread, spread, count), pen.rng.uniform(0.35, 0.93, count), strict=True):
        bend = lean * (x / spread + pen.rng.normal(0, 0.6))
        tips.append((float(np.clip(0.5 + x + bend, 0.04, 0.96)), height))
        knee = 0.5 + x + 0.3 * bend
        outline = [
            (0.5 + x - width, 0),
            (0.5 + x + width, 0),
            (knee + width, 0.6 * height),
            tips[-1],
            (knee - width, 0.6 * height),
        ]
        pen.polygon(outline, _between(*colours, pen.rng.random()))
    return tips


def _tuft(pen: Pen, variant: int) -> None:
    colours = (("#485c2e", "#77844a"), ("#586234", "#948c5c"), ("#425a2c", "#687c42"))[variant]
    _blades(pen, 170, colours, spread=0.34, lean=0.12, width=0.004)


def _long_grass(pen: Pen, variant: int) -> None:
    """A ragged fringe."""
    pen.roughness = 1.0
    for x in pen.rng.random(1700):
        height = pen.rng.uniform(0.2, 1) * (0.62 + 0.22 * np.sin(31 * x) + 0.14 * np.sin(83 * x))
        blade = [(x - 0.0015, 0), (x + 0.0015, 0), (x + pen.rng.normal(0, 0.008), height)]
        pen.polygon(blade, _between("#4a6230", "#8f9858", pen.rng.random()))


def _stalks(pen: Pen, variant: int) -> None:
    for x, y in _blades(pen, 620, ("#6f6840", "#b3a06c"), spread=0.49, lean=0.015, width=0.002):
        pen.line([(x, y - 0.04), (x + 0.004, y + 0.05)], 0.007, _between("#98854f", "#c9b583", pen.rng.random()))


def _flowers(pen: Pen, variant: int) -> None:
    leaf = _Leaf(_OVAL, 0.1, "#2f4a26", "#5f7f42")
    mound = 0.5 + np.sqrt(pen.rng.random(420)) * np.exp(1j * np.pi * pen.rng.random(420))
    mound = 0.5 + 0.39 * (mound.real - 0.5) + 0.84j * mound.imag
    for place in mound[:340]:
        _leaf(pen, leaf, place, np.exp(1j * pen.rng.normal(np.pi / 2, 1)), pen.rng.random())
    for place in mound[340:]:
        if place.imag > 0.25:
            pen.disc(
                (place.real, place.imag),
                pen.rng.uniform(0.014, 0.03),
                shade(_FLOWERS[variant], pen.rng.uniform(0.75, 1.1)),
            )


PAINTERS: dict[str, Painter] = {
    **{f"{kind} leaves": partial(_spray, leaf) for kind, leaf in _LEAVES.items()},
    "needle leaves": _needles,
    "frond leaves": _frond,
    "hedge": _hedge,
    "trunk": _trunk,
    "tuft": _tuft,
    "stalks": _stalks,
    "long grass": _long_grass,
    "flowers": _flowers,
}
