"""What the panel's buttons do, as `Steps`."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from ..core.errors import WorldError
from ..core.files import staged
from ..core.formats.layout_formats import layout_format
from ..core.formats.targets import check_export, is_folder
from ..core.jobs.job import Job, Request
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from . import warm
from .changes import Change, apply, mirrored
from .detail import load_all, loaded_in_turn
from .export import export_file
from .export.folder import FolderExport, read_manifest
from .steps import Options, Progress, Steps, wait
from .world import SceneWorld


def add_chunks(
    find_scene: Any, coords: Sequence[Coord], settings: Settings | None, options: Options, *, replace: bool
) -> Steps:
    """`find_scene` gives the scene afresh, since undo replaces it. Without `settings`, the world's own hold."""
    return apply(find_scene, Change(list(coords), settings, replace=replace, overwrite=replace), options)


def read_block(find_scene: Any, place: tuple[float, float], options: Options) -> Generator[Progress, None, list[float]]:
    """Returns the code of the block at a place."""
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(SceneWorld(find_scene()), job)
        job.start(Request(str(folder.path), read_block=place))
        yield from wait(job, 1.0)
    assert job.facts is not None
    return list(job.facts["code"])


def train_style(arguments: dict[str, Any], options: Options) -> Generator[Progress, None, Path]:
    """Returns the style's file."""
    with Job(options.python) as job:
        job.start(Request("", train_style=arguments | {"device": options.device}))
        yield from wait(job, 1.0)
    assert job.facts is not None
    return Path(job.facts["style"])


def export(find_scene: Any, path: Path, target_name: str | None, options: Options) -> Steps:
    """Meshes come from the scene, with the artist's edits. Maps and data come from the stored layout."""
    world, target = SceneWorld(find_scene()), check_export(path, target_name)
    world.require_header()
    if not is_folder(path) and layout_format(path) is None:
        if path.suffix.lower() != ".blend":
            yield from load_all(find_scene, options)
        yield Progress(0.0, "exporting", waiting=False)
        export_file(SceneWorld(find_scene()), path, target)
        return f"Exported {path.name}"
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(world, job)
        if not is_folder(path):
            job.start(Request(str(folder.path), files=[str(path)]))
            yield from wait(job, 1.0)
            return f"Exported {path.name}"
        read_manifest(path, target)
        job.start(Request(str(folder.path), engine_data=target.name))
        yield from wait(job, 0.2)
        world = SceneWorld(find_scene())
        if (coords := list(world.chunks())) != folder.coords():
            raise WorldError("the world changed during the export; try again")
        with staged(path) as scratch:
            writer, number = FolderExport(world, path, scratch, target), 0
            for chunk in loaded_in_turn(world, options):
                yield Progress(0.2 + 0.8 * number / len(coords), "exporting", waiting=False)
                if chunk is not None:
                    writer.add(chunk)
                    number += 1
            writer.finish(job.data_folder)
        writer.remove_stale()
    return f"Exported {len(coords)} chunks to {path.name}"
