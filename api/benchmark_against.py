"""Time this Cityloom and another in one run. Both go through the same commands and the same script, by turns."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from ..core.errors import CityloomError, InputError
from ..core.files import cache_folder, make_folder
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from .arguments import absolute
from .benchmark_processes import ProcessMeter
from .regions import district
from .values import FilePath, Progress

_PROBE = Path(__file__).with_name("benchmark_probe.py")
_LAYOUT_STYLE = "us-grid"
_ANSWERS_WITHIN_S = 60
_WINDOW_LABELS = {
    "reroll_massing_s": "reroll a block, until its massing shows, s",
    "reroll_s": "reroll a block, until its meshes show, s",
    "main_roads_s": "first click, until main roads show, s",
    "streets_s": "first click, until all streets show, s",
    "district_s": "first click, until the district is done, s",
    "cold_main_roads_s": "with no worker started ahead, until main roads show, s",
    "cold_streets_s": "with no worker started ahead, until all streets show, s",
    "longest_step_ms": "longest step in Blender, without drawing, ms",
    "longest_step_cpu_ms": "the same, in CPU time, ms",
}

Figures = dict[str, float]


@dataclass(frozen=True)
class Comparison:
    """Figures are by a label that ends in the unit. One that shows nothing early is timed until its meshes show."""

    other: Path
    """The folder of the other's package."""
    ours: Figures
    theirs: Figures
    ratios: Figures
    """Ours over theirs."""


class _Cost(NamedTuple):
    seconds: float
    cpu_seconds: float


class _Installation:
    """A Cityloom that `python` imports, with `search_path` as its PYTHONPATH. Its files go in `scratch`."""

    def __init__(self, name: str, python: str, search_path: str, scratch: Path) -> None:
        self.name = name
        self.python = python
        self.scratch = scratch
        self._search_path = search_path
        scratch.mkdir()

    def _environment(self, cache: str) -> Mapping[str, str]:
        """Runs with one `cache` name share a cache. It starts with nothing but the compiled kernels."""
        folder = self.scratch / f"{cache} cache"
        if not folder.exists():
            folder.mkdir()
            (folder / "kernels").symlink_to(make_folder(cache_folder() / "kernels"))
        return {**os.environ, "PYTHONPATH": self._search_path, "CITYLOOM_CACHE": str(folder)}

    def _run(self, what: str, cache: str, *arguments: object, timeout_s: float | None = None) -> _Cost:
        command = [self.python, "-P", *map(str, arguments)]
        log_path = self.scratch / "log"
        environment = self._environment(cache)
        start = time.perf_counter()
        with log_path.open("wb") as log:
            process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            with ProcessMeter(process.pid) as meter:
                status = process.wait(timeout_s)
                seconds = time.perf_counter() - start
        finally:
            process.kill()
            process.wait()
        if status:
            lines = log_path.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            raise CityloomError(f"{self.name} failed at `{what}` ({lines[-1] if lines else f'status {status}'})")
        return _Cost(seconds, meter.cpu_seconds)

    def command(self, verb: str, world: str, *arguments: object) -> _Cost:
        return self._run(verb, world, "-m", "cityloom", verb, self.scratch / world, *arguments)

    def probe(self, task: str, *arguments: object, timeout_s: float | None = None) -> dict[str, Any]:
        result = self.scratch / f"{task}.json"
        self._run(task, task, _PROBE, task, result, *map(json.dumps, arguments), timeout_s=timeout_s)
        return dict(json.loads(result.read_text(encoding="utf-8")))

    def find_root(self) -> Path:
        try:
            found = self.probe("identify", timeout_s=_ANSWERS_WITHIN_S)
        except (CityloomError, OSError, subprocess.TimeoutExpired) as error:
            raise InputError(f"{self.name} is no Cityloom: it does not run as Python 3.11 or later does") from error
        if found["root"] is None:
            raise InputError(f"{self.name} is no Cityloom: {self.python} finds no package of that name to run")
        if not found["has_blender"]:
            raise InputError(f"{self.name} cannot be timed: {self.python} lacks bpy; install the `blender` extra there")
        return Path(found["root"])


def _ours(scratch: Path) -> _Installation:
    """Whatever this process's search path is, it leads here."""
    return _Installation("this Cityloom", sys.executable, os.pathsep.join(filter(None, sys.path)), scratch)


def _theirs(path: Path, scratch: Path) -> _Installation:
    if path.is_file():
        return _Installation(str(path), str(path), "", scratch)
    if not path.is_dir():
        raise InputError(f"{path} is no Cityloom: there is no such file or folder")
    for holder in (path, *([path.parent] if path.name == "cityloom" else [])):
        if all((holder / "cityloom" / name).is_file() for name in ("__init__.py", "cli.py")):
            return _Installation(str(path), sys.executable, str(holder), scratch)
    raise InputError(f"{path} is no Cityloom: give its Python interpreter, or the folder that holds its `cityloom`")


def bench_against(
    other: FilePath,
    *,
    style: str = "european",
    seed: int = 0,
    size: tuple[int, int] = (2, 2),
    layout_size: tuple[int, int] = (6, 6),
    progress: Progress | None = None,
) -> Comparison:
    """`other` is the Python interpreter of another Cityloom, or the folder that holds its package.

    A district has the `style` and `size`. The layout alone is timed on a `us-grid` world of `layout_size`.
    """
    if sys.platform == "win32":
        raise CityloomError("bench reads CPU times in a way that Windows lacks")
    settings = Settings(seed=seed, style=style)
    coords = district(*size)
    district(*layout_size)
    measures: dict[str, Callable[[_Installation], Figures]] = {
        "compiling": lambda each: each.probe("prepare"),
        "layout": lambda each: _layout(each, seed, layout_size),
        "command line": lambda each: _command_line(each, settings, size),
        "Blender": lambda each: _window(each, settings, coords),
    }
    with tempfile.TemporaryDirectory(prefix="cityloom-") as scratch:
        both = _theirs(absolute(other), Path(scratch) / "theirs"), _ours(Path(scratch) / "ours")
        root, _ = (each.find_root() for each in both)
        figures: dict[_Installation, Figures] = {each: {} for each in both}
        turns = [(label, each) for label in measures for each in both]
        for number, (label, each) in enumerate(turns):
            if progress is not None:
                progress(number / len(turns), f"{label}, {each.name}")
            figures[each] |= measures[label](each)
    theirs, ours = figures.values()
    return Comparison(root, ours, theirs, {name: ours[name] / theirs[name] for name in ours if theirs.get(name)})


def _layout(cityloom: _Installation, seed: int, size: tuple[int, int]) -> Figures:
    from ..core.storage.outlines import ChunkOutlines

    chunks = "{}x{}".format(*size)
    cost = cityloom.command("generate", "layout", "--style", _LAYOUT_STYLE, "--seed", seed, "--chunks", chunks)
    folder = WorldFolder(cityloom.scratch / "layout")
    buildings = sum(len(ChunkOutlines.read(folder.read(coord)).layers["buildings"]) for coord in folder.coords())
    return {
        f"layout of a {chunks} {_LAYOUT_STYLE} world, CPU ms a building": 1000 * cost.cpu_seconds / max(buildings, 1),
        "  its CPU in all processes, s": cost.cpu_seconds,
        "  its buildings": buildings,
    }


def _command_line(cityloom: _Installation, settings: Settings, size: tuple[int, int]) -> Figures:
    chunks = "{}x{}".format(*size)
    chosen = "--style", settings.style, "--seed", settings.seed, "--chunks", chunks
    first = cityloom.command("generate", "district", *chosen, "--export", cityloom.scratch / "district.fbx")
    coords = district(*size)
    west, south = min(coords)
    east, north = max(coords)
    beside = [(east + 1, north), (west - 1, south), (west, south - 1)]
    more = [cityloom.command("extend", "district", f"--chunk={x},{y}").seconds for x, y in beside]
    return {
        f"a {chunks} district, from start to FBX, s": first.seconds,
        f"one more chunk on the command line: median of {len(more)}, s": median(more),
    }


def _window(cityloom: _Installation, settings: Settings, coords: list[Coord]) -> Figures:
    found = cityloom.probe("window", settings.style, settings.seed, coords)
    return {label: found[key] for key, label in _WINDOW_LABELS.items() if found[key] is not None}
