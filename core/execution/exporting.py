"""Export a stored world's models without Blender.

Each chunk, and then each prop, is one task, which meshes it and returns it as the exports hold it. Tasks touch no disk
that the exports are on, so they can run anywhere. This process only writes what comes back, in order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from ..errors import WorldError
from ..export.content import PropKey
from ..export.folder import FolderWriter
from ..export.folder_files import Held, ModelFiles, chunk_files, prop_files
from ..export.models import write_files
from ..export.nodes import Node
from ..export.own_models import own_content, own_prop
from ..export.packing import Packing
from ..export.usd_library import load_usd
from ..export.whole import PackedChunk, WholeModel, pack_chunk, pack_prop, packing_for
from ..formats.targets import MODEL_SUFFIXES, USD_SUFFIXES, Target
from ..meshing.chunk_meshes import mesh_chunk
from ..meshing.engine_data import engine_files
from ..meshing.mesh import LODS
from ..storage.codec import decode_chunk, unpacked
from ..storage.store import WorldFolder
from ..world.chunk import Building, Chunk, Coord
from ..world.region import chunk_name
from .executor import Executor


class Destinations(NamedTuple):
    """By the path of each export, the scratch folder that stands for the folder that it is, or that it is in."""

    files: Mapping[Path, Path]
    folders: Mapping[Path, Path]


class _Stored(NamedTuple):
    """A chunk's file, for a process that may not see the world's folder."""

    coord: Coord
    content: bytes
    source: str

    @classmethod
    def read(cls, world: WorldFolder, coord: Coord) -> _Stored:
        return cls(coord, world.read(coord), str(world.chunk_path(coord)))

    def decoded(self) -> Chunk:
        chunk = decode_chunk(self.content, self.source)
        if chunk.coord != self.coord:
            raise WorldError(f"{self.source} holds chunk {chunk.coord[0]},{chunk.coord[1]}; was it renamed?")
        return chunk


class _Order(NamedTuple):
    """What every task is to make."""

    files: list[Packing]
    folder: Packing | None
    massing: bool

    @property
    def lods(self) -> int:
        return LODS if self.folder else max(each.target.lods for each in self.files)


class _ExportedChunk(NamedTuple):
    for_files: list[PackedChunk]
    for_folders: list[ModelFiles]
    engine_files: dict[str, bytes]
    props: list[PropKey]


class _ExportedProp(NamedTuple):
    for_files: list[Node]
    for_folders: list[ModelFiles]


def needs_blender(world: WorldFolder, coords: Sequence[Coord], to: Destinations) -> bool:
    """Blender alone writes a .blend and reads the artist's models, and its USD library may not load without it."""
    suffixes = {path.suffix.lower() for path in to.files} - set(MODEL_SUFFIXES)
    if suffixes and not (suffixes.issubset(USD_SUFFIXES) and load_usd()):
        return True
    return any(_names_a_model(world, coord) for coord in coords)


def _names_a_model(world: WorldFolder, coord: Coord) -> bool:
    source = str(world.chunk_path(coord))
    with unpacked(world.read(coord), source, "delete it and generate that chunk again") as packed:
        return "buildings" in packed.table and any(each.model for each in packed.layer("buildings", Building))


def export_models(
    world: WorldFolder,
    coords: Sequence[Coord],
    to: Destinations,
    target: Target,
    executor: Executor,
    *,
    massing: bool = False,
    on_chunk: Callable[[Coord], None] = lambda coord: None,
) -> list[Path]:
    """Returns the stale files of the folders, which are to be removed once the new ones are in place."""
    packings = [packing_for(path, target, native=True) for path in to.files]
    order = _Order(packings, Packing(target.suffix, target, native=True) if to.folders else None, massing)
    folders = [FolderWriter(path, scratch, target) for path, scratch in to.folders.items()]
    with ExitStack() as stack:
        files = [
            stack.enter_context(closing(WholeModel(scratch / path.name, packing)))
            for (path, scratch), packing in zip(to.files.items(), packings, strict=True)
        ]
        props: set[PropKey] = set()
        chunks = stack.enter_context(closing(executor.map(_export_chunk, _chunk_rows(world, coords, order, folders))))
        for coord, chunk in zip(coords, chunks, strict=True):
            _add_chunk(chunk, files, folders)
            props.update(chunk.props)
            on_chunk(coord)
        _finish_with_props(sorted(props), order, files, folders, executor)
    for folder in folders:
        folder.finish(world.header().georeference)
    return [path for folder in folders for path in folder.stale()]


def export_engine_data(world: WorldFolder, target: Target, folder: Path, executor: Executor) -> Iterator[Coord]:
    """The terrain maps and gameplay data of a folder whose models Blender writes. Yields each chunk when done."""
    coords = world.coords()
    rows = ((_Stored.read(world, coord), target) for coord in coords)
    with closing(executor.map(_engine_files, rows)) as results:
        for coord, files in zip(coords, results, strict=True):
            write_files(files, folder)
            yield coord


def _engine_files(stored: _Stored, target: Target) -> dict[str, bytes]:
    return engine_files(stored.decoded(), target)


def _chunk_rows(
    world: WorldFolder, coords: Sequence[Coord], order: _Order, folders: list[FolderWriter]
) -> Iterator[tuple[object, ...]]:
    for coord in coords:
        held = [folder.held(f"Chunk_{chunk_name(coord)}") for folder in folders]
        yield _Stored.read(world, coord), order, held


def _add_chunk(chunk: _ExportedChunk, files: list[WholeModel], folders: list[FolderWriter]) -> None:
    for file, packed in zip(files, chunk.for_files, strict=True):
        file.add(packed)
    for folder, model in zip(folders, chunk.for_folders, strict=True):
        folder.add(model)
        folder.add_files(chunk.engine_files)


def _finish_with_props(
    keys: list[PropKey], order: _Order, files: list[WholeModel], folders: list[FolderWriter], executor: Executor
) -> None:
    rows = ((key, order, [folder.held(key.name) for folder in folders]) for key in keys)
    props = dict(zip(keys, executor.map(_export_prop, rows), strict=True))
    for number, file in enumerate(files):
        file.finish({key: prop.for_files[number] for key, prop in props.items()})
    for number, folder in enumerate(folders):
        for prop in props.values():
            folder.add(prop.for_folders[number])


def _export_chunk(stored: _Stored, order: _Order, held: list[Held | None]) -> _ExportedChunk:
    chunk = stored.decoded()
    content = own_content(mesh_chunk(chunk, massing=order.massing, coarsest_lod=order.lods - 1))
    return _ExportedChunk(
        for_files=[pack_chunk(content, packing) for packing in order.files],
        for_folders=[chunk_files(content, order.folder, each) for each in held] if order.folder else [],
        engine_files=engine_files(chunk, order.folder.target) if order.folder else {},
        props=list(content.props),
    )


def _export_prop(key: PropKey, order: _Order, held: list[Held | None]) -> _ExportedProp:
    model = own_prop(key, lods=LODS if order.folder else 1)
    return _ExportedProp(
        for_files=[pack_prop(model, packing) for packing in order.files],
        for_folders=[prop_files(model, order.folder, each) for each in held] if order.folder else [],
    )
