"""Mesh one chunk from its stored layout alone."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
import shapely
from numpy.typing import NDArray

from ..world.chunk import Chunk, chunk_bounds
from .barriers import add_crash_barriers, add_wall_tops
from .bridges import Piers, add_decks, add_piers, add_railings
from .buildings import mesh_buildings
from .colliders import mesh_colliders
from .cover import Cover
from .designs import design_buildings
from .ground import Ground
from .local import LocalChunk
from .markings import mark_roads
from .mesh import FAR_LOD, LODS, ChunkMeshes, Mesh, MeshBuilder
from .relief import Relief
from .roads import Roads
from .scatter import Scatter
from .stations import add_stations
from .track import add_tracks
from .tunnels import add_bores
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
        roads = Roads(chunk, relief)
        cover = Cover(chunk, walls)
        piers = None
        for lod in range(LODS):
            tick()
            builder = MeshBuilder()
            ground = Ground(chunk, relief, roads, cover.patches, lod)
            piers = piers or Piers(ground, chunk)
            ground.add_to(builder)
            piers.add_to(builder)
            _add_structures(builder, ground, lod)
            if lod == 0:
                scatter = Scatter(chunk, ground, roads, cover)
                instances = _outside(scatter.instances, stored)
                mark_roads(builder, ground, roads, scatter.bay_lines)
            meshes[f"ground_lod{lod}"] = builder.build()
    return ChunkMeshes(stored.coord, meshes, instances)


def _add_structures(builder: MeshBuilder, ground: Ground, lod: int) -> None:
    roads = ground.roads
    add_piers(builder, roads, roads.relief)
    add_decks(builder, roads, lod)
    add_bores(builder, roads.bores, roads.relief, lod)
    add_tracks(builder, roads, lod)
    add_stations(builder, roads, lod)
    if lod < FAR_LOD:
        add_crash_barriers(builder, ground, lod)
    if lod == 0:
        add_railings(builder, ground)
        add_wall_tops(builder, ground)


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
