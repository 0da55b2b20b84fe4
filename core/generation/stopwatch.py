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
        clocks = (self.seconds, time.perf_counter), (self.cpu_seconds, time.process_time)
        starts = [clock() - sum(totals.values()) for totals, clock in clocks]
        yield
        if (took_s := time.perf_counter() - sum(self.seconds.values()) - starts[0]) > self._longest_s[name]:
            self._longest_s[name], self.peak_mb[name] = took_s, self.memory_mb()
        for (totals, clock), start in zip(clocks, starts, strict=True):
            totals[name] += clock() - sum(totals.values()) - start
