"""What a fine-tuned style's file says about itself, read without its networks.

It is a safetensors file, and this is its metadata. `core.formats.trained_style` reads and writes the whole.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, SettingsError, WeightsError
from .style import Style
from .vocabulary import TRAINED_STYLES

FORMAT_VERSION = 2
"""Format 2 carries a style. A file that carries none is written as format 1, which every release reads."""
SUFFIX = ".cityloom-style"
LENGTH_BYTES = 8
"""A safetensors file starts with the length of its JSON header."""
_LONGEST_HEADER_BYTES = 2**20
_KEY = "cityloom_style"

Fit = dict[str, list[float]]
"""Each measure, before and after fine-tuning."""


@dataclass(frozen=True)
class Metadata:
    name: str
    base: str
    """The one of TRAINED_STYLES that it started from."""
    fit: Fit
    style: Style | None = None
    """The site, street sections and look that it carries, in place of its base's."""

    def as_texts(self) -> dict[str, str]:
        about: dict[str, object] = {"format": 1, "name": self.name, "base": self.base, "fit": self.fit}
        if self.style is not None:
            about |= {"format": 2, "style": self.style.as_table()}
        return {_KEY: json.dumps(about)}

    @classmethod
    def from_texts(cls, texts: dict[str, str], source: str) -> Metadata:
        with refusing_damage(source):
            about = json.loads(texts[_KEY])
            if about["format"] > FORMAT_VERSION:
                raise WeightsError(f"the style {source} needs a newer Cityloom")
            style = Style.from_table(about["style"]) if "style" in about else None
            if about["base"] not in TRAINED_STYLES or (style is not None and style.trained != about["base"]):
                raise ValueError("it starts from an unknown style")
            return cls(str(about["name"]), about["base"], dict(about["fit"]), style)


def read_metadata(path: Path) -> Metadata:
    if not path.is_file():
        raise InputError(f"the style {path} does not exist")
    try:
        with path.open("rb") as file:
            length = int.from_bytes(file.read(LENGTH_BYTES), "little")
            header = file.read(min(length, _LONGEST_HEADER_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    with refusing_damage(str(path)):
        return Metadata.from_texts(json.loads(header)["__metadata__"], str(path))


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, SettingsError) as error:
        raise WeightsError(f"{source} is damaged or is not a Cityloom style ({error})") from error
