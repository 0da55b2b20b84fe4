"""Binary FBX, version 7.5: a tree of named records, each with a list of typed values."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ..arrays import Array

VERSION = 7500
# Autodesk's reader checks the file's id and its footer against its time of creation, so all three are fixed.
CREATION_TIME = "1970-01-01 10:00:00:000"
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_LAST_BYTES = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_FIRST_BYTES = b"Kaydara FBX Binary  \x00\x1a\x00"
_RECORD_HEAD = struct.Struct("<QQQB")
"""Where it ends in the file, its number of values, their length, and its name's length."""
_END_OF_CHILDREN = bytes(_RECORD_HEAD.size)
_DEFLATE_LEVEL = 2


class Id(int):
    """Written with 64 bits, where a plain number has 32."""


Value = bool | int | float | str | bytes | Array


class RecordWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._buffer = bytearray(_FIRST_BYTES + struct.pack("<I", VERSION))
        self._written = 0
        """Bytes that have left the buffer."""

    def leaf(self, name: str, *values: Value) -> None:
        self._end(self._begin(name, values))

    @contextmanager
    def branch(self, name: str, *values: Value) -> Iterator[None]:
        """The records that are written within it are its children."""
        start = self._begin(name, values)
        yield
        self._buffer += _END_OF_CHILDREN
        self._end(start)

    def properties(self, rows: Iterable[tuple[Value, ...]]) -> None:
        """Each row is a name, a type, a label, flags and then values."""
        with self.branch("Properties70"):
            for row in rows:
                self.leaf("P", *row)

    def flush(self) -> None:
        self._file.write(self._buffer)
        self._written += len(self._buffer)
        self._buffer.clear()

    def finish(self) -> None:
        self._buffer += _END_OF_CHILDREN + _FOOTER_ID + bytes(4)
        padding = 16 - self._position() % 16
        self._buffer += bytes(padding) + struct.pack("<I", VERSION) + bytes(120) + _LAST_BYTES
        self.flush()

    def _position(self) -> int:
        return self._written + len(self._buffer)

    def _begin(self, name: str, values: tuple[Value, ...]) -> int:
        start = self._position()
        encoded = b"".join(map(_encoded, values))
        self._buffer += _RECORD_HEAD.pack(0, len(values), len(encoded), len(name)) + name.encode() + encoded
        return start

    def _end(self, start: int) -> None:
        end = struct.pack("<Q", self._position())
        if start >= self._written:
            offset = start - self._written
            self._buffer[offset : offset + len(end)] = end
        else:
            self._file.seek(start)
            self._file.write(end)
            self._file.seek(self._written)


def _encoded(value: Value) -> bytes:
    if isinstance(value, str):
        text = value.encode()
        return struct.pack("<cI", b"S", len(text)) + text
    if isinstance(value, float):
        return struct.pack("<cd", b"D", value)
    if isinstance(value, bool):
        return struct.pack("<c?", b"C", value)
    if isinstance(value, Id):
        return struct.pack("<cq", b"L", value)
    if isinstance(value, int):
        return struct.pack("<ci", b"I", value)
    if isinstance(value, bytes):
        return struct.pack("<cI", b"R", len(value)) + value
    code, kind = (b"d", "<f8") if value.dtype.kind == "f" else (b"i", "<i4")
    deflated = zlib.compress(np.ascontiguousarray(value, kind).tobytes(), _DEFLATE_LEVEL)
    return struct.pack("<cIII", code, value.size, 1, len(deflated)) + deflated
