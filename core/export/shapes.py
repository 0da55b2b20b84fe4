"""Make shapes from meshes, move them and join them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Floats
from ..meshing.mesh import Mesh
from .materials import PbrMaterial
from .nodes import Shape

_TINY = 1e-20


def shape_of(mesh: Mesh, materials: Mapping[int, PbrMaterial], label: NDArray[np.uint8]) -> Shape:
    """`materials` has one for each `Material` that the mesh uses."""
    is_used = np.bincount(mesh.material) > 0
    return Shape(
        points=mesh.vertices,
        triangles=mesh.triangles,
        materials=tuple(materials[number] for number in np.flatnonzero(is_used).tolist()),
        slot=(np.cumsum(is_used, dtype=np.int32) - 1).take(mesh.material),
        label=label,
        normals=_corner_normals(mesh),
        uv_sets=(mesh.uv, mesh.lightmap),
        tint=None if mesh.tint is None else mesh.tint.take(mesh.triangles, axis=0),
    )


def convex_pieces(points: Array, triangles: Array, piece: Array) -> list[Shape]:
    """The colliders in one mesh, whose triangles each have the number of their `piece`. Pieces share no points."""
    if not len(triangles):
        return []
    order = np.argsort(piece, kind="stable")
    sorted_piece = piece[order].astype(np.int64)
    # The points of each piece come together, in their own order.
    keys, corners = np.unique(sorted_piece[:, None] * len(points) + triangles[order], return_inverse=True)
    corners = corners.reshape(-1, 3).astype(np.int32)
    used = points[keys % len(points)]
    triangle_starts = np.flatnonzero(np.diff(sorted_piece)) + 1
    point_starts = np.flatnonzero(np.diff(keys // len(points))) + 1
    parts = zip(np.split(used, point_starts), np.split(corners, triangle_starts), [0, *point_starts], strict=True)
    return [Shape(own_points, own_corners - int(first)) for own_points, own_corners, first in parts]


def _corner_normals(mesh: Mesh) -> NDArray[np.float32]:
    """Smooth faces share the mean of their normals at each vertex, weighted by their angles there, as in Blender."""
    # Coordinates come first in these arrays, since numpy is slow along a short last axis.
    corners = np.ascontiguousarray(mesh.vertices.T).take(mesh.triangles.T, axis=1)
    faces = _unit_columns(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0], axis=0))
    normals = np.ascontiguousarray(faces.T).repeat(3, axis=0).reshape(-1, 3, 3)
    if len(smooth := np.flatnonzero(mesh.smooth)):
        triangles = mesh.triangles.take(smooth, axis=0)
        corners = corners.take(smooth, axis=2)
        edges = _unit_columns(np.roll(corners, -1, axis=1) - corners)
        angles = np.arccos(np.clip(-(edges * np.roll(edges, 1, axis=1)).sum(axis=0), -1, 1))
        vertex = triangles.T.ravel()
        sums = [np.bincount(vertex, (angles * axis).ravel()) for axis in faces.take(smooth, axis=1)]
        normals[smooth] = np.ascontiguousarray(_unit_columns(np.array(sums)).T).take(triangles, axis=0)
    return normals


def _unit_columns(vectors: Floats) -> NDArray[np.float32]:
    x, y, z = vectors
    return np.asarray(vectors / np.maximum(np.sqrt(x * x + y * y + z * z), _TINY), np.float32)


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
