"""Find a style by its name: among the shipped ones, in the user's folder, or as a file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..errors import InputError, SettingsError
from ..files import FILE_NAME, user_folder
from ..names import find_name, known_name
from ..text import read_toml
from .style import Style
from .vocabulary import TRAINED_STYLES

SUFFIX = ".toml"
LIMIT_BYTES = 64 * 1024
_SHIPPED = Path(__file__).resolve().parents[2] / "assets" / "styles"


@cache
def shipped_styles() -> dict[str, Style]:
    """By name. Each trained style has one of its own name, and those come first, in the networks' order."""
    styles = {name: _read(_SHIPPED / f"{name}{SUFFIX}", None) for name in TRAINED_STYLES}
    others = [path for path in sorted(_SHIPPED.glob(f"*{SUFFIX}")) if path.stem not in styles]
    return styles | {path.stem: _read(path, styles) for path in others}


def styles_folder() -> Path:
    return user_folder() / "styles"


def user_styles() -> dict[str, Path]:
    """The user's TOML files, by name."""
    return {path.stem: path for path in sorted(styles_folder().glob("*")) if path.suffix.lower() == SUFFIX}


def read_style_file(path: Path) -> Style:
    """A style of the user's own. It is named after its file, and takes what it leaves out from its trained style."""
    if not path.is_file():
        raise InputError(f"the style {path} does not exist")
    if not re.fullmatch(FILE_NAME, path.stem) or find_name(path.stem, shipped_styles()):
        raise SettingsError(f"{path.name} cannot name a style: use up to 60 letters and digits, and no shipped name")
    return _read(path, shipped_styles())


def own_style_named(given: object, held: Style | None = None) -> Style | None:
    """The user's own style that a name or a path stands for, or None if it is a shipped one's name.

    A style that is `held` already, as by a stored world, needs no file.
    """
    if held is not None and given == held.name:
        return held
    if find_name(given, shipped_styles()):
        return None
    if isinstance(given, str | Path) and str(given).lower().endswith(SUFFIX):
        return read_style_file(Path(given))
    files = user_styles()
    return read_style_file(files[known_name(given, [*shipped_styles(), *files], "style")])


def style_named(name: str, own: Iterable[Style] = ()) -> Style:
    """The first of `own` with that name, or else the shipped one."""
    return next((style for style in own if style.name == name), None) or shipped_styles()[name]


def _read(path: Path, shipped: dict[str, Style] | None) -> Style:
    table = read_toml(path, limit_bytes=LIMIT_BYTES)
    try:
        if any(find_name(key, ["name"]) for key in table):
            raise SettingsError("a style is named by its file; use `label` for the name that the panel shows")
        table["name"] = path.stem
        if shipped is None:
            return Style.from_table(table)
        return Style.from_table(table, _defaults(table, path.stem, shipped))
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error


def _defaults(table: dict[str, object], name: str, shipped: dict[str, Style]) -> Style:
    trained = [value for key, value in table.items() if find_name(key, ["trained"])]
    if not trained:
        raise SettingsError(f"it needs `trained`, the style that it draws on: one of {', '.join(TRAINED_STYLES)}")
    return replace(shipped[known_name(trained[0], TRAINED_STYLES, "trained style")], label=name, description="")
