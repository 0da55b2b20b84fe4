"""Run as a script by the Python of any Cityloom from 2466c52 on: `python -P benchmark_probe.py TASK RESULT [JSON]`.

It uses only names that all of them have, but for those that it looks for first. It writes JSON to the file RESULT.
"""

from __future__ import annotations

import compileall
import importlib.util
import json
import sys
import time
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

_POLL_S = 0.01
_CHUNK_M = 512
_REROLLS = 5
_PANEL_OPEN_S = 5.0
"""From opening the panel to the first click."""
_SOURCE_FOLDERS = ("_compat", "api", "commands", "core", "operators", "panels", "scene", "worker")


def _root() -> Path | None:
    spec = importlib.util.find_spec("cityloom")
    if spec is None or spec.origin is None or not Path(spec.origin).with_name("cli.py").is_file():
        return None
    return Path(spec.origin).resolve().parent


def identify() -> dict[str, object]:
    root = _root()
    return {"root": root and str(root), "has_blender": importlib.util.find_spec("bpy") is not None}


def prepare() -> dict[str, object]:
    """Do what only the very first run would: compile its Python and any kernels, and read Blender from the disk."""
    root = _root()
    assert root is not None
    for name in _SOURCE_FOLDERS:
        compileall.compile_dir(root / name, quiet=2)
    # From its real folder, as its workers do, since numba keeps kernels by their file's path.
    spec = importlib.util.spec_from_file_location("cityloom", root / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["cityloom"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    if (root / "core" / "kernels.py").is_file():
        import_module("cityloom.core.kernels").compile_all()
    import_module("bpy")
    return {}


class _Window:
    """Runs changes with the options that a window gives them by default, but draws nothing."""

    def __init__(self) -> None:
        self.bpy = import_module("bpy")
        self.changes = import_module("cityloom.scene.changes")
        options = import_module("cityloom.scene.steps").Options
        wanted = {"prepare": True, "shows_work": True}
        self._options = options(**{each.name: wanted[each.name] for each in fields(options) if each.name in wanted})
        self.longest_s = 0.0
        self.longest_cpu_s = 0.0

    def run(self, change: object) -> dict[str, float]:
        """The seconds until the last draft of each stage was there to be drawn, and until all was `done`."""
        seconds = {}
        start = time.perf_counter()
        steps = self.changes.apply(lambda: self.bpy.context.scene, change, self._options)
        while (progress := self._step(steps)) is not None:
            seconds.update(dict.fromkeys(getattr(progress, "drawn", ()), time.perf_counter() - start))
            if progress.waiting:
                time.sleep(_POLL_S)
        self.bpy.context.view_layer.update()
        return seconds | {"done": time.perf_counter() - start}

    def _step(self, steps: Any) -> Any:
        start_s = time.perf_counter()
        cpu_start_s = time.thread_time()
        progress = next(steps, None)
        self.longest_s = max(self.longest_s, time.perf_counter() - start_s)
        self.longest_cpu_s = max(self.longest_cpu_s, time.thread_time() - cpu_start_s)
        return progress

    def places_of_buildings(self) -> list[tuple[float, float]]:
        """A few, spread through the world."""
        decode_chunk = import_module("cityloom.core.world.codec").decode_chunk
        chunks = import_module("cityloom.scene.world").SceneWorld(self.bpy.context.scene).chunks().values()
        buildings = [each for chunk in chunks for each in decode_chunk(chunk.content, "a chunk").buildings]
        stored = {chunk.coord for chunk in chunks}
        points = [each.footprint.point_on_surface() for each in buildings]
        places = [(point.x, point.y) for point in points if (point.x // _CHUNK_M, point.y // _CHUNK_M) in stored]
        return places[:: len(places) // _REROLLS + 1]


def _first_click(blender: _Window, change: object, *, is_panel_open: bool) -> dict[str, float]:
    """In an empty file, and with no worker but one that the open panel has started."""
    warm = import_module("cityloom.scene.warm")
    warm.stop()
    blender.bpy.ops.wm.read_homefile(use_empty=True)
    if is_panel_open:
        warm.expect_work()
        warm.get_ready(None)
        time.sleep(_PANEL_OPEN_S)
    return blender.run(change)


def _until(seconds: dict[str, float], *stages: str) -> float:
    """Until the first of those stages that was shown at all, or else until all was done."""
    return next(seconds[stage] for stage in (*stages, "done") if stage in seconds)


def window(style: str, seed: int, chunks: list[list[int]]) -> dict[str, object]:
    """A first click, at once and after a look at the panel, and then rerolls and an extension."""
    blender = _Window()
    warm = import_module("cityloom.scene.warm")
    change = blender.changes.Change
    settings = import_module("cityloom.core.world.settings").Settings(seed=seed, style=style)
    coords = [(x, y) for x, y in chunks]
    try:
        cold = first = _first_click(blender, change(coords, settings, replace=True), is_panel_open=False)
        if hasattr(warm, "get_ready"):
            first = _first_click(blender, change(coords, settings, replace=True), is_panel_open=True)
        edits = [{"do": "reroll_block", "x": x, "y": y} for x, y in blender.places_of_buildings()]
        rerolls = [blender.run(change(edits=[edit])) for edit in edits]
        east, north = max(coords)
        blender.run(change([(east + 1, north)]))
    finally:
        warm.stop()
    return {
        "cold_main_roads_s": _until(cold, "main roads", "streets"),
        "cold_streets_s": _until(cold, "streets", "main roads"),
        "main_roads_s": _until(first, "main roads", "streets"),
        "streets_s": _until(first, "streets", "main roads"),
        "district_s": first["done"],
        "reroll_massing_s": median(_until(each, "change", "massing") for each in rerolls) if rerolls else None,
        "reroll_s": median(each["done"] for each in rerolls) if rerolls else None,
        "longest_step_ms": 1000 * blender.longest_s,
        "longest_step_cpu_ms": 1000 * blender.longest_cpu_s,
    }


if __name__ == "__main__":
    task, result, *arguments = sys.argv[1:]
    found = globals()[task](*map(json.loads, arguments))
    Path(result).write_text(json.dumps(found), encoding="utf-8")
