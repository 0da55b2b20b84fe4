"""A world on disk: `world.json`, its inputs, and a file for each chunk. Needs only the standard library."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..errors import WorldError
from ..files import write_atomically
from ..text import read_text
from ..world.chunk import Coord
from ..world.inputs import Inputs, digest_of
from ..world.region import chunk_name, coord_named
from .header import Header
from .versions import BASE_FORMAT, FORMAT_VERSION, format_for_inputs, format_of_chunk, georeference_of

HEADER_NAME = "world.json"
LOCK_NAME = ".lock"
_CHUNK_SUFFIX = ".chunk"
_INPUTS_FOLDER = "brief"
_CHANGE_FOLDER = ".change"
_HEADER_LIMIT_BYTES = 64 * 2**20


class WorldFolder:
    """Reads and writes bytes. `codec` turns those into chunks."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def exists(self) -> bool:
        """False for a missing or empty folder. Anything else that is not a world is an error."""
        try:
            if (self.path / HEADER_NAME).is_file():
                return True
            ours = (LOCK_NAME, f".{HEADER_NAME}.partial", f"{_CHANGE_FOLDER}.partial", _CHANGE_FOLDER, ".DS_Store")
            if not self.path.exists() or (self.path.is_dir() and all(p.name in ours for p in self.path.iterdir())):
                return False
        except OSError as error:
            raise WorldError(f"cannot read {self.path}: {error.strerror}") from error
        raise WorldError(f"{self.path} is not a Cityloom world: it has no {HEADER_NAME}")

    def header(self) -> Header:
        if not self.exists():
            raise WorldError(f"there is no world at {self.path}; make one with `cityloom generate`")
        path = self.path / HEADER_NAME
        return Header.from_text(read_text(path, limit_bytes=_HEADER_LIMIT_BYTES), str(path))

    def write_header(self, header: Header) -> None:
        self._write(self.path / HEADER_NAME, header.as_text().encode())

    def input_path(self, name: str, digest: str) -> Path:
        return self.path / _INPUTS_FOLDER / f"{name}-{digest}"

    def inputs(self, header: Header) -> Inputs:
        parts = {name: self._read(self.input_path(name, digest)) for name, digest in header.inputs}
        for name, digest in header.inputs:
            if digest_of(parts[name]) != digest:
                raise WorldError(f"{self.input_path(name, digest)} is damaged; restore it, or give the {name} again")
        return Inputs(**parts)

    def change(self, header: Header, inputs: Inputs, chunks: Mapping[Coord, bytes]) -> None:
        """Store all of these or none. They are written aside first, and `settle` finishes what a killed run began."""
        header = replace(header, content_format=self._content_format(header, inputs, chunks))
        header = replace(header, georeference=georeference_of(inputs))
        aside = WorldFolder(self.path / f"{_CHANGE_FOLDER}.partial")
        try:
            shutil.rmtree(aside.path, ignore_errors=True)
            aside.write_header(header)
            for name, digest in header.inputs:
                aside._write(aside.input_path(name, digest), getattr(inputs, name))
            for coord, content in chunks.items():
                aside.write(coord, content)
            aside.path.rename(self.path / _CHANGE_FOLDER)
        except OSError as error:
            raise WorldError(f"cannot write to {self.path}: {error.strerror}") from error
        finally:
            shutil.rmtree(aside.path, ignore_errors=True)
        self.settle()

    def _content_format(self, header: Header, inputs: Inputs, chunks: Mapping[Coord, bytes]) -> int:
        """After a change. The chunks that stay are read only if the `header` says that one may need the newest."""
        if format_for_inputs(inputs) > BASE_FORMAT:
            return FORMAT_VERSION
        staying = set(self.coords()) - chunks.keys() if header.content_format > BASE_FORMAT else set()
        contents = chain(chunks.values(), map(self.read, staying))
        return FORMAT_VERSION if any(format_of_chunk(content) > BASE_FORMAT for content in contents) else BASE_FORMAT

    def add(self, header: Header, coord: Coord, content: bytes) -> Header:
        """Store a new chunk, after raising the format in the world's `header` if it needs that. Returns the header."""
        needed = format_of_chunk(content)
        if needed > header.content_format:
            header = replace(header, content_format=needed)
            self.write_header(header)
        self.write(coord, content)
        return header

    def is_settled(self) -> bool:
        """False while a change is half moved into place."""
        return not (self.path / _CHANGE_FOLDER).exists()

    def settle(self) -> None:
        """Move a whole change into place. Only the holder of the world's lock may."""
        if self.is_settled():
            return
        change = self.path / _CHANGE_FOLDER
        try:
            for file in [*change.glob(HEADER_NAME), *change.glob("*/*")]:
                target = self.path / file.relative_to(change)
                self.make_folder(target.parent)
                file.replace(target)
            named = [self.input_path(*pair) for pair in self.header().inputs]
            for file in set((self.path / _INPUTS_FOLDER).glob("*-*")) - set(named):
                file.unlink()
            shutil.rmtree(change)
        except OSError as error:
            raise WorldError(f"cannot write to {self.path}: {error.strerror}") from error

    def remove(self, coord: Coord) -> None:
        try:
            self.chunk_path(coord).unlink(missing_ok=True)
        except OSError as error:
            raise WorldError(f"cannot remove {self.chunk_path(coord)}: {error.strerror}") from error

    def chunk_path(self, coord: Coord) -> Path:
        return self.path / "chunks" / (chunk_name(coord) + _CHUNK_SUFFIX)

    def coords(self) -> list[Coord]:
        named = (coord_named(file.stem) for file in (self.path / "chunks").glob("*" + _CHUNK_SUFFIX))
        return sorted(coord for coord in named if coord is not None)

    def read(self, coord: Coord) -> bytes:
        return self._read(self.chunk_path(coord))

    def _read(self, path: Path) -> bytes:
        try:
            return path.read_bytes()
        except OSError as error:
            raise WorldError(f"cannot read {path}: {error.strerror}") from error

    def write(self, coord: Coord, content: bytes) -> None:
        self._write(self.chunk_path(coord), content)

    def make_folder(self, folder: Path | None = None) -> None:
        try:
            (folder or self.path).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise WorldError(f"cannot create {folder or self.path}: {error.strerror}") from error

    def _write(self, path: Path, content: bytes) -> None:
        self.make_folder(path.parent)
        write_atomically(path, content, error_class=WorldError)
