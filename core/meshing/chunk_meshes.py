"""Mesh one chunk from its stored layout alone."""

from __future__ import annotations

import gc
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import as_complex
from ..geometry import Geometry, union_of
from ..world.chunk import Chunk, chunk_bounds
from .barriers import add_crash_barriers, add_wall_tops
from .bridges import Piers, add_decks, add_piers, add_railings
from .buildings import Shells
from .bulk_builder import BulkBuilder
from .colliders import mesh_colliders
from .cover import Cover
from .designs import Design, design_buildings, every_part, offer_buildings
from .ditches import ditch_patches
from .dressing.facades import dress_buildings
from .dressing.quads import Quads
from .dressing.roadway import add_junction_wear, add_kerbs, add_repairs, add_soft_edges, add_stains, add_wear
from .ground import Ground
from .ground_tints import with_ground_tints
from .kit_slots import Fittings, model_slot
from .local import LocalChunk, covered
from .markings import mark_roads
from .memory import ChunkMemory
from .mesh import BARRIERS, DETAIL, FAR_LOD, HALVES, LODS, ChunkMeshes, Mesh, MeshBuilder
from .placed_props import with_placed_props
from .relief import Relief
from .roads import Roads
from .scatter import Scatter
from .stations import add_stations
from .track import add_tracks
from .tunnels import add_bores
from .walls import Walls


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Meshing makes many small objects that outlive it or die with it, and the collector would search them in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def mesh_chunk(
    stored: Chunk,
    *,
    massing: bool = False,
    tick: Callable[[], None] = lambda: None,
    halves: Collection[str] = HALVES,
    finest_lod: int = 0,
    coarsest_lod: int = FAR_LOD,
    memory: ChunkMemory | None = None,
) -> ChunkMeshes:
    """With `massing`, buildings are plain extrusions, and there is no detail. `tick` is called now and then.

    With a `finest_lod` above 0, there are only the `ground_lod` and `buildings_lod` meshes from that one on, and the
    fittings of whole buildings. They are the same as they would be among the rest. There are none past `coarsest_lod`.

    A `memory` that has served the chunk at this place before saves making again what is as it was then.
    """
    if finest_lod not in range(LODS):
        raise ValueError(f"finest_lod must be from 0 to {FAR_LOD}, not {finest_lod!r}")
    lods = range(finest_lod, coarsest_lod + 1)
    chunk = LocalChunk(stored, memory)
    relief = Relief(chunk)
    walls = Walls.survey(chunk)
    designs = design_buildings(chunk, walls, relief)
    nothing = ChunkMeshes(stored.coord, {}, {})
    buildings = _mesh_buildings(chunk, relief, designs, lods, massing, tick) if "buildings" in halves else nothing
    ground = _mesh_ground(chunk, relief, walls, designs, lods, massing, tick) if "ground" in halves else nothing
    return whole(ground, buildings)


def _mesh_buildings(
    chunk: LocalChunk, relief: Relief, designs: list[Design], lods: range, massing: bool, tick: Callable[[], None]
) -> ChunkMeshes:
    meshes = {"colliders": mesh_colliders(designs, chunk.memory)} if 0 in lods else {}
    fittings = Fittings()
    offer_buildings(designs, fittings)
    parts = every_part([design for design in designs if not design.building.model])
    for lod in lods:
        tick()
        shells = Shells(parts, lod, massing=massing, memory=chunk.memory)
        meshes[f"buildings_lod{lod}"] = shells.mesh()
        if lod == 0 and not massing:
            meshes |= dress_buildings(chunk, relief, parts, shells, fittings)
    models = {model_slot(design.building.model): design.building.model for design in designs if design.building.model}
    return ChunkMeshes(chunk.coord, meshes, {}, fittings.arrays(), models)


def _mesh_ground(
    chunk: LocalChunk,
    relief: Relief,
    walls: Walls,
    designs: list[Design],
    lods: range,
    massing: bool,
    tick: Callable[[], None],
) -> ChunkMeshes:
    roads = Roads(chunk, relief)
    # At every LOD, piers stand on the finest ground.
    finest_lod = 0 if roads.decks.formations else lods[0]
    cover = Cover(chunk, walls, finest_lod=finest_lod)
    patches = [*(ditch_patches(chunk, cover) if finest_lod == 0 else ()), *cover.patches]
    meshes: dict[str, Mesh] = {}
    instances = {}
    ground_at = cache(partial(Ground, chunk, relief, roads, patches))
    piers = Piers(ground_at(0), chunk) if roads.decks.formations else None
    for lod in lods:
        tick()
        builder = BulkBuilder()
        ground = ground_at(lod)
        ground.add_to(builder)
        if piers:
            piers.add_to(builder)
        _add_structures(builder, ground, lod)
        if lod == 0:
            scatter = Scatter(chunk, ground, roads, cover, designs, detail=not massing)
            mark_roads(builder, ground, roads, scatter.bay_lines)
            meshes |= {} if massing else _street_detail(scatter.quads, ground) | _barriers(scatter.barriers, chunk)
            instances = _instances(scatter, chunk.stored)
        meshes[f"ground_lod{lod}"] = with_ground_tints(builder.build(), chunk.origin)
    return ChunkMeshes(chunk.coord, meshes, instances)


def props_of(stored: Chunk) -> dict[str, NDArray[np.float32]]:
    """The `instances` alone."""
    chunk = LocalChunk(stored)
    relief = Relief(chunk)
    walls = Walls.survey(chunk)
    roads = Roads(chunk, relief)
    cover = Cover(chunk, walls)
    ground = Ground(chunk, relief, roads, [*ditch_patches(chunk, cover), *cover.patches], 0)
    designs = design_buildings(chunk, walls, relief)
    return _instances(Scatter(chunk, ground, roads, cover, designs, detail=False), stored)


def _instances(scatter: Scatter, chunk: Chunk) -> dict[str, NDArray[np.float32]]:
    return with_placed_props(_outside(scatter.instances, chunk), scatter.placer)


def _street_detail(quads: Quads, ground: Ground) -> dict[str, Mesh]:
    quads.clear(_kept_out(ground.chunk.stored))
    add_kerbs(quads, ground)
    add_soft_edges(quads, ground)
    add_wear(quads, ground)
    add_repairs(quads, ground)
    add_junction_wear(quads, ground)
    add_stains(quads, ground)
    return quads.meshes(lambda square: f"{DETAIL}street_{square}")


def _barriers(quads: Quads, chunk: LocalChunk) -> dict[str, Mesh]:
    quads.clear(_kept_out(chunk.stored))
    return quads.meshes(lambda group: BARRIERS)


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
    return ChunkMeshes(
        ground.coord, buildings.meshes | ground.meshes, ground.instances, buildings.fittings, buildings.models
    )


def _kept_out(chunk: Chunk) -> Geometry:
    """From the chunk's corner."""
    west, south, _, _ = chunk_bounds(chunk.coord)
    return shapely.transform(union_of(area.polygon for area in chunk.keep_out), lambda points: points - (west, south))


def _outside(instances: dict[str, NDArray[np.float32]], chunk: Chunk) -> dict[str, NDArray[np.float32]]:
    """Without the props in its keep-out areas."""
    bare = _kept_out(chunk)
    kept = {kind: rows[~covered(bare, as_complex(rows.astype(float)))] for kind, rows in instances.items()}
    return {kind: rows for kind, rows in kept.items() if len(rows)}
