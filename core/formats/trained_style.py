"""A fine-tuned style: its networks in one safetensors file. Needs only the standard library.

Each tensor holds the bytes of one weight file. `core.world.fine_tuned` has the metadata.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, SettingsError
from ..files import read_bytes
from ..names import find_name
from ..world.fine_tuned import LENGTH_BYTES, Fit, Metadata, read_metadata, refusing_damage
from ..world.fine_tuned import SUFFIX as SUFFIX
from ..world.settings import Settings
from ..world.style import Style
from ..world.styles import available_styles as available_styles
from ..world.styles import find_style_file, fine_tuned_styles

LIMIT_BYTES = 128 * 2**20


@dataclass(frozen=True)
class TrainedStyle:
    """`networks` are weight files by name. The other fields are as in `Metadata`."""

    name: str
    base: str
    networks: dict[str, bytes]
    fit: Fit
    style: Style | None = None

    def as_bytes(self) -> bytes:
        header: dict[str, object] = {"__metadata__": Metadata(self.name, self.base, self.fit, self.style).as_texts()}
        start = 0
        for name, content in self.networks.items():
            header[name] = {"dtype": "U8", "shape": [len(content)], "data_offsets": [start, start + len(content)]}
            start += len(content)
        text = json.dumps(header).encode()
        return b"".join([len(text).to_bytes(LENGTH_BYTES, "little"), text, *self.networks.values()])

    @classmethod
    def from_bytes(cls, content: bytes, source: str) -> TrainedStyle:
        with refusing_damage(source):
            header, start = safetensors_header(content)
            metadata = Metadata.from_texts(header.pop("__metadata__"), source)
            spans = {name: [start + offset for offset in entry["data_offsets"]] for name, entry in header.items()}
            if max(end for _, end in spans.values()) != len(content):
                raise ValueError("it is cut short")
            networks = {name: content[first:end] for name, (first, end) in spans.items()}
            return cls(metadata.name, metadata.base, networks, metadata.fit, metadata.style)


def safetensors_header(content: bytes) -> tuple[dict[str, Any], int]:
    """The table at the head of a safetensors file, and where its data starts."""
    start = LENGTH_BYTES + int.from_bytes(content[:LENGTH_BYTES], "little")
    return json.loads(content[LENGTH_BYTES:start]), start


def choose_style(given: str | Path, base: Settings) -> tuple[Settings, Path | None]:
    """`base` in the style that any name or path stands for, and the file of that style's fine-tuned networks, if any.

    The style that `base` holds can be named without its files. Then no file is returned, and if
    `settings.definition.fine_tuned` is set, the networks are those that the world holds.
    """
    path = find_style_file(given)
    if path is not None and path.suffix.lower() == SUFFIX:
        metadata = read_metadata(path)
        # Networks alone change nothing in the settings but which trained style they draw on.
        return replace(base, style=metadata.base if metadata.style is None else str(path)), path
    settings = base.changed({"style": given})
    return settings, find_style(settings.definition.fine_tuned)


def networks_file(style: Style) -> Path | None:
    """The installed file of the fine-tuned networks that a style draws on, if it draws on any."""
    if not style.fine_tuned:
        return None
    if (path := find_style(style.fine_tuned)) is None:
        raise SettingsError(f"the style {style.name!r} needs {style.fine_tuned}{SUFFIX}, which is not installed")
    return path


def installed_styles() -> dict[str, Path]:
    """The fine-tuned ones, by the name of each file."""
    return fine_tuned_styles()


def find_style(name_or_path: str) -> Path | None:
    """The file that a user means, or None if they mean no fine-tuned style."""
    if name_or_path.lower().endswith(SUFFIX):
        return Path(name_or_path)
    files = installed_styles()
    return files.get(name_or_path) or files.get(find_name(name_or_path, files) or "")


def read_style(path: Path) -> bytes:
    """The file's bytes, once they are known to be a style."""
    if not path.is_file():
        raise InputError(f"the style {path} does not exist")
    content = read_bytes(path, limit_bytes=LIMIT_BYTES)
    TrainedStyle.from_bytes(content, str(path))
    return content
