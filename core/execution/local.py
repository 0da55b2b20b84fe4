"""What stays warm between requests: the generator and its caches, the process pool, and what was made ahead of time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from itertools import chain, groupby
from pathlib import Path

import shapely

from .. import kernels
from ..arrays import Bounds, Uses
from ..generation.assembly import neighbourhoods_touching
from ..generation.ground import LANDUSE_REACH_M
from ..generation.pipeline import Generator
from ..generation.plan import Plan
from ..generation.recipe import Recipe
from ..generation.stopwatch import Stopwatch
from ..generation.usage import peak_memory_mb
from ..grounds.stage import NeighbourhoodGrounds
from ..landuse.stage import Window
from ..raster import Grid
from ..site.main_roads import QuarterKey
from ..storage.codec import encode_chunk
from ..storage.store import WorldFolder
from ..streets.sectors import Sector, SectorKey
from ..streets.stage import Seam
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.cutting import box_of
from .kept_layers import KeptLayers
from .meshing import Fineness, Mesher
from .pool import ProcessPool, Result, Task
from .shares import Share, even_shares


class LocalExecutor:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, pool: ProcessPool | None = None, folder: Path | None = None) -> None:
        self.pool = pool or ProcessPool()
        self.watch = Stopwatch()
        self.mesher = Mesher(self.pool, lambda task, rows, homes: self._map("meshes", task, rows, None, homes), folder)
        self.watch.memory_mb = lambda: peak_memory_mb() + self.pool.peak_memory_mb()
        self._folder = folder
        self._recipe: Recipe | None = None
        self._ready: dict[Coord, bytes] = {}
        self.generator: Generator
        self.on_plan: Callable[[Plan], None] = lambda plan: None
        """Hears of each sector that the chunks asked for touch, as soon as it has its streets."""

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

    def load_until(self, is_wanted_elsewhere: Callable[[], bool]) -> None:
        """Use idle time to load what later work would wait for."""
        steps = chain(self.generator.networks.opening() if self._recipe else (), kernels.loading())
        while not is_wanted_elsewhere():
            if next(steps, None) is None:
                import_module("..meshing.chunk_meshes", __package__)
                return

    def chunks(
        self, recipe: Recipe, tiles: Sequence[Sequence[Coord]], world: Path | None = None
    ) -> Iterator[tuple[Coord, bytes]]:
        """The layers of a `world` in a folder are kept on disk, but for a scene's copy, which does not last."""
        if world is not None and self._folder is not None and world.is_relative_to(self._folder):
            world = None
        self.share(recipe, world)
        generator = self.generator_for(recipe)
        kept = KeptLayers(world, recipe, generator)
        for tile in tiles:
            self._share_out(recipe, [coord for coord in tile if coord not in self._ready], kept)
            for coord in tile:
                yield coord, self._ready.pop(coord, b"") or encode_chunk(generator.chunk(coord))
        kept.save()

    def share(self, recipe: Recipe, world: Path | None = None) -> None:
        """Have the helpers get ready for a recipe, while this process does."""
        self.pool.tell(_get_ready, (_for_helpers(recipe), world), _for_helpers(recipe))

    def _share_out(self, recipe: Recipe, tile: Sequence[Coord], kept: KeptLayers) -> None:
        """Fill the generator's caches for a tile, one stage after another."""
        generator = self.generator
        recipe = _for_helpers(recipe)
        self._share_quarters(recipe, tile, kept)
        touched = list({each.key: each for coord in tile for each in generator.sectors_at(coord)}.values())
        missing = self._unplanned(touched, kept)
        for sector in touched:
            if sector.key in generator.planned:
                self.on_plan(generator.plan(sector))
        self._share_landuse(recipe, tile, missing)
        self._share_streets(recipe, missing)
        self._share_buildings(recipe, tile, kept)

    def _share_quarters(self, recipe: Recipe, tile: Sequence[Coord], kept: KeptLayers) -> None:
        generator = self.generator
        touched = dict.fromkeys(key for coord in tile for key in generator.keys(coord))
        kept.load_quarters(touched)
        keys = [key for key in touched if key not in generator.divided]
        if not keys:
            return
        # Quarters read much the same land, so one process divides them all. A helper samples landuse meanwhile.
        landuse = generator.landuse
        windows = [window for phase in landuse.missing(_under(tile)) for window in phase]
        rows = [(_divide, keys), (_sample_in_turn, windows, landuse.at_hand_for(windows))]
        for _, sampled in self._map("site", _call, rows if windows and self._pool_for(recipe) else rows[:1], recipe):
            for window, uses in sampled.items():
                landuse.windows.put(window, uses)
        self._pool_for(recipe).tell(_take_surveys, (generator.site.surveys.items(),), recipe)

    def _unplanned(self, sectors: Sequence[Sector], kept: KeptLayers) -> list[Sector]:
        """Those of some sectors that have no plan yet, with the earlier ones that they wait for, in order."""
        generator = self.generator
        found: dict[SectorKey, Sector] = {}
        waiting = list(sectors)
        while waiting:
            sector = waiting.pop()
            kept.load_plan(sector.key)
            if sector.key not in generator.planned and sector.key not in found:
                found[sector.key] = sector
                waiting += generator.earlier_than(sector)
        return [found[key] for key in sorted(found)]

    def _share_landuse(self, recipe: Recipe, tile: Sequence[Coord], sectors: Sequence[Sector]) -> None:
        landuse = self.generator.landuse
        for windows in landuse.missing([*map(self.generator.reads, sectors), *_under(tile)]):
            rows = [(window, landuse.earlier(window)) for window in windows]
            for number, uses in list(self._map("landuse", _sample, rows, recipe)):
                landuse.windows.put(windows[number], uses)

    def _share_streets(self, recipe: Recipe, sectors: Sequence[Sector]) -> None:
        """One task has all those of a quarter, since they follow each other."""
        generator = self.generator
        groups = [list(group) for _, group in groupby(sectors, lambda sector: sector.quarter.key)]
        groups.sort(key=lambda group: -sum(sector.outline.area for sector in group))

        def row(group: list[Sector]) -> tuple[object, ...]:
            before = [each for sector in group for each in generator.earlier_than(sector) if each not in group]
            landuse = [generator.landuse.cells(generator.reads(sector)) for sector in group]
            return group, landuse, {each.number: generator.plan(each).seam for each in before}

        for number, plans in self._map("streets", _lay_out, [row(group) for group in groups], recipe):
            for sector, plan in zip(groups[number], plans, strict=True):
                self.on_plan(generator.planned.put(sector.key, plan))

    def _share_buildings(self, recipe: Recipe, tile: Sequence[Coord], kept: KeptLayers) -> None:
        generator = self.generator
        area = shapely.union_all([box_of(coord, MARGIN_M) for coord in tile])
        shapely.prepare(area)
        touched = neighbourhoods_touching({plan: None for coord in tile for plan in generator.plans(coord)}, area)
        kept.load_neighbourhoods(each.id for each in touched)
        shares = even_shares(touched, generator.surveyed, area, len(self._pool_for(recipe)) + 1)
        # This process takes the first share, which has the neighbourhoods that it has surveyed.
        for number, built in list(self._map("buildings", _build, [(share,) for share in shares], recipe)):
            for (neighbourhood, _), lots in zip(shares[number], built, strict=True):
                if neighbourhood.id in generator.surveyed:
                    generator.lots_of(neighbourhood).take_in(lots)
                else:
                    generator.surveyed.put(neighbourhood.id, lots)

    def _pool_for(self, recipe: Recipe | None) -> ProcessPool:
        """Helpers run no torch, so networks on torch stay in this process."""
        return ProcessPool() if recipe is not None and self.generator.networks.on_torch else self.pool

    def _map(
        self,
        stage: str,
        task: Task[Result],
        rows: Sequence[tuple[object, ...]],
        recipe: Recipe | None,
        homes: Sequence[int | None] = (),
    ) -> Iterator[tuple[int, Result]]:
        if not rows:
            return
        before = self.pool.cpu_seconds
        with self.watch.stage(stage):
            for result in self._pool_for(recipe).map(task, rows, self, recipe, homes):
                self.watch.report(stage)
                yield result
        self.watch.cpu_seconds[stage] += self.pool.cpu_seconds - before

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


def _for_helpers(recipe: Recipe) -> Recipe:
    return replace(recipe, runtime=replace(recipe.runtime, engine="onnx"))


def _get_ready(local: LocalExecutor, recipe: Recipe, world: Path | None) -> None:
    """The kept surveys of the site save each process as much as they do the first."""
    KeptLayers(world, recipe, local.generator)


def _sample(local: LocalExecutor, window: Window, earlier: dict[Window, Uses]) -> Uses:
    return local.generator.landuse.sample(window, earlier)


def _under(tile: Sequence[Coord]) -> list[Bounds]:
    """The areas whose landuse bears on the chunks' terrain."""
    return [chunk_bounds(coord, margin_m=LANDUSE_REACH_M) for coord in tile]


def _call(local: LocalExecutor, task: Task[Result], *arguments: object) -> Result:
    return task(local, *arguments)


def _divide(local: LocalExecutor, keys: Sequence[QuarterKey]) -> dict[Window, Uses]:
    for key in keys:
        local.generator.sectors_in(key)
    return {}


def _sample_in_turn(local: LocalExecutor, windows: Sequence[Window], known: dict[Window, Uses]) -> dict[Window, Uses]:
    """Each needs only the `known` ones and those before it."""
    landuse = local.generator.landuse
    for window, uses in known.items():
        landuse.windows.put(window, uses)
    return {window: landuse.window(window) for window in windows}


def _take_surveys(local: LocalExecutor, surveys: Sequence[tuple[Hashable, object]]) -> None:
    for key, survey in surveys:
        local.generator.site.surveys.put(key, survey)


def _lay_out(
    local: LocalExecutor, sectors: list[Sector], landuse: list[tuple[Grid, Uses]], seams: dict[int, Seam]
) -> list[Plan]:
    """`seams` are by the number of their sector."""
    plans = []
    for sector, own in zip(sectors, landuse, strict=True):
        plan = local.generator.lay_out_sector(sector, own, [seams[number] for number in sector.earlier])
        seams = seams | {sector.number: plan.seam}
        plans.append(replace(plan, neighbourhoods=tuple(replace(each, fixed=None) for each in plan.neighbourhoods)))
    return plans


def _build(local: LocalExecutor, share: Share) -> list[NeighbourhoodGrounds]:
    return local.generator.build_blocks(share)
