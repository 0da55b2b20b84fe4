"""Bare walls, in units of their real size: bricks, boards, tiles and stones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..meshing.facade_kinds import FACADE_KINDS, Facade
from ..meshing.materials import FACADES_AN_ATLAS, WALL_ATLASES, WALL_STRIP_M, Material
from ..world.randomness import rng_for
from .canvas import Canvas, courses, grain, mottle, rgb

_STRIP_PX = (512, 1024)
_FINER = 2
_MORTAR = "#aaa294"


@dataclass(frozen=True)
class _Cladding:
    unit_m: tuple[float, float]
    """The length and the height of one brick, board or panel."""
    variety: float
    """How much the units differ in shade."""
    joints_m: tuple[float, float]
    """The widths of the upright joints and the level ones."""
    joint_shade: float = -0.3
    bond: float = 0.0
    grit: float = 0.015
    roughness: float = 0.88


_CLADDINGS = {
    "render": _Cladding((99, 99), 0.0, (0, 0), grit=0.028),
    "roughcast": _Cladding((99, 99), 0.0, (0, 0), grit=0.075),
    "brick": _Cladding((0.225, 0.075), 0.1, (0.011, 0.011), bond=0.5, grit=0.04),
    "siding": _Cladding((99, 0.15), 0.008, (0, 0.016), grit=0.006, roughness=0.6),
    "board": _Cladding((2.7, 0.225), 0.018, (0.012, 0.01), joint_shade=-0.2, grit=0.02, roughness=0.7),
    "boards": _Cladding((0.18, 99), 0.09, (0.016, 0), joint_shade=-0.55, grit=0.03),
    "panel": _Cladding((2.7, 1.35), 0.02, (0.018, 0.018), grit=0.02),
    "ashlar": _Cladding((0.81, 0.3375), 0.026, (0.008, 0.013), joint_shade=-0.19, bond=0.5),
    "tile": _Cladding((0.15, 0.075), 0.035, (0.008, 0.008), joint_shade=-0.13, bond=0.5, roughness=0.45),
    "ribs": _Cladding((0.225, 99), 0.008, (0.06, 0), joint_shade=-0.14, grit=0.005, roughness=0.5),
    "rubble": _Cladding((0.45, 0.2025), 0.1, (0.025, 0.025), bond=0.37, grit=0.05),
}


def paint_wall(facade: Facade, shape: tuple[int, int], size_m: tuple[float, float], rng: Generator) -> Canvas:
    """It tiles both ways. `size_m` is its length and height."""
    cladding = _CLADDINGS[facade.wall]
    px_a_metre = shape[1] / size_m[0]
    joint, unit, up = _units(cladding, shape, size_m, rng, is_rough=facade.wall == "rubble")
    grit = grain(shape, max(0.016 * px_a_metre, 1), rng)
    stains = mottle(shape, {0.1 * px_a_metre: 0.018, 0.7 * px_a_metre: 0.026}, rng)
    streaks = 0.018 * grain(shape, (2.0 * px_a_metre, 0.09 * px_a_metre), rng)
    colour = rgb(facade.colour) * (
        1 + cladding.variety * (unit[..., None] + 0.25 * np.sin(7 * unit)[..., None] * (1, 0, -1))
    )
    is_pointed = facade.wall in ("brick", "rubble")
    in_joint = 0.75 * rgb(_MORTAR) + 0.15 * colour if is_pointed else colour * (1 + cladding.joint_shade)
    colour = colour + joint[..., None] * (in_joint - colour)
    relief_m = 0.025 * cladding.grit * grit - (0.02 if facade.wall in ("ribs", "rubble") else 0.006) * joint
    if facade.wall == "siding":
        relief_m += 0.015 * (1 - up)
    return Canvas.shaded(colour, cladding.grit * grit + stains + streaks, cladding.roughness, relief_m * px_a_metre)


def _units(
    cladding: _Cladding, shape: tuple[int, int], size_m: tuple[float, float], rng: Generator, *, is_rough: bool
) -> tuple[Floats, Floats, Floats]:
    """For each pixel: how much of it is joint, its unit's random number, and how far up that unit it is."""
    columns, rows = (max(round(whole / unit), 1) for whole, unit in zip(size_m, cladding.unit_m, strict=True))
    up, along, unit = courses(shape, rows, columns, rng, bond=cladding.bond)
    pixel_m = size_m[0] / shape[1]
    joint = np.zeros(shape)
    for share, length_m, joint_m in zip(
        (along, up), (size_m[0] / columns, size_m[1] / rows), cladding.joints_m, strict=True
    ):
        if joint_m:
            to_joint_m = np.minimum(share, 1 - share) * length_m
            joint = np.maximum(joint, np.clip((joint_m / 2 - to_joint_m) / pixel_m + 0.5, 0, 1))
    if not is_rough:
        return joint, unit, up
    row, column = (
        np.rint(index + by_m / pixel_m * grain(shape, 0.11 / pixel_m, rng)).astype(int) % size
        for index, by_m, size in zip(np.indices(shape), (0.008, 0.022), shape, strict=True)
    )
    return joint[row, column], unit[row, column], up


def wall_atlas(material: Material) -> Canvas:
    first = WALL_ATLASES.index(material) * FACADES_AN_ATLAS
    shape = (_FINER * _STRIP_PX[0], _FINER * _STRIP_PX[1])
    strips = [
        [paint_wall(FACADE_KINDS[number], shape, WALL_STRIP_M, rng_for(0, "wall", number)).reduced(_FINER)]
        for number in range(first, first + FACADES_AN_ATLAS)
    ]
    return Canvas.joined(strips)
