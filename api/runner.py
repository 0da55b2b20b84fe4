"""Run requests in a worker, and pass its progress and warnings on to the program."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ..core.inference.engine import DEVICES
from ..core.jobs.job import Job
from ..core.jobs.messages import Facts, Request
from ..core.jobs.process import WorkerProcess
from ..core.names import known_name
from ..core.world.chunk import Coord
from .arguments import absolute, whole_number
from .values import FilePath, Progress

MAX_JOBS = 256
_log = logging.getLogger("cityloom")


@dataclass(frozen=True)
class Compute:
    """Where the networks come from, and where they run."""

    device: str = "auto"
    """`auto`, `cpu`, `webgpu`, `cuda` or `mps`."""
    weights: FilePath | None = None
    """A folder of weights, in place of the shipped one."""
    jobs: int = 1
    """Above 1, chunks are made and exported by this many processes, on Dask."""
    scheduler: str | None = None
    """The address of a Dask cluster on a trusted network."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "device", known_name(self.device, DEVICES, "device"))
        object.__setattr__(self, "weights", None if self.weights is None else absolute(self.weights))
        object.__setattr__(self, "jobs", whole_number(self.jobs, "jobs", 1, MAX_JOBS))

    def applied_to(self, request: Request) -> Request:
        weights = None if self.weights is None else str(self.weights)
        return replace(request, device=self.device, weights=weights, jobs=self.jobs, scheduler=self.scheduler)


class Runner:
    """Each request has a worker of its own, except between `keep_warm` and `close`."""

    def __init__(self, compute: Compute, progress: Progress | None, *, keep_warm: bool = False) -> None:
        self.compute = compute
        self.progress = progress
        self._worker = WorkerProcess() if keep_warm else None

    def keep_warm(self) -> None:
        self._worker = self._worker or WorkerProcess()

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
            self._worker = None

    @contextmanager
    def started(self, request: Request) -> Iterator[Job]:
        with Job(warm=self._worker) as job:
            job.start(self.compute.applied_to(request))
            yield job
        if self.progress is not None:
            self.progress(1.0, "done")

    def run(self, request: Request) -> Facts:
        with self.started(request) as job:
            for _ in follow(job, self.progress):
                pass
            return job.result()


def follow(job: Job, progress: Progress | None) -> Iterator[Coord]:
    """Block until the job ends, and yield each chunk as it is meshed."""
    for event in job.events():
        if "meshed" in event:
            x, y = event["meshed"]
            yield x, y
        elif "warning" in event:
            _log.warning(event["warning"])
        elif "progress" in event and progress is not None:
            progress(event["progress"], event["label"])
