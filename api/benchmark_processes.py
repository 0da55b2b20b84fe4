"""The CPU and memory of a process together with all that it starts, such as a worker, its pool and Dask's workers.

The system counts a child only if its parent waits for it, which a worker that is stopped does not. So they are sampled.
"""

from __future__ import annotations

import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

_SAMPLE_S = 0.05
"""A process's last moments are missed, up to this long."""
_PROC = Path("/proc")


class _Sample(NamedTuple):
    pid: int
    parent: int
    cpu_seconds: float
    memory_mb: float


class ProcessMeter:
    """Counts within a `with` block. The CPU of the first process is counted from its start."""

    def __init__(self, pid: int) -> None:
        self._cpu_seconds = {pid: 0.0}
        self.peak_memory_mb = 0.0
        """The most that they held at one time. Pages that several share count for each."""
        self._has_ended = threading.Event()
        self._sampler = threading.Thread(target=self._sample_until_the_end)

    @property
    def cpu_seconds(self) -> float:
        return sum(self._cpu_seconds.values())

    def __enter__(self) -> Self:
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended.set()
        self._sampler.join()

    def _sample_until_the_end(self) -> None:
        self._sample()
        while not self._has_ended.wait(_SAMPLE_S):
            self._sample()
        self._sample()

    def _sample(self) -> None:
        memory_mb = 0.0
        for process in sorted(_from_proc() if (_PROC / "self" / "stat").exists() else _from_ps()):
            if process.pid in self._cpu_seconds or process.parent in self._cpu_seconds:
                self._cpu_seconds[process.pid] = max(process.cpu_seconds, self._cpu_seconds.get(process.pid, 0.0))
                memory_mb += process.memory_mb
        self.peak_memory_mb = max(self.peak_memory_mb, memory_mb)


def _from_proc() -> Iterator[_Sample]:
    """On Linux."""
    tick_s = 1 / os.sysconf("SC_CLK_TCK")
    page_mb = os.sysconf("SC_PAGE_SIZE") / 2**20
    for folder in _PROC.glob("[0-9]*"):
        with suppress(OSError, IndexError):  # It has just ended.
            # These follow the command's name, and start with the third field in proc(5).
            fields = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            parent, user_ticks, system_ticks, pages = (int(fields[number]) for number in (1, 11, 12, 21))
            yield _Sample(int(folder.name), parent, tick_s * (user_ticks + system_ticks), page_mb * pages)


def _from_ps() -> Iterator[_Sample]:
    """On macOS, whose `ps` gives minutes and seconds."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,time=,rss="], capture_output=True, text=True, check=True)
    for pid, parent, clock, kilobytes in map(str.split, listing.stdout.splitlines()):
        seconds = sum(float(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))
        yield _Sample(int(pid), int(parent), seconds, int(kilobytes) / 2**10)
