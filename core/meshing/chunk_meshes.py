"""Mesh one chunk from its stored layout alone."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
import shapely
from numpy.typing import NDArray

from ..world.chunk import Chunk, chunk_bounds
from .bridges import add_piers, add_railings
from .buildings import design_buildings, mesh_buildings
from .colliders import mesh_colliders
from .cover import Cover
from .ground import Ground
from .local import LocalChunk
from .markings import add_markings
from .mesh import LODS, ChunkMeshes, Mesh, MeshBuilder
from .relief import Relief
from .roads import Roads
from .scatter import Scatter
from .walls import Walls

HALVES = ("ground", "buildings")
"""They can be meshed apart, in two processes, and joined by `whole`."""


def mesh_chunk(
    stored: Chunk, *, massing: bool = False, tick: Callable[[], None] = lambda: None, halves: Collection[str] = HALVES
) -> ChunkMeshes:
    """With `massing`, buildings are plain extrusions. `tick` is called now and then."""
    chunk = LocalChunk(stored)
    relief = Relief(chunk)
    walls = Walls.survey(chunk)
    meshes: dict[str, Mesh] = {}
    instances = {}
    if "buildings" in halves:
        designs = design_buildings(chunk, walls, relief)
        meshes["colliders"] = mesh_colliders(designs)
        for lod in range(LODS):
            tick()
            meshes[f"buildings_lod{lod}"] = mesh_buildings(designs, lod, massing=massing)
    if "ground" in halves:
        roads = Roads(chunk)
        cover = Cover(chunk, walls)
        for lod in range(LODS):
            tick()
            builder = MeshBuilder()
            ground = Ground(chunk, relief, roads, cover.patches, lod)
            ground.add_to(builder)
            add_piers(builder, roads, relief)
            if lod == 0:
                scatter = Scatter(chunk, ground, roads, cover)
                instances = _outside(scatter.instances, stored)
                add_markings(builder, ground, roads, chunk.style_of(), scatter.bay_lines)
                add_railings(builder, ground)
            meshes[f"ground_lod{lod}"] = builder.build()
    return ChunkMeshes(stored.coord, meshes, instances)


def whole(ground: ChunkMeshes, buildings: ChunkMeshes) -> ChunkMeshes:
    return ChunkMeshes(ground.coord, buildings.meshes | ground.meshes, ground.instances)


def _outside(instances: dict[str, NDArray[np.float32]], chunk: Chunk) -> dict[str, NDArray[np.float32]]:
    """Without the props in its keep-out areas."""
    bare = shapely.union_all([area.polygon for area in chunk.keep_out])
    west, south, _, _ = np.array(chunk_bounds(chunk.coord), float)
    kept = {}
    for kind, rows in instances.items():
        x, y, *_ = rows.T.astype(float)
        kept[kind] = rows[~shapely.contains_xy(bare, west + x, south + y)]
    return {kind: rows for kind, rows in kept.items() if len(rows)}
