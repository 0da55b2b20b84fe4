"""Keep a big world light: distant chunks show a lower LOD or are unloaded, and come back from their stored data.

A chunk is meshed only as finely as it has been seen, until an export needs more. One that was edited by hand never
loses detail.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from itertools import islice

import bpy

from ..core.jobs.job import Job, mesh_path
from ..core.jobs.messages import Request
from ..core.meshing.mesh import MeshFile
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from . import warm
from .chunks import UNLOADED, SceneChunk
from .distances import Distances
from .steps import Options, Progress, Steps, wait
from .world import SceneWorld

_CHUNKS_A_JOB = 4
_CHUNKS_A_BULK_JOB = 16
_RECHECK_S = 30.0
"""Checking for hand edits reads whole meshes, so a chunk that has some is left alone for this long."""
_found_edited_at: dict[tuple[str, Coord], float] = {}
"""By the scene's name and the chunk."""


def update_detail(find_scene: Callable[[], bpy.types.Scene], options: Options, distances: Distances | None) -> Steps:
    """One round, which loads only the nearest few. Without `distances`, all is wanted in full.

    It holds no Blender data while it pauses, so that the artist can go on working.
    """
    chunks = SceneWorld(find_scene()).chunks()
    wanted = {coord: 0 if distances is None else distances.wanted(chunk) for coord, chunk in chunks.items()}
    changing = [coord for coord in chunks if wanted[coord] != chunks[coord].detail]
    changing.sort(key=lambda coord: (wanted[coord], distances.from_the_view_m(coord) if distances else 0))
    too_coarse = {coord: wanted[coord] for coord in changing if wanted[coord] < chunks[coord].finest_lod}
    loaded = [coord for coord in changing if coord not in too_coarse]
    changed = bool(too_coarse)
    for coord in loaded:
        if wanted[coord] == 0 or not _was_just_found_edited(find_scene(), coord):
            changed |= _set_detail(SceneWorld(find_scene()), coord, wanted[coord])
            yield Progress(0.0, "detail", waiting=False)
    yield from _load(find_scene, _first(too_coarse, _CHUNKS_A_JOB), options)
    return "Changed the detail" if changed else ""


def _first(lods: Mapping[Coord, int], count: int) -> dict[Coord, int]:
    return dict(islice(lods.items(), count))


def _was_just_found_edited(scene: bpy.types.Scene, coord: Coord) -> bool:
    return time.monotonic() <= _found_edited_at.get((scene.name, coord), -math.inf) + _RECHECK_S


def _set_detail(world: SceneWorld, coord: Coord, detail: int) -> bool:
    """Returns whether it did. The chunk may have gone meanwhile, or have been edited by hand."""
    chunk = world.chunks().get(coord)
    if chunk is None or chunk.detail == UNLOADED:
        return False
    if detail > chunk.detail and chunk.is_edited(world.kit):
        _found_edited_at[world.scene.name, coord] = time.monotonic()
        chunk.show(0)
        return False
    if detail == UNLOADED:
        chunk.unload(world.scene)
    else:
        chunk.show(detail)
    return True


def _short_of_full(world: SceneWorld) -> dict[Coord, int]:
    """The chunks that lack the finest LOD, each with that as the one that is wanted."""
    return {coord: 0 for coord, chunk in world.chunks().items() if chunk.finest_lod}


def load_all(find_scene: Callable[[], bpy.types.Scene], options: Options) -> Generator[Progress, None, None]:
    """Give every chunk all its objects."""
    while lacking := _short_of_full(SceneWorld(find_scene())):
        yield from _load(find_scene, _first(lacking, _CHUNKS_A_BULK_JOB), options)


def _start_meshing(job: Job, world: SceneWorld, lods: Mapping[Coord, int]) -> dict[Coord, bytes]:
    """Returns the stored data of the chunks that it took. A job is all massing or all not, so it may leave some."""
    stored = world.chunks()
    chunks = [stored[coord] for coord in lods if coord in stored]
    massing = chunks[0].is_massing
    contents = {chunk.coord: chunk.content for chunk in chunks if chunk.is_massing == massing}
    folder = WorldFolder(job.folder / "world")
    for _ in warm.mirror({folder.chunk_path(coord): content for coord, content in contents.items()}, folder):
        pass
    job.start(Request(str(folder.path), mesh=list(contents), massing=massing, finest_lods=list(lods.items())))
    return contents


def _load(
    find_scene: Callable[[], bpy.types.Scene], lods: Mapping[Coord, int], options: Options, *, again: bool = False
) -> Generator[Progress, None, None]:
    """Give each chunk its objects from a LOD on. With `again`, it drops those that it has once its meshes are ready."""
    if not lods or lods.keys().isdisjoint(SceneWorld(find_scene()).chunks()):
        return
    with warm.new_job(options.python) as job:
        contents = _start_meshing(job, SceneWorld(find_scene()), lods)
        yield from wait(job, 0.5)
        for coord, content in contents.items():
            if again and (chunk := SceneWorld(find_scene()).chunks().get(coord)):
                chunk.unload(find_scene())
            with MeshFile.opened(mesh_path(job.folder, coord)) as meshes:
                while _add_one_object(SceneWorld(find_scene()), coord, content, meshes, lods[coord]):
                    yield Progress(0.5, "objects", waiting=False)


def _add_one_object(world: SceneWorld, coord: Coord, content: bytes, meshes: MeshFile, lod: int) -> bool:
    """Returns False once the chunk has that LOD, or is no longer the one that was meshed, as after an undo."""
    chunk = world.chunks().get(coord)
    if chunk is None or chunk.finest_lod <= lod or chunk.content != content:
        return False
    next(chunk.fill(meshes, world.kit, but=_deleted_roles(chunk), finest_lod=lod), None)
    return True


def _deleted_roles(chunk: SceneChunk) -> set[str]:
    return chunk.roles() - chunk.own().keys()


def loaded_in_turn(world: SceneWorld, options: Options) -> Iterator[SceneChunk | None]:
    """Every chunk in full, with None now and then while one is being meshed. Afterwards each is as it was."""
    chunks = world.chunks()
    lacking = _short_of_full(world)
    yield from (chunk for coord, chunk in chunks.items() if coord not in lacking)
    while lacking:
        with warm.new_job(options.python) as job:
            meshed = _start_meshing(job, world, _first(lacking, _CHUNKS_A_JOB))
            for _ in wait(job, 1.0):
                time.sleep(0.01)
                yield None
            for coord in meshed:
                with MeshFile.opened(mesh_path(job.folder, coord)) as meshes:
                    yield from _in_full(chunks[coord], meshes, world)
                del lacking[coord]


def _in_full(chunk: SceneChunk, meshes: MeshFile, world: SceneWorld) -> Iterator[SceneChunk | None]:
    finest_lod = chunk.finest_lod
    detail = chunk.detail
    roles = chunk.roles()
    try:
        yield from chunk.fill(meshes, world.kit, but=roles)
        yield chunk
    finally:
        if finest_lod == UNLOADED:
            chunk.unload(world.scene)
        else:
            chunk.coarsen(world.scene, finest_lod, roles)
            chunk.show(detail)


def fill_slot(
    find_scene: Callable[[], bpy.types.Scene], slot: str, collection: bpy.types.Collection | None, options: Options
) -> Steps:
    """Have the artist's models stand for a module or a type of building, and make the loaded chunks again with them."""
    world = SceneWorld(find_scene())
    world.kit.fill_slot(slot, collection)
    loaded = [chunk for chunk in world.chunks().values() if chunk.detail != UNLOADED]
    edited = {chunk.coord for chunk in loaded if chunk.is_edited(world.kit)}
    waiting = [chunk.coord for chunk in loaded if chunk.coord not in edited]
    while waiting:
        chunks = SceneWorld(find_scene()).chunks()
        batch = [
            coord for coord in waiting[:_CHUNKS_A_JOB] if chunks[coord].is_massing == chunks[waiting[0]].is_massing
        ]
        yield from _load(find_scene, {coord: chunks[coord].finest_lod for coord in batch}, options, again=True)
        waiting = [coord for coord in waiting if coord not in batch]
    kept = f". {len(edited)} edited by hand stay as they are" if edited else ""
    return f"Dressed {len(loaded) - len(edited)} chunks again{kept}"
