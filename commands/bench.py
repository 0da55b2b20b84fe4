"""`bench`: time, CPU and memory of each stage."""

from __future__ import annotations

import argparse
import os
import platform
from collections.abc import Iterator
from dataclasses import asdict

from ..api import benchmark
from ..api.arguments import choose_settings
from ..api.regions import district
from ..core.world.region import parse_size
from ..core.world.settings import Settings
from .arguments import given, parse_setting
from .output import ProgressDisplay, say


def bench(args: argparse.Namespace) -> None:
    base = Settings(seed=args.seed, style=args.style)
    changes = dict(map(parse_setting, given(args, "set") or ()))
    settings = choose_settings(base, given(args, "settings"), None, **changes).settings
    coords = district(*parse_size(args.chunks))
    with ProgressDisplay("bench") as progress:
        result = benchmark.bench(settings, coords, cost_only=bool(given(args, "cost")), progress=progress)
    heading = f"{settings.style}, seed {settings.seed}, {args.chunks}; {platform.machine()}, {os.cpu_count()} cores"
    facts = {"settings": settings.as_json(), "chunks": coords, "machine": platform.machine(), "cores": os.cpu_count()}
    say(args, [heading, *_tables(result)], facts | asdict(result))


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
