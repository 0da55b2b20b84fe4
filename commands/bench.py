"""`bench`: time, CPU and memory of each stage, or of this Cityloom beside another."""

from __future__ import annotations

import argparse
import os
import platform
from collections.abc import Iterator
from dataclasses import asdict

from ..api import benchmark
from ..api.arguments import choose_settings
from ..api.benchmark_against import Comparison, bench_against
from ..api.regions import district
from ..core.errors import SettingsError
from ..core.world.region import parse_size
from ..core.world.settings import Settings
from .arguments import given, parse_setting
from .output import ProgressDisplay, say

_LAYOUT_CHUNKS = "6x6"


def bench(args: argparse.Namespace) -> None:
    if given(args, "against"):
        _bench_against(args)
        return
    if given(args, "layout_chunks"):
        raise SettingsError("--layout-chunks needs --against")
    base = Settings(seed=args.seed, style=args.style)
    changes = dict(map(parse_setting, given(args, "set") or ()))
    settings = choose_settings(base, given(args, "settings"), None, **changes).settings
    coords = district(*parse_size(args.chunks))
    cost_only = bool(given(args, "cost"))
    with ProgressDisplay("bench") as progress:
        result = benchmark.bench(settings, coords, cost_only=cost_only, jobs=_jobs(args), progress=progress)
    facts = {"settings": settings.as_json(), "chunks": coords, **_machine()}
    say(args, [_heading(args, settings), *_tables(result)], facts | asdict(result))


def _jobs(args: argparse.Namespace) -> int:
    return int(getattr(args, "jobs", 1))


def _machine() -> dict[str, object]:
    return {"machine": platform.machine(), "cores": os.cpu_count()}


def _heading(args: argparse.Namespace, settings: Settings) -> str:
    return f"{settings.style}, seed {settings.seed}, {args.chunks}; {platform.machine()}, {os.cpu_count()} cores"


def _bench_against(args: argparse.Namespace) -> None:
    if any(given(args, name) for name in ("cost", "settings", "set")) or _jobs(args) != 1:
        raise SettingsError(
            "--against times default settings, so it takes none of --cost, --jobs, --settings and --set"
        )
    settings = Settings(seed=args.seed, style=args.style)
    with ProgressDisplay("bench") as progress:
        result = bench_against(
            args.against,
            style=settings.style,
            seed=settings.seed,
            size=parse_size(args.chunks),
            layout_size=parse_size(args.layout_chunks or _LAYOUT_CHUNKS),
            progress=progress,
        )
    facts = {"settings": settings.as_json(), **_machine()}
    say(args, [_heading(args, settings), *_side_by_side(result)], facts | asdict(result))


def _side_by_side(result: Comparison) -> Iterator[str]:
    yield f"the other is {result.other}"
    yield f"{'':56}{'this':>10}{'the other':>11}{'ratio':>8}"
    for name, ratio in result.ratios.items():
        ours, theirs = (f"{each[name]:.{_decimals(each[name])}f}" for each in (result.ours, result.theirs))
        yield f"{name:56}{ours:>10}{theirs:>11}{ratio:8.2f}"
    yield "Each first run has any kernels compiled, and nothing else in its cache."
    yield "The first click comes 5 s after the panel opens, in which a Cityloom may start its worker."
    yield "A Cityloom that shows nothing early is timed until its meshes show."


def _tables(result: benchmark.Benchmark) -> Iterator[str]:
    if result.cold:
        costs = f"{'CPU s':>8}{'peak MB':>9}"
        yield f"{'stage':12}{'cold: s':>10}{costs}{'one chunk, warm: s':>22}{costs}"
    for stage, cold in result.cold.items():
        figures = [*cold.values(), *result.warm[stage].values()]
        yield "{:12}{:10.1f}{:8.1f}{:9.0f}{:22.2f}{:8.2f}{:9.0f}".format(stage, *figures)
    for name, value in result.figures.items():
        yield f"{name:52}{value:10.{_decimals(value)}f}"
    if result.sampling_seconds:
        yield f"{'sampling, on one core':24}{'baseline, s':>14}{'tuned, s':>12}{'times faster':>14}"
    elif result.cold:
        yield "the baseline needs Cityloom's `train` extra"
    for name, (slow, fast) in result.sampling_seconds.items():
        yield f"{name:24}{slow:14.2f}{fast:12.2f}{slow / fast:14.1f}"


def _decimals(value: float) -> int:
    if isinstance(value, int):
        return 0
    return 1 if value >= 3 else 2
