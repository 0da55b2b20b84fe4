"""The few solids that props are modelled from. Colours are names in the PALETTE.

At a coarser LOD each has fewer sides, and is left out if it is too small to see. So a model lists its main piece first.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_points
from .materials import Material
from .mesh import FAR_LOD, MeshBuilder, lifted, rectangles
from .pictures import CELL_MATERIAL, CELL_UV, swatch_uv

ROOTS_M = -0.4
"""How far a prop reaches into the ground, so that it does not float on a slope."""

_LEAST_SEEN_M2 = (0.0, 0.04, 0.25)
_MOST_SIDES = (32, 5, 3)
"""This and the last are by LOD."""
_ROUND = 1
"""The part that is shaded smooth."""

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


def _is_seen(builder: MeshBuilder, area_m2: float) -> bool:
    return builder.is_empty or area_m2 >= _LEAST_SEEN_M2[builder.lod]


def tube(points: ArrayLike, radii_m: ArrayLike, sides: int) -> Floats:
    """Rings (points, sides, 3) round a line."""
    line = np.array(points, float)
    axis = np.gradient(line, axis=0)
    is_upright = np.abs(line[:, :2] - line[0, :2]).max() < 1e-6
    if is_upright:
        axis = np.tile(line[-1] - line[0], (len(line), 1))
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    across = np.cross(axis, (0.31, 0.95, 0.0) if np.abs(axis[:, 1]).max() < 0.6 else (1, 0.01, 0))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    turns = np.arange(sides)[:, None] * 2 * np.pi / sides
    around = np.cos(turns) * across[:, None] + np.sin(turns) * np.cross(axis, across)[:, None]
    return line[:, None] + np.broadcast_to(radii_m, len(line))[:, None, None] * around


def skin(rings: Floats) -> Floats:
    """The quads (rings - 1, sides, 4, 3) between closed rings."""
    after = np.roll(rings, -1, axis=1)
    return np.stack([rings[:-1], after[:-1], after[1:], rings[1:]], axis=2)


def add_tube(builder: MeshBuilder, points: ArrayLike, radii_m: ArrayLike, colour: str, sides: int = 8) -> None:
    """Closed, through some points, with a radius for all or for each."""
    line = np.array(points, float)
    if not _is_seen(builder, 2 * np.asarray(radii_m).mean() * np.linalg.norm(np.diff(line, axis=0), axis=1).sum()):
        return
    rings = tube(line, radii_m, min(sides, _MOST_SIDES[builder.lod]))
    if builder.lod == FAR_LOD:
        rings = rings[sorted({0, len(rings) // 2, len(rings) - 1})]
    builder.quads(skin(rings), Material.PROPS, uv=swatch_uv(colour), part=_ROUND, smooth=True)
    ends = [fan(ring[0], ring[1:-1], ring[2:]) for ring in (rings[0, ::-1], rings[-1])]
    builder.triangles(np.concatenate(ends), Material.PROPS, uv=swatch_uv(colour))


def add_limb(
    builder: MeshBuilder, start: ArrayLike, end: ArrayLike, radii_m: tuple[float, float], colour: str, sides: int = 6
) -> None:
    """A closed, tapering tube between two points."""
    add_tube(builder, np.array([start, end]), radii_m, colour, sides)


def add_turned(
    builder: MeshBuilder, profile: Sequence[tuple[float, float]], colour: str, at: complex = 0, sides: int = 10
) -> None:
    """Upright and round, from pairs of a height and a radius."""
    heights_m, radii_m = np.array(profile).T
    add_tube(builder, lifted(at, heights_m), radii_m, colour, sides)


def add_pictures(builder: MeshBuilder, corners: ArrayLike, numbers: ArrayLike) -> None:
    """Quads (count, 4, 3) that run anticlockwise from their pictures' lower left corners."""
    chosen = np.asarray(numbers)
    builder.quads(corners, CELL_MATERIAL[chosen], uv=CELL_UV[chosen])


def add_board(
    builder: MeshBuilder, middle: ArrayLike, facing: complex, size: _Size, number: ArrayLike, *, sides: int = 4
) -> None:
    """An upright picture that looks along `facing`. It is cut to a regular shape with so many sides."""
    width_m, height_m = size
    if not _is_seen(builder, width_m * height_m):
        return
    first_rad = -np.pi / 2 if sides == 3 else np.pi / sides
    outline = np.exp(1j * (first_rad + 2 * np.pi * np.arange(sides) / sides)) / 2 * (2**0.5 if sides == 4 else 1)
    points = np.asarray(middle) + lifted(1j * facing * width_m * outline.real, height_m * outline.imag)
    low, _, high, _ = CELL_UV[np.asarray(number)]
    uv = low + (as_points(outline) + 0.5) * (high - low)
    triangles, uvs = (fan(each[0], each[1:-1], each[2:]) for each in (points, uv))
    builder.triangles(triangles, CELL_MATERIAL[np.asarray(number)], uv=uvs)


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
    if not _is_seen(builder, math.prod(sorted((*size, top_m - bottom_m))[1:]) * np.size(at)):
        return
    low = lifted(rectangles(at, 1, *size), bottom_m)
    high = lifted(rectangles(top_at, 1, *top_size), top_m)
    builder.prisms(low, high, Material.PROPS, uv=swatch_uv(colour))
