"""A chunk as bytes: a gzipped safetensors file of terrain, geometry (WKB) and a JSON table. See docs/formats.md."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np
import shapely
from safetensors import SafetensorError
from safetensors.numpy import load, save

from ..arrays import Array
from ..errors import SettingsError, WorldError
from ..world.chunk import TERRAIN_SAMPLES, WATER_LEVEL_M, Area, Building, Chunk, Coord, Street, Terrain
from ..world.layers.declarations import LAYERS
from ..world.layers.layer import Layer, Record
from ..world.own_styles import style_names
from ..world.style import Style
from ..world.styles import shipped_styles
from .store import WorldFolder
from .versions import (
    BASE_FORMAT,
    CHUNK_LIMIT_BYTES,
    FORMAT_VERSION,
    NewerFormatError,
    format_for_style,
    format_of_chunk,
    inflated,
)

_GZIP_LEVEL = 3
_CACHED_CHUNKS = 8
"""An edit reads the same few to change them, to compare them and to mesh them."""
_LITTLE_ENDIAN = 1
_NOT_LAYERS = {"table", "ground_m", "grade_m", "level_m"}
_DAMAGE = (zlib.error, SafetensorError, shapely.errors.ShapelyError, LookupError, TypeError, ValueError, SettingsError)

Feature = Street | Building | Area


def pack(
    facts: Mapping[str, object],
    layers: Mapping[str, Sequence[object]],
    arrays: Mapping[str, Array],
    *,
    least_format: int = BASE_FORMAT,
) -> bytes:
    """`facts` are JSON values, and each of `layers` holds records of a declared layer. Equal content, equal bytes."""
    table = {"format": least_format, **facts}
    blobs = {}
    for name, features in layers.items():
        rows: list[list[object]] = []
        collection = shapely.GeometryCollection()
        if features:
            layer = LAYERS.with_record(type(features[0]))
            rows = [layer.row(feature) for feature in features]
            collection = cast(shapely.GeometryCollection, shapely.geometrycollections(layer.shapes(features)))
            if layer.format_2_row is None or max(map(len, rows)) > layer.format_2_row.most:
                table["format"] = FORMAT_VERSION
        table[name] = [row[0] if len(row) == 1 and isinstance(row[0], str) else row for row in rows]
        blobs[name] = shapely.to_wkb(collection, byte_order=_LITTLE_ENDIAN)
    blobs["table"] = json.dumps(table).encode()
    tensors = {name: np.frombuffer(blob, np.uint8) for name, blob in blobs.items()}
    tensors |= {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    return gzip.compress(save(tensors), _GZIP_LEVEL, mtime=0)


@dataclass(frozen=True)
class Packed:
    """What `pack` was given. `source` names it in errors."""

    table: dict[str, Any]
    tensors: dict[str, Array]
    source: str = "a file"

    def layer(self, name: str, kind: type[Record]) -> tuple[Record, ...]:
        """`kind` is the class of its records."""
        layer = LAYERS.with_record(kind)
        rows = [_tupled(row) if isinstance(row, list) else (row,) for row in self.table[name]]
        if any(len(row) > len(layer.defaults) for row in rows):
            raise NewerFormatError(f"{self.source} says more of its {name} than this Cityloom knows; update it")
        shapes = shapely.get_parts(shapely.from_wkb(self.tensors[name].tobytes()))
        return tuple(layer.from_row(shape, row) for shape, row in zip(shapes, rows, strict=True))


def _tupled(values: list[object]) -> tuple[object, ...]:
    """JSON gives a list for each tuple."""
    return tuple([_tupled(value) if isinstance(value, list) else value for value in values])


@contextmanager
def unpacked(content: bytes, source: str, advice: str, limit_bytes: int = CHUNK_LIMIT_BYTES) -> Iterator[Packed]:
    """Whatever goes wrong in reading it is reported as damage to `source`."""
    try:
        tensors = load(inflated(content, limit_bytes))
        table = json.loads(tensors["table"].tobytes())
        if table["format"] > FORMAT_VERSION:
            raise NewerFormatError(f"{source} was made by a newer Cityloom; update it")
        yield Packed(table, tensors, source)
    except _DAMAGE as error:
        raise WorldError(f"{source} is damaged ({error}); {advice}") from error


def encode_chunk(chunk: Chunk) -> bytes:
    """Equal chunks give equal bytes."""
    if undeclared := chunk.other_layers.keys() - LAYERS.stored_names():
        raise WorldError(f"chunk {chunk.coord[0]},{chunk.coord[1]} has the undeclared layer {min(undeclared)!r}")
    version = max(map(format_for_style, style_names(chunk)))
    facts: dict[str, object] = {"coord": chunk.coord, "style": chunk.style, "revision": chunk.revision}
    if chunk.own_styles:
        facts["own_styles"] = [style.as_table() for style in chunk.own_styles]
    layers: dict[str, Sequence[object]] = {}
    for layer in LAYERS:
        # A layer that format 2 lacks is left out where it is empty, so that such a chunk stays in format 2.
        if layer.format_2_row or layer.all_in(chunk):
            layers |= {name: chunk.layer(name) for name in layer.stored_names}
            version = version if layer.format_2_row else FORMAT_VERSION
    heights = {"ground_m": chunk.terrain.ground_m, "grade_m": chunk.terrain.grade_m}
    if (chunk.terrain.level_m != WATER_LEVEL_M).any():
        heights["level_m"] = chunk.terrain.level_m
        version = FORMAT_VERSION
    return pack(facts, layers, heights, least_format=version)


def decode_chunk(content: bytes, source: str) -> Chunk:
    """`source` names the chunk in errors. A layer that the file lacks is empty."""
    return _decoded(bytes(content), source, tuple(LAYERS))


@lru_cache(_CACHED_CHUNKS)
def _decoded(content: bytes, source: str, declared: Sequence[Layer[Any]]) -> Chunk:
    with unpacked(content, source, "delete it and generate that chunk again") as packed:
        table = packed.table
        if unknown := packed.tensors.keys() - _NOT_LAYERS - LAYERS.stored_names():
            raise NewerFormatError(f"{source} has the layer {min(unknown)!r}, which this Cityloom lacks; update it")
        x, y = table["coord"]
        own_styles = tuple(Style.from_table(each) for each in table.get("own_styles", ()))
        bare = Chunk.empty((x, y), table["style"], _terrain_of(packed), table["revision"], own_styles)
        layers = {
            name: packed.layer(name, layer.record)
            for layer in declared
            for name in layer.stored_names
            if name in table or name in packed.tensors
        }
        chunk = bare.with_layers(layers)
        if unknown := set(style_names(chunk)) - shipped_styles().keys() - {style.name for style in own_styles}:
            raise NewerFormatError(f"{source} has the style {min(unknown)!r}, which this Cityloom lacks; update it")
        return chunk


def _terrain_of(packed: Packed) -> Terrain:
    grids = [packed.tensors["ground_m"], packed.tensors["grade_m"]]
    if "level_m" in packed.tensors:
        grids.append(packed.tensors["level_m"])
    if {grid.shape for grid in grids} != {(TERRAIN_SAMPLES, TERRAIN_SAMPLES)}:
        raise ValueError("its terrain has the wrong size")
    return Terrain(*grids)


def read_chunk(world: WorldFolder, coord: Coord) -> Chunk:
    chunk = decode_chunk(world.read(coord), str(world.chunk_path(coord)))
    if chunk.coord != coord:
        raise WorldError(f"{world.chunk_path(coord)} holds chunk {chunk.coord[0]},{chunk.coord[1]}; was it renamed?")
    return chunk


def check_replaceable(world: WorldFolder, coord: Coord) -> None:
    """Refuse to make a chunk again if that would drop what this Cityloom does not know. A damaged one may go."""
    if format_of_chunk(world.read(coord)) > BASE_FORMAT:
        try:
            read_chunk(world, coord)
        except WorldError as error:
            if isinstance(error, NewerFormatError):
                raise
