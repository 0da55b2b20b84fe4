"""Read a place to import from any form of OSM data, within stated limits."""

from __future__ import annotations

import bz2
import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from ..arrays import Bounds
from ..errors import InputError
from ..text import encoding_of, unwrapped
from .classifier import classify
from .extract import Found
from .geojson_input import json_documents
from .osm_elements import Elements
from .osm_json import read_json
from .osm_pbf import read_pbf
from .osm_values import NotOsmError
from .osm_xml import read_xml

MAX_PBF_MB = 50
MAX_XML_MB = 500
LIMITS_MB = {"pbf": MAX_PBF_MB, "xml": MAX_XML_MB, "json": 100}
"""Unpacked."""
LIMITS_WITH_WINDOW_MB = {"pbf": 2000, "xml": 20_000, "json": 100}
_PIECE_BYTES = 2**20
_TAIL_BYTES = 2**14
_END_OF_XML = re.compile(r"</(\w+:)?osm\w*\s*>|<osm\w*[^<>]*/>", re.IGNORECASE)


def read_osm_features(path: Path, form: str, window: Bounds | None = None) -> Found:
    """In degrees. `form` is a key of LIMITS_MB; the text forms may be packed with gzip or bzip2.

    With a `window`, only what has a node in it is read, and memory does not grow with the file.
    """
    limit_mb = (LIMITS_MB if window is None else LIMITS_WITH_WINDOW_MB)[form]
    elements = Elements(window)
    try:
        tail = _checked_tail(path, limit_mb)
        if form == "xml" and not _END_OF_XML.search(tail.replace(b"\0", b"").decode("latin-1")):
            raise NotOsmError("it does not end in </osm>")
        _read(path, form, elements)
        if elements.must_read_ways_again:
            elements.skipped.clear()
            _read(path, form, elements)
    except (NotOsmError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is truncated or not OSM data: {error}") from error
    except OSError as error:
        cause = f"cannot be read: {error.strerror}" if error.errno else f"is truncated or not OSM data: {error}"
        raise InputError(f"{path} {cause}") from error
    found = classify(list(elements.features()), +elements.skipped)
    found.stated = elements.stated
    if not (found.streets or found.buildings):
        raise InputError(f"{path} holds no streets and no buildings{_cause_of_nothing(found, window)}")
    return found


def _cause_of_nothing(found: Found, window: Bounds | None) -> str:
    if window is not None:
        return " around that place"
    if not found.features and any("miss" in what for what in found.skipped):
        return ", since its ways come without their nodes; ask Overpass for `out geom`"
    return ""


def _read(path: Path, form: str, elements: Elements) -> None:
    if form == "pbf":
        read_pbf(path, elements)
    elif form == "xml":
        read_xml(_text_pieces(path), elements)
    else:
        read_json(json_documents(unwrapped("".join(_text_pieces(path)).lstrip("\ufeff")), str(path)), elements)


@contextmanager
def _unpacked(path: Path) -> Iterator[BufferedIOBase]:
    with path.open("rb") as file:
        magic = file.peek(3)[:3]
        yield (
            gzip.GzipFile(fileobj=file) if magic[:2] == b"\x1f\x8b" else bz2.BZ2File(file) if magic == b"BZh" else file
        )


def _checked_tail(path: Path, limit_mb: int) -> bytes:
    """The end of the unpacked file. Its size and its end are known long before it could be parsed."""
    limit_bytes = limit_mb * 2**20
    size = path.stat().st_size
    tail = b""
    with _unpacked(path) as file:
        if not isinstance(file, gzip.GzipFile | bz2.BZ2File):
            file.seek(max(size - _TAIL_BYTES, 0))
            tail = file.read(_TAIL_BYTES)
        elif size <= limit_bytes:
            size = 0
            while size <= limit_bytes and (piece := file.read(_PIECE_BYTES)):
                size += len(piece)
                tail = (tail + piece)[-_TAIL_BYTES:]
    if size > limit_bytes:
        raise InputError(f"{path} is over the limit of {limit_mb:,} MB; cut it with `osmium extract`")
    return tail


def _text_pieces(path: Path) -> Iterator[str]:
    """The bytes say how they are encoded, whatever the file declares. Those of a legacy code page become U+FFFD."""
    with _unpacked(path) as file:
        piece = file.read(_PIECE_BYTES)
        decoder = codecs.getincrementaldecoder(encoding_of(piece))(errors="replace")
        while piece:
            yield decoder.decode(piece).rstrip("\x1a\0")
            piece = file.read(_PIECE_BYTES)
