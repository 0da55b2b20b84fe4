"""Meshing stored chunks into files, shared between the processes of a pool or done ahead of time.

Each process remembers the chunks that it has lately meshed. So a chunk goes back to the process that had it last, which
after an edit makes only what changed.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..jobs.job import mesh_path
from ..meshing.memory import MeshMemory
from ..meshing.mesh import HALVES, ChunkMeshes
from ..storage.codec import decode_chunk, read_chunk
from ..storage.store import WorldFolder
from ..world.chunk import Chunk, Coord
from ..world.inputs import digest_of
from .pool import ProcessPool, Task

ShareOut = Callable[[Task[Any], Sequence[tuple[object, ...]], Sequence[int | None]], Iterator[tuple[int, Any]]]
"""Runs a task on each row in the pool, in the process with some id or in any, and yields rows' numbers and results."""

_MOST_REMEMBERED = 16
"""To mesh more chunks than this at once is not the work of editing, and nothing is kept of it."""


class Fineness(NamedTuple):
    """The arguments of `mesh_chunk` that say how much is made."""

    massing: bool
    finest_lod: int = 0


class _Order(NamedTuple):
    """One task's share of the work."""

    world: WorldFolder
    coord: Coord
    halves: Sequence[str]
    fineness: Fineness
    is_remembered: bool
    target: Path | None
    """Without one, the meshes are sent back."""


class _Done(NamedTuple):
    process_id: int
    meshes: ChunkMeshes | None


class Mesher:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, pool: ProcessPool, share_out: ShareOut, folder: Path | None) -> None:
        self._pool = pool
        self._share_out = share_out
        self._folder = folder
        self._memory = MeshMemory()
        self._homes: dict[tuple[Coord, str], int] = {}
        """The process that last meshed each half of a chunk."""

    def meshes(
        self,
        world: WorldFolder,
        coords: Sequence[Coord],
        folder: Path,
        fineness: Fineness,
        halves: Mapping[Coord, Sequence[str]],
    ) -> Iterator[Coord]:
        """Mesh each chunk into a job's `folder`, and yield it when it is done. Some need only their `halves`."""
        orders = []
        is_remembered = len(coords) <= _MOST_REMEMBERED
        for coord in coords:
            target = mesh_path(folder, coord)
            made = self._path_ahead(world.read(coord), fineness) if self._folder else None
            if made and made.is_file():
                shutil.move(made, target)
                yield coord
            elif wanted := halves.get(coord, HALVES):
                orders.append(_Order(world, coord, wanted, fineness, is_remembered, target))
            else:
                ChunkMeshes(coord, {}, {}).save(target)
                yield coord
        yield from self._share(self._in_halves_where_quicker(orders), folder)

    def _in_halves_where_quicker(self, orders: list[_Order]) -> list[_Order]:
        """A chunk is cut in two if its halves have different homes, or if a new one would keep a process busy alone."""
        is_odd = len(self._pool) and len(orders) % (len(self._pool) + 1) == 1
        shares = []
        for order in orders:
            homes = {self._homes.get((order.coord, half)) for half in order.halves}
            is_alone = is_odd and order is orders[-1] and homes == {None} and len(order.halves) == len(HALVES)
            if is_alone or len(homes - {None}) > 1:
                shares += [order._replace(halves=[half], target=None) for half in HALVES]
            else:
                shares.append(order)
        return shares

    def _share(self, orders: list[_Order], folder: Path) -> Iterator[Coord]:
        homes = [self._homes.get((order.coord, order.halves[0])) if order.is_remembered else None for order in orders]
        parts: dict[Coord, dict[str, ChunkMeshes]] = {}
        for number, done in self._share_out(_carry_out, [(order,) for order in orders], homes):
            order = orders[number]
            self._note_home(order, done.process_id)
            if done.meshes is not None:
                own = parts.setdefault(order.coord, {})
                own[order.halves[0]] = done.meshes
                if len(own) < len(HALVES):
                    continue
                from ..meshing.chunk_meshes import whole

                whole(**parts.pop(order.coord)).save(mesh_path(folder, order.coord))
            yield order.coord

    def _note_home(self, order: _Order, process_id: int) -> None:
        """Only the latest are kept, since a process will have forgotten the others."""
        for half in order.halves if order.is_remembered else ():
            self._homes.pop((order.coord, half), None)
            self._homes[order.coord, half] = process_id
        self._homes = dict(list(self._homes.items())[-_MOST_REMEMBERED * len(HALVES) :])

    def mesh(
        self,
        chunk: Chunk,
        fineness: Fineness,
        halves: Sequence[str] = HALVES,
        *,
        remember: bool = True,
        tick: Callable[[], None] = lambda: None,
    ) -> ChunkMeshes:
        """In this process."""
        from ..meshing.chunk_meshes import mesh_chunk  # It is slow to import, and a layout needs none of it.

        memory = self._memory.of(chunk.coord) if remember else None
        try:
            return mesh_chunk(
                chunk, massing=fineness.massing, finest_lod=fineness.finest_lod, halves=halves, tick=tick, memory=memory
            )
        finally:
            self._memory.trim()

    def drop_all_but(self, contents: Collection[bytes], fineness: Fineness) -> None:
        """Of the meshes made ahead of time."""
        assert self._folder is not None
        for path in set(self._folder.glob("*.npz")) - {self._path_ahead(each, fineness) for each in contents}:
            path.unlink()

    def mesh_ahead(self, content: bytes, fineness: Fineness, tick: Callable[[], None]) -> None:
        path = self._path_ahead(content, fineness)
        if not path.is_file():
            partial = path.with_name("partial.npz")
            self.mesh(decode_chunk(content, "a new chunk"), fineness, remember=False, tick=tick).save(partial)
            partial.replace(path)

    def _path_ahead(self, content: bytes, fineness: Fineness) -> Path:
        assert self._folder is not None
        return self._folder / f"{digest_of(content)}-{fineness.massing}-{fineness.finest_lod}.npz"


class _HasMesher(Protocol):
    mesher: Mesher


def _carry_out(local: _HasMesher, order: _Order) -> _Done:
    chunk = read_chunk(order.world, order.coord)
    meshes = local.mesher.mesh(chunk, order.fineness, order.halves, remember=order.is_remembered)
    if order.target is None:
        return _Done(os.getpid(), meshes)
    meshes.save(order.target)
    return _Done(os.getpid(), None)
