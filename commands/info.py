"""`info`: what a world holds."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import asdict

from ..api.values import WorldInfo
from ..api.world import World
from ..core.world.region import parse_place
from ..core.world.settings import Settings, code_text, mix_text
from .arguments import given
from .edits import lock_counts
from .output import listed, say

_MOST_LISTED = 16


def info(args: argparse.Namespace) -> None:
    world = World.open(args.world)
    found = world.info()
    rows = [*_rows(found), ("locked", lock_counts(world))]
    facts = asdict(found) | {"settings": found.settings.as_json()}
    facts["georeference"] = found.georeference and found.georeference.as_json()
    if place := given(args, "block"):
        facts["code"] = code = world.block_code(*parse_place(place))
        rows.append(("code", code_text(code)))
    say(args, (f"{name:11}{value}" for name, value in rows), {"world": facts.pop("path"), **facts})


def _rows(found: WorldInfo) -> Iterator[tuple[str, object]]:
    yield "world", found.path
    yield "settings", _settings_text(found.settings)
    some = f": {listed(found.chunks)}" if 0 < len(found.chunks) <= _MOST_LISTED else ""
    yield "chunks", f"{len(found.chunks)}{some}"
    if found.bounds_m is not None:
        west, south, east, north = found.bounds_m
        yield "area", f"{found.area_km2:.2f} km2, from {west:g},{south:g} to {east:g},{north:g} m"
    if found.georeference is not None:
        yield "origin", found.georeference
    yield "buildings", found.buildings
    yield "streets", f"{found.streets_km:.1f} km"
    if found.inputs:
        yield "inputs", ", ".join(found.inputs)
    if found.stale:
        yield "stale", f"{len(found.stale)} chunks wait for `cityloom update`, or are locked"


def _settings_text(settings: Settings) -> str:
    """The style, the seed, and whatever else is not as usual."""
    values = vars(settings) | {"landuse_mix": f"({mix_text(settings.landuse_mix)})", "like": len(settings.like)}
    names = dict.fromkeys(["style", "seed", *settings.differences(Settings())])
    return ", ".join(f"{name} {values[name]}" for name in names if name != "own_style")
