"""A shape as a graphics card takes it: corners that are alike in every way become one vertex."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Indices
from .nodes import Shape

# Numbers are rounded to binary fractions. Those compress well, and let corners merge that differ only by noise.
_NORMAL_STEPS = 2**9
_UV_STEPS = 2**14
_UV_PERIOD = 4
"""UVs are moved by multiples of this towards 0, where the 16-bit floats of Unity and Unreal still tell texels apart."""
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Vertices:
    """Vertices and triangles are both in order of material."""

    triangles: NDArray[np.int32]
    slot: NDArray[np.int32]
    """For each triangle. All below have a row for each vertex."""
    point: NDArray[np.int32]
    """Which of the shape's."""
    normals: NDArray[np.float32] | None
    """Nearly of unit length."""
    uv_sets: list[NDArray[np.float32]]
    tint: NDArray[np.uint8] | None
    """None if all is white."""


def vertices_of(shape: Shape) -> Vertices:
    if shape.slot is None or shape.normals is None:
        points = np.arange(len(shape.points), dtype=np.int32)
        return Vertices(shape.triangles, np.zeros(len(shape.triangles), np.int32), points, None, [], None)
    order = np.argsort(shape.slot, kind="stable")
    slot = shape.slot[order]
    point = shape.triangles[order].ravel()
    normals = _rounded(shape.normals[order], _NORMAL_STEPS)
    uv_sets = [_rounded(_near_zero(uv[order]), _UV_STEPS) for uv in shape.uv_sets]
    is_tinted = shape.tint is not None and shape.tint.min(initial=255) < 255
    tint = shape.tint[order].reshape(-1, 3) if shape.tint is not None and is_tinted else None
    columns = [slot.repeat(3), point, *(column for each in (normals, *uv_sets) for column in each.view(np.uint32).T)]
    first, vertex = _distinct(columns if tint is None else [*columns, *tint.T])
    return Vertices(
        triangles=vertex.reshape(-1, 3),
        slot=slot,
        point=point[first],
        normals=normals[first],
        uv_sets=[uv[first] for uv in uv_sets],
        tint=None if tint is None else tint[first],
    )


def _near_zero(uv: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each triangle is moved whole, so an image that repeats looks the same."""
    if np.abs(uv).max(initial=0) <= _UV_PERIOD:
        return uv
    middle = (uv[:, 0] + uv[:, 1] + uv[:, 2]) / 3
    return np.asarray(uv - _UV_PERIOD * np.rint(middle / _UV_PERIOD)[:, None], np.float32)


def _rounded(values: NDArray[np.float32], steps: int) -> NDArray[np.float32]:
    """With a row for each corner. Adding 0 turns -0.0 into 0.0."""
    return np.asarray(np.rint(values * steps) / steps + 0, np.float32).reshape(-1, values.shape[-1])


def _distinct(columns: list[Array]) -> tuple[Indices, NDArray[np.int32]]:
    """The first of each kind of row, in their order, and each row's kind. Rows are told apart by a 64-bit hash."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        keys += column.astype(np.uint64)
        keys *= _HASH_FACTOR
        keys ^= keys >> np.uint64(32)
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    is_first = np.zeros(len(keys), bool)
    is_first[first] = True
    return np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - 1)[first][kind]
