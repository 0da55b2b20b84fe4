"""Read a stored chunk's outlines with numpy alone, since Blender's own process loads no native library of ours."""

from __future__ import annotations

import json
import struct
from dataclasses import MISSING, dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..world.chunk import Area, Building, BuildingPlot, Street
from .versions import CHUNK_LIMIT_BYTES, inflated

_RECORDS: dict[str, type[Any]] = {"buildings": Building, "streets": Street, "plots": BuildingPlot, "blocks": Area}
_GEOMETRIES = ("footprint", "line", "polygon")
_LINE = 2
_HAS_Z = 0x8000_0000


class Outline(NamedTuple):
    facts: dict[str, Any]
    """The fields of its record, but for its geometry."""
    rings: list[Floats]
    """A line, or a polygon's closed rings with the outer one first. Each is of shape (points, 2)."""


@dataclass(frozen=True, eq=False)
class ChunkOutlines:
    """`layers` has its own buildings and plots, and the streets and blocks in it and in its margin."""

    layers: dict[str, list[Outline]]
    ground_m: Floats

    @classmethod
    def read(cls, content: bytes) -> ChunkOutlines:
        tensors = _tensors(inflated(content, CHUNK_LIMIT_BYTES))
        table = json.loads(tensors["table"])
        layers = {name: _outlines(table.get(name, ()), tensors.get(name, b""), kind) for name, kind in _RECORDS.items()}
        heights_m = np.frombuffer(tensors["ground_m"], "<f4").astype(float)
        return cls(layers, heights_m.reshape(round(len(heights_m) ** 0.5), -1))


def _tensors(content: bytes) -> dict[str, bytes]:
    """Of a safetensors file."""
    start = 8 + int.from_bytes(content[:8], "little")
    spans = {
        name: entry["data_offsets"] for name, entry in json.loads(content[8:start]).items() if "data_offsets" in entry
    }
    return {name: content[start + first : start + last] for name, (first, last) in spans.items()}


def _outlines(rows: list[Any], wkb: bytes, record: type[Any]) -> list[Outline]:
    """`wkb` is a little-endian collection, with a geometry for each row."""
    own = [each for each in fields(record) if each.name not in _GEOMETRIES]
    defaults = {each.name: None if each.default is MISSING else each.default for each in own}
    outlines = []
    at = 9
    for row in rows:
        (code,) = struct.unpack_from("<I", wkb, at + 1)
        width = 3 if code & _HAS_Z else 2
        is_line = code & 0xFF == _LINE
        (ring_count,) = (1,) if is_line else struct.unpack_from("<I", wkb, at + 5)
        at += 5 if is_line else 9
        rings = []
        for _ in range(ring_count):
            (count,) = struct.unpack_from("<I", wkb, at)
            rings.append(np.frombuffer(wkb, "<f8", count * width, at + 4).reshape(count, width)[:, :2])
            at += 4 + 8 * count * width
        outlines.append(
            Outline(defaults | dict(zip(defaults, row if isinstance(row, list) else [row], strict=False)), rings)
        )
    return outlines
