"""`update`, `reroll`, `lock`, `unlock` and `remove`."""

from __future__ import annotations

import argparse
from collections import Counter

from ..api.exporting import check_exports
from ..api.values import Result
from ..api.world import World
from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.world.region import parse_place
from .arguments import changes_of, chunks_of, given, input_files
from .output import listed
from .worlds import finish, opened


def update(args: argparse.Namespace) -> None:
    with opened(args) as world:
        check_exports(args.export, args.target, len(world.chunks()))
        result = world.update(**input_files(args))
        lines = [changed_line(world, result)]
        if result.stale:
            lines.append(f"locked, and so left as they were: {listed(result.stale)}")
        finish(args, world, result, lines, args.export)


def reroll(args: argparse.Namespace) -> None:
    with opened(args) as world:
        _require_any(args, "chunk", "block")
        check_exports(args.export, args.target, len(world.chunks()))
        result = world.reroll(
            chunks=chunks_of(args),
            blocks=_places(args.block),
            buildings_only=args.buildings,
            take=args.take,
            **changes_of(args),
        )
        finish(args, world, result, [changed_line(world, result)], args.export)


def lock(args: argparse.Namespace) -> None:
    with opened(args) as world:
        _require_any(args, "chunk", "block", "building")
        result = world.lock(chunks=chunks_of(args), blocks=_places(args.block), buildings=_places(args.building))
        finish(args, world, result, [f"{world.path.name}: {lock_counts(world)} locked"])


def unlock(args: argparse.Namespace) -> None:
    with opened(args) as world:
        _require_any(args, "chunk", "block", "building", "all")
        if args.all:
            result = world.unlock_all()
        else:
            result = world.unlock(chunks=chunks_of(args), blocks=_places(args.block), buildings=_places(args.building))
        finish(args, world, result, [f"{world.path.name}: {lock_counts(world)} locked"])


def remove(args: argparse.Namespace) -> None:
    with opened(args) as world:
        _require_any(args, "chunk")
        result = world.remove(chunks_of(args))
        line = f"{world.path.name}: {len(result.removed)} chunks removed, {len(world.chunks())} left"
        finish(args, world, result, [line])


def lock_counts(world: World) -> str:
    counts = sorted(Counter(each.kind for each in world.locks()).items())
    return ", ".join(f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in counts) or "nothing"


def _require_any(args: argparse.Namespace, *options: str) -> None:
    if not any(given(args, option) for option in options):
        raise SettingsError(f"say what to change, with {' or '.join(f'--{option}' for option in options)}")


def _places(texts: list[str]) -> list[Point]:
    return [parse_place(text) for text in texts]


def changed_line(world: World, result: Result) -> str:
    what = f"changed {listed(result.changed)}" if result.changed else "no chunk changed"
    return f"{world.path.name}: {what}"
