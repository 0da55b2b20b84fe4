"""The warm half of `bench`: what the panel's buttons cost on a world that is open, run as a window runs them."""

from __future__ import annotations

import time
from dataclasses import replace
from statistics import median

import shapely

from ..core.arrays import Point
from ..core.jobs.messages import Edit, Facts, Request
from ..core.storage.codec import decode_chunk
from ..core.world.chunk import MARGIN_M, Coord
from ..core.world.cutting import box_of, cut_streets
from ..scene import warm
from ..scene.changes import Change, apply, mirrored
from ..scene.steps import Options
from ..scene.world import SceneWorld

_REROLLS = 3
_PREPARES_WITHIN_S = 60
_POLL_S = 0.01


class _Window:
    """Times actions, and the longest that any holds Blender up without a pause."""

    def __init__(self, world: SceneWorld) -> None:
        self.world = world
        self.longest_s = 0.0

    def seconds(self, change: Change, *, prepare: bool = False) -> float:
        start = resumed = time.perf_counter()
        for step in apply(lambda: self.world.scene, change, Options(prepare=prepare, shows_work=True)):
            self.longest_s = max(self.longest_s, time.perf_counter() - resumed)
            if step.waiting:
                time.sleep(_POLL_S)
            resumed = time.perf_counter()
        self.longest_s = max(self.longest_s, time.perf_counter() - resumed)
        return time.perf_counter() - start


def warm_figures(world: SceneWorld, coords: list[Coord]) -> tuple[dict[str, float], Facts]:
    """Also returns the worker's facts of one more chunk."""
    east, north = max(coords)
    one_more = [(east, north + 1)]
    facts, _ = _in_worker(world, Request("", generate=one_more, mesh=one_more))
    window = _Window(world)
    figures = _extensions(window, coords) | _rerolls(window, coords) | _hand_edits(window, coords)
    warm.stop()
    return figures | {"longest step in Blender, without drawing, ms": round(1000 * window.longest_s)}, facts


def _extensions(window: _Window, coords: list[Coord]) -> dict[str, float]:
    west, south = min(coords)
    east, north = max(coords)
    beside = [(west - 1, south), (west, south - 1), (east + 1, north)]
    seconds = [window.seconds(Change([coord]), prepare=coord == beside[-1]) for coord in beside]

    # The worker starts with the missing neighbour that is first in order.
    x, y = beside[-1]
    prepared = min({(x - 1, y), (x, y - 1), (x, y + 1), (x + 1, y)} - set(window.world.chunks()))
    with warm.new_job(None) as job:
        deadline = time.monotonic() + _PREPARES_WITHIN_S
        while not any(job.worker.folder.glob("*-*.npz")) and time.monotonic() < deadline:
            time.sleep(0.1)
    return {
        "extend by one chunk, warm: median of 3, s": median(seconds),
        "extend by one chunk, prepared ahead, s": window.seconds(Change([prepared])),
    }


def _rerolls(window: _Window, coords: list[Coord]) -> dict[str, float]:
    chunks = [decode_chunk(window.world.chunks()[coord].content, "a chunk") for coord in coords]
    buildings = [building for chunk in chunks for building in chunk.buildings]
    places = [each.footprint.point_on_surface() for each in buildings[:: len(buildings) // _REROLLS + 1]]
    edits: list[Edit] = [{"do": "reroll_block", "x": place.x, "y": place.y} for place in places]
    if not edits:
        return {}
    layouts = [_in_worker(window.world, Request("", edits=[edit]))[1] for edit in edits]
    meshes = [window.seconds(Change(edits=[edit])) for edit in edits]
    return {
        f"reroll a block, its layout: median of {len(edits)}, s": median(layouts),
        "the same, to meshes in Blender, s": median(meshes),
    }


def _hand_edits(window: _Window, coords: list[Coord]) -> dict[str, float]:
    """Buildings are raised by a storey, and minor streets made a metre wider."""
    chunks = [decode_chunk(window.world.chunks()[coord].content, "a chunk") for coord in coords]
    buildings = [building for chunk in chunks for building in chunk.buildings]
    streets = [each for chunk in chunks for each in cut_streets(chunk.streets, box_of(chunk.coord, -MARGIN_M))]
    streets = [street for street in streets if street.street_class == "residential" and not street.tunnel]
    edits: dict[str, list[Edit]] = {
        "building": [
            {"do": "edit_building", "building": each.id, "change": {"storeys": each.storeys + 1}}
            for each in buildings[:: len(buildings) // _REROLLS + 1]
        ],
        "street": [
            {"do": "edit_street", "place": _middle_of(each.line), "change": {"width_m": each.width_m + 1}}
            for each in streets[:: len(streets) // _REROLLS + 1]
        ],
    }
    return {
        f"edit a {what}, to meshes in Blender: median of {len(own)}, s": median(
            window.seconds(Change(edits=[edit])) for edit in own
        )
        for what, own in edits.items()
        if own
    }


def _in_worker(world: SceneWorld, request: Request) -> tuple[Facts, float]:
    """On the worker's copy, so that the scene stays as it is. Also returns the seconds that it took."""
    with warm.new_job(None) as job:
        for _ in mirrored(world, job):
            pass
        start = time.perf_counter()
        job.start(replace(request, world=str(warm.folder_of(job).path)))
        facts = job.result()
    return facts, time.perf_counter() - start


def _middle_of(line: shapely.LineString) -> Point:
    middle = line.interpolate(0.5, normalized=True)
    return middle.x, middle.y
