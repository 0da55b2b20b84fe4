"""`bench`: time, CPU and memory of a district in a fresh worker, of changes to it in a warm one, and of a baseline."""

from __future__ import annotations

import argparse
import os
import platform
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..core.errors import CityloomError
from ..core.formats.settings_file import read_settings
from ..core.formats.targets import TARGETS
from ..core.generation.usage import peak_memory_mb
from ..core.jobs.job import Job, Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord
from ..core.world.region import district, parse_size
from ..core.world.settings import Settings
from .arguments import given
from .worlds import follow, need_blender

Rows = dict[str, Any]


def bench(args: argparse.Namespace) -> None:
    if sys.platform == "win32":
        raise CityloomError("bench reads memory in a way that Windows lacks")
    settings, coords = Settings(seed=args.seed, style=args.style), district(*parse_size(args.chunks))
    settings = read_settings(args.settings, settings) if given(args, "settings") else settings
    need_blender()
    print(f"{settings.style}, seed {settings.seed}, {args.chunks}; {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        if given(args, "cost"):
            _print(_cost(settings, coords, Path(scratch)))
            return
        rows, cold, world = _cold(settings, coords, Path(scratch))
        from .bench_warm import warm_figures

        more, warm = warm_figures(world, coords)
    print(f"{'stage':12}{'cold: s':>10}{'CPU s':>8}{'peak MB':>9}{'one chunk, warm: s':>22}{'CPU s':>8}{'peak MB':>9}")
    for stage in cold["stage_seconds"]:
        figures = [
            facts[f"stage_{what}"][stage] for facts in (cold, warm) for what in ("seconds", "cpu_seconds", "peak_mb")
        ]
        print("{:12}{:10.1f}{:8.1f}{:9.0f}{:22.2f}{:8.2f}{:9.0f}".format(stage, *figures))
    _print(rows | more)
    _print_baseline(settings)


def _print(rows: Rows) -> None:
    for name, value in rows.items():
        print(f"{name:52}{value:10.{0 if isinstance(value, int) else 1 if value >= 3 else 2}f}")


def _totals(facts: dict[str, Any]) -> Rows:
    """Of this process, the worker and its helpers."""
    return {
        "CPU, s": time.process_time() + facts["cpu_seconds"],
        "peak memory of all processes, MB": round(peak_memory_mb() + facts["peak_memory_mb"]),
    }


def _cost(settings: Settings, coords: list[Coord], scratch: Path) -> Rows:
    """Of `generate --export FOLDER --target unity`, which is how a world of any size is built."""
    start, folder = time.perf_counter(), WorldFolder(scratch / "bench")
    with Job() as job:
        job.start(
            Request(str(folder.path), generate=coords, settings=settings.as_json(), mesh=coords, engine_data="unity")
        )
        from ..scene.headless import build_and_export

        build_and_export(job, follow(job, folder), folder, [scratch / "out"], TARGETS["unity"])
    assert job.facts is not None
    rows = {"start to a folder for Unity, s": time.perf_counter() - start, **_totals(job.facts)}
    return rows | _by_building(folder, job.facts)


def _by_building(folder: WorldFolder, facts: dict[str, Any]) -> Rows:
    from ..core.storage.codec import read_chunk

    buildings = sum(len(read_chunk(folder, coord).buildings) for coord in folder.coords())
    stages_ms = 1000 * sum(facts["stage_cpu_seconds"].values())
    return {"buildings": buildings, "CPU of all stages, ms a building": stages_ms / max(buildings, 1)}


def _cold(settings: Settings, coords: list[Coord], scratch: Path) -> tuple[Rows, dict[str, Any], Any]:
    """Also returns the worker's facts, and the world in Blender."""
    start = time.perf_counter()
    from ..scene import session, warm
    from ..scene.export import export_file
    from ..scene.headless import build_and_export

    with warm.new_job(None) as job:
        folder = warm.folder_of(job)
        job.start(Request(str(folder.path), generate=coords, settings=settings.as_json(), mesh=coords))
        world = build_and_export(job, follow(job, folder), folder, [], TARGETS["unity"])
    assert job.facts is not None
    meshed = time.perf_counter()
    export_file(world, scratch / "bench.fbx", TARGETS["unity"])
    exported, totals, km2 = time.perf_counter(), _totals(job.facts), len(coords) * CHUNK_M**2 / 1e6
    rows = {
        "start to meshes in Blender, s": meshed - start,
        "start to FBX, s": exported - start,
        **totals,
        **_by_building(folder, job.facts),
        "meshing, CPU s a chunk": job.facts["stage_cpu_seconds"]["meshes"] / len(coords),
        "one FBX for Unity, s a km2": (exported - meshed) / km2,
    }
    for lod in range(3):
        own = (
            [item for role, item in each.own().items() if role.endswith(f"lod{lod}")]
            for each in world.chunks().values()
        )
        rows[f"most triangles in a chunk at LOD{lod}"] = max(
            sum(len(item.data.polygons) for item in each) for each in own
        )
    for name in TARGETS:
        began, place = time.perf_counter(), scratch / name
        for progress in session.export(lambda: world.scene, place, name, session.Options()):
            time.sleep(0.02 * progress.waiting)
        rows[f"folder for {name}, s a km2"] = (time.perf_counter() - began) / km2
        rows[f"folder for {name}, MB a km2"] = sum(path.stat().st_size for path in place.rglob("*")) / 2**20 / km2
    return rows, job.facts, world


def _print_baseline(settings: Settings) -> None:
    if not all(find_spec(name) for name in ("torch", "torch_geometric")):
        print("the baseline needs Cityloom's `train` extra")
        return
    from ..training.baseline import compare

    seconds = compare(settings)
    seconds["all three"] = sum(slow for slow, _ in seconds.values()), sum(fast for _, fast in seconds.values())
    print(f"{'sampling, on one core':24}{'baseline, s':>14}{'tuned, s':>12}{'times faster':>14}")
    for name, (slow, fast) in seconds.items():
        print(f"{name:24}{slow:14.2f}{fast:12.2f}{slow / fast:14.1f}")
