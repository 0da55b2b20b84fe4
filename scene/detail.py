"""Keep a big world light: distant chunks show a lower LOD or are unloaded, and come back from their stored data.

A chunk that was edited by hand always stays as it is.
"""

from __future__ import annotations

import math
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.jobs.job import Job, Request, mesh_path
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord
from . import warm
from .curves import world_matrix
from .steps import Options, Progress, Steps, wait
from .world import UNLOADED, SceneChunk, SceneWorld

_SLACK = 1.15
"""A chunk loses detail only this much further out than it gains it, so that none flickers."""
_A_JOB = 4
_RECHECK_S = 30.0
_edited_at: dict[tuple[str, Coord], float] = {}


@dataclass(frozen=True)
class Distances:
    """Full detail reaches `full_m` from the nearest of the `places`, and each lower LOD twice as far as the last."""

    places: Sequence[tuple[float, float]]
    full_m: float

    @classmethod
    def of(cls, scene: Any) -> Distances:
        """From what each 3D view looks at, the scene's camera and the 3D cursor."""
        windows = [] if bpy.app.background else [w for w in bpy.context.window_manager.windows if w.scene == scene]
        views = [area.spaces.active.region_3d for w in windows for area in w.screen.areas if area.type == "VIEW_3D"]
        points = [view.view_location for view in views] + [scene.cursor.location]
        points += [world_matrix(scene.camera).translation] if scene.camera else []
        return cls([(point.x, point.y) for point in points], scene.cityloom.full_detail)

    def _detail(self, coord: Coord, stretch: float) -> int:
        middle = (coord[0] + 0.5) * CHUNK_M, (coord[1] + 0.5) * CHUNK_M
        far = min(math.dist(middle, place) for place in self.places) / (self.full_m * stretch)
        return sum(far > 2**lod for lod in range(UNLOADED))

    def is_near(self, coord: Coord) -> bool:
        return self._detail(coord, 1) < UNLOADED

    def wanted(self, chunk: SceneChunk) -> int:
        return max(min(chunk.detail, self._detail(chunk.coord, 1)), self._detail(chunk.coord, _SLACK))


def update_detail(find_scene: Any, options: Options, distances: Distances | None) -> Steps:
    """One round, which loads only the nearest few. Without `distances`, all is wanted in full.

    It holds no Blender data while it pauses, so that the artist can go on working.
    """
    chunks = SceneWorld(find_scene()).chunks()
    wanted = {coord: 0 if distances is None else distances.wanted(chunk) for coord, chunk in chunks.items()}
    changing = sorted(
        (coord for coord in chunks if wanted[coord] != chunks[coord].detail), key=lambda coord: wanted[coord]
    )
    loading = [coord for coord in changing if chunks[coord].detail == UNLOADED]
    count = 0
    for coord in [coord for coord in changing if coord not in loading]:
        key = find_scene().name, coord
        if wanted[coord] == 0 or time.monotonic() > _edited_at.get(key, -math.inf) + _RECHECK_S:
            world = SceneWorld(find_scene())
            if (chunk := world.chunks().get(coord)) is not None and chunk.detail != UNLOADED:
                count += _set_detail(world, chunk, wanted[coord], key)
            yield Progress(0.0, "detail", waiting=False)
    yield from _load(find_scene, loading[:_A_JOB], options)
    return "Changed the detail" if count or loading else ""


def _set_detail(world: SceneWorld, chunk: SceneChunk, detail: int, key: tuple[str, Coord]) -> bool:
    if detail > chunk.detail and chunk.is_edited(world.kit):
        _edited_at[key] = time.monotonic()
        chunk.show(0)
        return False
    if detail == UNLOADED:
        chunk.unload(world.scene)
    else:
        chunk.show(detail)
    return True


def load_all(find_scene: Any, options: Options) -> Generator[Progress, None, None]:
    while unloaded := [coord for coord, chunk in SceneWorld(find_scene()).chunks().items() if chunk.detail == UNLOADED]:
        yield from _load(find_scene, unloaded[: 4 * _A_JOB], options)


def _mesh(job: Job, chunks: Sequence[SceneChunk]) -> dict[Coord, bytes]:
    """Start meshing those that are like the first, and return their stored data."""
    contents = {chunk.coord: chunk.content for chunk in chunks if chunk.is_massing == chunks[0].is_massing}
    folder = WorldFolder(job.folder / "world")
    for _ in warm.mirror({folder.chunk_path(coord): content for coord, content in contents.items()}, folder):
        pass
    job.start(Request(str(folder.path), mesh=list(contents), massing=chunks[0].is_massing))
    return contents


def _load(find_scene: Any, coords: Sequence[Coord], options: Options) -> Generator[Progress, None, None]:
    chunks = SceneWorld(find_scene()).chunks() if coords else {}
    if not (unloaded := [chunks[coord] for coord in coords if coord in chunks]):
        return
    with warm.new_job(options.python) as job:
        contents = _mesh(job, unloaded)
        yield from wait(job, 0.5)
        for coord, content in contents.items():
            meshes = ChunkMeshes.load(mesh_path(job.folder, coord))
            # One object at a time, into the chunk as it is found afresh, since an undo may have replaced it.
            while (chunk := (world := SceneWorld(find_scene())).chunks().get(coord)) and chunk.detail == UNLOADED:
                if chunk.content != content:
                    break
                next(chunk.fill(meshes, world.kit), None)
                yield Progress(0.5, "objects", waiting=False)


def loaded_in_turn(world: SceneWorld, options: Options) -> Iterator[SceneChunk | None]:
    """Every chunk, with None now and then while one is being meshed. Those that were unloaded are so again after."""
    chunks = world.chunks()
    unloaded = [chunk for chunk in chunks.values() if chunk.detail == UNLOADED]
    yield from (chunk for chunk in chunks.values() if chunk.detail != UNLOADED)
    while unloaded:
        with warm.new_job(options.python) as job:
            meshed = _mesh(job, unloaded[:_A_JOB])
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
