"""A tree's picture from the side, drawn from its own finest model, so that it does not change as it recedes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..meshing.plants import SPECIES, billboard_size_m
from ..meshing.props import prop_mesh
from .canvas import Canvas

_GAMMA = 2.2


def paint_billboard(tree: str, foliage: Canvas, side_px: int) -> Canvas:
    mesh = prop_mesh(tree)
    assert mesh.tint is not None and foliage.opacity is not None
    width_m, height_m = billboard_size_m(SPECIES[tree])
    corners = mesh.vertices[mesh.triangles]
    pixels = np.stack([corners[..., 0] / width_m + 0.5, corners[..., 2] / height_m], axis=-1) * side_px
    shades = (mesh.tint[mesh.triangles].mean(axis=1) / 255) ** (1 / _GAMMA)
    canvas = Canvas.blank((side_px, side_px))
    assert canvas.opacity is not None
    for triangle in np.argsort(-corners[..., 1].mean(axis=1)):
        row, column, weights = _covered(pixels[triangle], side_px)
        u, v = (weights @ mesh.uv[triangle] * len(foliage.colour)).astype(int).T
        solid = foliage.opacity[v, u] > 0.5
        canvas.colour[row[solid], column[solid]] = foliage.colour[v[solid], u[solid]] * shades[triangle]
        canvas.opacity[row[solid], column[solid]] = 1
    canvas.colour[canvas.opacity == 0] = canvas.colour[canvas.opacity > 0].mean(axis=0)
    return canvas


def _covered(corners: Floats, side_px: int) -> tuple[Ints, Ints, Floats]:
    """The rows and columns of the pixels in a triangle (3, 2), and the weights of its corners at each."""
    (left, bottom), (right, top) = np.clip([corners.min(axis=0), corners.max(axis=0) + 1], 0, side_px).astype(int)
    row, column = np.mgrid[bottom:top, left:right].reshape(2, -1)
    to_weights = np.linalg.pinv(np.vstack([corners.T, np.ones(3)]))
    weights = (to_weights @ np.stack([column + 0.5, row + 0.5, np.ones(len(row))])).T
    inside = (weights >= 0).all(axis=1) & np.isclose(weights.sum(axis=1), 1)
    return row[inside], column[inside], weights[inside]
