"""The warm half of `bench`: what the panel's buttons cost on a world that is open, run as a window runs them."""

from __future__ import annotations

import time
from statistics import median
from typing import Any

from ..core.jobs.job import Request
from ..core.storage.codec import decode_chunk
from ..core.world.chunk import Coord
from ..scene import warm
from ..scene.changes import Change, apply, mirrored
from ..scene.steps import Options
from ..scene.world import SceneWorld

_REROLLS = 5
_PREPARES_WITHIN_S = 60


class _Window:
    """Times actions, and the longest that any holds Blender up without a pause."""

    def __init__(self, world: SceneWorld) -> None:
        self._world, self.longest_s = world, 0.0

    def seconds(self, change: Change, *, prepare: bool = False) -> float:
        start = resumed = time.perf_counter()
        for progress in apply(lambda: self._world.scene, change, Options(prepare=prepare)):
            self.longest_s = max(self.longest_s, time.perf_counter() - resumed)
            time.sleep(0.02 * progress.waiting)
            resumed = time.perf_counter()
        self.longest_s = max(self.longest_s, time.perf_counter() - resumed)
        return time.perf_counter() - start


def warm_figures(world: SceneWorld, coords: list[Coord]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Also returns the worker's facts of one more chunk."""
    window, (west, south), (east, north) = _Window(world), min(coords), max(coords)
    facts = _in_worker(world, generate=[(east, north + 1)], mesh=[(east, north + 1)])
    beside = [(west - 1, south), (west, south - 1), (east + 1, north)]
    extends = [window.seconds(Change([coord]), prepare=coord == beside[-1]) for coord in beside]

    # The worker starts with the missing neighbour that is first in order.
    x, y = beside[-1]
    first = min({(x - 1, y), (x, y - 1), (x, y + 1), (x + 1, y)} - set(world.chunks()))
    with warm.new_job(None) as job:
        deadline = time.monotonic() + _PREPARES_WITHIN_S
        while not any(job.worker.folder.glob("*-*.npz")) and time.monotonic() < deadline:
            time.sleep(0.1)
    rows: dict[str, Any] = {
        "extend by one chunk, warm: median of 3, s": median(extends),
        "extend by one chunk, prepared ahead, s": window.seconds(Change([first])),
    }

    buildings = [each for coord in coords for each in decode_chunk(world.chunks()[coord].content, "a chunk").buildings]
    places = [each.footprint.point_on_surface() for each in buildings[:: len(buildings) // _REROLLS + 1]]
    edits = [[{"do": "reroll_block", "x": place.x, "y": place.y}] for place in places]
    if edits:
        rows[f"reroll a block, its layout: median of {len(edits)}, s"] = median(
            _in_worker(world, edits=each)["seconds"] for each in edits
        )
        rows["the same, to meshes in Blender, s"] = median(window.seconds(Change(edits=each)) for each in edits)
    warm.stop()
    return rows | {"longest step in Blender, without drawing, ms": round(1000 * window.longest_s)}, facts


def _in_worker(world: SceneWorld, **fields: Any) -> dict[str, Any]:
    """The scene stays as it is."""
    with warm.new_job(None) as job:
        for _ in mirrored(world, job):
            pass
        start = time.perf_counter()
        job.start(Request(str(warm.folder_of(job).path), **fields))
        facts = next(event["done"] for event in job.events() if "done" in event)
    return dict(facts, seconds=time.perf_counter() - start)
