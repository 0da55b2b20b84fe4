"""The TOML settings file that the panel and the command line share."""

from __future__ import annotations

import json
from pathlib import Path

from ..errors import SettingsError
from ..files import user_folder, write_atomically
from ..names import known_name
from ..text import read_toml, unquoted
from ..world.settings import Settings, mix_text

LIMIT_BYTES = 64 * 1024
_SHIPPED_PRESETS = Path(__file__).resolve().parents[2] / "assets" / "presets"


def read_settings(path: Path, base: Settings | None = None) -> Settings:
    """Whatever the file leaves out keeps its value in `base`, or its default."""
    values = read_toml(path, limit_bytes=LIMIT_BYTES)
    try:
        return (base or Settings()).changed({name: unquoted(value) for name, value in values.items()})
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
    values = settings.as_json() | {"landuse_mix": mix_text(settings.landuse_mix)}
    # A style of the user's own is named here, and defined by its own file.
    values.pop("own_style", None)
    write_atomically(path, "".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items()).encode())
