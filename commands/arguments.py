"""From a command's arguments to settings and a brief."""

from __future__ import annotations

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.errors import SettingsError, WorldError
from ..core.formats.settings_file import read_preset, read_settings
from ..core.formats.trained_style import TrainedStyle, find_style, installed_styles, read_style
from ..core.jobs.job import Job, Request
from ..core.names import known_name
from ..core.storage.store import WorldFolder
from ..core.world.region import parse_place
from ..core.world.settings import MOST_EXAMPLES, Settings
from ..core.world.vocabulary import KEEPS, TRAINED_STYLES

_TERRAIN_SIDE_M, _TERRAIN_HEIGHTS = 2048.0, "0,100"


def given(args: argparse.Namespace, name: str) -> Any:
    """None for an argument that the command lacks."""
    return getattr(args, name, None)


def stored_world(path: Path) -> WorldFolder:
    folder = WorldFolder(path.absolute())
    folder.header()
    if not folder.coords():
        raise WorldError(f"the world {path} has no chunks yet; run `cityloom generate` again to resume it")
    return folder


def settings_of(args: argparse.Namespace, base: Settings) -> Settings:
    settings = read_preset(args.preset, base) if given(args, "preset") else base
    settings = read_settings(args.settings, settings) if args.settings else settings
    if len(args.like) > MOST_EXAMPLES:
        raise SettingsError(f"--like can be given at most {MOST_EXAMPLES} times")
    if args.like:
        settings = replace(settings, like=tuple(_example(text, args.weights) for text in args.like))
    if args.style is None:
        return settings
    if (own := find_style(args.style)) is not None:
        return replace(settings, style=TrainedStyle.from_bytes(read_style(own), str(own)).base)
    return replace(settings, style=known_name(args.style, [*TRAINED_STYLES, *installed_styles()], "style"))


def _example(text: str, weights: Path | None) -> tuple[float, ...]:
    if (match := re.fullmatch(r"(.+)@([^@]+,[^@]+)", text)) is None:
        raise SettingsError(f"cannot read --like {text!r}; write it like town@120,-45")
    folder, place = stored_world(Path(match[1])), parse_place(match[2])
    with Job() as job:
        job.start(Request(str(folder.path), weights=str(weights.absolute()) if weights else None, read_block=place))
        return next(tuple(event["done"]["code"]) for event in job.events() if "done" in event)


def inputs_of(args: argparse.Namespace) -> dict[str, Any]:
    """As `Request.brief`. A shipped style takes the place of the user's own."""
    for option, needed in (("keep", "place"), ("terrain_size", "terrain"), ("terrain_heights", "terrain")):
        if given(args, option) is not None and given(args, needed) is None:
            raise SettingsError(f"--{option.replace('_', '-')} needs --{needed.replace('place', 'import')}")
    side_m, heights = given(args, "terrain_size"), given(args, "terrain_heights") or _TERRAIN_HEIGHTS
    try:
        heights_m = parse_place(heights)
    except SettingsError as error:
        raise SettingsError(f"cannot read the heights {heights!r}; write them in metres, like -10,80") from error
    options: dict[str, dict[str, Any]] = {
        "sketch": {},
        "terrain": {"side_m": _TERRAIN_SIDE_M if side_m is None else side_m, "heights_m": heights_m},
        "place": {"keep": known_name(given(args, "keep") or "all", KEEPS, "choice of what to keep")},
    }
    inputs = {
        name: None if str(path).lower() == "none" else {"path": str(Path(path).absolute()), **more}
        for name, more in options.items()
        if (path := given(args, name)) is not None
    }
    if given(args, "style") is not None:
        own = find_style(args.style)
        inputs["style"] = None if own is None else {"path": str(own.absolute())}
    return inputs
