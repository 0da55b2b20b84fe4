"""`generate`, `extend`, `export` and `render`. Each checks all that it can before any work starts."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from ..api.arguments import choose_settings
from ..api.exporting import check_degrees, check_exports
from ..api.regions import chunks_along, chunks_around, district
from ..api.values import Result
from ..api.world import World
from ..core.errors import SettingsError
from ..core.files import check_writable
from ..core.formats.targets import export_suffix
from ..core.storage.store import WorldFolder
from ..core.world.region import parse_coord, parse_place, parse_size
from ..core.world.settings import Settings
from ..core.world.vocabulary import IMPORTED
from .arguments import changes_of, chunks_of, compute_of, given, input_files, parse_seeds
from .output import ProgressDisplay, listed, say


def generate(args: argparse.Namespace) -> None:
    changes = changes_of(args)
    coords = district(*parse_size(args.chunks), None if args.origin is None else parse_coord(args.origin))
    seeds = parse_seeds(args.seed) if args.seed else [choose_settings(Settings(), **changes).settings.seed]
    several = len(seeds) > 1
    runs = {seed: [_for_seed(path, seed, several=several) for path in (args.world, *args.export)] for seed in seeds}
    for path, *exports in runs.values():
        folder = WorldFolder(path.absolute())
        if not folder.exists():
            check_writable(path, is_folder=True)
        check_exports(exports, args.target, len({*folder.coords(), *coords}))
    for seed, (path, *exports) in runs.items():
        changes["seed"] = seed
        with ProgressDisplay(path.absolute().name) as progress:
            world = World.create(
                path,
                compute=compute_of(args),
                progress=progress,
                keep_warm=True,
                use_open_blender=True,
                **input_files(args, coords),
                **changes,
            )
            with closing(world):
                if given(args, "degrees"):
                    check_degrees(exports, world.georeference)
                result = world.extend(coords)
                finish(args, world, result, [_made(world, result)], exports)


def extend(args: argparse.Namespace) -> None:
    with opened(args) as world:
        changes = changes_of(args)
        coords = chunks_of(args)
        reach = given(args, "reach") or 0
        if not (coords or given(args, "along")) or reach < 0:
            raise SettingsError("say where to extend, with --chunk or --along, and a --reach of 0 or more")
        if given(args, "along"):
            coords += chunks_along(args.along, georeference=world.georeference)
        coords = chunks_around(coords, reach)
        missing = sorted(set(coords) - set(world.chunks()))
        if given(args, "dry_run"):
            choose_settings(world.settings, **changes)
            say(
                args, [f"would add {len(missing)} chunks: {listed(missing)}"], {"world": world.path, "missing": missing}
            )
            return
        check_exports(args.export, args.target, len(world.chunks()) + len(missing))
        if given(args, "degrees"):
            check_degrees(args.export, world.georeference)
        result = world.extend(coords, sketch=input_files(args)["sketch"], **changes)
        lines = [_made(world, result)]
        if result.stale:
            count = len(result.stale)
            lines.append(f"the sketch has changed over {count} stored chunks; `cityloom update` makes them again")
        finish(args, world, result, lines, args.export)


def export(args: argparse.Namespace) -> None:
    with opened(args, keep_warm=False) as world:
        finish(args, world, Result(), [], args.export)


def render(args: argparse.Namespace) -> None:
    at = given(args, "at")
    with opened(args, keep_warm=False) as world:
        world.render(
            args.picture,
            view=args.view,
            width_px=args.width,
            samples=args.samples,
            massing=args.massing,
            time=given(args, "time"),
            at=at and parse_place(at),
        )
    say(args, [f"wrote {args.picture}"], {"world": world.path, "wrote": [args.picture.absolute()]})


@contextmanager
def opened(args: argparse.Namespace, *, keep_warm: bool | None = None) -> Iterator[World]:
    """The command's world. By default its worker is kept warm only if an export is to follow."""
    if keep_warm is None:
        keep_warm = bool(given(args, "export"))
    with ProgressDisplay(args.world.absolute().name) as progress:
        world = World.open(
            args.world, compute=compute_of(args), progress=progress, keep_warm=keep_warm, use_open_blender=True
        )
        with closing(world):
            yield world


def finish(
    args: argparse.Namespace, world: World, result: Result, lines: Iterable[str], exports: Sequence[Path] = ()
) -> None:
    """Write the exports, and say what was done."""
    if exports:
        world.export(*exports, target=args.target, massing=args.massing, degrees=bool(given(args, "degrees")))
    imported = {what: count for what, count in world.imported.items() if count}
    facts = {
        "world": world.path,
        "chunks": world.chunks(),
        **asdict(result),
        "locks": [asdict(lock) for lock in world.locks()],
        "imported": imported,
        "notes": world.notes,
        "georeference": world.georeference and world.georeference.as_json(),
        "wrote": [path.absolute() for path in exports],
    }
    was_placed = world.georeference and (given(args, "place") or given(args, "terrain"))
    origin = [f"the origin is at {world.georeference}"] if was_placed else []
    say(args, [*import_lines(imported), *world.notes, *origin, *lines, *(f"wrote {path}" for path in exports)], facts)


def import_lines(counts: dict[str, int]) -> Iterator[str]:
    for what, count in counts.items():
        if count:
            yield f"imported {count} {what}" if what in IMPORTED else f"{count} {what}"


def _made(world: World, result: Result) -> str:
    return f"{world.path.name}: {len(result.added)} chunks made, {len(world.chunks())} in all"


def _for_seed(path: Path, seed: int, *, several: bool) -> Path:
    """`{seed}` in a name becomes the seed. Of several seeds, each gets `-SEED` on a name that lacks it."""
    if "{seed}" in str(path):
        return Path(str(path).replace("{seed}", str(seed)))
    if not several:
        return path
    named = path if path.name else path.absolute()
    stem = named.name[: len(named.name) - len(export_suffix(named))]
    return named.with_name(f"{stem}-{seed}{named.name[len(stem) :]}")
