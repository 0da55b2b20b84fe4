"""From a command's text to the values that the API takes."""

from __future__ import annotations

import argparse
import re
import tomllib
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypedDict

from ..api.arguments import whole_number
from ..api.runner import Compute
from ..api.values import UNCHANGED, PlaceFile, TerrainFile, Unchanged
from ..api.world import World
from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.names import known_name
from ..core.text import unquoted
from ..core.world.chunk import Coord
from ..core.world.region import parse_coord, parse_place
from ..core.world.settings import MAX_SEED, MOST_EXAMPLES, Settings

MAX_SEEDS = 1000
_SETTINGS = [each.name for each in fields(Settings) if each.repr]


class InputFiles(TypedDict):
    sketch: Path | None | Unchanged
    terrain: TerrainFile | None | Unchanged
    place: PlaceFile | None | Unchanged


def given(args: argparse.Namespace, name: str) -> Any:
    """None for an argument that the command lacks."""
    return getattr(args, name, None)


def compute_of(args: argparse.Namespace) -> Compute:
    options = {name: given(args, name) for name in ("device", "weights", "jobs", "scheduler")}
    return Compute(**{name: value for name, value in options.items() if value is not None})


def chunks_of(args: argparse.Namespace) -> list[Coord]:
    return [parse_coord(text) for text in args.chunk]


def changes_of(args: argparse.Namespace) -> dict[str, Any]:
    """The single settings, and the `preset` and `settings` file under them, as keywords for the API."""
    changes: dict[str, Any] = dict(map(parse_setting, given(args, "set") or ()))
    if examples := given(args, "like"):
        if len(examples) > MOST_EXAMPLES:
            raise SettingsError(f"--like can be given at most {MOST_EXAMPLES} times")
        changes["like"] = tuple(_example(text, given(args, "weights")) for text in examples)
    named = {name: given(args, name) for name in ("preset", "settings", "style")}
    return changes | {name: value for name, value in named.items() if value is not None}


def parse_setting(text: str) -> tuple[str, object]:
    """`NAME=VALUE`. The value is as in a settings file, but text needs no quotes."""
    name, equals, value = text.partition("=")
    if not equals:
        raise SettingsError(f"cannot read --set {text[:60]!r}; write it like relief=2")
    name = known_name(name, _SETTINGS, "setting")
    value = value.strip()
    try:
        parsed = tomllib.loads(f"value = {value}")
    except (ValueError, RecursionError):
        parsed = {}
    if parsed.keys() != {"value"}:
        parsed = {"value": value}
    # A style's name may look like a number.
    if name == "style":
        return name, parsed["value"] if isinstance(parsed["value"], str) else value
    return name, unquoted(parsed["value"])


def _example(text: str, weights: Path | None) -> tuple[float, ...]:
    if (match := re.fullmatch(r"(.+)@([^@]+,[^@]+)", text)) is None:
        raise SettingsError(f"cannot read --like {text!r}; write it like town@120,-45")
    return World.open(match[1], compute=Compute(weights=weights)).block_code(*parse_place(match[2]))


def input_files(args: argparse.Namespace, chunks: Sequence[Coord] | None = None) -> InputFiles:
    """`chunks` are those that `--around` takes of a place, if not the world's."""
    for option, needed, flag in (
        ("keep", "place", "--import"),
        ("terrain_size", "terrain", "--terrain"),
        ("terrain_heights", "terrain", "--terrain"),
        ("terrain_unit", "terrain", "--terrain"),
        ("sea_level", "terrain", "--terrain"),
    ):
        if given(args, option) is not None and given(args, needed) is None:
            raise SettingsError(f"--{option.replace('_', '-')} needs {flag}")
    terrain = _file(given(args, "terrain"))
    place = _file(given(args, "place"))
    around = _around(given(args, "around"))
    if around is not None and not (isinstance(place, Path) or isinstance(terrain, Path)):
        raise SettingsError("--around needs --import or --terrain")
    keep = given(args, "keep") or "all"
    return {
        "sketch": _file(given(args, "sketch")),
        "terrain": _terrain(terrain, args, None if isinstance(place, Path) else around)
        if isinstance(terrain, Path)
        else terrain,
        "place": PlaceFile(place, keep, around, chunks if around else None) if isinstance(place, Path) else place,
    }


def _file(text: str | None) -> Path | None | Unchanged:
    if text is None:
        return UNCHANGED
    return None if str(text).lower() == "none" else Path(text)


def _around(text: str | None) -> Point | None:
    try:
        return None if text is None else parse_place(text)
    except SettingsError as error:
        raise SettingsError(
            f"cannot read --around {text!r}; write it as LON,LAT in degrees, like 14.42,50.09"
        ) from error


def _terrain(path: Path, args: argparse.Namespace, around: Point | None) -> TerrainFile:
    heights = given(args, "terrain_heights")
    try:
        heights_m = parse_place(heights) if heights else None
    except SettingsError as error:
        raise SettingsError(f"cannot read the heights {heights!r}; write them in metres, like -10,80") from error
    unit = given(args, "terrain_unit")
    return TerrainFile(path, given(args, "terrain_size"), heights_m, unit, around, given(args, "sea_level"))


def parse_seeds(texts: Sequence[str]) -> list[int]:
    seeds: list[int] = []
    for part in ",".join(texts).split(","):
        match = re.fullmatch(r"\s*(\d{1,12})(?:-(\d{1,12}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise SettingsError(f"cannot read the seed {part!r}; write it like 7, or 1,2 or 1-5 for several")
        whole_number(span[-1], "seed", 0, MAX_SEED)
        if len(seeds) + len(span) > MAX_SEEDS:
            raise SettingsError(f"that is over the limit of {MAX_SEEDS} seeds in one run")
        seeds += span
    return list(dict.fromkeys(seeds))
