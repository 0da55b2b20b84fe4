"""How long each stage takes, and word of which is at work."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .usage import peak_memory_mb

STAGES = ("site", "landuse", "streets", "buildings", "chunks", "meshes")


class Stopwatch:
    """`report` is called often, with the name of the stage at work. It may raise, to stop that work."""

    def __init__(self, report: Callable[[str], None] | None = None) -> None:
        self.report = report or (lambda stage: None)
        self.seconds = dict.fromkeys(STAGES, 0.0)
        self.cpu_seconds = dict.fromkeys(STAGES, 0.0)
        """With those of other processes that helped."""
        self.peak_mb = dict.fromkeys(STAGES, 0.0)
        """The most that they had held by the end of each stage's longest run."""
        self.memory_mb: Callable[[], float] = peak_memory_mb
        self._longest_s = dict.fromkeys(STAGES, 0.0)

    def restart(self, report: Callable[[str], None]) -> None:
        self.report = report
        for totals in (self.seconds, self.cpu_seconds, self.peak_mb, self._longest_s):
            totals.update(dict.fromkeys(STAGES, 0.0))

    @contextmanager
    def stage(self, name: str, *, report: bool = True) -> Iterator[None]:
        """Add the time spent inside, less that of any stage nested in it."""
        if report:
            self.report(name)
        start_s = _uncounted_s(time.perf_counter(), self.seconds)
        cpu_start_s = _uncounted_s(time.process_time(), self.cpu_seconds)
        yield
        took_s = _uncounted_s(time.perf_counter(), self.seconds) - start_s
        if took_s > self._longest_s[name]:
            self._longest_s[name] = took_s
            self.peak_mb[name] = self.memory_mb()
        self.seconds[name] += took_s
        self.cpu_seconds[name] += _uncounted_s(time.process_time(), self.cpu_seconds) - cpu_start_s


def _uncounted_s(now_s: float, totals: dict[str, float]) -> float:
    """A clock that does not advance over the time that has been added to a stage."""
    return now_s - sum(totals.values())
