"""Run a request in a worker process, and follow it without a thread. Needs only the standard library."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .. import errors
from ..files import write_atomically
from ..world.chunk import Coord
from ..world.region import chunk_name
from .process import WorkerProcess, scratch_folder

Event = dict[str, Any]
"""`{"progress": 0 to 1, "label": text}`, `{"meshed": coord}`, `{"warning": text}` or, last, `{"done": facts}`."""

_POLL_S = 0.03
_REMAKES = ("update", "regenerate", "reroll_chunks")


@dataclass(frozen=True)
class Request:
    """Its `edits` come first, and then its other steps in the order of its fields. Paths are absolute."""

    world: str
    generate: list[Coord] = field(default_factory=list)
    settings: dict[str, Any] | None = None
    may_change: bool = False
    device: str = "auto"
    weights: str | None = None
    jobs: int = 1
    scheduler: str | None = None
    mesh: list[Coord] = field(default_factory=list)
    massing: bool = False
    engine_data: str | None = None
    """A target, whose terrain maps and gameplay data go to the job's `data_folder`."""
    files: list[str] = field(default_factory=list)
    """GeoJSON files and maps."""
    street_view: bool = False
    read_block: tuple[float, float] | None = None
    """A place whose block's code is wanted."""
    inputs: dict[str, Any] = field(default_factory=dict)
    """The files that parts of the brief are to be read from: see `briefing`."""
    edits: list[dict[str, Any]] = field(default_factory=list)
    """Each has the name of a method of `Editor` under "do", and its arguments. "settings" is True for the request's."""
    mesh_changed: bool = False
    """Also mesh whatever the edits change."""
    prepare: bool = False
    """Afterwards, and until the next job, make the neighbours of the generated chunks ahead of time."""
    train_style: dict[str, Any] | None = None
    """The arguments of `cityloom train-style`, to run instead of all else."""


def mesh_path(folder: Path, coord: Coord) -> Path:
    return folder / f"{chunk_name(coord)}.npz"


class Job:
    """Owns a scratch `folder`, until `close`. It runs in a `warm` worker, or else in one of its own under `python`."""

    def __init__(self, python: str | None = None, warm: WorkerProcess | None = None) -> None:
        self._scratch = scratch_folder()
        self.folder = Path(self._scratch.name)
        self.data_folder = self.folder / "engine"
        self.worker, self._is_warm = warm or WorkerProcess(python), warm is not None
        self._read, self._is_running, self._pid = 0, False, self.worker.pid
        self.facts: dict[str, Any] | None = None
        """Set when the worker has finished."""

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, request: Request) -> None:
        write_atomically(self.folder / "request.json", json.dumps(asdict(request)).encode())
        write_atomically(self.folder / "events", b"")
        is_heavy = bool(request.generate or request.mesh[1:]) or any(edit["do"] in _REMAKES for edit in request.edits)
        on_dask = request.jobs > 1 or request.scheduler is not None
        self.worker.submit(
            self.folder, with_helpers=self._is_warm or (is_heavy and (bool(request.mesh) or not on_dask))
        )
        self._is_running, self._pid = True, self.worker.pid

    def poll(self) -> list[Event]:
        """What has happened since the last call. Raises what the worker raised."""
        status = self.worker.status() if self.worker.pid == self._pid else -1
        with (self.folder / "events").open("rb") as file:
            file.seek(self._read)
            lines = file.read().split(b"\n")[:-1]
        self._read += sum(len(line) + 1 for line in lines)
        events = [json.loads(line) for line in lines]
        for event in events:
            self._is_running &= event.keys().isdisjoint(("error", "done"))
            if "error" in event:
                raise getattr(errors, event["kind"], errors.CityloomError)(event["error"])
            self.facts = event.get("done", self.facts)
        if status is not None and self.facts is None:
            log = self.worker.log()
            cause = log.splitlines()[-1] if log and status > 0 else f"it was killed, with status {status}"
            error = errors.CityloomError(f"the worker stopped ({cause}); chunks that were stored are kept")
            error.add_note(log)
            raise error
        return events

    def events(self) -> Iterator[Event]:
        """Block until the worker has finished."""
        while self.facts is None:
            time.sleep(_POLL_S)
            yield from self.poll()

    def close(self) -> None:
        """A job that is still running is cancelled, by stopping its worker."""
        if not self._is_warm:
            self.worker.close()
        elif self._is_running and self.worker.pid == self._pid:
            self.worker.stop()
        self._scratch.cleanup()
