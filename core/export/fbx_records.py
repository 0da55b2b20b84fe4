"""Binary FBX, version 7.5: a tree of named records, each with a list of typed values."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..arrays import Array, Ints

VERSION = 7500
_DEFLATE_LEVELS = {b"d": 1, b"i": 2}
"""By an array's type. The quickest level leaves doubles only 1% larger than the next, but indices a third."""
# Autodesk's reader checks the file's id and its footer against its time of creation, so all three are fixed.
CREATION_TIME = "1970-01-01 10:00:00:000"
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_LAST_BYTES = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_FIRST_BYTES = b"Kaydara FBX Binary  \x00\x1a\x00"
_RECORD_HEAD = struct.Struct("<QQQB")
"""Where it ends in the file, its number of values, their length, and its name's length."""
_END = struct.Struct("<Q")
_END_OF_CHILDREN = bytes(_RECORD_HEAD.size)
_ID_BYTES = 8


class Id(int):
    """Written with 64 bits, where a plain number has 32."""


Value = bool | int | float | str | bytes


class Record(NamedTuple):
    """With its values encoded. It does not depend on its place in a file, so any process can make it."""

    name: bytes
    value_count: int
    values: bytes
    children: Sequence[Record] | None = None


def leaf(name: str, *values: Value) -> Record:
    return Record(name.encode(), len(values), b"".join(map(_encoded, values)))


def branch(name: str, *values: Value, of: Iterable[Record]) -> Record:
    return Record(name.encode(), len(values), b"".join(map(_encoded, values)), list(of))


def properties(rows: Iterable[tuple[Value, ...]]) -> Record:
    """Each row is a name, a type, a label, flags and then values."""
    return branch("Properties70", of=(leaf("P", *row) for row in rows))


def _deflated(content: Any, level: int, *, native: bool) -> bytes:
    """`content` is anything that gives a buffer of bytes."""
    if not native or not len(content):
        return zlib.compress(content, level)
    import imagecodecs

    return bytes(imagecodecs.deflate_encode(content, level))


def array_leaf(name: str, values: Array, *, native: bool) -> Record:
    code, kind = (b"d", "<f8") if values.dtype.kind == "f" else (b"i", "<i4")
    content = _deflated(
        np.ascontiguousarray(values, kind).ravel().view(np.uint8).data, _DEFLATE_LEVELS[code], native=native
    )
    return Record(name.encode(), 1, struct.pack("<cIII", code, values.size, 1, len(content)) + content)


class RecordWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._buffer = bytearray(_FIRST_BYTES + struct.pack("<I", VERSION))
        self._written = 0
        """Bytes that have left the buffer."""

    @property
    def position(self) -> int:
        return self._written + len(self._buffer)

    def write(self, record: Record) -> None:
        _append(self._buffer, self._written, record)

    def rewrite(self, position: int, record: Record) -> None:
        """In place of one of the same length."""
        content = bytearray()
        _append(content, position, record)
        self._overwrite(position, content)

    def begin(self, name: str) -> int:
        """Those that are written until `end` is given this one's position are its children."""
        position = self.position
        self.write(leaf(name))
        return position

    def end(self, position: int) -> None:
        self._buffer += _END_OF_CHILDREN
        self._overwrite(position, _END.pack(self.position))

    def write_for_pairs(self, record: Record, ids: Ints) -> None:
        """A copy of a leaf for each row of `ids`, which take the place of its last two values."""
        template = bytearray()
        _append(template, 0, record)
        rows = np.tile(np.frombuffer(template, np.uint8), (len(ids), 1))
        ends = self.position + len(template) * np.arange(1, len(ids) + 1, dtype=np.int64)
        second = len(template) - _ID_BYTES
        first = second - 1 - _ID_BYTES
        for start, numbers in ((0, ends), (first, ids[:, 0]), (second, ids[:, 1])):
            rows[:, start : start + _ID_BYTES] = numbers.astype("<i8")[:, None].view(np.uint8)
        self._buffer += rows.tobytes()

    def flush(self) -> None:
        self._file.write(self._buffer)
        self._written += len(self._buffer)
        self._buffer.clear()

    def finish(self) -> None:
        self._buffer += _END_OF_CHILDREN + _FOOTER_ID + bytes(4)
        padding = 16 - self.position % 16
        self._buffer += bytes(padding) + struct.pack("<I", VERSION) + bytes(120) + _LAST_BYTES
        self.flush()

    def _overwrite(self, position: int, content: bytes | bytearray) -> None:
        self.flush()
        self._file.seek(position)
        self._file.write(content)
        self._file.seek(self._written)


def _append(buffer: bytearray, buffer_position: int, record: Record) -> None:
    name, value_count, values, children = record
    start = len(buffer)
    buffer += _RECORD_HEAD.pack(0, value_count, len(values), len(name)) + name
    buffer += values
    if children is not None:
        for child in children:
            _append(buffer, buffer_position, child)
        buffer += _END_OF_CHILDREN
    _END.pack_into(buffer, start, buffer_position + len(buffer))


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
    return struct.pack("<cI", b"R", len(value)) + value
