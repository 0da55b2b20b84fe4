"""The commands' helpers, from before they called the API."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

from ..api import exporting, runner
from ..api.arguments import Sources, choose_settings, input_sources
from ..api.world import World
from ..commands.arguments import changes_of, compute_of, given, input_files
from ..commands.output import ProgressDisplay, warnings_shown
from ..commands.worlds import import_lines
from ..core.errors import WorldError
from ..core.jobs.job import Job
from ..core.jobs.messages import Facts, Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.settings import Settings

Rows = dict[str, float]


def stored_world(path: Path) -> WorldFolder:
    if not World.open(path).chunks():
        raise WorldError(f"the world {path} has no chunks yet; run `cityloom generate` again to resume it")
    return WorldFolder(path.absolute())


def settings_of(args: argparse.Namespace, base: Settings) -> Settings:
    return choose_settings(base, **changes_of(args)).settings


def brief_of(args: argparse.Namespace) -> Sources:
    return input_sources(**input_files(args)) | choose_settings(Settings(), style=given(args, "style")).sources


def working(args: argparse.Namespace, folder: WorldFolder, coords: list[Coord], exports: list[Path]) -> Request:
    request = compute_of(args).applied_to(Request(str(folder.path), generate=coords))
    every = sorted({*folder.coords(), *coords})
    return exporting.with_exports(request, every, exports, args.target, massing=args.massing)


def run(folder: WorldFolder, request: Request, exports: list[Path], target_name: str | None) -> Facts:
    compute = runner.Compute(request.device, request.weights, request.jobs, request.scheduler)
    with warnings_shown(), ProgressDisplay(folder.path.name) as progress:
        facts = exporting.export(runner.Runner(compute, progress), request, exports, target_name, here=True)
    for line in import_lines(facts["imported"]):
        print(line)
    if request.generate:
        print(f"{folder.path.name}: {len(facts['made'])} chunks made, {len(folder.coords())} in all")
    for path in exports:
        print(f"wrote {path}")
    return facts


def follow(job: Job, folder: WorldFolder) -> Iterator[Coord]:
    with warnings_shown(), ProgressDisplay(folder.path.name) as progress:
        yield from runner.follow(job, progress)
