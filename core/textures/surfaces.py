"""The textures that tile: ground, roofs and water.

They have next to no large features, which would show the tiling. Those come from the meshes' tints.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..meshing.materials import Material
from ..raster import smoothstep
from .canvas import Canvas, courses, grain, mottle, rgb

_SHAPE = (512, 512)
_LARGE = (1024, 1024)


def _blend(first: str, second: str, share: Floats) -> Floats:
    return rgb(first) + (rgb(second) - rgb(first)) * share[..., None]


def _asphalt(rng: Generator) -> Canvas:
    grit = grain(_LARGE, 1.5, rng)
    wander = mottle(_LARGE, {260: 1, 40: 0.16, 8: 0.03}, rng)
    cracks = (np.abs(wander) < 0.009) * smoothstep(grain(_LARGE, 260, rng), 0.6, 1.3)
    shade = 0.09 * grit + 0.25 * (grit > 2.3) + mottle(_LARGE, {6: 0.04, 30: 0.03, 120: 0.028}, rng) - 0.4 * cracks
    return Canvas.shaded("#666461", shade, roughness=0.86, relief=0.2 * grit - cracks)


def _paving(rng: Generator) -> Canvas:
    up, along, slab = courses(_LARGE, 14, 10, rng)
    to_joint_px = np.minimum(np.minimum(up, 1 - up) * 73, np.minimum(along, 1 - along) * 102)
    joint = to_joint_px < 1.15
    dirt = smoothstep(to_joint_px, 9, 0) * smoothstep(grain(_LARGE, 40, rng), -1, 2)
    spots = grain(_LARGE, 6, rng) > 3.1
    shade = (
        0.055 * slab + mottle(_LARGE, {1.5: 0.04, 9: 0.025, 60: 0.03}, rng) - 0.38 * joint - 0.2 * dirt - 0.2 * spots
    )
    relief = 0.1 * grain(_LARGE, 2, rng) - 0.9 * joint + 0.4 * slab * (up - 0.5)
    return Canvas.shaded("#a39d91", shade, roughness=0.85, relief=relief)


def _setts(rng: Generator) -> Canvas:
    """Granite, of about 12 by 18 cm."""
    up, along, stone = courses(_LARGE, 32, 22, rng)
    to_joint_px = np.minimum(np.minimum(up, 1 - up) * 32, np.minimum(along, 1 - along) * 46.5)
    crown = smoothstep(to_joint_px + 0.7 * grain(_LARGE, 9, rng), 0.5, 5)
    colour = _blend("#77787b", "#8a8177", smoothstep(np.sin(9 * stone), -1, 1))
    shade = 0.075 * stone + 0.05 * grain(_LARGE, 1.6, rng) - 0.45 * (1 - crown)
    return Canvas.shaded(colour, shade, roughness=0.62, relief=2.6 * crown)


def _gravel(rng: Generator) -> Canvas:
    stones = grain(_SHAPE, 2.4, rng)
    return Canvas.shaded("#98928a", 0.13 * stones + 0.025 * grain(_SHAPE, 40, rng), roughness=0.95, relief=0.6 * stones)


def _concrete(rng: Generator) -> Canvas:
    pits = grain(_LARGE, 1.5, rng)
    shade = 0.035 * pits + mottle(_LARGE, {7: 0.018, 30: 0.018, 110: 0.025}, rng)
    return Canvas.shaded("#9c9993", shade, roughness=0.9, relief=0.1 * pits)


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
    blades = mottle(_LARGE, {1.5: 0.8, 3.5: 0.6}, rng)
    dryness = smoothstep(mottle(_LARGE, {3: 0.5, 14: 0.6, 70: 0.75}, rng), -1.6, 2.6)
    shade = 0.15 * blades + 0.1 * grain(_LARGE, 12, rng)
    return Canvas.shaded(_blend("#4f653a", "#7f8052", dryness), shade, roughness=1.0, relief=0.45 * blades)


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
    shade = 0.08 * tile + mottle(_SHAPE, {2: 0.03, 12: 0.025, 70: 0.03}, rng) - lap - gap
    return Canvas.shaded(colour, shade, roughness=0.72, relief=2.5 * (1 - up) + roll * np.sin(np.pi * along))


def _glass(rng: Generator) -> Canvas:
    pane = Canvas.shaded("#141c21", np.zeros((16, 16)), roughness=0.02, relief=0.0)
    pane.opacity = np.full((16, 16), 0.66)
    return pane


SURFACES: dict[Material, Callable[[Generator], Canvas]] = {
    Material.ASPHALT: _asphalt,
    Material.PAVING: _paving,
    Material.CONCRETE: _concrete,
    Material.GRASS: _grass,
    Material.CROP: lambda rng: _drilled("#968858", "#a99b68", 0.04, rng),
    Material.SOIL: _soil,
    Material.FOREST_FLOOR: _forest_floor,
    Material.WATER: _water,
    Material.ROOF_TILE: lambda rng: _roof("#975c45", 12, 16, 5.0, rng),
    Material.ROOF_SLATE: lambda rng: _roof("#62656b", 16, 12, 0.0, rng),
    Material.GLASS: _glass,
    Material.SETTS: _setts,
    Material.GRAVEL: _gravel,
    Material.BALLAST: _ballast,
    Material.TACTILE: _tactile,
}
