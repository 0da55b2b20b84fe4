"""Settings files, presets and styles."""

from __future__ import annotations

from ..core.formats import settings_file
from ..core.world.settings import Settings
from ..core.world.styles import available_styles
from .arguments import absolute, choose_settings
from .values import FilePath


def load_settings(path: FilePath | None = None, *, preset: str | None = None) -> Settings:
    """Those of a TOML file, over those of a preset, over the defaults."""
    return choose_settings(Settings(), path, preset).settings


def save_settings(settings: Settings, path: FilePath) -> None:
    """As the TOML file that the panel and `--settings` read."""
    settings_file.write_settings(absolute(path), settings)


def presets() -> list[str]:
    """The names of the shipped ones, and then of the user's own."""
    return list(settings_file.presets())


def styles() -> list[str]:
    """The names of the shipped ones, and then of the user's own."""
    return available_styles()
