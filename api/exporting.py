"""Exports and renders of a world in a folder.

A worker writes the models itself. For what needs Blender it only meshes the chunks, and Blender takes each as it comes.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

from ..core.arrays import Point
from ..core.errors import CityloomError, ExportArgumentError, SettingsError
from ..core.files import check_writable, remove_files, staged
from ..core.formats.layout_formats import GEOJSON, layout_format
from ..core.formats.targets import MODEL_SUFFIXES, USD_SUFFIXES, check_export, is_folder
from ..core.jobs.blender_process import BlenderTask, Picture, run_in_new_blender
from ..core.jobs.messages import Facts, Models, Request
from ..core.names import known_name
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord, chunk_at, chunks_near
from ..core.world.georeference import Georeference
from .arguments import point_list, whole_number
from .regions import central_chunks
from .runner import Runner, follow

MAX_CHUNKS_IN_A_FILE = 256
VIEWS = ("aerial", "street")
_RENDERED_CHUNKS = 16
_SEEN_WITHIN_M = 400.0


def need_blender(what: str = "meshes") -> None:
    if find_spec("bpy") is None:
        raise CityloomError(
            f'{what} need Blender: run `pip install ".[blender]"` in Cityloom\'s folder, or use batch.py'
        )


def needs_meshes(path: Path) -> bool:
    return layout_format(path) is None


def check_exports(paths: Sequence[Path], target: str | None, chunks: int) -> None:
    """Refuse exports that could not be made of a world with so many chunks."""
    for path in paths:
        check_export(path, target)
    models = [path for path in paths if needs_meshes(path)]
    if chunks > MAX_CHUNKS_IN_A_FILE and not all(map(is_folder, models)):
        raise ExportArgumentError(
            f"{chunks} chunks are over the limit of {MAX_CHUNKS_IN_A_FILE} in one file; export a folder"
        )
    for suffix in {path.suffix.lower() for path in models if not is_folder(path)} - set(MODEL_SUFFIXES):
        if suffix not in USD_SUFFIXES or find_spec("pxr") is None:
            need_blender(f"{suffix} files")


def check_degrees(paths: Sequence[Path], georeference: Georeference | None) -> None:
    """Refuse an export in degrees that could not be made."""
    if not any(layout_format(path) is GEOJSON for path in paths):
        raise ExportArgumentError("only GeoJSON can be exported in degrees; give a name that ends in .geojson")
    if georeference is None:
        raise ExportArgumentError(
            "the world has no georeference, so it cannot be exported in degrees; "
            "import a place or a terrain that has coordinates"
        )


def with_exports(
    request: Request, coords: list[Coord], paths: Sequence[Path], target: str | None, *, massing: bool
) -> Request:
    """`request`, with what a worker must do for exports of a world of `coords`."""
    check_exports(paths, target, len(coords))
    models = [path for path in paths if needs_meshes(path)]
    return replace(
        request,
        mesh=coords if models else [],
        massing=massing,
        engine_data=check_export(models[0], target).name if any(map(is_folder, models)) else None,
        files=[str(path.absolute()) for path in paths if not needs_meshes(path)],
    )


def export(runner: Runner, request: Request, paths: Sequence[Path], target: str | None, *, here: bool) -> Facts:
    """Run a request that `with_exports` gave. If that needs Blender, then with `here` this process's drops its file."""
    models = [path.absolute() for path in paths if needs_meshes(path)]
    if not models:
        return runner.run(request)
    # Files are staged by this process, since a worker that is cancelled cannot clear up.
    with ExitStack() as stack:
        staging = _staging(stack, models, target)
        with runner.started(replace(request, models=staging)) as job:
            meshed = follow(job, runner.progress)
            # A worker hands chunks over only if they need Blender.
            if (first := next(meshed, None)) is not None:
                need_blender("buildings with models of your own")
                task = BlenderTask(request.world, str(job.folder), list(map(str, models)), target, request.massing)
                _run_in_blender(task, chain([first], meshed), here=here)
            facts = job.result()
    remove_files(map(Path, facts["stale_files"] or ()))
    return facts


def _staging(stack: ExitStack, paths: Sequence[Path], target: str | None) -> Models:
    models: Models = {"files": {}, "folders": {}, "target": check_export(paths[0], target).name}
    for path in dict.fromkeys(paths):
        if is_folder(path):
            models["folders"][str(path)] = str(stack.enter_context(staged(path)))
        else:
            models["files"][str(path)] = str(stack.enter_context(staged(path.parent)))
    return models


def render(
    runner: Runner,
    world: WorldFolder,
    path: Path,
    view: str,
    width_px: int,
    samples: int,
    *,
    massing: bool,
    here: bool,
    time: float | str | None = None,
    at: Point | None = None,
) -> None:
    if path.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise ExportArgumentError(f"cannot render to {path}: its name must end in .png or .jpg")
    from_street = known_name(view, VIEWS, "view") == "street"
    width_px = whole_number(width_px, "the width", 64, 8192)
    samples = whole_number(samples, "samples", 1, 4096)
    hour = None if time is None else hour_of(time)
    place = None if at is None else point_list([at])[0]
    coords = central_chunks(world, _RENDERED_CHUNKS) if place is None else _chunks_round(world, place)
    check_writable(path)
    need_blender("renders")
    request = Request(str(world.path), mesh=coords, massing=massing, street_view=from_street, view_from=place)
    with runner.started(request) as job:
        meshed = list(follow(job, runner.progress))
        picture = Picture(str(path), job.result()["street_view"], width_px, samples, hour, place and list(place))
        _run_in_blender(BlenderTask(str(world.path), str(job.folder), picture=picture), meshed, here=here)


def hour_of(time: float | str) -> float:
    """From hours, or from text such as `21:30`, `6` or `9 pm`."""
    match = re.fullmatch(r"(\d{1,2}(?:\.\d+)?)(?::([0-5]\d))? ?([ap]m)?", str(time).strip().lower())
    hour = float(match[1]) + int(match[2] or 0) / 60 if match else math.inf
    if not match or hour > 24 or (match[3] and hour >= 13):
        raise SettingsError(f"the time must be from 0:00 to 24:00, as in 21:30, not {time!r:.40}")
    return hour % 12 + 12 * (match[3] == "pm") if match[3] else hour


def _chunks_round(world: WorldFolder, place: Point) -> list[Coord]:
    stored = world.coords()
    if (coord := chunk_at(*place)) not in stored:
        raise SettingsError(
            f"the world has no chunk at {place[0]:g},{place[1]:g}, which would be chunk {coord[0]},{coord[1]}"
        )
    return sorted(chunks_near((*place, *place), _SEEN_WITHIN_M).intersection(stored))


def _run_in_blender(task: BlenderTask, meshed: Iterable[Coord], *, here: bool) -> None:
    if here:
        from ..scene.headless import run_task

        run_task(task, meshed)
    else:
        run_in_new_blender(task, meshed)
