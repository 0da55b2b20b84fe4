"""Soft-edged dirt that lies over walls and ground. Each painter gives a colour and how much of it covers each pixel."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..raster import smoothstep
from .canvas import Canvas, grain, mottle, rgb

_Shape = tuple[int, int]


def _axes(shape: _Shape) -> tuple[Floats, Floats]:
    """Up and along, from 0 to 1."""
    return np.linspace(0, 1, shape[0])[:, None], np.linspace(0, 1, shape[1])


def _off_the_ends(share: Floats, width: float) -> Floats:
    return smoothstep(np.minimum(share, 1 - share), 0.005, width)


def _streaks(shape: _Shape, rng: Generator) -> tuple[str, Floats]:
    """Rain has washed them down from the top edge."""
    up, along = _axes(shape)
    runs = grain(shape, (300, 5), rng) + 0.8 * grain(shape, (400, 22), rng)
    reach = np.clip(0.45 + 0.22 * runs, 0.08, 0.97)
    cover = np.clip((up - 1 + reach) / reach, 0, 1) ** 1.4 * (0.5 + 0.08 * grain(shape, 6, rng))
    return "#2e2a23", cover * _off_the_ends(along, 0.05)


def _splashes(shape: _Shape, rng: Generator) -> tuple[str, Floats]:
    """Damp and dirt that rise from the bottom edge."""
    up, along = _axes(shape)
    edge = 0.5 + mottle(shape, {70: 0.13, 14: 0.07, 3: 0.04}, rng)
    return "#2f2e22", 0.6 * smoothstep(edge - up, -0.3, 0.5) * _off_the_ends(along, 0.06) * smoothstep(1 - up, 0, 0.2)


def _blot(shape: _Shape, rng: Generator) -> tuple[str, Floats]:
    up, along = _axes(shape)
    inside = 1 - 2 * np.hypot(up - 0.5, along - 0.5)
    ragged = inside + mottle(shape, {45: 0.17, 10: 0.09, 2: 0.07}, rng)
    return "#1f1c18", 0.27 * smoothstep(ragged, 0.1, 0.7) * smoothstep(inside, 0, 0.25)


def _cracks(shape: _Shape, rng: Generator) -> tuple[str, Floats]:
    up, along = _axes(shape)
    wander = mottle(shape, {170: 1, 30: 0.14, 6: 0.035}, rng)
    from_crack_px = np.abs(wander) / (np.hypot(*np.gradient(wander)) + 1e-6)
    cover = 0.9 * smoothstep(from_crack_px, 1.9, 0.5) + 0.16 * smoothstep(from_crack_px, 11, 0)
    return "#171615", cover * _off_the_ends(up, 0.2) * _off_the_ends(along, 0.2)


def _litter(shape: _Shape, rng: Generator) -> tuple[str, Floats]:
    """Fallen leaves."""
    up, along = _axes(shape)
    inside = 1 - 2 * np.hypot(up - 0.5, along - 0.5)
    drift = grain(shape, 4.5, rng) + 0.35 * grain(shape, 50, rng)
    return "#6d5229", smoothstep(drift - 2.5 + 1.7 * inside, 0, 0.2) * (inside > 0.02)


_PAINTERS: dict[str, Callable[[_Shape, Generator], tuple[str, Floats]]] = {
    "streaks": _streaks,
    "splashes": _splashes,
    "blot": _blot,
    "cracks": _cracks,
    "litter": _litter,
}
STAINS = tuple(_PAINTERS)


def paint_stain(name: str, shape: _Shape, rng: Generator) -> Canvas:
    colour, cover = _PAINTERS[name](shape, rng)
    stain = Canvas.shaded(rgb(colour), 0.25 * grain(shape, 6, rng) * (name == "litter"), roughness=0.95, relief=0.0)
    stain.opacity = np.clip(cover, 0, 1)
    return stain
