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
_NORMAL_DIGITS = np.array([1.0, 2.0**12, 2.0**24])
_BYTE_DIGITS = np.array([1, 2**8, 2**16], np.float32)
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
    # numpy sorts numbers of 16 bits in one pass.
    order = np.argsort(shape.slot.astype(np.uint16), kind="stable")
    slot = shape.slot.take(order)
    point = shape.triangles.take(order, axis=0).ravel()
    normals = _rounded(shape.normals.take(order, axis=0), _NORMAL_STEPS)
    uv_sets = [_rounded(_near_zero(uv.take(order, axis=0)), _UV_STEPS) for uv in shape.uv_sets]
    is_tinted = shape.tint is not None and shape.tint.min(initial=255) < 255
    tint = shape.tint.take(order, axis=0).reshape(-1, 3) if shape.tint is not None and is_tinted else None
    # Small whole numbers are packed into one, which double precision holds exactly.
    facing = (normals @ _NORMAL_DIGITS).view(np.uint64)
    place = point.astype(np.int64) << 16 | slot.repeat(3)
    columns = [place.view(np.uint64), facing, *(uv.view(np.uint64).ravel() for uv in uv_sets)]
    if tint is not None:
        columns.append((tint @ _BYTE_DIGITS).view(np.uint32))
    first, vertex = _distinct(_hashes(columns), point, len(shape.points))
    return Vertices(
        triangles=vertex.reshape(-1, 3),
        slot=slot,
        point=point.take(first),
        normals=normals.take(first, axis=0),
        uv_sets=[uv.take(first, axis=0) for uv in uv_sets],
        tint=None if tint is None else tint.take(first, axis=0),
    )


def _near_zero(uv: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each triangle is moved whole, so an image that repeats looks the same."""
    if max(uv.max(initial=0), -uv.min(initial=0)) <= _UV_PERIOD:
        return uv
    # As complex numbers, since numpy is slow along a short last axis.
    corners = np.asarray(uv, np.float32).view(np.complex64)[..., 0]
    middle = (corners[:, 0] + corners[:, 1] + corners[:, 2]).view(np.float32) / 3
    shift = (_UV_PERIOD * np.rint(middle / _UV_PERIOD)).view(np.complex64)
    return np.asarray((corners - shift[:, None])[..., None].view(np.float32))


def _rounded(values: NDArray[np.float32], steps: int) -> NDArray[np.float32]:
    """With a row for each corner. It overwrites `values`. Adding 0 turns -0.0 into 0.0."""
    rows = np.asarray(values, np.float32).reshape(-1, values.shape[-1])
    rows *= steps
    np.rint(rows, out=rows)
    rows *= 1 / steps
    rows += 0
    return rows


def _hashes(columns: list[Array]) -> NDArray[np.uint64]:
    """One for each row, by which rows are told apart."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        keys += column.astype(np.uint64, copy=False)
        keys *= _HASH_FACTOR
        keys ^= keys >> np.uint64(32)
    return keys


def _distinct(keys: NDArray[np.uint64], point: Array, point_count: int) -> tuple[Indices, NDArray[np.int32]]:
    """The first corner with each key, in their order, and which of those each corner is like.

    Most corners are like the first at their point, so only the others are sorted.
    """
    corners = np.arange(len(keys))
    first_at = np.empty(point_count, np.intp)
    # Of several assignments to one place, the last stays.
    first_at[point[::-1].astype(np.intp)] = corners[::-1].copy()
    first = first_at.take(point)
    others = np.flatnonzero(keys.take(first) != keys)
    _, earliest, kind = np.unique(keys.take(others), return_index=True, return_inverse=True)
    first[others] = others[earliest][kind]
    is_first = first == corners
    return np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - 1).take(first)
