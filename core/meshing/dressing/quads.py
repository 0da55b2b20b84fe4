"""Collects the detail's quads in bulk, and makes a mesh of each group of them.

A quad's *finish* is a number: that of a picture, which is stretched over it, or of a wall or a tiling material, which
lies on it at its real scale.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Complexes, Floats, Ints, as_complex
from ...geometry import Geometry
from ...world.chunk import CHUNK_M
from ..lightmap import shelved
from ..local import covered
from ..materials import FACADES, FACADES_AN_ATLAS, TILE_M, WALL_ATLASES, WALL_STRIP_M, Material
from ..mesh import Mesh, as_bytes
from ..pictures import CELL_MATERIAL, CELL_UV, CELLS
from ..solids import wall_v

CELL_M = 128
"""Detail that belongs to no block, or to a large one, is grouped by squares of this side."""
_FIRST_WALL = len(CELLS)
_FIRST_TILED = _FIRST_WALL + len(FACADES)
_MATERIAL = np.concatenate([CELL_MATERIAL, np.repeat(WALL_ATLASES, FACADES_AN_ATLAS), list(Material)]).astype(np.uint8)
_HALVES = np.array([[0, 1, 2], [0, 2, 3]])
_LEAST_AREA_M2 = 2e-5
_PADDING_M = 0.25


def wall_finish(facade: ArrayLike | str) -> Ints:
    """From a facade's name, or numbers."""
    return np.asarray(_FIRST_WALL + np.asarray(FACADES.index(facade) if isinstance(facade, str) else facade))


def tiled(material: ArrayLike) -> Ints:
    return np.asarray(_FIRST_TILED + np.asarray(material))


def cells_of(places: Complexes) -> Ints:
    side = CHUNK_M // CELL_M
    column, row = (np.clip(each // CELL_M, 0, side - 1).astype(np.int64) for each in (places.real, places.imag))
    return row * side + column


class Quads:
    def __init__(self) -> None:
        self._batches: list[tuple[Array, ...]] = []

    def add(
        self,
        corners: Floats,
        finish: ArrayLike,
        *,
        tint: ArrayLike = 1.0,
        group: ArrayLike | None = None,
        slots: ArrayLike = 0,
        span: ArrayLike = 1.0,
    ) -> None:
        """`corners` is (count, 4, 3), anticlockwise from the lower left, and `tint` broadcasts to that.

        `span` is the share of a picture's width that is shown. With no `group`, a quad goes with its square.
        """
        if count := len(corners):
            if group is None:
                group = cells_of(corners[:, 0, 0] + 1j * corners[:, 0, 1])
            columns = (np.broadcast_to(each, count) for each in (finish, group, slots, span))
            self._batches.append((corners, np.broadcast_to(tint, corners.shape), *columns))

    def clear(self, area: Geometry) -> None:
        """Drop those so far whose middles are in an area."""
        if area:
            kept = [~covered(area, as_complex(corners.mean(axis=1))) for corners, *_ in self._batches]
            self._batches = [tuple(each[own] for each in batch) for batch, own in zip(self._batches, kept, strict=True)]

    def meshes(self, name_of: Callable[[int], str]) -> dict[str, Mesh]:
        if not self._batches:
            return {}
        corners, tint, finish, group, slots, span = (
            np.concatenate(column, dtype=kind, casting="unsafe")
            for column, kind in zip(zip(*self._batches, strict=True), "ffllIf", strict=True)
        )
        order = np.argsort(group, kind="stable")
        numbers, starts = np.unique(group[order], return_index=True)
        meshes = {
            name_of(number): _mesh(corners[own], tint[own], finish[own], slots[own], span[own])
            for number, own in zip(numbers.tolist(), np.split(order, starts[1:]), strict=True)
        }
        return {name: mesh for name, mesh in meshes.items() if len(mesh.triangles)}


def _mesh(corners: Floats, tint: Floats, finish: Ints, slots: Array, span: Floats) -> Mesh:
    """Quads share no vertices. Those with no area are dropped, and so is the empty half of one that is a triangle."""
    sides = corners[:, 1:] - corners[:, :1]
    normals = np.cross(sides[:, :2], sides[:, 1:])
    has_area = _lengths(normals) > 2 * _LEAST_AREA_M2
    kept = has_area.any(axis=1)
    corners, tint, finish, slots, span, sides, normals, has_area = (
        each[kept] for each in (corners, tint, finish, slots, span, sides, normals, has_area)
    )
    flat_m = _laid_flat(sides, normals.sum(axis=1))
    quad, half = np.nonzero(has_area)
    corner = 4 * quad[:, None] + _HALVES[half]
    return Mesh(
        vertices=corners.reshape(-1, 3),
        triangles=corner.astype(np.int32),
        material=_MATERIAL[finish[quad]],
        smooth=np.zeros(len(quad), bool),
        part=np.zeros(len(quad), np.int32),
        uv=_uv(corners, sides, flat_m, finish, span).reshape(-1, 2)[corner],
        lightmap=_lightmap(flat_m).reshape(-1, 2)[corner],
        tint=as_bytes(tint.reshape(-1, 3)),
        slots=slots[quad].astype(np.uint32),
    )


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...k,...k", vectors, vectors)))


def _laid_flat(sides: Floats, normal: Floats) -> Floats:
    """(quads, 4, 2): the corners in each one's own plane, along its first side and up, from its lowest in both."""
    along = sides[:, 0] / np.maximum(_lengths(sides[:, 0]), 1e-9)[:, None]
    up = np.cross(normal / np.maximum(_lengths(normal), 1e-9)[:, None], along)
    flat_m = np.zeros((len(sides), 4, 2), np.float32)
    flat_m[:, 1:, 0] = np.einsum("qck,qk->qc", sides, along)
    flat_m[:, 1:, 1] = np.einsum("qck,qk->qc", sides, up)
    return flat_m - flat_m.min(axis=1, keepdims=True)


def _uv(corners: Floats, sides: Floats, flat_m: Floats, finish: Ints, span: Floats) -> Floats:
    uv = CELL_UV.astype(np.float32)[np.minimum(finish, _FIRST_WALL - 1)]
    uv[:, 1:3, 0] -= (uv[:, 1:3, 0] - uv[:, :1, 0]) * (1 - np.minimum(span, 1))[:, None]
    # Measured from a point that is fixed to the world, so that a wall's bond runs on from one quad to the next.
    start_m = np.einsum("qk,qk->q", corners[:, 0], sides[:, 0]) / np.maximum(_lengths(sides[:, 0]), 1e-9)

    wall = (finish >= _FIRST_WALL) & (finish < _FIRST_TILED)
    length_m, height_m = WALL_STRIP_M
    along_m, up_m = np.moveaxis(flat_m[wall], -1, 0)
    tall_m = up_m.max(axis=1, keepdims=True, initial=0)
    bottom_m = np.minimum((corners[wall, :1, 2] + 1e-3) % height_m, np.maximum(height_m - tall_m, 0))
    uv[wall, :, 0] = (start_m[wall, None] % length_m + along_m) / length_m
    uv[wall, :, 1] = wall_v(finish[wall, None] - _FIRST_WALL, (bottom_m + up_m) / np.maximum(tall_m, height_m))

    tiles = finish >= _FIRST_TILED
    tile_m = np.array(TILE_M)[finish[tiles] - _FIRST_TILED, None]
    shift = np.stack([start_m[tiles], corners[tiles, 0].sum(axis=1)], axis=1) / tile_m % 1
    uv[tiles] = shift[:, None] + flat_m[tiles] / tile_m[:, None]
    return uv


def _lightmap(flat_m: Floats) -> Floats:
    if not len(flat_m):
        return flat_m
    corner_m, side_m = shelved(flat_m.max(axis=1) + _PADDING_M)
    return ((flat_m + corner_m[:, None] + _PADDING_M / 2) / side_m).astype(np.float32)
