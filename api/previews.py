"""See a region before generating it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from ..core.errors import SettingsError
from ..core.files import check_writable
from ..core.jobs.messages import Request
from ..core.world.settings import MAX_SEED, Settings
from .arguments import absolute, choose_settings, whole_number
from .runner import Compute, Runner
from .values import FilePath

MAX_PREVIEWS = 36


def preview(
    path: FilePath,
    seeds: Iterable[int] = range(6),
    settings: Settings | FilePath | None = None,
    *,
    preset: str | None = None,
    **changes: object,
) -> None:
    """Draw the land, water, towns and main roads of each seed's region, side by side, as a PNG."""
    chosen = [whole_number(seed, "a seed", 0, MAX_SEED) for seed in islice(seeds, MAX_PREVIEWS + 1)]
    if not 1 <= len(chosen) <= MAX_PREVIEWS:
        raise SettingsError(f"a preview takes 1 to {MAX_PREVIEWS} seeds")
    if (picture := absolute(path)).suffix.lower() != ".png":
        raise SettingsError(f"the name of a preview must end in .png, not {picture.name!r}")
    check_writable(picture)
    values = choose_settings(Settings(), settings, preset, **changes).settings.as_json()
    Runner(Compute(), None).run(Request("", settings=values, previews=chosen, files=[str(picture)]))
