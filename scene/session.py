"""What the panel's buttons do, as `Steps`."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from pathlib import Path

from ..core.errors import WorldError
from ..core.export.manifest import read_manifest
from ..core.files import staged
from ..core.formats.layout_formats import layout_format
from ..core.formats.targets import Target, check_export, is_folder
from ..core.inference.engine import TRAINING_DEVICES
from ..core.jobs.job import Job
from ..core.jobs.messages import Request
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from . import warm
from .changes import Change, apply, mirrored
from .detail import load_all, loaded_in_turn
from .export import export_file
from .export.folder import FolderExport
from .steps import WARNING, FindScene, Options, Progress, Steps, wait
from .world import SceneWorld

_MOST_LISTED = 4
_DATA_SHARE = 0.2
"""Of a folder's progress, for the terrain maps and gameplay data that the worker writes."""


def add_chunks(
    find_scene: FindScene, coords: Sequence[Coord], settings: Settings | None, options: Options, *, replace: bool
) -> Steps:
    """Without `settings`, the world's own hold."""
    return apply(find_scene, Change(list(coords), settings, replace=replace, overwrite=replace), options)


def read_block(
    find_scene: FindScene, place: tuple[float, float], options: Options
) -> Generator[Progress, None, list[float]]:
    """Returns the code of the block at a place."""
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(SceneWorld(find_scene()), job)
        job.start(Request(str(folder.path), read_block=place))
        yield from wait(job, 1.0)
    return list(job.result()["code"] or ())


def classify(find_scene: FindScene, options: Options) -> Generator[Progress, None, dict[str, float]]:
    """Returns the chance of each trained style, the likeliest first."""
    world = SceneWorld(find_scene())
    world.require_header()
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(world, job)
        job.start(Request(str(folder.path), classify=True))
        yield from wait(job, 1.0)
    return job.result()["styles"] or {}


def train_style(arguments: dict[str, str], options: Options) -> Generator[Progress, None, Path]:
    """Returns the style's file."""
    device = options.device if options.device in TRAINING_DEVICES else "auto"
    with Job(options.python) as job:
        job.start(Request("", train_style=arguments | {"device": device}))
        yield from wait(job, 1.0)
    return Path(job.result()["style"])


def export(find_scene: FindScene, path: Path, target_name: str | None, options: Options) -> Steps:
    """Meshes come from the scene, with the artist's edits. Maps and data come from the stored layout."""
    target = check_export(path, target_name)
    SceneWorld(find_scene()).require_header()
    if is_folder(path):
        return (yield from _export_folder(find_scene, path, target, options))
    if layout_format(path) is not None:
        with warm.new_job(options.python) as job:
            folder = yield from mirrored(SceneWorld(find_scene()), job)
            job.start(Request(str(folder.path), files=[str(path)]))
            yield from wait(job, 1.0)
    else:
        if path.suffix.lower() != ".blend":
            yield from load_all(find_scene, options)
        yield Progress(0.0, "exporting", waiting=False)
        export_file(SceneWorld(find_scene()), path, target)
    has_meshes = layout_format(path) is None and path.suffix.lower() != ".blend"
    return f"Exported {path.name}{_edits_left_behind(SceneWorld(find_scene())) if has_meshes else ''}"


def _edits_left_behind(world: SceneWorld) -> str:
    """A warning, or nothing."""
    names = [name for chunk in world.chunks().values() for name in chunk.edited_alone()]
    listed = ", ".join(names[:_MOST_LISTED]) + (" and more" if len(names) > _MOST_LISTED else "")
    return (
        f"{WARNING}your edit of {listed} is not in the other LODs or the colliders; use Pick and edit" if names else ""
    )


def _export_folder(find_scene: FindScene, path: Path, target: Target, options: Options) -> Steps:
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(SceneWorld(find_scene()), job)
        read_manifest(path, target)
        job.start(Request(str(folder.path), engine_data=target.name))
        yield from wait(job, _DATA_SHARE)
        world = SceneWorld(find_scene())
        coords = list(world.chunks())
        if coords != folder.coords():
            raise WorldError("the world changed during the export; try again")
        with staged(path) as scratch:
            writer = FolderExport(world, path, scratch, target)
            written = 0
            for chunk in loaded_in_turn(world, options):
                yield Progress(_DATA_SHARE + (1 - _DATA_SHARE) * written / len(coords), "exporting", waiting=False)
                if chunk is not None:
                    writer.add(chunk)
                    written += 1
            writer.finish(job.data_folder)
        writer.remove_stale()
    return f"Exported {len(coords)} chunks to {path.name}{_edits_left_behind(world)}"
