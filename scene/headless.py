"""Blender without a window: build each chunk as the worker meshes it, then export and render."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import CityloomError
from ..core.files import staged
from ..core.formats.sketch_file import decode_sketch
from ..core.formats.targets import PLAIN, Target, check_export, is_folder
from ..core.jobs.blender_process import OUTCOME_NAME, BlenderTask, Picture
from ..core.jobs.job import JobFiles, mesh_path
from ..core.jobs.messages import Event
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from . import view
from .export import export_file
from .export.folder import FolderExport
from .render import render
from .sketch import add_mark
from .world import SceneChunk, SceneWorld


def serve_task(fields: dict[str, Any], meshed: Iterable[Coord]) -> None:
    """Run a `BlenderTask` that came from another process as JSON, and write down how it ended."""
    task = BlenderTask(**fields)
    if fields["picture"]:
        task = replace(task, picture=Picture(**fields["picture"]))
    outcome: Event = {"done": {}}
    try:
        run_task(task, meshed)
    except CityloomError as error:
        outcome = {"error": str(error), "kind": type(error).__name__}
    (Path(task.job_folder) / OUTCOME_NAME).write_text(json.dumps(outcome), encoding="utf-8")


def run_task(task: BlenderTask, meshed: Iterable[Coord]) -> None:
    models = [Path(name) for name in task.models]
    target = check_export(models[0], task.target) if models else PLAIN
    files = JobFiles(Path(task.job_folder))
    world = build_and_export(files, meshed, WorldFolder(Path(task.world)), models, target, massing=task.massing)
    if (picture := task.picture) is not None:
        path = Path(picture.path)
        render(
            world,
            path,
            street_view=picture.street_view,
            width_px=picture.width_px,
            samples=picture.samples,
            hour=picture.hour,
            at=picture.at,
        )


def build_and_export(
    job: JobFiles,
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
            chunk = _add_chunk(world, folder, coord, mesh_path(job.folder, coord), massing=massing)
            for writer in writers:
                writer.add(chunk)
            if writers and not files:
                chunk.remove(world.scene)
        for writer in writers:
            writer.finish(job.data_folder)
    for writer in writers:
        writer.remove_stale()
    if files:
        _make_editable(world, folder)
    for path in files:
        export_file(world, path, target)
    return world


def _add_chunk(world: SceneWorld, folder: WorldFolder, coord: Coord, meshes: Path, *, massing: bool) -> SceneChunk:
    chunk = SceneChunk.new(coord, folder.read(coord), massing=massing)
    for _ in chunk.fill(ChunkMeshes.load(meshes), world.kit):
        pass
    meshes.unlink()
    world.add(folder.header(), [chunk])
    return chunk


def _make_editable(world: SceneWorld, folder: WorldFolder) -> None:
    """Give the scene the world's inputs, and its sketch as curves, so that an exported .blend can be worked on."""
    header = folder.header()
    inputs = folder.inputs(header)
    world.add(header, [], inputs)
    for mark in decode_sketch(inputs.sketch):
        add_mark(world.scene, mark)
    view.show(world.chunks())
