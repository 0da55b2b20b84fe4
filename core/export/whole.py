"""A whole world as one model file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..formats.targets import PLAIN, USD_SUFFIXES, Target
from .arrangement import chunk_nodes, finest_prop_node, instance_nodes
from .content import ChunkContent, PropKey, PropModel
from .models import ModelFile
from .nodes import Node
from .packing import Packing


class PackedChunk(NamedTuple):
    nodes: list[Node]
    props: ChunkContent
    """Its props and lamps alone."""


def packing_for(path: Path, target: Target, *, native: bool = False) -> Packing:
    """USD is the same for every target."""
    suffix = path.suffix.lower()
    return Packing(suffix, PLAIN if suffix in USD_SUFFIXES else target, native)


def pack_chunk(content: ChunkContent, packing: Packing) -> PackedChunk:
    return PackedChunk(packing.pack(chunk_nodes(content, packing.target, at_origin=False)), content.props_alone())


def pack_prop(model: PropModel, packing: Packing) -> Node:
    return packing.pack([finest_prop_node(model)])[0]


class WholeModel:
    """Each chunk is written as it is added, and the props follow in `finish`. Always `close` it.

    Textures go beside an FBX or a USD, in a folder named after it.
    """

    def __init__(self, path: Path, packing: Packing) -> None:
        textures = None if packing.suffix == ".glb" else path.with_name(f"{path.stem}_textures")
        self._file = ModelFile(path, packing.target, textures)
        self._props: list[ChunkContent] = []

    def add(self, chunk: PackedChunk) -> None:
        self._file.add(chunk.nodes)
        self._props.append(chunk.props)

    def finish(self, models: Mapping[PropKey, Node]) -> None:
        """`models` are from `pack_prop`, for all the props of the chunks."""
        self._file.add([instance_nodes(content, models) for content in self._props])
        self._file.finish()

    def close(self) -> None:
        self._file.close()
