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
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from itertools import zip_longest
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..generation.usage import peak_memory_mb
from . import pickling

if TYPE_CHECKING:
    from ..generation.recipe import Recipe

_MOST_PROCESSES = 4

Result = TypeVar("Result")
Task = Callable[..., Result]
"""A module's function, of a `LocalExecutor` and further arguments."""


class _Order(NamedTuple):
    """To a helper. Without a `recipe`, the last one holds."""

    recipe: Recipe | None
    task: Task[Any]
    row: tuple[object, ...]
    needs_recipe: bool = True
    is_answered: bool = True


class _Outcome(NamedTuple):
    """Of the row with that number. One that is not done is left to the worker itself."""

    number: int
    is_done: bool = False
    result: Any = None


def usual_helpers() -> int:
    """CITYLOOM_PROCESSES sets how many processes work, the worker included."""
    chosen = os.environ.get("CITYLOOM_PROCESSES", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = int(chosen) if chosen.isdecimal() else _MOST_PROCESSES
    return max(min(wanted, cores), 1) - 1


class _Helper:
    def __init__(self, is_early: bool = False) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_help, args=(theirs, is_early), daemon=True)
        self.process.start()
        theirs.close()
        self.key: Hashable = None
        """Of the recipe that it has taken up."""
        self.peak_mb = 0.0


class ProcessPool:
    def __init__(self, helpers: int = 0, *, is_early: bool = False) -> None:
        """With `is_early`, no task is due yet, so the helpers load the kernels meanwhile."""
        self._helpers = [_Helper(is_early) for _ in range(helpers)]
        self.cpu_seconds = 0.0
        """That the helpers have spent on tasks."""

    def __len__(self) -> int:
        return len(self._helpers)

    def peak_memory_mb(self) -> float:
        return sum(helper.peak_mb for helper in self._helpers)

    def tell(self, task: Task[None], row: tuple[object, ...], recipe: Recipe) -> None:
        """Have each helper take up the recipe and do a task that only saves time, while this process goes on."""
        for helper in self._helpers:
            with suppress(OSError):  # If it has died, the next `map` finds that out.
                helper.pipe.send(_Order(None if helper.key == recipe.key else recipe, task, row, is_answered=False))
                helper.key = recipe.key

    def map(
        self,
        task: Task[Result],
        rows: Sequence[tuple[object, ...]],
        local: object,
        recipe: Recipe | None = None,
        homes: Sequence[int | None] = (),
    ) -> Iterator[tuple[int, Result]]:
        """Each row's number and result, as they finish. Helpers first take up the `recipe`, if one is given.

        `homes` may give each row the id of the process that is to do it, if that is still there.
        """
        waiting: deque[int] = deque()
        reserved = {pid: deque[int]() for pid in (os.getpid(), *(helper.process.pid for helper in self._helpers))}
        for row, home in zip_longest(range(len(rows)), homes):
            reserved.get(home, waiting).append(row)
        finished = queue.SimpleQueue[_Outcome]()

        def feed(helper: _Helper) -> None:
            while (number := _next_of(reserved[helper.process.pid], waiting)) is not None:
                try:
                    new_recipe = recipe if recipe and recipe.key != helper.key else None
                    helper.pipe.send(_Order(new_recipe, task, rows[number], needs_recipe=recipe is not None))
                    is_done, result, seconds, helper.peak_mb = pickling.loads(helper.pipe.recv_bytes())
                except Exception:
                    self._helpers.remove(helper)
                    for undone in (number, *reserved[helper.process.pid]):
                        finished.put(_Outcome(undone))
                    return
                if not is_done:
                    helper.key = None
                elif new_recipe:
                    helper.key = new_recipe.key
                self.cpu_seconds += seconds
                finished.put(_Outcome(number, is_done, result))

        # This process works too, and takes the first row.
        own = _next_of(reserved[os.getpid()], waiting)
        feeders = [threading.Thread(target=feed, args=(helper,), daemon=True) for helper in self._helpers]
        for feeder in feeders:
            feeder.start()
        try:
            for _ in rows:
                if own is None and finished.empty():
                    own = _next_of(reserved[os.getpid()], waiting)
                number, is_done, result = finished.get() if own is None else _Outcome(own)
                own = None
                yield number, result if is_done else task(local, *rows[number])
        finally:
            for each in (waiting, *reserved.values()):
                each.clear()
            for feeder in feeders:
                feeder.join()


def _next_of(*queues: deque[int]) -> int | None:
    for waiting in queues:
        with suppress(IndexError):
            return waiting.popleft()
    return None


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(0)


def _help(pipe: Connection, is_early: bool = False) -> None:
    """An error is not sent back. The worker does that task itself, and meets it there."""
    local = import_module(".local", __package__).LocalExecutor()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    recipe = None
    while True:
        try:
            if is_early or recipe is not None:
                local.load_until(pipe.poll, engine="onnx")
            order: _Order = pipe.recv()
        except (EOFError, OSError):
            return
        recipe = order.recipe or recipe
        start = time.process_time()
        try:
            if order.needs_recipe:
                local.generator_for(recipe)
            outcome = True, order.task(local, *order.row)
        except Exception:
            outcome = False, None
        if order.is_answered:
            pipe.send_bytes(pickling.dumps((*outcome, time.process_time() - start, peak_memory_mb())))
