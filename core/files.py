"""Writing files so that a reader, or a run that is killed, never leaves or sees half of one."""

from __future__ import annotations

import filecmp
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import CityloomError, ExportError, InputError

FILE_NAME = r"\w[\w \-]{0,59}"
"""The pattern of a name that a user gives to a style or a preset, and that becomes its file's."""


def user_folder() -> Path:
    """Where the user's own styles and presets are, for both the panel and the command line."""
    if chosen := os.environ.get("CITYLOOM_HOME"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home()) / "Cityloom"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Cityloom"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "cityloom"


def cache_folder() -> Path:
    """For what only saves time, and may be deleted whenever Cityloom is not running."""
    if chosen := os.environ.get("CITYLOOM_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "Cityloom" / "Cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "Cityloom"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cityloom"


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ExportError(f"cannot create {folder}: {error.strerror}") from error
    return folder


def read_bytes(path: Path, *, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit_bytes
            content = b"" if too_large else file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if too_large or len(content) > limit_bytes:
        limit = f"{limit_bytes // 2**20} MiB" if limit_bytes >= 2**20 else f"{limit_bytes // 1024} KiB"
        raise InputError(f"{path} is over the limit of {limit}")
    return content


def write_atomically(path: Path, content: bytes, *, error_class: type[CityloomError] = ExportError) -> None:
    partial = path.with_name(f".{path.name[:100]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise error_class(f"cannot write {path}: {error.strerror}") from error


def remove_files(paths: Iterable[Path]) -> None:
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise ExportError(f"cannot remove {path}: {error.strerror}") from error


def check_writable(path: Path, *, is_folder: bool = False) -> None:
    """Refuse now what could not be written after a long run. Missing folders are made later, so they are fine."""
    try:
        if path.exists() and path.is_dir() != is_folder:
            raise ExportError(f"cannot write {path}: it is {'a file' if is_folder else 'a folder'}")
        home = path.absolute() if is_folder else path.absolute().parent
        nearest = next(folder for folder in (home, *home.parents) if folder.exists())
        _new_scratch(nearest).rmdir()
    except OSError as error:
        raise ExportError(f"cannot write {path}: {error.strerror}") from error


def _new_scratch(parent: Path) -> Path:
    """Not by `tempfile`. On Windows that tries for hours where it may not write, and its files stay private."""
    scratch = parent / f".cityloom-{secrets.token_hex(4)}"
    scratch.mkdir()
    return scratch


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move to the same places under `folder`, if and when the block succeeds.

    The shallowest move last, so that a model or manifest never names a file that is not there yet. A file that is the
    same as the one in its place is left, since engines import again whatever has a new date.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = _new_scratch(folder)
        try:
            yield stage
            for file in sorted((p for p in stage.rglob("*") if p.is_file()), key=lambda p: -len(p.parts)):
                target = folder / file.relative_to(stage)
                if not (target.is_file() and filecmp.cmp(file, target, shallow=False)):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    file.replace(target)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise ExportError(f"cannot write to {folder}: {error.strerror}") from error
