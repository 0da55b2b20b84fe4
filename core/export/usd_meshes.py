"""A shape as the arrays of USD meshes. It needs no USD library."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .labels import Label
from .nodes import Packed, Shape
from .vertices import vertices_of


class Tints(NamedTuple):
    colours: NDArray[np.float32]
    indices: NDArray[np.int32]
    """Of each vertex's colour."""


class UsdMesh(NamedTuple):
    label: Label
    points: NDArray[np.float32]
    extent: NDArray[np.float32]
    """The lowest and the highest corner."""
    triangles: NDArray[np.int32]
    normals: NDArray[np.float32]
    uv_sets: list[NDArray[np.float32]]
    tints: Tints | None


@dataclass(frozen=True, eq=False)
class UsdMeshes(Packed):
    meshes: list[UsdMesh]
    """One for each of the materials, which may repeat."""


def usd_meshes(shape: Shape) -> UsdMeshes:
    """One for each label and material, since a label, like two-sidedness, holds for a whole mesh."""
    assert shape.slot is not None and shape.label is not None
    keys = shape.slot * len(Label) + shape.label
    used = np.flatnonzero(np.bincount(keys)).tolist()
    meshes = [_mesh(shape.where(keys == key), Label(key % len(Label))) for key in used]
    return UsdMeshes(tuple(shape.materials[key // len(Label)] for key in used), meshes)


def _mesh(shape: Shape, label: Label) -> UsdMesh:
    vertices = vertices_of(shape)
    assert vertices.normals is not None
    points = shape.points.take(vertices.point, axis=0)
    columns = np.ascontiguousarray(points.T)
    extent = np.array([columns.min(axis=1), columns.max(axis=1)])
    tints = None if vertices.tint is None else _tints(vertices.tint)
    return UsdMesh(label, points, extent, vertices.triangles, vertices.normals, vertices.uv_sets, tints)


def _tints(tint: NDArray[np.uint8]) -> Tints:
    red, green, blue = tint.T.astype(np.int32)
    distinct, index = np.unique(red << 16 | green << 8 | blue, return_inverse=True)
    colours = (distinct[:, None] >> (16, 8, 0) & 255) / 255
    return Tints(colours.astype(np.float32), index.astype(np.int32))
