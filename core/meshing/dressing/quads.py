"""Collects the detail's quads in bulk, and makes a mesh of each group of them.

A quad's *finish* is a number: that of a picture, which is stretched over it, or of a wall or a tiling material, which
lies on it at its real scale.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, Bools, Complexes, Floats, Indices, Ints, as_complex
from ...geometry import Geometry
from ...world.chunk import CHUNK_M
from ..lightmap import shelved
from ..local import covered
from ..materials import FACADES, FACADES_AN_ATLAS, TILE_M, WALL_ATLASES, WALL_STRIP_M, Material
from ..mesh import Mesh, as_bytes
from ..pictures import CELL_MATERIAL, CELL_UV, CELLS
from ..solids import wall_v
from . import quad_kernels as kernels
from .quad_kernels import FINISH, GROUP, LABELS, SLOTS, SPAN

CELL_M = 128
"""Detail that belongs to no block, or to a large one, is grouped by squares of this side."""
_FIRST_WALL = len(CELLS)
_FIRST_TILED = _FIRST_WALL + len(FACADES)
_MATERIAL = np.concatenate([CELL_MATERIAL, np.repeat(WALL_ATLASES, FACADES_AN_ATLAS), list(Material)]).astype(np.uint8)
_PADDING_M = 0.25
_GROWTH = 4
"""Rows that are never written take no memory."""


def _finish_table() -> Floats:
    table = np.zeros((len(_MATERIAL), kernels.PICTURE_UV + 8))
    table[:_FIRST_WALL, kernels.PICTURE_UV :] = CELL_UV.reshape(-1, 8)
    table[_FIRST_WALL:_FIRST_TILED, kernels.STRIP] = wall_v(np.arange(len(FACADES)), np.zeros(1))
    table[_FIRST_TILED:, kernels.TILE_M] = TILE_M
    return table


_FINISHES = _finish_table()
_STRIP_V = float(np.ptp(wall_v(np.zeros(1, np.int64), np.array([0.0, 1.0]))))


def wall_finish(facade: ArrayLike | str) -> Ints:
    """From a facade's name, or numbers."""
    return np.asarray(_FIRST_WALL + np.asarray(FACADES.index(facade) if isinstance(facade, str) else facade))


def tiled(material: ArrayLike) -> Ints:
    return np.asarray(_FIRST_TILED + np.asarray(material))


def cells_of(places: Complexes) -> Ints:
    side = CHUNK_M // CELL_M
    column, row = (np.clip(each // CELL_M, 0, side - 1).astype(np.int64) for each in (places.real, places.imag))
    return row * side + column


class FrameColumns(NamedTuple):
    """Those of `Frames`, each in one piece of memory."""

    place: Complexes
    heading: Complexes
    z_m: Floats
    slope: Floats
    tint: Floats


class Quads:
    def __init__(self) -> None:
        self._count = 0
        self._corners = np.empty((0, 4, 3), np.float32)
        self._tints = np.empty((0, 4, 3), np.uint8)
        self._labels = np.empty((0, len(LABELS)))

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
        if group is None:
            group = cells_of(corners[:, 0, 0] + 1j * corners[:, 0, 1])
        rows = slice(self._count, self._count + len(corners))
        self._make_room(rows.stop)
        self._corners[rows] = corners
        self._tints[rows] = as_bytes(np.asarray(tint))
        for column, values in zip(LABELS, (finish, group, slots, span), strict=True):
            self._labels[rows, column] = values
        self._count = rows.stop

    def add_on_frames(self, frames: FrameColumns, values: Floats, strip_m: float = 0.0) -> None:
        """The arguments are those of `place_quads`."""
        while True:
            count = kernels.place_quads(*frames, values, strip_m, self._corners, self._tints, self._labels, self._count)
            if count <= len(self._corners):
                self._count = count
                return
            self._make_room(count)

    def _make_room(self, count: int) -> None:
        if count > len(self._corners):
            self._corners = _longer(self._corners[: self._count], _GROWTH * count)
            self._tints = _longer(self._tints[: self._count], _GROWTH * count)
            self._labels = _longer(self._labels[: self._count], _GROWTH * count)

    def clear(self, area: Geometry) -> None:
        """Drop those so far whose middles are in an area."""
        if area:
            self._keep(~covered(area, as_complex(self._corners[: self._count].mean(axis=1, dtype=float))))

    def keep_groups(self, groups: Collection[int]) -> None:
        """Drop all others so far."""
        self._keep(np.isin(self._labels[: self._count, GROUP], list(groups)))

    def _keep(self, chosen: Bools) -> None:
        rows = np.flatnonzero(chosen)
        self._corners = self._corners.take(rows, axis=0)
        self._tints = self._tints.take(rows, axis=0)
        self._labels = self._labels.take(rows, axis=0)
        self._count = len(rows)

    def contents(self) -> dict[int, bytes]:
        """For each group, all that its mesh would be made from."""
        columns = (self._corners, self._tints, self._labels[: self._count, [FINISH, SLOTS, SPAN]])
        return {
            group: b"".join(column.take(rows, axis=0).tobytes() for column in columns)
            for group, rows in rows_by_group(self._labels[: self._count, GROUP]).items()
        }

    def meshes(self, name_of: Callable[[int], str]) -> dict[str, Mesh]:
        return {name_of(group): mesh for group, mesh in self.meshes_by_group().items()}

    def meshes_by_group(self) -> dict[int, Mesh]:
        groups = rows_by_group(self._labels[: self._count, GROUP])
        return {group: mesh for group, rows in groups.items() if (mesh := self._mesh(rows))}

    def _mesh(self, rows: Indices) -> Mesh | None:
        """Quads share no vertices. Those with no area are dropped, and so is the empty half of a triangle."""
        kept = np.empty(len(rows), np.int64)
        halves = np.empty(len(rows), np.uint8)
        flat_m = np.empty((len(rows), 4, 2), np.float32)
        size_m = np.empty((len(rows), 2))
        quads, count = kernels.lay_flat(self._corners, rows, kept, halves, flat_m, size_m)
        if not count:
            return None
        kept = kept[:quads]
        corner_uv = np.empty_like(flat_m)
        kernels.map_textures(self._corners, self._labels, kept, flat_m, _FINISHES, *WALL_STRIP_M, _STRIP_V, corner_uv)
        shelf_m, side_m = shelved(size_m[:quads] + _PADDING_M)
        quad = np.empty(count, np.int64)
        triangles = np.empty((count, 3), np.int32)
        uv = np.empty((count, 3, 2), np.float32)
        lightmap = np.empty_like(uv)
        kernels.halve(
            halves[:quads], corner_uv, flat_m, shelf_m + _PADDING_M / 2, side_m, quad, triangles, uv, lightmap
        )
        labels = self._labels.take(kept, axis=0)
        return Mesh(
            vertices=self._corners.take(kept, axis=0).reshape(-1, 3),
            triangles=triangles,
            material=_MATERIAL[labels[:, FINISH].astype(np.intp)][quad],
            smooth=np.zeros(count, bool),
            part=np.zeros(count, np.int32),
            uv=uv,
            lightmap=lightmap,
            tint=self._tints.take(kept, axis=0).reshape(-1, 3),
            slots=labels[:, SLOTS].astype(np.uint32)[quad],
        )


def rows_by_group(group: Array) -> dict[int, Indices]:
    """In the order of the groups' numbers, which are not negative."""
    numbers = group.astype(np.min_scalar_type(int(group.max(initial=0))))
    counts = np.bincount(numbers)
    used = np.flatnonzero(counts)
    rows = np.split(np.argsort(numbers, kind="stable"), np.cumsum(counts[used]))
    return dict(zip(used.tolist(), rows, strict=False))


def _longer(rows: Array, count: int) -> Array:
    longer = np.empty((count, *rows.shape[1:]), rows.dtype)
    longer[: len(rows)] = rows
    return longer
