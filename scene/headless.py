"""The command line's use of Blender: build each chunk as the worker meshes it, then export and render."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import bpy

from ..core.files import staged
from ..core.formats.sketch_file import decode_sketch
from ..core.formats.targets import Target, is_folder
from ..core.jobs.job import Job, mesh_path
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from . import view
from .export import export_file
from .export.folder import FolderExport
from .sketch import add_mark
from .world import SceneChunk, SceneWorld


def build_and_export(
    job: Job,
    meshed: Iterable[Coord],
    folder: WorldFolder,
    paths: Sequence[Path],
    target: Target,
    *,
    massing: bool = False,
) -> SceneWorld:
    """Starts from an empty file. If all `paths` are folders, each chunk is dropped once written, to save memory."""
    bpy.ops.wm.read_homefile(use_empty=True)
    world = SceneWorld(bpy.context.scene)
    files = [path for path in paths if not is_folder(path)]
    with ExitStack() as stack:
        writers = [
            FolderExport(world, path, stack.enter_context(staged(path)), target) for path in paths if is_folder(path)
        ]
        for coord in meshed:
            chunk = SceneChunk.new(coord, folder.read(coord), massing=massing)
            for _ in chunk.fill(ChunkMeshes.load(mesh_path(job.folder, coord)), world.kit):
                pass
            mesh_path(job.folder, coord).unlink()
            world.add(folder.header(), [chunk])
            for writer in writers:
                writer.add(chunk)
            if writers and not files:
                chunk.remove(world.scene)
        for writer in writers:
            writer.finish(job.data_folder)
    for writer in writers:
        writer.remove_stale()
    if files:
        world.add(header := folder.header(), [], inputs := folder.inputs(header))
        for mark in decode_sketch(inputs.sketch):
            add_mark(world.scene, mark)
        view.show(world.chunks())
    for path in files:
        export_file(world, path, target)
    return world
