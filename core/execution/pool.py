"""Helper processes that share a worker's tasks, so that even one small district uses every core.

Needs only the standard library, so that helpers can start while the worker is still importing. A task gives the same
result wherever it runs, so that of a helper that dies is simply done again here.
"""

from __future__ import annotations

import multiprocessing
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any

from ..generation.usage import peak_memory_mb

_MOST_PROCESSES = 4

Task = Callable[..., Any]
"""A module's function, of a `LocalExecutor` and further arguments."""


def usual_helpers() -> int:
    """CITYLOOM_PROCESSES sets how many processes work, the worker included."""
    chosen = os.environ.get("CITYLOOM_PROCESSES", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(int(chosen), cores) if chosen.isdecimal() else min(cores, _MOST_PROCESSES), 1) - 1


class _Helper:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_help, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.key: Any = None
        self.peak_mb = 0.0


class ProcessPool:
    def __init__(self, helpers: int = 0) -> None:
        self._helpers = [_Helper() for _ in range(helpers)]
        self.cpu_seconds = 0.0
        """That the helpers have spent on tasks."""

    def __len__(self) -> int:
        return len(self._helpers)

    def peak_memory_mb(self) -> float:
        return sum(helper.peak_mb for helper in self._helpers)

    def map(
        self, task: Task, rows: Sequence[tuple[Any, ...]], local: Any, recipe: Any = None
    ) -> Iterator[tuple[int, Any]]:
        """Each row's number and result, as they finish. Helpers first take up the `recipe`, if one is given."""
        waiting, finished = deque(range(len(rows))), queue.SimpleQueue[tuple[int, bool, Any]]()

        def feed(helper: _Helper) -> None:
            while (number := _next_of(waiting)) is not None:
                try:
                    is_new = recipe is not None and helper.key != recipe.key
                    helper.pipe.send((recipe if is_new else None, task, rows[number]))
                    is_done, result, seconds, helper.peak_mb = helper.pipe.recv()
                    helper.key = None if not is_done else recipe.key if is_new else helper.key
                    self.cpu_seconds += seconds
                except Exception:
                    self._helpers.remove(helper)
                    finished.put((number, False, None))
                    return
                finished.put((number, is_done, result))

        own = _next_of(waiting)
        feeders = [threading.Thread(target=feed, args=(helper,), daemon=True) for helper in self._helpers]
        for feeder in feeders:
            feeder.start()
        try:
            for _ in rows:
                own = _next_of(waiting) if own is None and finished.empty() else own
                number, is_done, result = finished.get() if own is None else (own, False, None)
                own = None
                yield number, result if is_done else task(local, *rows[number])
        finally:
            waiting.clear()
            for feeder in feeders:
                feeder.join()


def _next_of(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(0)


def _help(pipe: Any) -> None:
    """An error is not sent back. The worker does that task itself, and meets it there."""
    local = import_module(".local", __package__).LocalExecutor()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    while True:
        try:
            recipe, task, row = pipe.recv()
        except (EOFError, OSError):
            return
        start = time.process_time()
        try:
            if recipe is not None:
                local.generator_for(recipe)
            outcome = True, task(local, *row)
        except Exception:
            outcome = False, None
        pipe.send((*outcome, time.process_time() - start, peak_memory_mb()))
