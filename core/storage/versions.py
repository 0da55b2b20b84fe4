"""The versions of the stored format. Each file is written in the lowest that holds it, for older releases' sake."""

from __future__ import annotations

import json
import zlib
from typing import Any

from ..errors import WorldError
from ..world.georeference import Georeference, Origin
from ..world.inputs import Inputs
from ..world.marks import MARK_KINDS
from ..world.settings import Settings
from ..world.vocabulary import TRAINED_STYLES

FORMAT_VERSION = 3
"""The newest, and the highest that is read."""
BASE_FORMAT = 2
"""The lowest that is written."""

CHUNK_LIMIT_BYTES = 64 * 2**20
INPUT_LIMIT_BYTES = 512 * 2**20
_DAMAGE = (zlib.error, LookupError, TypeError, ValueError, OverflowError, RecursionError)
_GZIP_WINDOW = 31
_LENGTH_BYTES = 8
"""A safetensors file starts with the length of its JSON index."""


class NewerFormatError(WorldError):
    """A file is sound, but holds something that this Cityloom does not know."""


def format_for_style(name: str) -> int:
    """Format 2 knows only the styles that are named after the trained ones."""
    return BASE_FORMAT if name in TRAINED_STYLES else FORMAT_VERSION


def format_for_settings(settings: Settings) -> int:
    return format_for_style(settings.style) if settings.is_as_first_released else FORMAT_VERSION


def format_for_inputs(inputs: Inputs) -> int:
    if b'"own_style"' in inputs.sketch:
        return FORMAT_VERSION
    drawn = [kind.format for kind in MARK_KINDS.values() if f'"{kind.name}"'.encode() in inputs.sketch]
    return max(drawn, default=BASE_FORMAT)


def format_of_chunk(content: bytes) -> int:
    """With the standard library alone. Damage is left for whoever decodes the chunk to report."""
    try:
        return int(_table_of(content, CHUNK_LIMIT_BYTES)["format"])
    except _DAMAGE:
        return BASE_FORMAT


def origin_of(content: bytes) -> Origin:
    """Of a stored place or terrain. Damage is left for whoever decodes it to report."""
    try:
        return Origin.from_facts(_table_of(content, INPUT_LIMIT_BYTES))
    except _DAMAGE:
        return Origin()


def georeference_of(inputs: Inputs) -> Georeference | None:
    """The place's, or else the terrain's."""
    return origin_of(inputs.place).georeference or origin_of(inputs.terrain).georeference


def _table_of(content: bytes, limit_bytes: int) -> dict[str, Any]:
    raw = inflated(content, limit_bytes)
    tensors_at = _LENGTH_BYTES + int.from_bytes(raw[:_LENGTH_BYTES], "little")
    start, end = json.loads(raw[_LENGTH_BYTES:tensors_at])["table"]["data_offsets"]
    return dict(json.loads(raw[tensors_at + start : tensors_at + end]))


def inflated(content: bytes, limit_bytes: int) -> bytes:
    """What a gzip file holds."""
    inflater = zlib.decompressobj(_GZIP_WINDOW)
    raw = inflater.decompress(content, limit_bytes)
    if not inflater.eof:
        raise ValueError("it is cut short or too large")
    return raw
