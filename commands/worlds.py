"""`generate`, `extend`, `export` and `render`. Each checks all that it can before any work starts."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..core.errors import CityloomError, ExportError, SettingsError
from ..core.files import check_writable
from ..core.formats.layout_formats import layout_format
from ..core.formats.targets import PLAIN, check_export, is_folder
from ..core.jobs.job import Job, Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.region import along, around, checked, district, parse_coord, parse_size
from ..core.world.settings import Settings
from .arguments import given, inputs_of, settings_of, stored_world

MAX_SEEDS = 1000
MAX_JOBS = 256
MAX_CHUNKS_IN_A_FILE = 256
_RENDERED_CHUNKS = 16


def generate(args: argparse.Namespace) -> None:
    settings = settings_of(args, Settings())
    coords = district(*parse_size(args.chunks), None if args.origin is None else parse_coord(args.origin))
    seeds = _seeds(args.seed) if args.seed else [settings.seed]
    runs = []
    for seed in seeds:
        world, *exports = (_for_seed(path, seed, several=len(seeds) > 1) for path in (args.world, *args.export))
        folder = WorldFolder(world.absolute())
        if not folder.exists():
            check_writable(world, is_folder=True)
        runs.append((folder, _growing(args, folder, coords, replace(settings, seed=seed), exports), exports))
    for folder, request, exports in runs:
        run(folder, request, exports, args.target)


def extend(args: argparse.Namespace) -> None:
    folder, reach = WorldFolder(args.world.absolute()), given(args, "reach") or 0
    settings, coords = settings_of(args, folder.header().settings), checked([parse_coord(text) for text in args.chunk])
    if not (coords or given(args, "along")) or reach < 0:
        raise SettingsError("say where to extend, with --chunk or --along, and a --reach of 0 or more")
    if given(args, "along"):
        from ..core.formats.sketch_file import read_lines

        coords += along(read_lines(args.along), 0)
    coords = checked(dict.fromkeys(coord for centre in coords for coord in around(centre, reach)))
    if given(args, "dry_run"):
        missing = sorted(set(coords) - set(folder.coords()))
        print(f"would add {len(missing)} chunks: {' '.join(f'{x},{y}' for x, y in missing)}")
        return
    request = replace(_growing(args, folder, coords, settings, args.export), may_change=True)
    run(folder, request, args.export, args.target)
    if stale := folder.header().stale:
        print(f"the sketch has changed over {len(stale)} stored chunks; `cityloom update` makes them again")


def export(args: argparse.Namespace) -> None:
    folder = stored_world(args.world)
    run(folder, _exporting(Request(str(folder.path)), args, folder.coords(), args.export), args.export, args.target)


def render(args: argparse.Namespace) -> None:
    if args.picture.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise ExportError(f"cannot render to {args.picture}: its name must end in .png or .jpg")
    if not (64 <= args.width <= 8192 and 1 <= args.samples <= 4096):
        raise SettingsError("--width must be from 64 to 8192, and --samples from 1 to 4096")
    check_writable(args.picture)
    folder = stored_world(args.world)
    coords = central_chunks(folder, _RENDERED_CHUNKS)
    need_blender()
    from ..scene import headless, render

    with Job() as job:
        job.start(Request(str(folder.path), mesh=coords, massing=args.massing, street_view=args.view == "street"))
        world = headless.build_and_export(job, follow(job, folder), folder, [], PLAIN)
    assert job.facts is not None
    view = job.facts["street_view"]
    render.render(world, args.picture.absolute(), street_view=view, width_px=args.width, samples=args.samples)
    print(f"wrote {args.picture}")


def central_chunks(folder: WorldFolder, count: int) -> list[Coord]:
    coords = folder.coords()
    middle = sum(complex(*coord) for coord in coords) / len(coords)
    return sorted(coords, key=lambda coord: abs(complex(*coord) - middle))[:count]


def _seeds(texts: Sequence[str]) -> list[int]:
    seeds: list[int] = []
    for part in ",".join(texts).split(","):
        match = re.fullmatch(r"\s*(\d{1,12})(?:-(\d{1,12}))?\s*", part)
        if match is None or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise SettingsError(f"cannot read the seed {part!r}; write it like 7, or 1,2 or 1-5 for several")
        if len(seeds) + len(span) > MAX_SEEDS:
            raise SettingsError(f"that is over the limit of {MAX_SEEDS} seeds in one run")
        seeds += span
    return list(dict.fromkeys(seeds))


def _for_seed(path: Path, seed: int, *, several: bool) -> Path:
    """`{seed}` in a name becomes the seed. Of several seeds, each gets `-SEED` on a name that lacks it."""
    if "{seed}" in str(path):
        return Path(str(path).replace("{seed}", str(seed)))
    named = path if path.name else path.absolute()
    return named.with_name(f"{named.stem}-{seed}{named.suffix}") if several else path


def _growing(
    args: argparse.Namespace, folder: WorldFolder, coords: list[Coord], settings: Settings, exports: list[Path]
) -> Request:
    return replace(working(args, folder, coords, exports), settings=settings.as_json(), inputs=inputs_of(args))


def working(args: argparse.Namespace, folder: WorldFolder, coords: list[Coord], exports: list[Path]) -> Request:
    """A request to generate `coords`, if any, and then to export the whole world."""
    if not 1 <= args.jobs <= MAX_JOBS:
        raise SettingsError(f"--jobs must be from 1 to {MAX_JOBS}")
    request = Request(
        str(folder.path),
        generate=coords,
        device=args.device.lower(),
        weights=str(args.weights.absolute()) if args.weights else None,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    return _exporting(request, args, sorted({*folder.coords(), *coords}), exports)


def _needs_meshes(path: Path) -> bool:
    return layout_format(path) is None


def _exporting(request: Request, args: argparse.Namespace, coords: list[Coord], paths: list[Path]) -> Request:
    targets = [check_export(path, args.target) for path in paths]
    models = [path for path in paths if _needs_meshes(path)]
    if len(coords) > MAX_CHUNKS_IN_A_FILE and not all(map(is_folder, models)):
        raise ExportError(
            f"{len(coords)} chunks are over the limit of {MAX_CHUNKS_IN_A_FILE} in one file; export a folder"
        )
    if models:
        need_blender()
    return replace(
        request,
        mesh=coords if models else [],
        massing=args.massing,
        engine_data=targets[0].name if any(map(is_folder, models)) else None,
        files=[str(path.absolute()) for path in paths if not _needs_meshes(path)],
    )


def need_blender() -> None:
    if find_spec("bpy") is None:
        raise CityloomError(
            'meshes need Blender: run `pip install ".[blender]"` in Cityloom\'s folder, or use batch.py'
        )


def run(folder: WorldFolder, request: Request, exports: list[Path], target_name: str | None) -> dict[str, Any]:
    models = [path.absolute() for path in exports if _needs_meshes(path)]
    with Job() as job:
        job.start(request)
        meshed = follow(job, folder)
        if models:
            from ..scene.headless import build_and_export

            build_and_export(job, meshed, folder, models, check_export(models[0], target_name), massing=request.massing)
        for _ in meshed:
            pass
    assert job.facts is not None
    for what, count in (pair for pair in job.facts["imported"].items() if pair[1]):
        print(f"imported {count} {what}" if what in ("streets", "buildings") else f"{count} {what}")
    if request.generate:
        print(f"{folder.path.name}: {len(job.facts['made'])} chunks made, {len(folder.coords())} in all")
    for path in exports:
        print(f"wrote {path}")
    return job.facts


def follow(job: Job, folder: WorldFolder) -> Iterator[Coord]:
    """Draw the progress bar, and yield each chunk as it is meshed."""
    bar = None
    try:
        for event in job.events():
            if "meshed" in event:
                yield event["meshed"][0], event["meshed"][1]
            elif "warning" in event:
                print(f"{chr(10) * (bar is not None)}cityloom: {event['warning']}", file=sys.stderr)
            elif "progress" in event:
                # Only now, so that a refused request prints its one line and nothing else, and a Blender without the
                # extension's wheels gets the worker's clear error.
                from tqdm import tqdm

                bar = bar or tqdm(
                    total=100, desc=folder.path.name, mininterval=0.5, bar_format="{l_bar}{bar:30}| {elapsed}{postfix}"
                )
                bar.set_postfix_str(event["label"], refresh=False)
                bar.update(max(100 * event["progress"] - bar.n, 0))
        if bar is not None:
            bar.set_postfix_str("done", refresh=False)
            bar.update(100 - bar.n)
    finally:
        if bar is not None:
            bar.close()
