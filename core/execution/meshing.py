"""Meshing stored chunks into files, shared between the processes of a pool or done ahead of time."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..jobs.job import mesh_path
from ..meshing.chunk_meshes import HALVES, mesh_chunk, whole
from ..meshing.mesh import ChunkMeshes
from ..storage.codec import decode_chunk, read_chunk
from ..storage.store import WorldFolder
from ..world.chunk import Chunk, Coord
from ..world.inputs import digest_of
from .pool import ProcessPool, Task

ShareOut = Callable[[Task[Any], Sequence[tuple[object, ...]]], Iterator[tuple[int, Any]]]
"""Runs a task on each row in the pool, and yields the rows' numbers and results."""


class Fineness(NamedTuple):
    """The arguments of `mesh_chunk` that say how much is made."""

    massing: bool
    finest_lod: int = 0


class Mesher:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, pool: ProcessPool, share_out: ShareOut, folder: Path | None) -> None:
        self._pool = pool
        self._share_out = share_out
        self._folder = folder

    def meshes(
        self,
        world: WorldFolder,
        coords: Sequence[Coord],
        folder: Path,
        fineness: Fineness,
        halves: Mapping[Coord, Sequence[str]],
    ) -> Iterator[Coord]:
        """Mesh each chunk into a job's `folder`, and yield it when it is done. Some need only their `halves`."""
        rows = []
        partial = {coord: wanted for coord, wanted in halves.items() if len(wanted) < len(HALVES)}
        for coord in coords:
            made = self._path_ahead(world.read(coord), fineness) if self._folder else None
            if made and made.is_file():
                shutil.move(made, mesh_path(folder, coord))
                yield coord
            elif partial.get(coord, HALVES):
                rows.append((world, coord, mesh_path(folder, coord), fineness, partial.get(coord, HALVES)))
            else:
                ChunkMeshes(coord, {}, {}).save(mesh_path(folder, coord))
                yield coord
        # A last chunk that would keep one process busy alone is cut in two.
        is_odd = len(self._pool) and len(rows) % (len(self._pool) + 1) == 1
        last = rows.pop() if is_odd and rows[-1][1] not in partial else None
        for number, _ in self._share_out(_mesh_to_file, rows):
            yield rows[number][1]
        if last is not None:
            both = dict(self._share_out(_mesh_half, [(world, last[1], half, fineness) for half in HALVES]))
            whole(both[0], both[1]).save(last[2])
            yield last[1]

    def drop_all_but(self, contents: Collection[bytes], fineness: Fineness) -> None:
        """Of the meshes made ahead of time."""
        assert self._folder is not None
        for path in set(self._folder.glob("*.npz")) - {self._path_ahead(each, fineness) for each in contents}:
            path.unlink()

    def mesh_ahead(self, content: bytes, fineness: Fineness, tick: Callable[[], None]) -> None:
        path = self._path_ahead(content, fineness)
        if not path.is_file():
            partial = path.with_name("partial.npz")
            _mesh(decode_chunk(content, "a new chunk"), fineness, HALVES, tick).save(partial)
            partial.replace(path)

    def _path_ahead(self, content: bytes, fineness: Fineness) -> Path:
        assert self._folder is not None
        return self._folder / f"{digest_of(content)}-{fineness.massing}-{fineness.finest_lod}.npz"


def _mesh(
    chunk: Chunk, fineness: Fineness, halves: Sequence[str], tick: Callable[[], None] = lambda: None
) -> ChunkMeshes:
    return mesh_chunk(chunk, massing=fineness.massing, finest_lod=fineness.finest_lod, halves=halves, tick=tick)


def _mesh_half(local: object, world: WorldFolder, coord: Coord, half: str, fineness: Fineness) -> ChunkMeshes:
    return _mesh(read_chunk(world, coord), fineness, [half])


def _mesh_to_file(
    local: object, world: WorldFolder, coord: Coord, target: Path, fineness: Fineness, halves: Sequence[str]
) -> None:
    _mesh(read_chunk(world, coord), fineness, halves).save(target)
