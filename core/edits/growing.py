"""Add chunks to a stored world. What is stored stays, so a run that was killed resumes when it is asked again."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import WorldError
from ..execution import cluster
from ..execution.executor import Executor
from ..generation.recipe import Recipe, Runtime
from ..storage.header import Header
from ..storage.locking import locked, settle
from ..storage.store import WorldFolder
from ..world.chunk import Coord
from ..world.inputs import Inputs
from ..world.region import checked
from ..world.settings import SITE_SETTINGS, Settings
from .reach import with_reach


def grow(
    world: WorldFolder,
    coords: Sequence[Coord],
    settings: Settings | None = None,
    *,
    may_change: bool = False,
    device: str = "auto",
    weights_dir: Path | None = None,
    report: Callable[[str], None] | None = None,
    stage_seconds: dict[str, float] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    inputs: Inputs | None = None,
    executor: Executor | None = None,
) -> Iterator[Coord]:
    """Make and store those of `coords` that are missing, yielding each. `settings` starts a world if there is none.

    Settings or `inputs` that differ from the world's are an error, unless `may_change`: then they hold for the new
    chunks. `executor` takes the place of the arguments from `device` to `scheduler`.
    """
    coords = checked(coords)
    if executor is None:
        executor = Executor(Runtime(device, weights_dir), jobs=jobs, scheduler=scheduler)
        executor.local.watch.restart(report or (lambda stage: None))
    if executor.on_dask:
        cluster.check_cluster_extra()
    settle(world)
    # Before anything is written, so that missing weights or a missing GPU leave no folder behind.
    next_header(world, settings, inputs, executor.runtime, may_change=may_change, stale=False)
    with locked(world):
        header, inputs = next_header(world, settings, inputs, executor.runtime, may_change=may_change)
        have = set(world.coords())
        missing = [coord for coord in coords if coord not in have]
        if not missing:
            return
        if not world.exists() or header != world.header():
            world.change(header, inputs, {})
        recipe = recipe_of(world, header, inputs, executor.runtime)
        header = world.header()  # With the format that the change gave it.
        for coord, content in executor.make(replace(recipe, world=world.path), missing):
            header = world.add(header, coord, content)
            yield coord
        if stage_seconds is not None:
            stage_seconds.update(executor.local.watch.seconds)


def next_header(
    world: WorldFolder,
    settings: Settings | None,
    inputs: Inputs | None,
    runtime: Runtime,
    *,
    may_change: bool = True,
    fixed_settings: Collection[str] = SITE_SETTINGS,
    stale: bool = True,
) -> tuple[Header, Inputs]:
    """What new chunks would be made with. Whatever is None stays as it is.

    With `stale`, which costs time, the chunks that changed inputs reach are marked.
    """
    is_new = settings is not None and not world.exists()
    stored = Header(settings) if is_new and settings else world.header()
    settings = (settings or stored.settings).for_world(stored.settings)
    inputs = inputs or world.inputs(stored)
    have = set(world.coords())
    _check_settings(world, stored.settings, settings, fixed_settings if may_change else None)
    changed = sorted({name for name, _ in set(stored.inputs) ^ set(inputs.digests())})
    if changed and not (is_new or may_change):
        raise WorldError(f"the world {world.path.name} was made with another {changed[0]}; use `cityloom update`")
    header = replace(stored, fingerprint=runtime.fingerprint(inputs), inputs=inputs.digests())
    if not have:
        return replace(header, settings=settings, fixed=(), built=()).with_stale(()), inputs
    header = header.with_settings(settings)
    if header != stored or not have.issuperset(stored.fixed + stored.built):
        header = header.revised(have)
    header = header.with_stale(have.intersection(header.stale))
    if stale:
        header = with_reach(header, world, inputs, have)
    return header, inputs


def recipe_of(world: WorldFolder, header: Header, inputs: Inputs, runtime: Runtime) -> Recipe:
    return Recipe(header, inputs, runtime, {coord: world.read(coord) for coord in header.fixed + header.built})


def _check_settings(world: WorldFolder, stored: Settings, wanted: Settings, fixed: Collection[str] | None) -> None:
    """With no `fixed` names, none may change."""
    refused = [name for name in stored.differences(wanted) if fixed is None or name in fixed]
    if not refused:
        return
    was = vars(stored) | stored.as_json()
    now = vars(wanted) | wanted.as_json()
    listed = [f"{name} {was[name]}, not {now[name]}" for name in refused if name != "own_style"]
    if "own_style" in refused and "style" not in refused:
        listed.append(f"another version of the style {stored.style}")
    advice = "choose another folder" if fixed is None else "these place its water and hills, and cannot change"
    raise WorldError(f"the world {world.path.name} was made with other settings ({', '.join(listed)}); {advice}")
