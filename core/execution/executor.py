"""The choice between making chunks in this process and on Dask."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from ..generation.recipe import Recipe, Runtime
from ..world.chunk import Coord
from . import cluster
from .local import LocalExecutor

_TILE_CHUNKS = 4
_BAND_TILES = 3


@dataclass(frozen=True)
class Executor:
    """What makes the chunks: the local executor, or Dask. `warn` hears of faults that were overcome."""

    runtime: Runtime = field(default_factory=Runtime)
    local: LocalExecutor = field(default_factory=LocalExecutor)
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
        return self.local.chunks(recipe, in_tiles(coords))


def in_tiles(coords: Sequence[Coord], side: int = _TILE_CHUNKS) -> list[list[Coord]]:
    """Neighbours together, along a path that snakes, so that cached quarters are used before they are dropped."""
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
