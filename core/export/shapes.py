"""Make shapes from meshes, move them and join them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..meshing.mesh import Mesh
from .materials import PbrMaterial
from .nodes import Shape

_TINY = 1e-20


def shape_of(mesh: Mesh, materials: Mapping[int, PbrMaterial], label: NDArray[np.uint8]) -> Shape:
    """`materials` has one for each `Material` that the mesh uses."""
    used, slot = np.unique(mesh.material, return_inverse=True)
    return Shape(
        points=mesh.vertices,
        triangles=mesh.triangles,
        materials=tuple(materials[number] for number in used.tolist()),
        slot=slot.astype(np.int32),
        label=label,
        normals=_corner_normals(mesh),
        uv_sets=(mesh.uv, mesh.lightmap),
        tint=None if mesh.tint is None else mesh.tint[mesh.triangles],
    )


def _corner_normals(mesh: Mesh) -> NDArray[np.float32]:
    """Smooth faces share the mean of their normals at each vertex, weighted by their angles there, as in Blender."""
    corners = mesh.vertices[mesh.triangles]
    faces = _unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    normals = faces[:, None].repeat(3, axis=1)
    edges = _unit(np.roll(corners[mesh.smooth], -1, axis=1) - corners[mesh.smooth])
    angles = np.arccos(np.clip(-(edges * np.roll(edges, 1, axis=1)).sum(axis=2), -1, 1))
    sums = np.zeros_like(mesh.vertices)
    np.add.at(sums, mesh.triangles[mesh.smooth], normals[mesh.smooth] * angles[..., None])
    normals[mesh.smooth] = _unit(sums)[mesh.triangles[mesh.smooth]]
    return normals


def _unit(vectors: Floats) -> NDArray[np.float32]:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), _TINY), np.float32)


def moved(shape: Shape, matrix: Floats) -> Shape:
    """A mirror image still faces outwards."""
    assert shape.normals is not None
    if np.array_equal(matrix, np.eye(4)):
        return shape
    linear = matrix[:3, :3]
    corners = [0, 2, 1] if np.linalg.det(linear) < 0 else [0, 1, 2]
    return replace(
        shape,
        points=(shape.points @ linear.T + matrix[:3, 3]).astype(np.float32),
        triangles=shape.triangles[:, corners],
        normals=_unit(shape.normals @ np.linalg.pinv(linear))[:, corners],
        uv_sets=tuple(uv[:, corners] for uv in shape.uv_sets),
        tint=None if shape.tint is None else shape.tint[:, corners],
    )


def joined(shapes: Sequence[Shape]) -> Shape:
    """Without labels. Where only some have a tint or a UV set, the others get white or zeros."""
    materials = list(dict.fromkeys(material for shape in shapes for material in shape.materials))
    firsts = np.cumsum([0, *(len(shape.points) for shape in shapes)])
    uv_count = max(len(shape.uv_sets) for shape in shapes)
    rows = []
    for shape, first in zip(shapes, firsts.tolist(), strict=False):
        count = len(shape.triangles)
        slot = np.array([materials.index(each) for each in shape.materials], np.int32)[shape.slot]
        tint = np.full((count, 3, 3), 255, np.uint8) if shape.tint is None else shape.tint
        missing = [np.zeros((count, 3, 2), np.float32)] * (uv_count - len(shape.uv_sets))
        rows.append((shape.points, shape.triangles + first, slot, shape.normals, tint, *shape.uv_sets, *missing))
    points, triangles, slot, normals, tint, *uv_sets = map(np.concatenate, zip(*rows, strict=True))
    return Shape(points, triangles, tuple(materials), slot, None, normals, tuple(uv_sets), tint)
