"""A user's file, or the files packed in it: gzip, bzip2, xz and zip, each told by its content. Blender can use this."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, cast

from ..errors import InputError
from ..text import decoded

MAX_ZIP_MEMBERS = 1000
HEAD_BYTES = 2**16
_BLOCK_BYTES = 2**22
_SIDECAR_LIMIT_BYTES = 2**20
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MAGICS = {"gzip": rb"\x1f\x8b\x08", "bzip2": rb"BZh[1-9]1AY", "xz": rb"\xfd7zXZ\x00"}
_UNPACKERS: dict[str, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    "gzip": lambda file: gzip.GzipFile(fileobj=file),
    "bzip2": bz2.BZ2File,
    "xz": lzma.LZMAFile,
}
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz)$", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, UnicodeError)


@dataclass(frozen=True)
class Source:
    """The file at `path`, or a `member` of the zip there. Either may be compressed besides."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.member is None else f"{self.member} in {self.path}"

    @property
    def name(self) -> str:
        """In lower case, without its folder, and without an ending such as `.gz`."""
        return _PACKED_SUFFIX.sub("", PurePosixPath(self.member).name if self.member else self.path.name).lower()

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Unpacked as it is read. Damage to the packing is reported by name."""
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(_open(self.path))
            try:
                if self.member is not None:
                    archive = stack.enter_context(zipfile.ZipFile(file))
                    if archive.getinfo(self.member).flag_bits & 1:
                        raise InputError(f"{self} has a password; unpack it first")
                    file = stack.enter_context(archive.open(self.member))
                if packing := _packing_of(file):
                    file = cast(IO[bytes], stack.enter_context(_UNPACKERS[packing](file)))
                yield file
            except _DAMAGE as error:
                raise InputError(f"{self} is truncated or damaged: {str(error)[:200]}") from error

    def packing(self) -> str:
        """`zip`, `gzip`, `bzip2` or `xz`, or empty for a plain file."""
        if self.member is not None:
            return "zip"
        with _open(self.path) as file:
            return _packing_of(file)

    def head(self) -> bytes:
        """Enough of its start to tell its format."""
        with self.opened() as file:
            return file.read(HEAD_BYTES)

    def blocks(self, limit_bytes: int, advice: str = "") -> Iterator[bytes]:
        """All of it, a few megabytes at a time."""
        with self.opened() as file:
            size = 0
            is_too_large = not self.packing() and self.path.stat().st_size > limit_bytes
            while not is_too_large and (block := file.read(_BLOCK_BYTES)):
                size += len(block)
                is_too_large = size > limit_bytes
                if not is_too_large:
                    yield block
        if is_too_large:
            unpacked = " when unpacked" if size else ""
            raise TooLargeError(f"{self} is over the limit of {limit_bytes / 2**20:,g} MiB{unpacked}{advice}")

    def read(self, limit_bytes: int, advice: str = "") -> bytes:
        return b"".join(self.blocks(limit_bytes, advice))

    def sidecar(self, *suffixes: str) -> str | None:
        """The text of a file beside it that has its name, with one of `suffixes` after it or in place of its own."""
        names = [stem + suffix for suffix in suffixes for stem in (PurePosixPath(self.name).stem, self.name)]
        beside = {each.name: each for each in self._beside()}
        found = next((beside[name] for name in names if name in beside), None)
        return None if found is None else decoded(found.read(_SIDECAR_LIMIT_BYTES))

    def _beside(self) -> list[Source]:
        if self.member is not None:
            folder = PurePosixPath(self.member).parent
            return [each for each in sources_in(self.path) if PurePosixPath(each.member or "").parent == folder]
        try:
            return [Source(path) for path in sorted(self.path.parent.iterdir())]
        except OSError:
            return []


class TooLargeError(InputError):
    """A file is over a reader's limit."""


def sources_in(path: Path) -> list[Source]:
    """The members of a zip, without the hidden files that macOS adds. Any other file is its own one source."""
    with _open(path) as file:
        if not file.read(4).startswith(_ZIP):
            return [Source(path)]
        try:
            with zipfile.ZipFile(file) as archive:
                names = [each.filename for each in archive.infolist() if each.file_size]
        except (*_DAMAGE, ValueError) as error:
            raise InputError(f"{path} is truncated or damaged: {str(error)[:200]}") from error
    if len(names) > MAX_ZIP_MEMBERS:
        raise InputError(f"{path} is over the limit of {MAX_ZIP_MEMBERS:,} files in a zip")
    return [Source(path, name) for name in sorted(set(names)) if not PurePosixPath(name).name.startswith(".")]


def _packing_of(file: IO[bytes]) -> str:
    start = file.read(8)
    file.seek(0)
    return next((packing for packing, magic in _MAGICS.items() if re.match(magic, start)), "")


def _open(path: Path) -> io.BufferedReader:
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        if not path.is_file():
            raise InputError(f"cannot read {path}: it is not a file")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
