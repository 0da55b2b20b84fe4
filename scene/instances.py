"""A chunk's props and their lamps, as the artist has left them."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np
from mathutils import Euler, Matrix, Vector

from ..core.meshing.props import PROP_KINDS
from ..core.world.chunk import CHUNK_M
from .kit import PROP
from .meshes import POSITIONS, ROTATION, SCALE, STRETCH, VARIANT, read, read_field
from .models import in_world
from .world import SceneChunk


def corner_of(chunk: SceneChunk) -> Matrix:
    """The move from the world's origin to the chunk's south-west corner."""
    return Matrix.Translation((chunk.coord[0] * CHUNK_M, chunk.coord[1] * CHUNK_M, 0))


def in_chunk(chunk: SceneChunk, item: bpy.types.Object) -> Matrix:
    """An object's matrix from its chunk's corner."""
    return corner_of(chunk).inverted() @ in_world(item)


def instances_of(chunk: SceneChunk) -> dict[str, list[Matrix]]:
    """For each kind of prop, its matrices from the chunk's corner."""
    return {kind: [matrix for matrix, _ in found] for kind, found in variants_of(chunk).items()}


def variants_of(chunk: SceneChunk) -> dict[str, list[tuple[Matrix, int]]]:
    """As `instances_of`, each with the number that chooses its model."""
    found: dict[str, list[tuple[Matrix, int]]] = {}
    for item in (*chunk.own().values(), *chunk.others()):
        if item.get(PROP) and not item.hide_render:
            host = in_chunk(chunk, item)
            found.setdefault(item[PROP], []).extend(
                (host @ matrix, variant) for matrix, variant in _scattered(item.data)
            )
    return dict(sorted(found.items()))


def _scattered(points: bpy.types.Mesh) -> Iterator[tuple[Matrix, int]]:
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
    for position, rotation, scale, variant in zip(
        *(each.tolist() for each in (positions, rotations, scales, variants)), strict=True
    ):
        yield Matrix.LocRotScale(position, Euler(rotation), scale), variant


def lamps_of(instances: dict[str, list[tuple[Matrix, int]]]) -> list[Vector]:
    """Where those of `variants_of` give light, from their chunk's corner."""
    lamps = {prop.name: Vector(prop.lamp) for prop in PROP_KINDS.values() if prop.lamp}
    return [matrix @ lamps[kind] for kind in instances if kind in lamps for matrix, _ in instances[kind]]
