"""Run a request in a worker process, and follow it without a thread.

The two share a scratch folder: the request is a JSON file in it, and the worker appends its events to another.
"""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from .. import errors
from ..files import write_atomically
from ..world.chunk import Coord
from ..world.region import chunk_name
from .messages import Event, Facts, Request
from .process import WorkerProcess, scratch_folder

REQUEST_NAME = "request.json"
EVENTS_NAME = "events"
_POLL_S = 0.015
_REPLACED_STATUS = -1


def mesh_path(folder: Path, coord: Coord) -> Path:
    return folder / f"{chunk_name(coord)}.npz"


def error_of(event: Event) -> errors.CityloomError:
    """The error that another process reported."""
    error_class: type[errors.CityloomError] = getattr(errors, event["kind"], errors.CityloomError)
    return error_class(event["error"])


class JobFiles:
    """Where a job's meshes and engine data go."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data_folder = folder / "engine"


class Job(JobFiles):
    """Owns a scratch `folder`, until `close`. It runs in a `warm` worker, or else in one of its own under `python`."""

    def __init__(self, python: str | None = None, warm: WorkerProcess | None = None) -> None:
        self._scratch = scratch_folder()
        super().__init__(Path(self._scratch.name))
        self.worker = warm or WorkerProcess(python)
        self.facts: Facts | None = None
        """Set when the worker has finished."""
        self._is_warm = warm is not None
        self._is_running = False
        self._pid = self.worker.pid
        self._bytes_read = 0

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, request: Request) -> None:
        write_atomically(self.folder / REQUEST_NAME, json.dumps(asdict(request)).encode())
        write_atomically(self.folder / EVENTS_NAME, b"")
        on_dask = request.jobs > 1 or request.scheduler is not None
        works_here = bool(request.mesh and not request.models) or not on_dask
        self.worker.submit(self.folder, with_helpers=self._is_warm or (request.is_heavy and works_here))
        self._is_running = True
        self._pid = self.worker.pid

    def poll(self) -> list[Event]:
        """What has happened since the last call. Raises what the worker raised."""
        # Before the events are read, so that the last words of a worker that has ended are among them.
        status = self.worker.status() if self.worker.pid == self._pid else _REPLACED_STATUS
        events = self._new_events()
        for event in events:
            if "error" in event:
                self._is_running = False
                raise error_of(event)
            if "done" in event:
                self._is_running = False
                self.facts = event["done"]
        if status is not None and self.facts is None:
            raise self._stopped(status)
        return events

    def _new_events(self) -> list[Event]:
        with (self.folder / EVENTS_NAME).open("rb") as file:
            file.seek(self._bytes_read)
            *whole_lines, _ = file.read().split(b"\n")
        self._bytes_read += sum(len(line) + 1 for line in whole_lines)
        return [json.loads(line) for line in whole_lines]

    def _stopped(self, status: int) -> errors.CityloomError:
        log = self.worker.log()
        cause = log.splitlines()[-1] if log and status > 0 else f"it was killed, with status {status}"
        error = errors.CityloomError(f"the worker stopped ({cause}); chunks that were stored are kept")
        error.add_note(log)
        return error

    def events(self) -> Iterator[Event]:
        """Block until the worker has finished."""
        while self.facts is None:
            time.sleep(_POLL_S)
            yield from self.poll()

    def result(self) -> Facts:
        """Block until the worker has finished, if it has not."""
        for _ in self.events():
            pass
        assert self.facts is not None
        return self.facts

    def close(self) -> None:
        """A job that is still running is cancelled, by stopping its worker."""
        if not self._is_warm:
            self.worker.close()
        elif self._is_running and self.worker.pid == self._pid:
            self.worker.stop()
        else:
            self.worker.discard(self.folder)
        self._scratch.cleanup()


def preview_path(folder: Path, seed: int) -> Path:
    return folder / f"seed {seed}.png"
