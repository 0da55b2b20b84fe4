"""Time, CPU and memory of a district in a fresh worker, of changes to it in a warm one, and of a baseline."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import CityloomError, SettingsError
from ..core.formats.targets import TARGETS
from ..core.generation.usage import peak_memory_mb
from ..core.jobs.messages import Facts, Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord
from ..core.world.settings import Settings
from .arguments import chunk_list
from .benchmark_processes import ProcessMeter
from .exporting import need_blender
from .runner import Compute, follow
from .values import Progress
from .world import World

if TYPE_CHECKING:
    from ..scene.world import SceneWorld

Figures = dict[str, float]
_TARGET = TARGETS["unity"]
_POLL_S = 0.02


@dataclass(frozen=True)
class Benchmark:
    figures: Figures
    """By a label that ends in the unit."""
    cold: dict[str, Figures] = field(default_factory=dict)
    """For each stage, its `seconds`, `cpu_seconds` and `peak_mb` in the whole district."""
    warm: dict[str, Figures] = field(default_factory=dict)
    """The same, for one more chunk."""
    sampling_seconds: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For each sampler on one core: an eager baseline's time, and ours. Empty without the `train` extra."""


def bench(
    settings: Settings,
    chunks: Iterable[Coord],
    *,
    cost_only: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Benchmark:
    """Run it in a process of its own: it counts this one's CPU and memory, and replaces its open Blender file.

    With `cost_only`, it only builds a folder for streaming, which is how a world of any size is built. That
    alone may use several `jobs`, on Dask.
    """
    if sys.platform == "win32":
        raise CityloomError("bench reads memory in a way that Windows lacks")
    if "bpy" in sys.modules and not sys.modules["bpy"].app.background:
        raise CityloomError("bench would replace the open file; run it without a window")
    if not (coords := chunk_list(chunks)):
        raise SettingsError("bench needs at least one chunk")
    compute = Compute(jobs=jobs)
    if compute.jobs > 1 and not cost_only:
        raise SettingsError("only the cost of a folder can be measured with several jobs; add --cost")
    need_blender()
    with tempfile.TemporaryDirectory() as scratch:
        if cost_only:
            return Benchmark(_folder_cost(settings, coords, Path(scratch), compute, progress))
        figures, cold, world = _cold_district(settings, coords, Path(scratch), progress)
        figures |= _most_triangles(world) | _folder_exports(world, Path(scratch))
        from .benchmark_warm import warm_figures

        more, warm = warm_figures(world, coords)
    return Benchmark(figures | more, _by_stage(cold), _by_stage(warm), _sampling_seconds(settings))


def _folder_cost(
    settings: Settings, coords: list[Coord], scratch: Path, compute: Compute, progress: Progress | None
) -> Figures:
    """By the calls that `generate --export FOLDER` makes."""
    start = time.perf_counter()
    with ProcessMeter(os.getpid()) as meter:
        world = World.create(
            scratch / "bench", settings, compute=compute, progress=progress, keep_warm=True, use_open_blender=True
        )
        with closing(world):
            world.extend(coords)
            laid_out = time.perf_counter()
            world.export(scratch / "out", target=_TARGET.name)
    seconds = time.perf_counter() - start
    buildings = world.info().buildings
    return {
        "start to the layout, s": laid_out - start,
        f"start to a folder for {_TARGET.label}, s": seconds,
        "CPU, s": meter.cpu_seconds,
        "peak memory of all processes, MB": round(meter.peak_memory_mb),
        "buildings": buildings,
        "CPU of all stages, ms a building": 1000 * meter.cpu_seconds / max(buildings, 1),
        "the folder, MB": round(_size_mb(scratch / "out")),
    }


def _size_mb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*")) / 2**20


def _cold_district(
    settings: Settings, coords: list[Coord], scratch: Path, progress: Progress | None
) -> tuple[Figures, Facts, SceneWorld]:
    """Leaves the world in Blender, and its worker warm."""
    start = time.perf_counter()
    from ..scene import warm
    from ..scene.export import export_file
    from ..scene.headless import build_and_export

    with warm.new_job(None) as job:
        folder = warm.folder_of(job)
        job.start(Request(str(folder.path), coords, settings.as_json(), mesh=coords))
        world = build_and_export(job, follow(job, progress), folder, [], _TARGET)
    facts = job.result()
    meshed = time.perf_counter()
    export_file(world, scratch / f"bench{_TARGET.suffix}", _TARGET)
    exported = time.perf_counter()
    figures = {
        "start to meshes in Blender, s": meshed - start,
        "start to FBX, s": exported - start,
        **_totals(facts, folder),
        "meshing, CPU s a chunk": facts["stage_cpu_seconds"]["meshes"] / len(coords),
        f"one FBX for {_TARGET.label}, s a km2": (exported - meshed) / _area_km2(world),
    }
    return figures, facts, world


def _totals(facts: Facts, folder: WorldFolder) -> Figures:
    """Of this process, the worker and its pool."""
    cpu_seconds = time.process_time() + facts["cpu_seconds"]
    memory_mb = round(peak_memory_mb() + facts["peak_memory_mb"])
    from ..core.storage.codec import read_chunk

    buildings = sum(len(read_chunk(folder, coord).buildings) for coord in folder.coords())
    stages_ms = 1000 * sum(facts["stage_cpu_seconds"].values())
    return {
        "CPU, s": cpu_seconds,
        "peak memory of all processes, MB": memory_mb,
        "buildings": buildings,
        "CPU of all stages, ms a building": stages_ms / max(buildings, 1),
    }


def _area_km2(world: SceneWorld) -> float:
    return len(world.chunks()) * CHUNK_M**2 / 1e6


def _most_triangles(world: SceneWorld) -> Figures:
    from ..core.meshing.mesh import LODS

    def triangles(coord: Coord, lod: int) -> int:
        objects = world.chunks()[coord].own()
        return sum(len(item.data.polygons) for role, item in objects.items() if role.endswith(f"lod{lod}"))

    return {
        f"most triangles in a chunk at LOD{lod}": max(triangles(coord, lod) for coord in world.chunks())
        for lod in range(LODS)
    }


def _folder_exports(world: SceneWorld, scratch: Path) -> Figures:
    from ..scene import session
    from ..scene.steps import Options

    figures = {}
    for name in TARGETS:
        start = time.perf_counter()
        for step in session.export(lambda: world.scene, scratch / name, name, Options()):
            if step.waiting:
                time.sleep(_POLL_S)
        figures[f"folder for {name}, s a km2"] = (time.perf_counter() - start) / _area_km2(world)
        figures[f"folder for {name}, MB a km2"] = _size_mb(scratch / name) / _area_km2(world)
    return figures


def _by_stage(facts: Facts) -> dict[str, Figures]:
    return {
        stage: {
            "seconds": seconds,
            "cpu_seconds": facts["stage_cpu_seconds"][stage],
            "peak_mb": facts["stage_peak_mb"][stage],
        }
        for stage, seconds in facts["stage_seconds"].items()
    }


def _sampling_seconds(settings: Settings) -> dict[str, tuple[float, float]]:
    if not all(find_spec(name) for name in ("torch", "torch_geometric")):
        return {}
    from ..training.baseline import compare

    seconds = compare(settings)
    baseline, ours = zip(*seconds.values(), strict=True)
    return seconds | {"all three": (sum(baseline), sum(ours))}
