"""Write nodes in the format that a file's name asks for, with their textures."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from ..errors import ExportError
from ..formats.targets import USD_SUFFIXES, Target
from .fbx import FbxWriter
from .gltf import GlbWriter
from .materials import Texture
from .nodes import Node
from .packing import Packing


class _Writer(Protocol):
    def add(self, nodes: list[Node]) -> None: ...

    def finish(self) -> set[Texture]: ...


class ModelFile:
    """Takes packed nodes, some at a time, until `finish`. Always `close` it.

    Images go into `textures`, and are found by relative path. Without that folder, a GLB holds its own.
    """

    def __init__(self, path: Path, target: Target, textures: Path | None) -> None:
        self._path = path
        self._textures = textures or path.parent
        folder = None if textures is None else Path(os.path.relpath(textures, path.parent)).as_posix()
        with writing(path), ExitStack() as files:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._writer = _open_writer(files, path, target, folder)
            self._files = files.pop_all()

    def add(self, nodes: list[Node]) -> None:
        with writing(self._path):
            self._writer.add(nodes)

    def finish(self) -> None:
        with writing(self._path):
            used = self._writer.finish()
            self._files.close()
        write_textures(used, self._textures)

    def close(self) -> None:
        with suppress(OSError):
            self._files.close()


def _open_writer(files: ExitStack, path: Path, target: Target, texture_folder: str | None) -> _Writer:
    suffix = path.suffix.lower()
    if suffix in USD_SUFFIXES:
        from .usd import UsdWriter

        return UsdWriter(path, texture_folder or ".")
    file = files.enter_context(path.open("wb"))
    if suffix == ".fbx":
        return FbxWriter(file, target, texture_folder or ".")
    # Beside the file, since the usual temporary folder may be in memory.
    spool = files.enter_context(tempfile.TemporaryFile(dir=path.parent))  # noqa: SIM115
    return GlbWriter(file, spool, target, texture_folder)


def write_nodes(nodes: list[Node], target: Target, path: Path, textures: Path | None) -> None:
    """As one `ModelFile`."""
    packed = Packing(path.suffix.lower(), target).pack(nodes)
    model = ModelFile(path, target, textures)
    try:
        model.add(packed)
        model.finish()
    finally:
        model.close()


def model_bytes(nodes: list[Node], packing: Packing, texture_folder: str) -> bytes:
    """An FBX or a GLB, whose textures are the caller's to write."""
    file = io.BytesIO()
    writer: _Writer
    if packing.suffix == ".fbx":
        writer = FbxWriter(file, packing.target, texture_folder)
    else:
        writer = GlbWriter(file, io.BytesIO(), packing.target, texture_folder)
    writer.add(packing.pack(nodes))
    writer.finish()
    return file.getvalue()


def write_files(contents: dict[str, bytes], folder: Path) -> None:
    """By their paths in the folder."""
    for name, content in contents.items():
        with writing(path := folder / name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def write_textures(textures: set[Texture], folder: Path) -> None:
    """Those that are there already are left, since models may share them."""
    for texture in textures:
        with writing(path := folder / texture.name):
            folder.mkdir(parents=True, exist_ok=True)
            if not path.is_file():
                path.write_bytes(texture.as_saved())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """A failure gives the file's name alone, since its folder is one for scratch."""
    try:
        yield
    except OSError as error:
        raise ExportError(f"cannot write {path.name}: {error.strerror}") from error
