"""Take each job's request, and answer it with events."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..core.errors import CityloomError
from ..core.execution.local import LocalExecutor
from ..core.generation.recipe import Recipe
from ..core.jobs.job import EVENTS_NAME, REQUEST_NAME
from ..core.jobs.messages import Event, Request
from ..core.world.chunk import Coord
from .work import Work

Trainer = Callable[[dict[str, str], Callable[[float, str], None]], str]
"""From `Request.train_style` and a progress callback to the style's file."""


class _Interrupted(Exception):
    pass


def load_until(local: LocalExecutor, is_wanted_elsewhere: Callable[[], bool]) -> None:
    """Use idle time to load what a job in a window would. A command loads only what it needs, when it does."""
    for name in (".drafting", ".editing"):
        import_module(name, __package__)
    local.load_until(is_wanted_elsewhere)


def serve_all(jobs: SimpleQueue[Path], local: LocalExecutor, train_style: Trainer) -> None:
    """Run each job's request, and use the time between to make what is likely to be asked for next."""

    def give_way(stage: str) -> None:
        if not jobs.empty():
            raise _Interrupted

    while True:
        folder = jobs.get()
        fields = json.loads((folder / REQUEST_NAME).read_text(encoding="utf-8"))
        if ahead := serve(fields, folder, local, train_style):
            # A real request for these chunks will meet any error again, and report it.
            with suppress(Exception):
                local.prepare(*ahead, massing=fields["massing"], tick=give_way)


def serve(
    fields: Mapping[str, Any], folder: Path, local: LocalExecutor | None = None, train_style: Trainer | None = None
) -> tuple[Recipe, list[Coord]] | None:
    """`fields` are those of a `Request`, as JSON. Returns what is worth making ahead of time."""
    coords = {name: [(x, y) for x, y in fields[name]] for name in ("generate", "mesh")}
    request = Request(**{**fields, **coords})
    with (folder / EVENTS_NAME).open("a", encoding="utf-8", buffering=1) as events:

        def emit(event: Event) -> None:
            events.write(json.dumps(event) + "\n")

        try:
            if request.train_style is not None and train_style is not None:
                path = train_style(request.train_style, lambda share, label: emit({"progress": share, "label": label}))
                emit({"done": {"style": path}})
                return None
            if request.previews:
                from .previews import draw_previews

                draw_previews(request, folder, local or LocalExecutor())
                emit({"done": {}})
                return None
            work = Work(request, folder, emit, local or LocalExecutor())
            facts = work.run()
            # Before the end is reported, since the world's folder may change after that.
            ahead = work.ahead() if request.prepare else None
            emit({"done": facts})
            return ahead
        except CityloomError as error:
            emit({"error": str(error), "kind": type(error).__name__})
        except OSError as error:
            emit({"error": f"cannot write {error.filename or folder}: {error.strerror}", "kind": "ExportError"})
    return None
