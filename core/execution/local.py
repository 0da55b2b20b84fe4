"""What stays warm between requests: the generator and its caches, the process pool, and what was made ahead of time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from itertools import chain
from pathlib import Path

from .. import kernels
from ..errors import CityloomError
from ..generation.pipeline import Generator
from ..generation.recipe import Recipe, Runtime
from ..generation.stopwatch import Stopwatch
from ..generation.usage import peak_memory_mb
from ..inference.networks import FOR_BUILDINGS
from ..storage.codec import encode_chunk
from ..storage.store import WorldFolder
from ..world.chunk import Coord
from ..world.inputs import Inputs
from .kept_layers import KeptLayers
from .meshing import Fineness, Mesher
from .pool import ProcessPool, Result, Task
from .sharing import OnStreets, Row, Sharing


class LocalExecutor:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, pool: ProcessPool | None = None, folder: Path | None = None) -> None:
        self.pool = pool or ProcessPool()
        self.watch = Stopwatch()
        self.mesher = Mesher(self.pool, partial(_Processes(self, self.pool).map, "meshes"), folder)
        self.watch.memory_mb = lambda: peak_memory_mb() + self.pool.peak_memory_mb()
        self._folder = folder
        self._recipe: Recipe | None = None
        self._ready: dict[Coord, bytes] = {}
        self.generator: Generator
        self.on_streets: OnStreets = lambda sector, edges: None

    def generator_for(self, recipe: Recipe) -> Generator:
        """Whatever still holds of the last recipe's work is kept."""
        last = self._recipe
        if last is None or last.key != recipe.key:
            same_layout = self.generator if last is not None and last.layout_key == recipe.layout_key else None
            self.generator = recipe.generator(self.watch, same_layout=same_layout)
            self._ready = {}
        self._recipe = recipe
        return self.generator

    def for_rebuilding(self, recipe: Recipe) -> Generator:
        """One with the recipe's site and networks, which is all that a draw between stored streets needs."""
        last = self._recipe
        if last is not None and last.site_key == recipe.site_key:
            return self.generator
        return self.generator_for(recipe)

    def load_until(self, is_wanted_elsewhere: Callable[[], bool], engine: str = "auto") -> None:
        """Use idle time to load what later work would wait for."""
        networks = self.generator.networks.opening(FOR_BUILDINGS) if self._recipe else _opening_usual(engine)
        steps = chain(networks, kernels.loading())
        while not is_wanted_elsewhere():
            if next(steps, None) is None:
                import_module("..meshing.chunk_meshes", __package__)
                return

    def chunks(self, recipe: Recipe, tiles: Sequence[Sequence[Coord]]) -> Iterator[tuple[Coord, bytes]]:
        self.announce(recipe)
        generator = self.generator_for(recipe)
        kept = KeptLayers(self._lasting(recipe), generator)
        # Helpers run no torch, so networks on torch stay in this process.
        pool = ProcessPool() if generator.networks.on_torch else self.pool
        sharing = Sharing(generator, kept, _Processes(self, pool, _for_helpers(recipe)), self.on_streets)
        for tile in tiles:
            sharing.prepare([coord for coord in tile if coord not in self._ready])
            for coord in tile:
                yield coord, self._ready.pop(coord, b"") or encode_chunk(generator.chunk(coord))
        kept.save()

    def announce(self, recipe: Recipe) -> None:
        """Have the helpers get ready for a recipe, while this process does."""
        recipe = _for_helpers(self._lasting(recipe))
        self.pool.tell(_get_ready, (recipe,), recipe)

    def _lasting(self, recipe: Recipe) -> Recipe:
        """A scene's copy of its world does not last, so its layers are not worth keeping."""
        is_passing = recipe.world and self._folder and recipe.world.is_relative_to(self._folder)
        return replace(recipe, world=None) if is_passing else recipe

    def meshes(
        self,
        world: WorldFolder,
        coords: Sequence[Coord],
        folder: Path,
        *,
        massing: bool,
        halves: Mapping[Coord, Sequence[str]] | None = None,
        finest_lod: int = 0,
    ) -> Iterator[Coord]:
        """Mesh each chunk into a job's `folder`, and yield it when it is done. Some need only their `halves`."""
        return self.mesher.meshes(world, coords, folder, Fineness(massing, finest_lod), halves or {})

    def prepare(
        self,
        recipe: Recipe,
        coords: Sequence[Coord],
        *,
        massing: bool,
        tick: Callable[[str], None],
        finest_lod: int = 0,
    ) -> None:
        """Make chunks and their meshes ahead of time, on one core, until `tick` raises. Others made so are dropped."""
        fineness = Fineness(massing, finest_lod)
        self.watch.restart(tick)
        generator = self.generator_for(recipe)
        self._ready = {coord: content for coord, content in self._ready.items() if coord in coords}
        self.mesher.drop_all_but(self._ready.values(), fineness)
        for coord in coords:
            content = self._ready[coord] = self._ready.get(coord) or encode_chunk(generator.chunk(coord))
            self.mesher.mesh_ahead(content, fineness, lambda: tick("meshes"))


@dataclass(frozen=True)
class _Processes:
    """The `local` executor's own, and the helpers of a `pool`. Their work is counted on its watch."""

    local: LocalExecutor
    pool: ProcessPool
    recipe: Recipe | None = None

    @property
    def count(self) -> int:
        return len(self.pool) + 1

    def map(
        self, stage: str, task: Task[Result], rows: Sequence[Row], homes: Sequence[int | None] = ()
    ) -> Iterator[tuple[int, Result]]:
        if not rows:
            return
        watch = self.local.watch
        before = self.pool.cpu_seconds
        with watch.stage(stage):
            for result in self.pool.map(task, rows, self.local, self.recipe, homes):
                watch.report(stage)
                yield result
        watch.cpu_seconds[stage] += self.pool.cpu_seconds - before

    def tell(self, task: Task[None], row: Row) -> None:
        assert self.recipe is not None
        self.pool.tell(task, row, self.recipe)


def _opening_usual(engine: str) -> Iterator[object]:
    """The networks that a first request most likely wants. If they cannot be loaded, that request reports it."""
    with suppress(CityloomError):
        yield from Runtime(engine=engine).networks(Inputs()).opening()


def _for_helpers(recipe: Recipe) -> Recipe:
    return replace(recipe, runtime=replace(recipe.runtime, engine="onnx"))


def _get_ready(local: LocalExecutor, recipe: Recipe) -> None:
    """The kept surveys of the site save each process as much as they do the first."""
    KeptLayers(recipe, local.generator)
