"""The textures that tile: ground, roofs and water. Also the two small atlases of the props."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from ..arrays import Floats, as_complex, as_points
from ..meshing.materials import LEAVES, PALETTE, Material
from ..raster import smoothstep
from .canvas import Canvas, courses, grain, mottle, rgb

_SHAPE = (512, 512)
_LARGE = (1024, 1024)
_LEAVES_IN_A_PILE = 9000
_LEAF_COLOURS = {
    "broadleaf": ("#2a441b", "#64873a"), "light": ("#34491c", "#86a043"),
    "needle": ("#2b4a2c", "#557a45"), "blossom": ("#a87880", "#f2d2d8"),
}  # fmt: skip


def _blend(first: str, second: str, share: Floats) -> Floats:
    return rgb(first) + (rgb(second) - rgb(first)) * share[..., None]


def _asphalt(rng: Generator) -> Canvas:
    grit = grain(_LARGE, 1.2, rng)
    cracks = (np.abs(mottle(_LARGE, {150: 1, 14: 0.1}, rng)) < 0.012) * smoothstep(grain(_LARGE, 200, rng), 0.5, 1.2)
    shade = 0.045 * grit + mottle(_LARGE, {20: 0.012, 130: 0.022}, rng) - 0.3 * cracks
    return Canvas.shaded("#515254", shade, roughness=0.88, relief=0.12 * grit)


def _paving(rng: Generator) -> Canvas:
    up, along, slab = courses(_SHAPE, 16, 10, rng)
    joint = (up < 0.04) | (along < 0.025)
    shade = 0.03 * slab + mottle(_SHAPE, {1.5: 0.02, 50: 0.018}, rng) - 0.24 * joint
    return Canvas.shaded("#9b988f", shade, roughness=0.85, relief=-0.7 * joint)


def _concrete(rng: Generator) -> Canvas:
    pits = grain(_SHAPE, 1.5, rng)
    shade = 0.025 * pits + mottle(_SHAPE, {9: 0.014, 60: 0.028}, rng)
    return Canvas.shaded("#8f8d88", shade, roughness=0.9, relief=0.08 * pits)


def _ballast(rng: Generator) -> Canvas:
    stones = grain(_SHAPE, 3.5, rng)
    colour = _blend("#5d554d", "#77736d", smoothstep(mottle(_SHAPE, {4: 1, 70: 0.5}, rng), -1.6, 1.6))
    return Canvas.shaded(colour, 0.15 * stones, roughness=0.95, relief=1.2 * stones)


def _tactile(rng: Generator) -> Canvas:
    """Buff slabs with blisters, which tell the feet where a crossing is."""
    up, along = np.indices(_SHAPE)
    blisters = np.hypot(up % 8 - 3.5, along % 8 - 3.5) < 2.2
    joint = (up % 64 == 0) | (along % 64 == 0)
    shade = 0.07 * blisters + mottle(_SHAPE, {2: 0.015, 60: 0.03}, rng) - 0.2 * joint
    return Canvas.shaded("#b39b68", shade, roughness=0.85, relief=0.6 * blisters - 0.5 * joint)


def _grass(rng: Generator) -> Canvas:
    blades = grain(_LARGE, 1.4, rng)
    colour = _blend("#4b6434", "#727c45", smoothstep(mottle(_LARGE, {10: 0.6, 45: 0.6, 170: 0.45}, rng), -1.8, 2.4))
    return Canvas.shaded(colour, 0.08 * blades + 0.03 * grain(_LARGE, 5, rng), roughness=0.95, relief=0.2 * blades)


def _drilled(first: str, second: str, depth: float, rng: Generator) -> Canvas:
    """Rows of a crop or a plough, with the tractor's tracks every 16 m."""
    row = np.arange(_LARGE[0])[:, None] + np.zeros(_LARGE)
    furrows = np.sin(row * np.pi / 8)
    tracks = np.abs(np.abs(row % 512 - 256) - 29) < 7
    colour = _blend(first, second, smoothstep(grain(_LARGE, (12, 160), rng) + 0.6 * grain(_LARGE, 90, rng), -2.5, 2.5))
    shade = depth * furrows + 0.06 * grain(_LARGE, 2, rng) - 0.13 * tracks
    return Canvas.shaded(colour, shade, roughness=0.95, relief=10 * depth * furrows + 0.25 * grain(_LARGE, 3, rng))


def _soil(rng: Generator) -> Canvas:
    clods = mottle(_SHAPE, {1.5: 1, 4: 0.6}, rng)
    colour = _blend("#6a5840", "#7d6c4e", smoothstep(grain(_SHAPE, (5, 60), rng) + grain(_SHAPE, 50, rng), -2.5, 2.5))
    return Canvas.shaded(colour, 0.05 * clods, roughness=0.95, relief=0.25 * clods)


def _forest_floor(rng: Generator) -> Canvas:
    litter = grain(_SHAPE, 2.2, rng)
    colour = _blend("#463a26", "#3b5026", smoothstep(mottle(_SHAPE, {8: 0.6, 45: 1}, rng), -0.9, 0.9))
    return Canvas.shaded(colour, 0.14 * litter, roughness=0.95, relief=0.4 * litter)


def _water(rng: Generator) -> Canvas:
    ripples = 0.22 * grain(_SHAPE, (6, 14), rng) + 0.4 * grain(_SHAPE, (22, 40), rng)
    return Canvas.shaded("#27454b", 0.015 * grain(_SHAPE, 80, rng), roughness=0.12, relief=ripples)


def _roof(colour: str, rows: int, columns: int, roll: float, rng: Generator) -> Canvas:
    """Each course laps over the one below. With `roll`, tiles are curved like pantiles."""
    up, along, tile = courses(_SHAPE, rows, columns, rng, bond=0.0 if roll else 0.5)
    lap = 0.4 * smoothstep(up, 0.8, 1)
    gap = 0.2 * (along < 0.06)
    shade = 0.055 * tile + mottle(_SHAPE, {2: 0.02, 70: 0.035}, rng) - lap - gap
    return Canvas.shaded(colour, shade, roughness=0.72, relief=2.5 * (1 - up) + roll * np.sin(np.pi * along))


def _props(rng: Generator) -> Canvas:
    swatches = [Canvas.shaded(colour, np.zeros((64, 64)), roughness, 0) for colour, roughness in PALETTE.values()]
    return Canvas.joined([swatches[row : row + 4] for row in range(0, len(swatches), 4)])


def _leaves(kind: str, rng: Generator) -> Canvas:
    """Leaves piled at random. The higher in the pile, the lighter."""
    length_px, width_px = (14, 2.2) if kind == "needle" else (10, 5.5)
    leaf = np.array([length_px, 1j * width_px, -length_px, -1j * width_px])
    places = as_complex(rng.uniform(0, _SHAPE[0], (_LEAVES_IN_A_PILE, 2)))
    turns = np.exp(2j * np.pi * rng.random(_LEAVES_IN_A_PILE))
    pile = Image.new("F", _SHAPE)
    pen = ImageDraw.Draw(pile)
    for number, (place, turn) in enumerate(zip(places, turns, strict=True)):
        pen.polygon(as_points(place + turn * leaf).ravel().tolist(), fill=number / _LEAVES_IN_A_PILE)
    height = np.asarray(pile, float) ** 3 * smoothstep(grain(_SHAPE, 26, rng), -2.0, 0.6)
    return Canvas.shaded(_blend(*_LEAF_COLOURS[kind], height), np.zeros(_SHAPE), roughness=1.0, relief=1.5 * height)


def _foliage(rng: Generator) -> Canvas:
    return Canvas.joined([[_leaves(kind, rng) for kind in LEAVES[row : row + 2]] for row in (0, 2)])


SURFACES: dict[Material, Callable[[Generator], Canvas]] = {
    Material.ASPHALT: _asphalt,
    Material.PAVING: _paving,
    Material.CONCRETE: _concrete,
    Material.GRASS: _grass,
    Material.CROP: lambda rng: _drilled("#a8965a", "#bba968", 0.04, rng),
    Material.SOIL: _soil,
    Material.FOREST_FLOOR: _forest_floor,
    Material.WATER: _water,
    Material.ROOF_TILE: lambda rng: _roof("#9a5a42", 12, 16, 5.0, rng),
    Material.ROOF_SLATE: lambda rng: _roof("#5b5f66", 16, 12, 0.0, rng),
    Material.PROPS: _props,
    Material.FOLIAGE: _foliage,
    Material.BALLAST: _ballast,
    Material.TACTILE: _tactile,
}
