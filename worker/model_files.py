"""Write the models and the folders for streaming that need no Blender."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ..core.execution.executor import Executor
from ..core.execution.exporting import Destinations, export_models, needs_blender
from ..core.formats.targets import PLAIN, TARGETS
from ..core.jobs.messages import Request
from ..core.storage.store import WorldFolder
from .progress import ProgressEstimate


def write_model_files(
    request: Request, executor: Executor, progress: ProgressEstimate, report: Callable[[str], None]
) -> list[str] | None:
    """Returns the stale files. If there are no `models`, or they need Blender, it writes nothing and returns None."""
    if (models := request.models) is None:
        return None
    world = WorldFolder(Path(request.world))
    to = Destinations(_paths(models["files"]), _paths(models["folders"]))
    if needs_blender(world, request.mesh, to):
        return None

    def count(coord: tuple[int, int]) -> None:
        progress.meshed += 1
        report(f"exported chunk {coord[0]},{coord[1]}")

    report("exporting")
    target = TARGETS.get(models["target"], PLAIN)
    stale = export_models(world, request.mesh, to, target, executor, massing=request.massing, on_chunk=count)
    return [str(path) for path in stale]


def _paths(names: dict[str, str]) -> dict[Path, Path]:
    return {Path(name): Path(scratch) for name, scratch in names.items()}
