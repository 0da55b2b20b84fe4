"""Trees, shrubs and hedges. Leaves are geometry, since cut-out transparency does not survive FBX.

A `kind` is one of LEAVES.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from .materials import LEAVES, Material
from .mesh import MeshBuilder, lifted
from .primitives import ROOTS_M, add_limb, fan, unit_sphere

_FOLIAGE_PICTURE_M = 4
_OTHER_AXES = np.array([[1, 2], [0, 2], [0, 1]])
_FLAT_SHADED = 0
"""The part that holds loose leaves. Any other is shaded smooth."""
_GOLDEN_ANGLE = 2.4
_CLUMPS = 11
_BOUGHS = 4
_PINE_TIERS = 7
_PINE_SIDES = 12


def add_broadleaf(builder: MeshBuilder, *, height_m: float, spread_m: float, kind: str, bark: str) -> None:
    """Clumps of leaves that spiral up an egg-shaped crown, with boughs to the lowest."""
    rng = np.random.default_rng(len(kind))
    fork_m = 0.33 * height_m
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, 1.5 * fork_m), (0.028 * height_m, 0.015 * height_m), bark)
    for number in range(_CLUMPS):
        up = (number + 0.5) / _CLUMPS
        out_m = 0.62 * spread_m * (1 - (1.5 * up - 0.5) ** 2) ** 0.5
        place = out_m * np.exp(1j * _GOLDEN_ANGLE * number) * rng.uniform(0.8, 1.1)
        centre = np.array([place.real, place.imag, height_m * (0.47 + 0.4 * up)])
        radii_m = spread_m * rng.uniform(0.4, 0.55) * np.array([1, 1, 0.3 * height_m / spread_m])
        _add_clump(builder, centre, radii_m, kind, rng)
        if number < _BOUGHS:
            fork = (0, 0, fork_m * (0.8 + 0.1 * number))
            add_limb(builder, fork, centre, (0.012 * height_m, 0.004 * height_m), bark, sides=4)


def add_pine(builder: MeshBuilder) -> None:
    """A stack of cones with ragged hems."""
    rng = np.random.default_rng(1)
    add_limb(builder, (0, 0, ROOTS_M), (0, 0, 6), (0.26, 0.16), "bark")
    sides = np.arange(_PINE_SIDES)
    for tier in range(_PINE_TIERS):
        z_m = 2.4 + 1.55 * tier
        radius_m = 3.0 - 0.37 * tier
        ragged_m = radius_m * np.where(sides % 2, 0.7, 1) * rng.uniform(0.88, 1.12, _PINE_SIDES)
        around = np.exp(2j * np.pi * (sides + rng.random()) / _PINE_SIDES)
        hem = lifted(ragged_m * around, z_m + 0.5 * (radius_m - ragged_m))
        hem_next = np.roll(hem, -1, axis=0)
        tip = np.array([0, 0, z_m + 3.2])
        under = np.array([0, 0, z_m + 0.7])
        cone = np.concatenate([fan(hem, hem_next, tip), fan(hem_next, hem, under)])
        _add_leaves(builder, cone, "needle", rng, part=tier + 1)

        down = rng.uniform(0.45, 1.05, (3 * _PINE_SIDES, 1))
        places = tip + down * (np.tile(hem, (3, 1)) - tip) + rng.normal(0, 0.15, (3 * _PINE_SIDES, 3))
        _add_sprays(builder, places, _unit(places - under), 0.45, "needle", rng)


def add_shrub(builder: MeshBuilder, kind: str) -> None:
    rng = np.random.default_rng(len(kind))
    for x, y, radius_m in ((0, 0, 0.85), (0.6, 0.3, 0.6), (-0.4, 0.5, 0.55)):
        _add_clump(builder, np.array([x, y, 0.55 * radius_m]), radius_m, kind, rng)


def add_hedge(builder: MeshBuilder) -> None:
    """Two rounded boxes, of slightly different sizes so that their faces do not fight."""
    rng = np.random.default_rng(2)
    for number, x in enumerate((-1.0, 1.0)):
        centre = (x, 0, 0.5)
        body = _squared(unit_sphere()) * (1.2, 0.42 + 0.03 * x, 0.8 + 0.04 * x) + centre
        _add_leaves(builder, body, "broadleaf", rng, part=number + 1)
        out = _unit(rng.normal(size=(70, 3)))
        _add_sprays(builder, _squared(out) * (1.05, 0.42, 0.8) + centre, out, 0.17, "broadleaf", rng)


def _add_clump(builder: MeshBuilder, centre: Floats, radii_m: float | Floats, kind: str, rng: Generator) -> None:
    """A lumpy ball inside a cloud of loose leaves."""
    sphere = unit_sphere()
    waves = np.sin(sphere @ rng.normal(0, 4.5, (3, 5)) + rng.uniform(0, 7, 5))
    lumps = 1 + 0.085 * waves.sum(axis=2, keepdims=True)
    _add_leaves(builder, centre + 0.74 * sphere * lumps * radii_m, kind, rng, part=int(rng.integers(1, 2**20)))

    radius_m = float(np.mean(radii_m))
    out = _unit(rng.normal(size=(int(75 * radius_m) + 20, 3)))
    places = centre + out * radii_m * rng.uniform(0.74, 1.1, (len(out), 1))
    _add_sprays(builder, places, out, 0.21 * radius_m**0.6, kind, rng)


def _add_sprays(builder: MeshBuilder, places: Floats, out: Floats, size_m: float, kind: str, rng: Generator) -> None:
    """Small two-sided triangles that face roughly outwards and up, and make an outline ragged."""
    facing = _unit(out + rng.normal(0, 0.45, out.shape) + (0, 0, 0.35))
    along = _unit(np.cross(facing, rng.normal(size=out.shape)))
    across = np.cross(facing, along)
    fronts = places[:, None] + size_m * fan(along, 0.7 * across - 0.6 * along, -0.7 * across - 0.6 * along)
    backs = fronts[:, ::-1] - 0.01 * facing[:, None]
    _add_leaves(builder, np.concatenate([fronts, backs]), kind, rng, part=_FLAT_SHADED)


def _add_leaves(builder: MeshBuilder, corners: Floats, kind: str, rng: Generator, *, part: int) -> None:
    """Each face shows its own piece of the foliage, projected along the axis that it faces most."""
    a, b, c = corners.swapaxes(0, 1)
    facing = np.abs(np.cross(b - a, c - a)).argmax(axis=1)
    flat_m = np.take_along_axis(corners, _OTHER_AXES[facing][:, None].repeat(3, axis=1), axis=2)
    about_middle = (flat_m - flat_m.mean(axis=1, keepdims=True)) / _FOLIAGE_PICTURE_M
    within = np.clip(about_middle + rng.uniform(0.3, 0.7, (len(corners), 1, 2)), 0.02, 0.98)
    row, column = divmod(LEAVES.index(kind), 2)
    builder.triangles(
        corners, Material.FOLIAGE, uv=(within + (column, row)) / 2, part=part, smooth=part != _FLAT_SHADED
    )


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _squared(on_sphere: Floats) -> Floats:
    """Points of the unit sphere, pushed out towards a cube."""
    return np.sign(on_sphere) * np.abs(on_sphere) ** 0.4
