"""Find a style by its name: among the shipped ones, in the user's folder, or as a file.

A style of the user's own is a TOML file or a file of fine-tuned networks. Where both have one name, it means the first.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..errors import InputError, SettingsError
from ..files import FILE_NAME, user_folder
from ..names import find_name, known_name
from ..text import read_toml
from . import fine_tuned
from .style import Style, with_known_keys
from .vocabulary import TRAINED_STYLES

SUFFIX = ".toml"
LIMIT_BYTES = 64 * 1024
_SHIPPED = Path(__file__).resolve().parents[2] / "assets" / "styles"
_FILE_KEYS = (
    "label",
    "description",
    "trained",
    "site",
    "arterials",
    "junctions",
    "transport",
    "grounds",
    "streets",
    "look",
    "facades",
    "streetscape",
)


@cache
def shipped_styles() -> dict[str, Style]:
    """By name. Each trained style has one of its own name, and those come first, in the networks' order."""
    trained = {name: _read_toml_style(_SHIPPED / f"{name}{SUFFIX}", None) for name in TRAINED_STYLES}
    others = {name: path for name, path in _files_in(_SHIPPED, SUFFIX).items() if name not in trained}
    return trained | {name: _read_toml_style(path, trained) for name, path in others.items()}


def styles_folder() -> Path:
    return user_folder() / "styles"


def fine_tuned_styles() -> dict[str, Path]:
    """The user's files of fine-tuned networks, by name."""
    return _files_in(styles_folder(), fine_tuned.SUFFIX)


def user_styles() -> dict[str, Path]:
    """The user's files of both kinds, by name."""
    return fine_tuned_styles() | _files_in(styles_folder(), SUFFIX)


def available_styles() -> list[str]:
    """The names of the shipped styles, and then of the user's own."""
    return list(dict.fromkeys([*shipped_styles(), *user_styles()]))


def is_style_path(given: object) -> bool:
    """As opposed to a name."""
    return isinstance(given, Path) or (isinstance(given, str) and given.lower().endswith((SUFFIX, fine_tuned.SUFFIX)))


def located(given: object, folder: Path) -> object:
    """A style as a file in `folder` gives it: a name stays as it is, and a relative path starts from there."""
    return folder / str(given) if is_style_path(given) else given


def find_style_file(given: object) -> Path | None:
    """The file that a path or an installed style's name stands for."""
    if is_style_path(given):
        return Path(str(given))
    files = user_styles()
    name = given if isinstance(given, str) and given in files else find_name(given, files)
    return None if name is None else files[name]


def own_style_named(given: object, held: Style | None = None) -> Style | None:
    """The user's own style that a name or a path stands for, or None if it is a shipped one's name.

    The file is read afresh. If none has that name, the style that is `held`, as by a stored world, may have it.
    """
    if not is_style_path(given) and find_name(given, shipped_styles()):
        return None
    if (path := find_style_file(given)) is not None:
        return read_style_file(path)
    held_names = [] if held is None else [held.name]
    known_name(given, dict.fromkeys([*available_styles(), *held_names]), "style")
    return held


def read_style_file(path: Path) -> Style:
    """A style of the user's own. It is named after its file, and takes what it leaves out from its trained style."""
    if not path.is_file():
        raise InputError(f"the style {path} does not exist")
    check_style_name(path.stem)
    if path.suffix.lower() == fine_tuned.SUFFIX:
        return _read_fine_tuned_style(path)
    return _read_toml_style(path, shipped_styles())


def check_style_name(name: str) -> None:
    if not re.fullmatch(FILE_NAME, name) or find_name(name, shipped_styles()):
        raise SettingsError(f"{name!r} cannot name a style: use up to 60 letters and digits, and no shipped name")


def style_named(name: str, own: Iterable[Style] = ()) -> Style:
    """The first of `own` with that name, or else the shipped one."""
    return next((style for style in own if style.name == name), None) or shipped_styles()[name]


def _files_in(folder: Path, suffix: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*")) if path.suffix.lower() == suffix}


def _read_fine_tuned_style(path: Path) -> Style:
    metadata = fine_tuned.read_metadata(path)
    style = metadata.style or replace(shipped_styles()[metadata.base], label=path.stem, description="")
    return replace(style, name=path.stem, fine_tuned=path.stem)


def _read_toml_style(path: Path, shipped: Mapping[str, Style] | None) -> Style:
    """Without `shipped` styles to draw on, the file must give every key."""
    written = read_toml(path, limit_bytes=LIMIT_BYTES)
    try:
        if any(find_name(key, ["name"]) for key in written):
            raise SettingsError("a style takes its `name` from its file; use `label` for the name that the panel shows")
        table = with_known_keys(written, _FILE_KEYS) | {"name": path.stem}
        if shipped is None:
            return Style.from_table(table)
        base = _base_named(table.pop("trained", None), shipped)
        return Style.from_table(table, replace(base, label=path.stem, description=""))
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error


def _base_named(trained: object, shipped: Mapping[str, Style]) -> Style:
    """The style that gives a file all that it leaves out."""
    if name := find_name(trained, TRAINED_STYLES):
        return shipped[name]
    installed = fine_tuned_styles()
    choices = [*TRAINED_STYLES, *installed]
    if trained is None:
        raise SettingsError(f"it needs `trained`, the style that it draws on: one of {', '.join(choices)}")
    return _read_fine_tuned_style(installed[known_name(trained, choices, "`trained` style")])
