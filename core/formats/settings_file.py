"""The TOML settings file that the panel and the command line share."""

from __future__ import annotations

import json
import re
import tomllib
from pathlib import Path

from ..errors import InputError, SettingsError
from ..files import user_folder, write_atomically
from ..world.settings import Settings, known_name, mix_text
from .text import read_text, unwrapped

LIMIT_BYTES = 64 * 1024
_SHIPPED_PRESETS = Path(__file__).resolve().parents[2] / "assets" / "presets"


def read_settings(path: Path, base: Settings | None = None) -> Settings:
    """Whatever the file leaves out keeps its value in `base`, or its default."""
    try:
        values = tomllib.loads(unwrapped(read_text(path, limit_bytes=LIMIT_BYTES)).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {str(error)[:200]}") from error
    try:
        return (base or Settings()).changed({name: _unquoted(value) for name, value in values.items()})
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error


def presets() -> dict[str, Path]:
    """Settings files by name: the shipped ones, and then the user's own."""
    files = (path for folder in (_SHIPPED_PRESETS, presets_folder()) for path in sorted(folder.glob("*")))
    return {path.stem: path for path in files if path.suffix.lower() == ".toml"}


def presets_folder() -> Path:
    return user_folder() / "presets"


def read_preset(name: str, base: Settings) -> Settings:
    """What a preset leaves out goes back to its default, except for the seed."""
    found = presets()
    return read_settings(found[known_name(name, found, "preset")], Settings(seed=base.seed))


def _unquoted(value: object) -> object:
    """A number in quotes is that number. No setting takes text that looks like one."""
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,12}([.,][0-9]{1,12})?\s*", value):
        return int(value) if value.strip().isdigit() else float(value.replace(",", "."))
    return value


def write_settings(path: Path, settings: Settings) -> None:
    values = settings.as_json() | {"landuse_mix": mix_text(settings.landuse_mix)}
    write_atomically(path, "".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items()).encode())
