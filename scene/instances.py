"""A chunk's props and their lamps, as the artist has left them."""

from __future__ import annotations

from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ..core.arrays import Floats, Ints
from ..core.export.transforms import composed
from ..core.meshing.props import PROP_KINDS
from ..core.world.chunk import CHUNK_M
from .city_root import under
from .kit import PROP
from .meshes import POSITIONS, ROTATION, SCALE, STRETCH, VARIANT, read, read_field
from .world import SceneChunk


def corner_of(chunk: SceneChunk) -> Matrix:
    """The move from the world's origin to the chunk's south-west corner."""
    return Matrix.Translation((chunk.coord[0] * CHUNK_M, chunk.coord[1] * CHUNK_M, 0))


def in_chunk(chunk: SceneChunk, item: bpy.types.Object) -> Matrix:
    """An object's matrix from its chunk's corner."""
    return corner_of(chunk).inverted() @ under(chunk.root, item)


class Scattered(NamedTuple):
    matrices: Floats
    """(count, 4, 4), from the chunk's corner."""
    variants: Ints
    """The number that chooses each one's model."""


def instances_of(chunk: SceneChunk) -> dict[str, list[Matrix]]:
    """For each kind of prop, its matrices from the chunk's corner."""
    return {kind: [Matrix(rows) for rows in each.matrices.tolist()] for kind, each in scattered_in(chunk).items()}


def scattered_in(chunk: SceneChunk) -> dict[str, Scattered]:
    """By kind of prop."""
    found: dict[str, list[Scattered]] = {}
    for item in (*chunk.own().values(), *chunk.others()):
        if item.get(PROP) and not item.hide_render:
            found.setdefault(item[PROP], []).append(_scattered(item.data, np.array(in_chunk(chunk, item))))
    return {kind: Scattered(*map(np.concatenate, zip(*found[kind], strict=True))) for kind in sorted(found)}


def _scattered(points: bpy.types.Mesh, host: Floats) -> Scattered:
    attributes = points.attributes
    positions = read_field(points, POSITIONS)
    rotations = read(attributes[ROTATION].data, "vector", 3)
    scales = (
        read(attributes[STRETCH].data, "vector", 3)
        if STRETCH in attributes
        else read(attributes[SCALE].data, "value").repeat(3, axis=1)
    )
    variants = (
        read(attributes[VARIANT].data, "value", 1, np.int32).ravel()
        if VARIANT in attributes
        else np.zeros(len(positions), int)
    )
    return Scattered(host @ composed(positions, rotations, scales), variants)


def lamps_of(instances: dict[str, Scattered]) -> Floats:
    """(count, 3): where they give light, from their chunk's corner."""
    lamps = {prop.name: (*prop.lamp, 1) for prop in PROP_KINDS.values() if prop.lamp}
    places = [instances[kind].matrices[:, :3] @ lamps[kind] for kind in instances if kind in lamps]
    return np.concatenate([np.zeros((0, 3)), *places])
