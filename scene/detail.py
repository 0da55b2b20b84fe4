"""Keep a big world light: distant chunks show a lower LOD or are unloaded, and come back from their stored data.

A chunk that was edited by hand always stays as it is.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import bpy

from ..core.jobs.job import Job, mesh_path
from ..core.jobs.messages import Request
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord
from . import warm
from .curves import world_matrix
from .steps import Options, Progress, Steps, wait
from .world import UNLOADED, SceneChunk, SceneWorld

_SLACK = 1.15
"""A chunk loses detail only this much further out than it gains it, so that none flickers."""
_CHUNKS_A_JOB = 4
_CHUNKS_A_BULK_JOB = 16
_RECHECK_S = 30.0
"""Checking for hand edits reads whole meshes, so a chunk that has some is left alone for this long."""
_found_edited_at: dict[tuple[str, Coord], float] = {}
"""By the scene's name and the chunk."""


@dataclass(frozen=True)
class Distances:
    """Full detail reaches `full_m` from the nearest of the `places`, and each lower LOD twice as far as the last."""

    places: Sequence[tuple[float, float]]
    full_m: float

    @classmethod
    def of(cls, scene: bpy.types.Scene) -> Distances:
        """From what each 3D view looks at, the scene's camera and the 3D cursor."""
        points = [view.view_location for view in _views_of(scene)]
        points.append(scene.cursor.location)
        if scene.camera:
            points.append(world_matrix(scene.camera).translation)
        to_city = SceneWorld(scene).matrix.inverted_safe()
        return cls([(to_city @ point)[:2] for point in points], scene.cityloom.full_detail)

    def _detail(self, coord: Coord, slack: float) -> int:
        middle = (coord[0] + 0.5) * CHUNK_M, (coord[1] + 0.5) * CHUNK_M
        distance_m = min(math.dist(middle, place) for place in self.places)
        return sum(distance_m > self.full_m * slack * 2**lod for lod in range(UNLOADED))

    def is_near(self, coord: Coord) -> bool:
        return self._detail(coord, 1) < UNLOADED

    def wanted(self, chunk: SceneChunk) -> int:
        """The detail that a chunk should have. Within the slack, it keeps what it has."""
        finest = self._detail(chunk.coord, _SLACK)
        coarsest = self._detail(chunk.coord, 1)
        return max(min(chunk.detail, coarsest), finest)


def _views_of(scene: bpy.types.Scene) -> list[bpy.types.RegionView3D]:
    if bpy.app.background:
        return []
    screens = [window.screen for window in bpy.context.window_manager.windows if window.scene == scene]
    return [area.spaces.active.region_3d for screen in screens for area in screen.areas if area.type == "VIEW_3D"]


def update_detail(find_scene: Callable[[], bpy.types.Scene], options: Options, distances: Distances | None) -> Steps:
    """One round, which loads only the nearest few. Without `distances`, all is wanted in full.

    It holds no Blender data while it pauses, so that the artist can go on working.
    """
    chunks = SceneWorld(find_scene()).chunks()
    wanted = {coord: 0 if distances is None else distances.wanted(chunk) for coord, chunk in chunks.items()}
    changing = [coord for coord in chunks if wanted[coord] != chunks[coord].detail]
    changing.sort(key=lambda coord: wanted[coord])
    unloaded = [coord for coord in changing if chunks[coord].detail == UNLOADED]
    loaded = [coord for coord in changing if chunks[coord].detail != UNLOADED]
    changed = bool(unloaded)
    for coord in loaded:
        if wanted[coord] == 0 or not _was_just_found_edited(find_scene(), coord):
            changed |= _set_detail(SceneWorld(find_scene()), coord, wanted[coord])
            yield Progress(0.0, "detail", waiting=False)
    yield from _load(find_scene, unloaded[:_CHUNKS_A_JOB], options)
    return "Changed the detail" if changed else ""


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


def load_all(find_scene: Callable[[], bpy.types.Scene], options: Options) -> Generator[Progress, None, None]:
    """Give every unloaded chunk its objects again."""
    while unloaded := [coord for coord, chunk in SceneWorld(find_scene()).chunks().items() if chunk.detail == UNLOADED]:
        yield from _load(find_scene, unloaded[:_CHUNKS_A_BULK_JOB], options)


def _start_meshing(job: Job, chunks: Sequence[SceneChunk]) -> dict[Coord, bytes]:
    """Returns the stored data of the chunks that it took. A job is all massing or all not, so it may leave some."""
    massing = chunks[0].is_massing
    contents = {chunk.coord: chunk.content for chunk in chunks if chunk.is_massing == massing}
    folder = WorldFolder(job.folder / "world")
    for _ in warm.mirror({folder.chunk_path(coord): content for coord, content in contents.items()}, folder):
        pass
    job.start(Request(str(folder.path), mesh=list(contents), massing=massing))
    return contents


def _load(
    find_scene: Callable[[], bpy.types.Scene], coords: Sequence[Coord], options: Options, *, again: bool = False
) -> Generator[Progress, None, None]:
    """With `again`, the chunks are loaded, and each drops its objects once its new meshes are ready."""
    chunks = SceneWorld(find_scene()).chunks() if coords else {}
    if not (unloaded := [chunks[coord] for coord in coords if coord in chunks]):
        return
    with warm.new_job(options.python) as job:
        contents = _start_meshing(job, unloaded)
        yield from wait(job, 0.5)
        for coord, content in contents.items():
            meshes = ChunkMeshes.load(mesh_path(job.folder, coord))
            if again and (chunk := SceneWorld(find_scene()).chunks().get(coord)):
                chunk.unload(find_scene())
            while _add_one_object(SceneWorld(find_scene()), coord, content, meshes):
                yield Progress(0.5, "objects", waiting=False)


def _add_one_object(world: SceneWorld, coord: Coord, content: bytes, meshes: ChunkMeshes) -> bool:
    """Returns False once the chunk is loaded, or is no longer the one that was meshed, as after an undo."""
    chunk = world.chunks().get(coord)
    if chunk is None or chunk.detail != UNLOADED or chunk.content != content:
        return False
    next(chunk.fill(meshes, world.kit), None)
    return True


def loaded_in_turn(world: SceneWorld, options: Options) -> Iterator[SceneChunk | None]:
    """Every chunk, with None now and then while one is being meshed. Those that were unloaded are so again after."""
    chunks = world.chunks()
    unloaded = [chunk for chunk in chunks.values() if chunk.detail == UNLOADED]
    yield from (chunk for chunk in chunks.values() if chunk.detail != UNLOADED)
    while unloaded:
        with warm.new_job(options.python) as job:
            meshed = _start_meshing(job, unloaded[:_CHUNKS_A_JOB])
            for _ in wait(job, 1.0):
                time.sleep(0.01)
                yield None
            for coord in meshed:
                try:
                    yield from chunks[coord].fill(ChunkMeshes.load(mesh_path(job.folder, coord)), world.kit)
                    yield chunks[coord]
                finally:
                    chunks[coord].unload(world.scene)
        unloaded = [chunk for chunk in unloaded if chunk.coord not in meshed]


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
        yield from _load(find_scene, batch, options, again=True)
        waiting = [coord for coord in waiting if coord not in batch]
    kept = f". {len(edited)} edited by hand stay as they are" if edited else ""
    return f"Dressed {len(loaded) - len(edited)} chunks again{kept}"
