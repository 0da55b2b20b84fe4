"""Work that a window can run a slice at a time: a generator that yields its progress."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass

import bpy

from ..core.jobs.job import Job
from ..core.world.chunk import Coord
from .distances import Distances


@dataclass(frozen=True)
class Progress:
    """While `waiting`, only the worker is busy."""

    share: float
    label: str
    waiting: bool
    is_holding: bool = False
    """Whether Blender's data is held even while waiting."""
    is_final: bool = False
    """The scene has changed, and only the clearing up is left. So it is too late to cancel."""
    drawn: tuple[str, ...] = ()
    """The stages of the drafts that have come on screen since the last step."""

    @property
    def allows_edits(self) -> bool:
        """Whether the artist may edit and undo."""
        return self.waiting and not self.is_holding


WARNING = ". But "
"""In the line that says what was done, it begins what the artist must not miss."""
FindScene = Callable[[], bpy.types.Scene]
"""Gives the scene afresh, since undo replaces it."""

Steps = Generator[Progress, None, str]
"""Returns a line that says what was done. Closing it cancels, and leaves the scene as it was."""


@dataclass(frozen=True)
class Options:
    device: str = "auto"
    python: str | None = None
    massing: bool = False
    prepare: bool = False
    """Whether the worker goes on to make the neighbouring chunks ahead of time."""
    is_near: Callable[[Coord], bool] | None = None
    """Which new chunks get meshes at once, if not all. The others stay unloaded."""
    distances: Distances | None = None
    """With them, the nearest chunks are meshed first."""
    by_distance: bool = False
    """Whether each chunk gets only the LODs that its distance calls for."""
    shows_work: bool = False
    """Whether a window is redrawn between the steps, so that work is worth showing as it comes."""


def wait(job: Job, span: float) -> Generator[Progress, None, None]:
    progress = Progress(0.0, "starting", waiting=True)
    while job.facts is None:
        yield progress
        for event in (event for event in job.poll() if "progress" in event):
            progress = Progress(span * event["progress"], event["label"], waiting=True)
