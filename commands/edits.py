"""`update`, `reroll`, `lock`, `unlock` and `remove`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from ..core.errors import SettingsError
from ..core.formats.trained_style import find_style
from ..core.jobs.job import Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord
from ..core.world.region import checked, parse_coord, parse_place
from ..core.world.settings import MAX_SEED
from .arguments import inputs_of, settings_of, stored_world
from .worlds import run, working


def update(args: argparse.Namespace) -> None:
    folder = stored_world(args.world)
    request = replace(working(args, folder, [], args.export), inputs=inputs_of(args), edits=[{"do": "update"}])
    _say_changed(folder, run(folder, request, args.export, args.target))
    if waiting := folder.header().stale:
        print(f"locked, and so left as they were: {_listed(waiting)}")


def reroll(args: argparse.Namespace) -> None:
    folder = stored_world(args.world)
    if not 0 <= args.take <= MAX_SEED:
        raise SettingsError(f"--take must be from 1 to {MAX_SEED}")
    if args.style and find_style(args.style):
        raise SettingsError("a reroll takes a shipped style, or the world's own")
    has_settings = bool(args.style or args.preset or args.settings or args.like)
    options = {"settings": has_settings, "buildings_only": args.buildings, "take": args.take}
    edits = [{"do": "reroll_chunks", "coords": _chunks(args), **options}] * bool(args.chunk)
    edits += [{"do": "reroll_block", "x": x, "y": y, **options} for x, y in map(parse_place, args.block)]
    settings = settings_of(args, folder.header().settings).as_json()
    request = replace(
        working(args, folder, [], args.export), settings=settings, edits=_some(edits, "--chunk or --block")
    )
    _say_changed(folder, run(folder, request, args.export, args.target))


def lock(args: argparse.Namespace) -> None:
    _set_locks(args, _some(_lock_edits(args, "lock"), "--chunk, --block or --building"))


def unlock(args: argparse.Namespace) -> None:
    edits = [{"do": "unlock"}] if args.all else _lock_edits(args, "unlock")
    _set_locks(args, _some(edits, "--chunk, --block, --building or --all"))


def remove(args: argparse.Namespace) -> None:
    folder, coords = stored_world(args.world), _some(_chunks(args), "--chunk")
    run(folder, Request(str(folder.path), edits=[{"do": "remove", "coords": coords}]), [], None)
    print(f"{folder.path.name}: {len(coords)} chunks removed, {len(folder.coords())} left")


def _chunks(args: argparse.Namespace) -> list[Coord]:
    return checked([parse_coord(text) for text in args.chunk])


def _some(found: list[Any], options: str) -> list[Any]:
    if not found:
        raise SettingsError(f"say what to change, with {options}")
    return found


def _lock_edits(args: argparse.Namespace, action: str) -> list[dict[str, Any]]:
    places = [("chunk", ((x + 0.5) * CHUNK_M, (y + 0.5) * CHUNK_M)) for x, y in _chunks(args)]
    places += [(kind, parse_place(text)) for kind in ("block", "building") for text in getattr(args, kind)]
    return [{"do": action, "kind": kind, "x": x, "y": y} for kind, (x, y) in places]


def _set_locks(args: argparse.Namespace, edits: list[dict[str, Any]]) -> None:
    folder = stored_world(args.world)
    run(folder, Request(str(folder.path), edits=edits), [], None)
    kinds = [each.kind for each in folder.header().locks]
    counts = ", ".join(f"{kinds.count(kind)} {kind}{'s' * (kinds.count(kind) > 1)}" for kind in sorted(set(kinds)))
    print(f"{folder.path.name}: {counts or 'nothing'} locked")


def _listed(coords: Any) -> str:
    return " ".join(f"{x},{y}" for x, y in coords)


def _say_changed(folder: WorldFolder, facts: dict[str, Any]) -> None:
    print(f"{folder.path.name}: {'changed ' + _listed(facts['changed']) if facts['changed'] else 'no chunk changed'}")
