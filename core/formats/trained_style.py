"""A style of the user's own: fine-tuned networks in one safetensors file. Needs only the standard library.

Each tensor holds the bytes of one weight file. The metadata has the style's name, the shipped style that it started
from, and how well it fits.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, WeightsError
from ..files import read_bytes
from ..world.styles import styles_folder
from ..world.vocabulary import TRAINED_STYLES

FORMAT_VERSION = 1
SUFFIX = ".cityloom-style"
LIMIT_BYTES = 128 * 2**20


@dataclass(frozen=True)
class TrainedStyle:
    name: str
    base: str
    networks: dict[str, bytes]
    fit: dict[str, Any]

    def as_bytes(self) -> bytes:
        about = {"format": FORMAT_VERSION, "name": self.name, "base": self.base, "fit": self.fit}
        header: dict[str, Any] = {"__metadata__": {"cityloom_style": json.dumps(about)}}
        start = 0
        for name, content in self.networks.items():
            header[name] = {"dtype": "U8", "shape": [len(content)], "data_offsets": [start, start + len(content)]}
            start += len(content)
        text = json.dumps(header).encode()
        return b"".join([len(text).to_bytes(8, "little"), text, *self.networks.values()])

    @classmethod
    def from_bytes(cls, content: bytes, source: str) -> TrainedStyle:
        try:
            header, start = safetensors_header(content)
            about = json.loads(header.pop("__metadata__")["cityloom_style"])
            if about["format"] > FORMAT_VERSION:
                raise WeightsError(f"the style {source} needs a newer Cityloom")
            spans = {name: [start + at for at in entry["data_offsets"]] for name, entry in header.items()}
            if about["base"] not in TRAINED_STYLES or max(end for _, end in spans.values()) != len(content):
                raise ValueError("it is cut short")
            networks = {name: content[first:end] for name, (first, end) in spans.items()}
            return cls(str(about["name"]), about["base"], networks, dict(about["fit"]))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise WeightsError(f"{source} is damaged or is not a Cityloom style ({error})") from error


def safetensors_header(content: bytes) -> tuple[dict[str, Any], int]:
    """The table at the head of a safetensors file, and where its data starts."""
    start = 8 + int.from_bytes(content[:8], "little")
    return json.loads(content[8:start]), start


def installed_styles() -> dict[str, Path]:
    """By the name of each file."""
    return {path.stem: path for path in sorted(styles_folder().glob("*")) if path.suffix.lower() == SUFFIX}


def find_style(name_or_path: str) -> Path | None:
    """The file that a user means, or None if they mean no style of their own."""
    if name_or_path.lower().endswith(SUFFIX):
        return Path(name_or_path)
    return {name.lower(): path for name, path in installed_styles().items()}.get(name_or_path.strip().lower())


def read_style(path: Path) -> bytes:
    """The file's bytes, once they are known to be a style."""
    if not path.is_file():
        raise InputError(f"the style {path} does not exist")
    content = read_bytes(path, limit_bytes=LIMIT_BYTES)
    TrainedStyle.from_bytes(content, str(path))
    return content
