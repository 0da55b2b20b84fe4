"""The TOML settings file that the panel and the command line share."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from ..errors import SettingsError
from ..files import user_folder, write_atomically
from ..names import find_name, known_name
from ..text import read_toml, unquoted
from ..world.settings import Settings, mix_text
from ..world.styles import find_style_file, located

LIMIT_BYTES = 64 * 1024
_SHIPPED_PRESETS = Path(__file__).resolve().parents[2] / "assets" / "presets"


def read_settings(path: Path, base: Settings | None = None) -> Settings:
    """Whatever the file leaves out keeps its value in `base`, or its default. A style's path is from the file."""
    values = {
        name: located(value, path.parent) if find_name(name, ["style"]) else unquoted(value)
        for name, value in read_toml(path, limit_bytes=LIMIT_BYTES).items()
    }
    try:
        return (base or Settings()).changed(values)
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


def write_settings(path: Path, settings: Settings) -> None:
    """An installed style is only named, so that edits to it are taken up. Any other of the user's is written out."""
    values = settings.as_json() | {"landuse_mix": mix_text(settings.landuse_mix)}
    # It belongs to a world, and a file serves any.
    values.pop("site_version", None)
    if find_style_file(settings.style) is not None:
        values.pop("own_style", None)
    write_atomically(path, "".join(f"{name} = {_as_toml(value)}\n" for name, value in values.items()).encode())


def _as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_as_toml(each)}" for name, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
