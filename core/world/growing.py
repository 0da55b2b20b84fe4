"""Add chunks to a stored world. What is stored stays, so a run that was killed resumes when it is asked again."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from filelock import FileLock, Timeout

from ..edits.reach import with_reach
from ..errors import WorldError
from ..runtime.workshop import Workshop
from . import cluster
from .brief import Brief
from .chunk import Coord
from .codec import read_chunk as read_chunk
from .recipe import Recipe, Runtime
from .region import checked
from .settings import SITE_SETTINGS, Settings
from .store import LOCK_NAME, Header, WorldFolder

_TILE_CHUNKS = 4


@dataclass(frozen=True)
class Means:
    """What makes the chunks: a workshop in this process, or Dask. `warn` hears of faults that were overcome."""

    runtime: Runtime = field(default_factory=Runtime)
    workshop: Workshop = field(default_factory=Workshop)
    jobs: int = 1
    scheduler: str | None = None
    warn: Callable[[str], None] = lambda text: None

    @property
    def on_dask(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def make(self, recipe: Recipe, coords: Sequence[Coord]) -> Iterator[tuple[Coord, bytes]]:
        if self.on_dask:
            cluster.check_cluster_extra()
            return cluster.on_cluster(
                recipe, in_tiles(coords), jobs=self.jobs, scheduler=self.scheduler, warn=self.warn
            )
        return self.workshop.chunks(recipe, in_tiles(coords))


def in_tiles(coords: Sequence[Coord], side: int = _TILE_CHUNKS) -> list[list[Coord]]:
    """Neighbours together, along a path that snakes, so that cached quarters are used before they are dropped."""
    west, south = (min(axis) for axis in zip(*coords, strict=True)) if coords else (0, 0)
    tiles: dict[Coord, list[Coord]] = {}
    for x, y in sorted(coords):
        tiles.setdefault(((x - west) // side, (y - south) // side), []).append((x, y))
    return [tiles[key] for key in sorted(tiles, key=lambda key: (key[1] // 3, key[0] * (-1) ** (key[1] // 3), key[1]))]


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
    brief: Brief | None = None,
    means: Means | None = None,
) -> Iterator[Coord]:
    """Make and store those of `coords` that are missing, yielding each. `settings` starts a world if there is none.

    Settings or a `brief` that differ from the world's are an error, unless `may_change`: then they hold for the new
    chunks. `means` takes the place of the arguments from `device` to `scheduler`.
    """
    coords = checked(coords)
    if means is None:
        means = Means(Runtime(device, weights_dir), jobs=jobs, scheduler=scheduler)
        means.workshop.watch.restart(report or (lambda stage: None))
    if means.on_dask:
        cluster.check_cluster_extra()
    settle(world)
    # Before anything is written, so that missing weights or a missing GPU leave no folder behind.
    next_header(world, settings, brief, means.runtime, may_change=may_change, stale=False)
    with locked(world):
        header, brief = next_header(world, settings, brief, means.runtime, may_change=may_change)
        have = set(world.coords())
        if not (missing := [coord for coord in coords if coord not in have]):
            return
        if not world.exists() or header != world.header():
            world.change(header, brief, {})
        for coord, content in means.make(recipe_of(world, header, brief, means.runtime), missing):
            world.write(coord, content)
            yield coord
        if stage_seconds is not None:
            stage_seconds.update(means.workshop.watch.seconds)


def next_header(
    world: WorldFolder,
    settings: Settings | None,
    brief: Brief | None,
    runtime: Runtime,
    *,
    may_change: bool = True,
    fixed_settings: Collection[str] = SITE_SETTINGS,
    stale: bool = True,
) -> tuple[Header, Brief]:
    """What new chunks would be made with. Whatever is None stays as it is. `stale` costs time."""
    is_new = settings is not None and not world.exists()
    stored = Header(settings) if is_new and settings else world.header()
    settings, brief, have = settings or stored.settings, brief or world.brief(stored), set(world.coords())
    _check_settings(world, stored.settings, settings, fixed_settings if may_change else None)
    changed = sorted({name for name, _ in set(stored.brief) ^ set(brief.digests())})
    if changed and not (is_new or may_change):
        raise WorldError(f"the world {world.path.name} was made with another {changed[0]}; use `cityloom update`")
    header = replace(stored, fingerprint=runtime.fingerprint(brief), brief=brief.digests())
    if not have:
        return replace(header, settings=settings, fixed=(), built=()).with_stale(()), brief
    header = header.with_settings(settings)
    if header != stored or not have.issuperset(stored.fixed + stored.built):
        header = header.revised(have)
    header = header.with_stale(have.intersection(header.stale))
    return with_reach(header, world, brief, have) if stale else header, brief


def recipe_of(world: WorldFolder, header: Header, brief: Brief, runtime: Runtime) -> Recipe:
    return Recipe(header, brief, runtime, {coord: world.read(coord) for coord in header.fixed + header.built})


def _check_settings(world: WorldFolder, stored: Settings, wanted: Settings, fixed: Collection[str] | None) -> None:
    """With no `fixed` names, none may change."""
    if refused := [name for name in stored.differences(wanted) if fixed is None or name in fixed]:
        was, now = stored.as_json(), wanted.as_json()
        listed = ", ".join(f"{name} {was[name]}, not {now[name]}" for name in refused)
        advice = "choose another folder" if fixed is None else "these place its water and hills, and cannot change"
        raise WorldError(f"the world {world.path.name} was made with other settings ({listed}); {advice}")


def settle(world: WorldFolder) -> None:
    """Finish a change that a killed run left half stored."""
    if not world.is_settled():
        with locked(world):
            pass


@contextmanager
def locked(world: WorldFolder) -> Iterator[None]:
    """The system frees the lock when its process dies, so a killed run never leaves a world locked."""
    world.make_folder()
    lock = FileLock(world.path / LOCK_NAME)
    try:
        lock.acquire(blocking=False)
    except Timeout as error:
        raise WorldError(f"another run is writing to {world.path}; wait for it to end") from error
    except OSError as error:
        raise WorldError(f"cannot write to {world.path}: {error.strerror}") from error
    try:
        world.settle()
        yield
    finally:
        lock.release()
