"""The worker that stays warm while Blender runs, and the copy of the scene's world that it works on."""

from __future__ import annotations

import atexit
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..core.errors import CityloomError, WorldError
from ..core.jobs.job import Job
from ..core.jobs.process import KernelCompiler, WorkerProcess
from ..core.storage.store import HEADER_NAME, WorldFolder
from .world import SceneWorld

_workers: list[WorkerProcess] = []
_compilers: list[KernelCompiler] = []
_is_work_expected = [False]


def _worker_under(python: str | None) -> WorkerProcess:
    if not _workers or _workers[0].python != python:
        stop()
        _workers.append(WorkerProcess(python, has_low_priority=True))
    return _workers[0]


def new_job(python: str | None) -> Job:
    return Job(warm=_worker_under(python))


def expect_work() -> None:
    """The artist has the panel in view, so a worker is worth its memory."""
    _is_work_expected[0] = True


def get_ready(python: str | None) -> None:
    """Call it now and then while no job runs, so that a click does not wait. What fails here, a click reports."""
    if not _compilers or _compilers[0].python != python:
        _stop_compiling()
        _compilers.append(KernelCompiler(python))
    _compilers[0].poll()
    if _is_work_expected[0]:
        _is_work_expected[0] = False
        with suppress(CityloomError):
            _worker_under(python).warm_up()


def _stop_compiling() -> None:
    while _compilers:
        _compilers.pop().stop()


def stop() -> None:
    while _workers:
        _workers.pop().close()


def shut_down() -> None:
    """End every process of ours."""
    _is_work_expected[0] = False
    _stop_compiling()
    stop()


atexit.register(shut_down)


def folder_of(job: Job) -> WorldFolder:
    return WorldFolder(job.worker.folder / "world")


def contents_of(world: SceneWorld | None, folder: WorldFolder) -> dict[Path, bytes]:
    """The files of a world's folder. Without a world there are none."""
    if world is None:
        return {}
    header, inputs = world.require_header(), world.inputs()
    files = {folder.path / HEADER_NAME: header.as_text().encode()}
    files |= {folder.input_path(name, digest): getattr(inputs, name) for name, digest in header.inputs}
    return files | {folder.chunk_path(coord): chunk.content for coord, chunk in world.chunks().items()}


def mirror(files: dict[Path, bytes], folder: WorldFolder) -> Iterator[None]:
    """Make the folder hold just these files, pausing now and then. Most are there already, from the last job."""
    try:
        for path in sorted(folder.path.rglob("*"), reverse=True):
            if path.is_file() and path not in files:
                path.unlink()
            elif path.is_dir() and not any(path.iterdir()):
                path.rmdir()
        for number, (path, content) in enumerate(files.items(), 1):
            if not (path.is_file() and path.read_bytes() == content):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            if number % 64 == 0:
                yield
    except OSError as error:
        raise WorldError(f"cannot write to {folder.path}: {error.strerror}") from error
