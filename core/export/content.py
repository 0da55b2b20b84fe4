"""What a chunk and its props consist of, before any engine's conventions. Matrices are from the chunk's corner."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..world.chunk import CHUNK_M, Coord
from ..world.region import chunk_name
from .nodes import Shape
from .prop_colliders import collider_boxes


class PlacedShape(NamedTuple):
    shape: Shape
    matrix: Floats


class PropKey(NamedTuple):
    """One of the models of a kind of prop."""

    kind: str
    variant: int

    @property
    def name(self) -> str:
        """The first model of a kind has that name, and the others are numbered from 2."""
        return re.sub(r"\W", "_", self.kind) + (f"_{self.variant + 1}" if self.variant else "")


@dataclass(frozen=True, eq=False)
class PropModel:
    key: PropKey
    lods: tuple[Shape, ...]
    """Finest first. An artist's model has one."""
    reach_m: tuple[float, ...]
    """How far each LOD is drawn. If the model has fewer LODs, its last stands for the rest. With none, it always is."""

    @cached_property
    def boxes(self) -> Floats:
        """(count, 2, 3): the lowest and the highest corner of each of its colliders."""
        return collider_boxes(self.key.kind, self.lods[0])


@dataclass(frozen=True, eq=False)
class ChunkContent:
    coord: Coord
    shapes: dict[str, PlacedShape]
    """By the keys of `ChunkMeshes.meshes`, without the colliders."""
    colliders: list[Shape]
    """The convex pieces of the buildings, which go where those do."""
    extras: dict[str, Shape]
    """The artist's own things, by names that are safe in any file."""
    props: dict[PropKey, Floats]
    """The matrices of each one's instances."""
    lamps: Floats
    """(count, 3)."""

    @property
    def name(self) -> str:
        return f"Chunk_{chunk_name(self.coord)}"

    @property
    def corner(self) -> Floats:
        """The south-west one, in the world."""
        return np.array([self.coord[0] * CHUNK_M, self.coord[1] * CHUNK_M, 0.0])

    def props_alone(self) -> ChunkContent:
        """With its lamps."""
        return replace(self, shapes={}, colliders=[], extras={})
