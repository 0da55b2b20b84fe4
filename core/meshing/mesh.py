"""Meshes as arrays, and a chunk's worth of them as one file. Coordinates are from the chunk's south-west corner."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array, Bools, Complexes, Floats, Ints
from .array_file import ArrayFile, write_arrays
from .lightmap import FROM_ABOVE, face_axes, pack_charts
from .materials import TILE_M

LODS = 3
HALVES = ("ground", "buildings")
"""Of a chunk's meshes. They can be made apart, in two processes."""
DETAIL = "detail_"
"""How the names of the meshes that show only from near by begin."""
BARRIERS = "barriers"
"""The name of the mesh, never drawn, that keeps a walker from passing through walls, fences and hedges."""
FAR_LOD = LODS - 1
DETAILS = ("full", "massing")
GROUND_CHART = -1
WELD_M = 0.001
LEAST_AREA_M2 = 1e-7
_ZIP_SIGNATURE = b"PK\x03\x04"
"""Earlier releases saved meshes as numpy's archives."""
_HALVES_OF_A_QUAD = [[0, 1, 2], [0, 2, 3]]


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: NDArray[np.float32]
    triangles: NDArray[np.int32]
    material: NDArray[np.uint8]
    """This and all below have a row for each triangle."""
    smooth: NDArray[np.bool_]
    part: NDArray[np.int32]
    """Triangles of one part share vertices. In buildings and colliders, each part is a closed solid."""
    uv: NDArray[np.float32]
    """(triangles, 3, 2), as is the `lightmap`."""
    lightmap: NDArray[np.float32]
    tint: NDArray[np.uint8] | None = None
    """(vertices, 3): linear factors of the material's colour, with 255 for 1."""
    slots: NDArray[np.uint32] | None = None
    """For each triangle, the bits of the `kit_slots` whose models would take its place."""

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in vars(self).values() if each is not None)

    def without(self, slots: int) -> Mesh:
        """Less the triangles of any of those slots."""
        if self.slots is None or not (self.slots & slots).any():
            return self
        kept = self.slots & slots == 0
        used, triangles = np.unique(self.triangles[kept], return_inverse=True)
        columns = (each[kept] for each in (self.material, self.smooth, self.part, self.uv, self.lightmap))
        material, smooth, part, uv, lightmap = columns
        tint = None if self.tint is None else self.tint[used]
        renumbered = triangles.reshape(-1, 3).astype(np.int32)
        return Mesh(self.vertices[used], renumbered, material, smooth, part, uv, lightmap, tint, self.slots[kept])


def with_tint(mesh: Mesh, tint: ArrayLike) -> Mesh:
    """`tint` is from 0 to 1, and broadcasts to (vertices, 3)."""
    return replace(mesh, tint=as_bytes(np.broadcast_to(tint, mesh.vertices.shape)))


def as_bytes(shares: Floats) -> NDArray[np.uint8]:
    return np.rint(255 * np.clip(shares, 0, 1)).astype(np.uint8)


class _Batch(NamedTuple):
    """Loose triangles, a row for each."""

    corners: Floats
    material: NDArray[np.uint8]
    smooth: Bools
    part: Ints
    uv: Floats
    chart: Ints


class MeshBuilder:
    """Collects loose triangles, anticlockwise from outside. A material, part or chart is for all, or for each."""

    def __init__(self, *, lod: int = 0, variant: int = 0) -> None:
        """`lod` and `variant` say which version of a prop is wanted."""
        self.lod = lod
        self.variant = variant
        self._batches: list[_Batch] = []
        self._next_chart = FROM_ABOVE + 1

    @property
    def is_empty(self) -> bool:
        return not self._batches

    def triangles(
        self,
        corners: ArrayLike,
        material: ArrayLike,
        *,
        uv: ArrayLike | None = None,
        part: ArrayLike = 0,
        chart: ArrayLike | None = None,
        smooth: bool = False,
    ) -> None:
        """`corners` is (count, 3, 3). Without `uv`, the material lies on each face at its real scale.

        Triangles with one `chart` number are one piece of the lightmap. GROUND_CHART is seen from above.
        """
        points = np.asarray(corners, float).reshape(-1, 3, 3)
        count = len(points)
        if not count:
            return
        materials = np.broadcast_to(np.asarray(material, np.uint8), count)
        if uv is None:
            uv = points @ face_axes(points) / np.array(TILE_M)[materials, None, None]
        charts = np.broadcast_to(np.arange(count) if chart is None else chart, count)
        charts = np.where(charts < 0, FROM_ABOVE, charts + self._next_chart)
        self._next_chart = max(self._next_chart, int(charts.max()) + 1)
        parts = np.broadcast_to(part, count)
        uvs = np.broadcast_to(uv, (count, 3, 2))
        self._batches.append(_Batch(points, materials, np.full(count, smooth), parts, uvs, charts))

    def quads(
        self,
        corners: ArrayLike,
        material: ArrayLike,
        *,
        uv: ArrayLike | None = None,
        part: ArrayLike = 0,
        chart: ArrayLike | None = None,
        smooth: bool = False,
    ) -> None:
        """`corners` is (count, 4, 3), and each quad is convex."""
        points = np.asarray(corners, float).reshape(-1, 4, 3)
        count = len(points)
        if chart is None:
            chart = np.arange(count)
        if uv is not None:
            uv = np.broadcast_to(uv, (count, 4, 2))[:, _HALVES_OF_A_QUAD].reshape(-1, 3, 2)
        material, part, chart = (np.broadcast_to(each, count).repeat(2) for each in (material, part, chart))
        self.triangles(points[:, _HALVES_OF_A_QUAD], material, uv=uv, part=part, chart=chart, smooth=smooth)

    def prisms(
        self,
        bottom: ArrayLike,
        top: ArrayLike,
        material: ArrayLike,
        *,
        uv: ArrayLike | None = None,
        part: ArrayLike = 0,
    ) -> None:
        """Closed six-sided solids between two quads (count, 4, 3) that run anticlockwise, seen from the top."""
        low, high = np.broadcast_arrays(np.reshape(bottom, (-1, 4, 3)), np.reshape(top, (-1, 4, 3)))
        sides = np.stack([low, np.roll(low, -1, axis=1), np.roll(high, -1, axis=1), high], axis=2)
        faces = np.concatenate([sides, high[:, None], low[:, None, ::-1]], axis=1)
        material, part = (np.broadcast_to(each, len(high)).repeat(6) for each in (material, part))
        self.quads(faces, material, uv=uv, part=part)

    def _loose(self) -> _Batch:
        return _Batch(*(np.concatenate(column) for column in zip(*self._batches, strict=True)))

    def build(self) -> Mesh:
        """Weld vertices within each part, drop triangles that have no area, and lay out the lightmap."""
        if not self._batches:
            return _empty_mesh()
        loose = self._loose()
        steps = np.rint(loose.corners / WELD_M).astype(np.int64)
        sides_m = (steps[:, 1:] - steps[:, :1]).swapaxes(0, 1) * WELD_M
        has_area = np.linalg.norm(np.cross(*sides_m), axis=1) > LEAST_AREA_M2
        kept = _Batch(*(column[has_area] for column in loose))
        vertices, triangles = _welded(steps[has_area], kept.part)
        return Mesh(
            vertices=(vertices * WELD_M).astype(np.float32),
            triangles=triangles,
            material=kept.material,
            smooth=kept.smooth,
            part=kept.part.astype(np.int32),
            uv=kept.uv.astype(np.float32),
            lightmap=pack_charts(kept.corners, kept.chart),
        )


def _welded(corners: Ints, part: Ints) -> tuple[Ints, NDArray[np.int32]]:
    """From corners (triangles, 3, 3) in whole steps: the distinct vertices of each part, and triangles of those."""
    points = corners.reshape(-1, 3)
    x, y, z = points.T
    # Two keys sort quicker than four.
    plan = (x << 32) + y
    part_and_height = (part.repeat(3).astype(np.int64) << 32) + z
    order = np.lexsort((plan, part_and_height))
    is_new = np.concatenate([[True], (np.diff(plan[order]) != 0) | (np.diff(part_and_height[order]) != 0)])
    index = np.empty(len(points), np.int32)
    index[order] = np.cumsum(is_new) - 1
    return points[order[is_new]], index.reshape(-1, 3)


def _empty_mesh() -> Mesh:
    return Mesh(
        vertices=np.zeros((0, 3), np.float32),
        triangles=np.zeros((0, 3), np.int32),
        material=np.zeros(0, np.uint8),
        smooth=np.zeros(0, bool),
        part=np.zeros(0, np.int32),
        uv=np.zeros((0, 3, 2), np.float32),
        lightmap=np.zeros((0, 3, 2), np.float32),
    )


def rectangles(centre: ArrayLike, heading: ArrayLike, length_m: ArrayLike, width_m: ArrayLike) -> Complexes:
    """Corners (count, 4), anticlockwise. Places and unit headings are complex; length is along the heading."""
    along_m = np.asarray(length_m).reshape(-1, 1) * np.array([-1, 1, 1, -1])
    across_m = 1j * np.asarray(width_m).reshape(-1, 1) * np.array([-1, -1, 1, 1])
    return np.asarray(centre).reshape(-1, 1) + np.asarray(heading).reshape(-1, 1) * (along_m + across_m) / 2


def lifted(places: ArrayLike, z_m: ArrayLike) -> NDArray[np.float64]:
    """Complex places and heights as points (..., 3)."""
    plan = np.asarray(places)
    points = np.empty((*np.broadcast(plan, z_m).shape, 3))
    points[..., 0] = plan.real
    points[..., 1] = plan.imag
    points[..., 2] = z_m
    return points


def repeated(counts: Ints) -> tuple[Ints, Ints]:
    """For things that each have `counts` items: every item's thing, and its number within that thing."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def checksum_of(arrays: Mesh | Array) -> str:
    columns = vars(arrays).values() if isinstance(arrays, Mesh) else [arrays]
    return " ".join(f"{zlib.crc32(np.ascontiguousarray(each).data):x}" for each in columns if each is not None)


_saved_checksums: WeakKeyDictionary[Mesh, str] = WeakKeyDictionary()
"""After an edit, most meshes are the very ones that were saved before."""


def _saved_checksum(mesh: Mesh) -> str:
    if mesh not in _saved_checksums:
        _saved_checksums[mesh] = checksum_of(mesh)
    return _saved_checksums[mesh]


def _arrays_under(stored: Mapping[str, Array], folder: str) -> dict[str, Array]:
    return {key.removeprefix(folder): stored[key] for key in stored if key.startswith(folder)}


class MeshFile:
    """Saved `ChunkMeshes`, whose meshes are read one at a time, and only if they are wanted."""

    def __init__(self, stored: Mapping[str, Array]) -> None:
        self._stored = stored
        (x, y), checksums, models = json.loads(str(stored["index"]))
        self.checksums: dict[str, str] = checksums
        """Of each mesh, by its name."""
        models = models if isinstance(models, dict) else {}
        self.rest = ChunkMeshes(
            (x, y), {}, _arrays_under(stored, "instances/"), _arrays_under(stored, "fittings/"), models
        )
        """All but the meshes."""

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator[MeshFile]:
        with Path(path).open("rb") as file:
            is_archive = file.peek().startswith(_ZIP_SIGNATURE)
            yield cls(np.load(file, allow_pickle=False) if is_archive else ArrayFile(file))

    def mesh(self, name: str) -> Mesh:
        return Mesh(**_arrays_under(self._stored, f"meshes/{name}/"))


@dataclass(frozen=True, eq=False)
class ChunkMeshes:
    coord: tuple[int, int]
    meshes: dict[str, Mesh]
    """`ground_lod0` to `buildings_lod2`, `colliders`, `barriers`, and `detail_0` and so on, which add to LOD 0."""
    instances: dict[str, NDArray[np.float32]]
    """For each kind of prop, rows of x, y, z, yaw, pitch and scale. Angles are in radians, about z and then y."""
    fittings: dict[str, NDArray[np.float32]] = field(default_factory=dict)
    """For each of the `kit_slots`, the boxes that an artist's models would fill: see `Fittings`."""
    models: dict[str, str] = field(default_factory=dict)
    """For each further slot of the `fittings`, the model that single buildings name."""

    def save(self, path: Path) -> None:
        arrays = {f"instances/{kind}": rows for kind, rows in self.instances.items()}
        arrays |= {f"fittings/{slot}": rows for slot, rows in self.fittings.items()}
        for name, mesh in self.meshes.items():
            arrays |= {f"meshes/{name}/{key}": values for key, values in vars(mesh).items() if values is not None}
        checksums = {name: _saved_checksum(mesh) for name, mesh in self.meshes.items()}
        index = json.dumps([self.coord, checksums, self.models])
        write_arrays(path, arrays | {"index": np.array(index)})

    @classmethod
    def load(cls, path: Path) -> ChunkMeshes:
        with MeshFile.opened(path) as file:
            return replace(file.rest, meshes={name: file.mesh(name) for name in file.checksums})
