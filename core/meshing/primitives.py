"""The few solids that props are modelled from. Colours are names in the PALETTE."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .materials import Material, swatch_uv
from .mesh import MeshBuilder, lifted, rectangles

ROOTS_M = -0.4
"""How far a prop reaches into the ground, so that it does not float on a slope."""

_Size = tuple[float, float]


def unit_sphere() -> Floats:
    """An icosahedron with each face cut in four: (80, 3, 3)."""
    golden = (1 + 5**0.5) / 2
    points = np.array([np.roll((0, a, b * golden), turn) for a in (-1, 1) for b in (-1, 1) for turn in range(3)])
    faces = np.array([corners for corners in combinations(points, 3) if _are_neighbours(corners)])
    is_inside_out = np.linalg.det(faces) < 0
    faces = np.where(is_inside_out[:, None, None], faces[:, ::-1], faces)
    middles = (faces + np.roll(faces, -1, axis=1)) / 2
    tips = [np.stack([faces[:, k], middles[:, k], middles[:, k - 1]], axis=1) for k in range(3)]
    fine = np.concatenate([middles, *tips])
    return fine / np.linalg.norm(fine, axis=2, keepdims=True)


def _are_neighbours(points: tuple[Floats, ...]) -> bool:
    """On an icosahedron whose edges are 2 long."""
    return all(np.linalg.norm(a - b) < 2.1 for a, b in combinations(points, 2))


def fan(first: Floats, second: Floats, third: Floats) -> Floats:
    """Triangles (count, 3, 3) from three corners, each a point (3,) or points (count, 3)."""
    return np.stack(np.broadcast_arrays(first, second, third), axis=1)


def add_limb(
    builder: MeshBuilder, start: ArrayLike, end: ArrayLike, radii_m: tuple[float, float], colour: str, sides: int = 6
) -> None:
    """A closed, tapering tube between two points."""
    foot = np.array(start, float)
    tip = np.array(end, float)
    axis = (tip - foot) / np.linalg.norm(tip - foot)
    not_parallel = (0.31, 0.95, 0.0) if abs(axis[1]) < 0.9 else (1, 0, 0)
    across = np.cross(axis, not_parallel)
    across /= np.linalg.norm(across)
    turns = np.arange(sides)[:, None] * 2 * np.pi / sides
    ring = np.cos(turns) * across + np.sin(turns) * np.cross(axis, across)

    foot_radius_m, tip_radius_m = radii_m
    low = foot + foot_radius_m * ring
    high = tip + tip_radius_m * ring
    low_next = np.roll(low, -1, axis=0)
    high_next = np.roll(high, -1, axis=0)
    builder.quads(np.stack([low, low_next, high_next, high], axis=1), Material.PROPS, uv=swatch_uv(colour))
    ends = np.concatenate([fan(foot, low_next, low), fan(tip, high, high_next)])
    builder.triangles(ends, Material.PROPS, uv=swatch_uv(colour))


def add_box(
    builder: MeshBuilder,
    at: ArrayLike,
    size: _Size,
    z_m: tuple[float, float],
    colour: str,
    top: tuple[ArrayLike, _Size] | None = None,
) -> None:
    """`at` is x + iy, or an array of those for many boxes. `top` gives the top another place and size."""
    top_at, top_size = top or (at, size)
    bottom_m, top_m = z_m
    low = lifted(rectangles(at, 1, *size), bottom_m)
    high = lifted(rectangles(top_at, 1, *top_size), top_m)
    builder.prisms(low, high, Material.PROPS, uv=swatch_uv(colour))
