"""What stays warm between requests: the generator and its caches, the crew, and what was made ahead of time."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from ..blocks.neighbourhood import Neighbourhood
from ..blocks.stage import Estate
from ..meshing.chunk_meshes import mesh_chunk
from ..pipeline import Generator
from ..world.assembly import LANDUSE_REACH_M
from ..world.brief import digest_of
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.codec import decode_chunk, encode_chunk, read_chunk
from ..world.plan import Plan
from ..world.recipe import Recipe
from ..world.store import WorldFolder
from .crew import Crew, Task
from .job import mesh_path
from .stopwatch import Stopwatch


class Workshop:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, crew: Crew | None = None, folder: Path | None = None) -> None:
        self.crew, self.watch, self._folder = crew or Crew(), Stopwatch(), folder
        self._recipe: Recipe | None = None
        self._ready: dict[Coord, bytes] = {}
        self.generator: Generator

    def take_up(self, recipe: Recipe) -> Generator:
        """Whatever still holds of the last recipe's work is kept."""
        last = self._recipe
        if last is None or last.key != recipe.key:
            same_layout = self.generator if last is not None and last.layout_key == recipe.layout_key else None
            self.generator, self._ready = recipe.generator(self.watch, same_layout=same_layout), {}
        self._recipe = recipe
        return self.generator

    def chunks(self, recipe: Recipe, tiles: Sequence[Sequence[Coord]]) -> Iterator[tuple[Coord, bytes]]:
        generator = self.take_up(recipe)
        for tile in tiles:
            if len(self.crew) and not generator.networks.on_torch:
                self._share_out(replace(recipe, runtime=replace(recipe.runtime, engine="onnx")), tile)
            for coord in tile:
                yield coord, self._ready.pop(coord, b"") or encode_chunk(generator.chunk(coord))

    def _share_out(self, recipe: Recipe, tile: Sequence[Coord]) -> None:
        """Fill the generator's caches for a tile, one stage after another."""
        generator, tile = self.generator, [coord for coord in tile if coord not in self._ready]
        landuse = generator.landuse

        def shared(stage: str, task: Task, rows: list[tuple[Any, ...]]) -> list[tuple[Any, Any]]:
            return [(rows[number][0], result) for number, result in self._map(stage, task, rows, recipe)]

        keys = [
            key for key in dict.fromkeys(k for c in tile for k in generator.keys(c)) if key not in generator.quarters
        ]
        keys.sort(key=lambda key: -generator.site.main_roads.outline(key).area)
        around = [chunk_bounds(coord, margin_m=LANDUSE_REACH_M) for coord in tile]
        for windows in landuse.missing([*map(generator.needs, keys), *around]):
            for window, uses in shared("landuse", _sample, [(window, landuse.earlier(window)) for window in windows]):
                landuse.windows.put(window, uses)
        for key, plan in shared("streets", _lay_out, [(key, landuse.cells(generator.needs(key))) for key in keys]):
            generator.quarters.put(key, plan)

        area = shapely.union_all([shapely.box(*chunk_bounds(coord, margin_m=MARGIN_M)) for coord in tile])
        found = {each.id: each for coord in tile for plan in generator.plans(coord) for each in plan.neighbourhoods}
        work_m2 = {
            name: shapely.area(shapely.intersection(area, [block.polygon for block in each.blocks])).sum()
            for name, each in found.items()
            if name not in generator.estates
        }
        rows = [
            (replace(found[name], fixed=None), area)
            for name in sorted(work_m2, key=lambda n: -work_m2[n])
            if work_m2[name]
        ]
        for neighbourhood, estate in shared("buildings", _build, rows):
            generator.estates.put(neighbourhood.id, estate)

    def _map(
        self, stage: str, task: Task, rows: list[tuple[Any, ...]], recipe: Recipe | None
    ) -> Iterator[tuple[int, Any]]:
        before = self.crew.cpu_seconds
        with self.watch.stage(stage):
            for result in self.crew.map(task, rows, self, recipe):
                self.watch.report(stage)
                yield result
        self.watch.cpu_seconds[stage] += self.crew.cpu_seconds - before

    def meshes(self, world: WorldFolder, coords: Sequence[Coord], folder: Path, *, massing: bool) -> Iterator[Coord]:
        """Mesh each chunk into a job's `folder`, and yield it when it is done."""
        rows = []
        for coord in coords:
            if self._folder and (made := self._mesh_path(world.read(coord), massing)).is_file():
                shutil.move(made, mesh_path(folder, coord))
                yield coord
            else:
                rows.append((world, coord, mesh_path(folder, coord), massing))
        for number, _ in self._map("meshes", _mesh, rows, None):
            yield rows[number][1]

    def _mesh_path(self, content: bytes, massing: bool) -> Path:
        assert self._folder is not None
        return self._folder / f"{digest_of(content)}-{massing}.npz"

    def prepare(self, recipe: Recipe, coords: Sequence[Coord], *, massing: bool, tick: Callable[[str], None]) -> None:
        """Make chunks and their meshes ahead of time, on one core, until `tick` raises. Others made so are dropped."""
        assert self._folder is not None
        self.watch.restart(tick)
        generator = self.take_up(recipe)
        self._ready = {coord: content for coord, content in self._ready.items() if coord in coords}
        for path in set(self._folder.glob("*.npz")) - {self._mesh_path(each, massing) for each in self._ready.values()}:
            path.unlink()
        for coord in coords:
            content = self._ready[coord] = self._ready.get(coord) or encode_chunk(generator.chunk(coord))
            if not (path := self._mesh_path(content, massing)).is_file():
                meshes = mesh_chunk(decode_chunk(content, "a new chunk"), massing=massing, tick=lambda: tick("meshes"))
                meshes.save(partial := self._folder / "partial.npz")
                partial.replace(path)


def _sample(workshop: Workshop, window: Any, earlier: Any) -> Any:
    return workshop.generator.landuse.sample(window, earlier)


def _lay_out(workshop: Workshop, key: Any, landuse: Any) -> Plan:
    plan = workshop.generator.lay_out(key, landuse)
    return replace(plan, neighbourhoods=tuple(replace(each, fixed=None) for each in plan.neighbourhoods))


def _build(workshop: Workshop, neighbourhood: Neighbourhood, area: Any) -> Estate:
    return workshop.generator.build([neighbourhood], area)[0]


def _mesh(workshop: Workshop, world: WorldFolder, coord: Coord, target: Path, massing: bool) -> None:
    mesh_chunk(read_chunk(world, coord), massing=massing).save(target)
