"""A shape as the arrays of a glTF mesh: a primitive for each material, with y up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .nodes import Packed, Shape
from .vertices import Vertices, vertices_of

AXES = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)], np.float32)
_LARGEST_SHORT = 2**16 - 1
_LARGEST_SIGNED_BYTE = 127


class Primitive(NamedTuple):
    attributes: dict[str, Array]
    indices: Array
    lowest: list[float]
    highest: list[float]
    """Of its positions."""


@dataclass(frozen=True, eq=False)
class GltfMesh(Packed):
    primitives: list[Primitive]
    """One for each of the materials, or one with none."""


def gltf_mesh(shape: Shape, *, byte_normals: bool) -> GltfMesh:
    """`byte_normals` have a fourth byte, as padding."""
    if not len(shape.triangles):
        return GltfMesh((), [])
    vertices = vertices_of(shape)
    starts = np.flatnonzero(np.diff(vertices.slot)) + 1
    primitives = [_primitive(shape, vertices, each, byte_normals) for each in np.split(vertices.triangles, starts)]
    slots = vertices.slot[np.append(0, starts)] if shape.materials else ()
    return GltfMesh(tuple(shape.materials[slot] for slot in slots), primitives)


def _primitive(shape: Shape, vertices: Vertices, triangles: NDArray[np.int32], byte_normals: bool) -> Primitive:
    own = slice(triangles.min(), triangles.max() + 1)
    points = shape.points.take(vertices.point[own], axis=0) @ AXES.T
    attributes = {"POSITION": points}
    if vertices.normals is not None:
        normals = _unit(vertices.normals[own] @ AXES.T)
        attributes["NORMAL"] = _as_signed_bytes(normals) if byte_normals else normals
    for number, uv in enumerate(vertices.uv_sets):
        attributes[f"TEXCOORD_{number}"] = _from_the_top(uv[own])
    if vertices.tint is not None and vertices.tint[own].min() < 255:
        attributes["COLOR_0"] = _padded(vertices.tint[own], np.uint8(255))
    indices = (triangles.ravel() - own.start).astype(np.uint16 if len(points) < _LARGEST_SHORT else np.uint32)
    columns = np.ascontiguousarray(points.T)
    return Primitive(attributes, indices, columns.min(axis=1).tolist(), columns.max(axis=1).tolist())


def _unit(normals: NDArray[np.float32]) -> NDArray[np.float32]:
    """A triangle with no area has no normal, and glTF requires one."""
    x, y, z = normals.T
    lengths = np.sqrt(x * x + y * y + z * z)
    result = normals / np.maximum(lengths, np.float32(1e-9))[:, None]
    result[lengths == 0] = (0, 1, 0)
    return result


def _as_signed_bytes(normals: NDArray[np.float32]) -> Array:
    return _padded(np.rint(normals * _LARGEST_SIGNED_BYTE), np.int8(0))


def _padded(rows: Array, fourth: np.generic) -> Array:
    """With a fourth column, whose type it takes."""
    result = np.full((len(rows), 4), fourth)
    for column in range(3):
        result[:, column] = rows[:, column]
    return result


def _from_the_top(uv: NDArray[np.float32]) -> Array:
    """As glTF measures them, and in 16 bits if they stay within the image."""
    flipped = uv.copy()
    flipped[:, 1] = 1 - uv[:, 1]
    if flipped.min() >= 0 and flipped.max() <= 1:
        return np.rint(flipped * _LARGEST_SHORT).astype(np.uint16)
    return flipped
