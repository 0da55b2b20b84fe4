"""A chunk as bytes: a gzipped safetensors file of terrain, geometry (WKB) and a JSON table. See docs/formats.md."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors.numpy import load, save

from ..errors import WorldError
from ..world.chunk import TERRAIN_SAMPLES, Area, Building, Chunk, Coord, Street, Terrain
from .header import FORMAT_VERSION
from .store import WorldFolder

_LIMIT_BYTES = 64 * 2**20
_GZIP_WINDOW = 31
_LAYERS = {
    "streets": Street,
    "buildings": Building,
    "neighbours": Building,
    "blocks": Area,
    "landuse": Area,
    "water": Area,
    "keep_out": Area,
}

Feature = Street | Building | Area


def pack(facts: dict[str, Any], layers: dict[str, Sequence[Feature]], arrays: dict[str, NDArray[Any]]) -> bytes:
    """Equal content gives equal bytes."""
    table, blobs = {"format": FORMAT_VERSION, **facts}, {}
    for name, features in layers.items():
        rows = [_split(feature) for feature in features]
        table[name] = [row for _, row in rows]
        blobs[name] = shapely.to_wkb(shapely.GeometryCollection([shape for shape, _ in rows]), byte_order=1)
    blobs["table"] = json.dumps(table).encode()
    tensors = {name: np.frombuffer(blob, np.uint8) for name, blob in blobs.items()}
    return gzip.compress(save(tensors | {k: np.ascontiguousarray(v) for k, v in arrays.items()}), 6, mtime=0)


def _split(feature: Feature) -> tuple[Any, Any]:
    if isinstance(feature, Street):
        return feature.line, (feature.street_class, feature.width_m, feature.pavement_m, feature.bridge)
    if isinstance(feature, Building):
        row = (feature.id, feature.height_m, feature.storeys, feature.use)
        return feature.footprint, (*row, feature.style) if feature.style else row
    return feature.polygon, feature.use


@dataclass(frozen=True)
class Packed:
    table: dict[str, Any]
    tensors: dict[str, NDArray[Any]]

    def layer(self, name: str, kind: type) -> tuple[Any, ...]:
        rows = zip(shapely.get_parts(shapely.from_wkb(self.tensors[name].tobytes())), self.table[name], strict=True)
        if kind is Building:
            return tuple(Building(row[0], shape, *row[1:]) for shape, row in rows)
        return tuple(Street(shape, *row) if kind is Street else Area(shape, row) for shape, row in rows)


@contextmanager
def unpacked(content: bytes, source: str, advice: str, limit_bytes: int = _LIMIT_BYTES) -> Iterator[Packed]:
    """Whatever goes wrong in reading it is reported as damage to `source`."""
    try:
        inflater = zlib.decompressobj(_GZIP_WINDOW)
        raw = inflater.decompress(content, limit_bytes)
        if not inflater.eof:
            raise ValueError("it is cut short or too large")
        tensors = load(raw)
        table = json.loads(tensors["table"].tobytes())
        if table["format"] > FORMAT_VERSION:
            raise WorldError(f"{source} was made by a newer Cityloom; update it")
        yield Packed(table, tensors)
    except (zlib.error, SafetensorError, shapely.errors.ShapelyError, LookupError, TypeError, ValueError) as error:
        raise WorldError(f"{source} is damaged ({error}); {advice}") from error


def encode_chunk(chunk: Chunk) -> bytes:
    """Equal chunks give equal bytes."""
    return pack(
        {"coord": chunk.coord, "style": chunk.style, "revision": chunk.revision},
        {name: getattr(chunk, name) for name in _LAYERS},
        {"ground_m": chunk.terrain.ground_m, "grade_m": chunk.terrain.grade_m},
    )


def decode_chunk(content: bytes, source: str) -> Chunk:
    """`source` names the chunk in errors."""
    with unpacked(content, source, "delete it and generate that chunk again") as packed:
        table, terrain = packed.table, Terrain(packed.tensors["ground_m"], packed.tensors["grade_m"])
        if {terrain.ground_m.shape, terrain.grade_m.shape} != {(TERRAIN_SAMPLES, TERRAIN_SAMPLES)}:
            raise ValueError("its terrain has the wrong size")
        layers: dict[str, Any] = {
            name: packed.layer(name, kind)
            for name, kind in _LAYERS.items()
            if name != "keep_out" or table["format"] > 1
        }
        x, y = table["coord"]
        return Chunk(coord=(x, y), style=table["style"], terrain=terrain, revision=table["revision"], **layers)


def read_chunk(world: WorldFolder, coord: Coord) -> Chunk:
    chunk = decode_chunk(world.read(coord), str(world.chunk_path(coord)))
    if chunk.coord != coord:
        raise WorldError(f"{world.chunk_path(coord)} holds chunk {chunk.coord[0]},{chunk.coord[1]}; was it renamed?")
    return chunk
