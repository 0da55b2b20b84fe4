"""The choice between working in this process and on Dask."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..generation.recipe import Recipe, Runtime
from ..world.chunk import Coord
from . import cluster
from .local import LocalExecutor
from .pool import Result

_TILE_CHUNKS = 4
_BAND_TILES = 3
_ROWS_AT_A_TIME = 128
"""That the local pool is given. Each may hold a stored chunk."""


@dataclass(frozen=True)
class Executor:
    """What makes the chunks: the local executor, or Dask. `warn` hears of faults that were overcome."""

    runtime: Runtime = field(default_factory=Runtime)
    local: LocalExecutor = field(default_factory=LocalExecutor)
    jobs: int = 1
    scheduler: str | None = None
    warn: Callable[[str], None] = lambda text: None
    keeps_cluster: bool = False
    """Whether the processes that `jobs` starts stay for later work, until this one ends."""

    @property
    def on_dask(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def make(self, recipe: Recipe, coords: Sequence[Coord]) -> Iterator[tuple[Coord, bytes]]:
        if self.on_dask:
            cluster.check_cluster_extra()
            return cluster.on_cluster(
                recipe,
                in_tiles(coords),
                jobs=self.jobs,
                scheduler=self.scheduler,
                warn=self.warn,
                keep=self.keeps_cluster,
            )
        return self.local.chunks(recipe, in_tiles(coords))

    def map(self, task: Callable[..., Result], rows: Iterable[tuple[object, ...]]) -> Generator[Result, None, None]:
        """The result of a module's function for each row of arguments, in order. Only a few are held at a time."""
        if self.on_dask:
            cluster.check_cluster_extra()
            yield from cluster.map_on_cluster(
                task, rows, jobs=self.jobs, scheduler=self.scheduler, warn=self.warn, keep=self.keeps_cluster
            )
            return
        waiting = ((task, *row) for row in rows)
        while batch := list(islice(waiting, _ROWS_AT_A_TIME)):
            yield from _in_order(self.local.pool.map(_call, batch, self.local))


def _call(local: LocalExecutor, task: Callable[..., Result], *arguments: object) -> Result:
    return task(*arguments)


def _in_order(numbered: Iterator[tuple[int, Result]]) -> Iterator[Result]:
    early: dict[int, Result] = {}
    due = 0
    for number, result in numbered:
        early[number] = result
        while due in early:
            yield early.pop(due)
            due += 1


def in_tiles(coords: Sequence[Coord], side: int = _TILE_CHUNKS) -> list[list[Coord]]:
    """Neighbours together, along a path that snakes, so that cached sectors are used before they are dropped."""
    west, south = (min(axis) for axis in zip(*coords, strict=True)) if coords else (0, 0)
    tiles: dict[Coord, list[Coord]] = {}
    for x, y in sorted(coords):
        tiles.setdefault(((x - west) // side, (y - south) // side), []).append((x, y))
    return [tiles[key] for key in sorted(tiles, key=_snake_order)]


def _snake_order(tile: Coord) -> tuple[int, int, int]:
    """East along one band of tiles, and west along the next."""
    column, row = tile
    band = row // _BAND_TILES
    return band, -column if band % 2 else column, row
