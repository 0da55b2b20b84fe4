"""What a model's file holds, in no format yet. Metres, x east, y north and z up."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from .materials import PbrMaterial

_HASH_DIGITS = 20


@dataclass(frozen=True, eq=False)
class Shape:
    """A mesh. One with only `points` and `triangles` is a collider's."""

    points: NDArray[np.float32]
    triangles: NDArray[np.int32]
    """Anticlockwise from outside. All the arrays below have a row for each."""
    materials: tuple[PbrMaterial, ...] = ()
    slot: NDArray[np.int32] | None = None
    """Which of the `materials`."""
    label: NDArray[np.uint8] | None = None
    normals: NDArray[np.float32] | None = None
    """(triangles, 3, 3)."""
    uv_sets: tuple[NDArray[np.float32], ...] = ()
    """Each is (triangles, 3, 2). The second is for lightmaps."""
    tint: NDArray[np.uint8] | None = None
    """(triangles, 3, 3): linear factors of the colour, with 255 for 1."""

    def where(self, kept: Bools) -> Shape:
        """With only some of its triangles."""
        if kept.all():
            return self
        numbers = np.flatnonzero(kept)
        triangles = self.triangles.take(numbers, axis=0)
        is_used = np.zeros(len(self.points), bool)
        is_used[triangles] = True
        renumbered = np.cumsum(is_used, dtype=np.int32) - 1
        rows = {name: getattr(self, name) for name in ("slot", "label", "normals", "tint")}
        return replace(
            self,
            points=self.points.compress(is_used, axis=0),
            triangles=renumbered.take(triangles),
            uv_sets=tuple(uv.take(numbers, axis=0) for uv in self.uv_sets),
            **{name: values.take(numbers, axis=0) for name, values in rows.items() if values is not None},
        )


@dataclass(frozen=True, eq=False)
class Packed:
    """A shape as one format holds it. To make it is the costly part of writing, and any process can do that."""

    materials: tuple[PbrMaterial, ...]
    """Those that it uses, in the order that it numbers them."""


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    shape: Shape | None = None
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    """From its parent."""
    children: tuple[Node, ...] = ()
    properties: tuple[tuple[str, str], ...] = ()
    """As `Target.lod_group_properties`."""
    instances: Floats | None = None
    """(count, 4, 4). With these, it stands for as many copies of itself, numbered after its name."""
    packed: Packed | None = None
    """In place of its shape, in the nodes that a writer takes."""


def every_node(nodes: Iterable[Node], parent: Floats | None = None) -> Iterator[tuple[Node, Floats]]:
    """At any depth, each with its matrix from the origin."""
    for node in nodes:
        matrix = node.matrix if parent is None else parent @ node.matrix
        yield node, matrix
        yield from every_node(node.children, matrix)


def materials_of(nodes: Iterable[Node]) -> list[PbrMaterial]:
    """Those that some triangle has, in order of name."""
    shapes = {node.shape for node, _ in every_node(nodes) if node.shape is not None}
    used = {
        shape.materials[slot]
        for shape in shapes
        if shape.slot is not None
        for slot in np.flatnonzero(np.bincount(shape.slot))
    }
    return sorted(used, key=lambda material: material.name)


def bounds_of(nodes: Iterable[Node]) -> Floats:
    """(2, 3): the lowest and the highest corner of the box around what an engine draws."""
    ends = []
    for node, matrix in every_node(nodes):
        if node.shape is not None and node.shape.materials and len(node.shape.points):
            columns = matrix[:3, :3] @ node.shape.points.T.astype(float)
            ends += [columns.min(axis=1) + matrix[:3, 3], columns.max(axis=1) + matrix[:3, 3]]
    return np.array([np.min(ends, axis=0), np.max(ends, axis=0)]) if ends else np.zeros((2, 3))


def digest_of_nodes(nodes: list[Node], salt: str) -> str:
    """A hash of all that their file depends on, so that an export can skip the files that would not change."""
    digest = hashlib.sha256(salt.encode())
    for node, matrix in every_node(nodes):
        digest.update(node.name.encode() + matrix.tobytes())
        if (shape := node.shape) is not None:
            digest.update(repr([material.name for material in shape.materials]).encode())
            for values in (shape.points, shape.triangles, shape.slot, shape.normals, shape.tint, *shape.uv_sets):
                digest.update(b"" if values is None else np.ascontiguousarray(values).data)
    for material in materials_of(nodes):
        digest.update(repr((material, [texture.digest for texture in material.maps.values()])).encode())
    return digest.hexdigest()[:_HASH_DIGITS]
