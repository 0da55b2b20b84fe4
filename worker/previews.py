"""Draw the regions of some seeds, on every core."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from PIL import Image

from ..core.execution.local import LocalExecutor
from ..core.files import write_atomically
from ..core.formats.region_picture import side_by_side, with_seed
from ..core.jobs.job import preview_path
from ..core.jobs.messages import Request
from ..core.site.preview import draw_region
from ..core.world.settings import Settings


def draw_previews(request: Request, folder: Path, local: LocalExecutor) -> None:
    """Each goes to the job's `folder`, and all of them side by side to each of the request's `files`."""
    settings = Settings.from_json(request.settings or {})
    drawn = dict(local.pool.map(_draw, [(replace(settings, seed=seed),) for seed in request.previews], local))
    pictures = {seed: drawn[number] for number, seed in enumerate(request.previews)}
    for seed, picture in pictures.items():
        picture.save(preview_path(folder, seed))
    for name in request.files:
        write_atomically(Path(name), side_by_side({seed: with_seed(each, seed) for seed, each in pictures.items()}))


def _draw(local: LocalExecutor, settings: Settings) -> Image.Image:
    return draw_region(settings)
