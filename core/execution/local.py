"""What stays warm between requests: the generator and its caches, the crew, and what was made ahead of time."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from ..blocks.neighbourhood import Neighbourhood
from ..buildings.stage import NeighbourhoodLots
from ..generation.ground import LANDUSE_REACH_M
from ..generation.pipeline import Generator
from ..generation.plan import Plan
from ..generation.recipe import Recipe
from ..generation.stopwatch import Stopwatch
from ..generation.usage import peak_memory_mb
from ..jobs.job import mesh_path
from ..meshing.chunk_meshes import HALVES, mesh_chunk, whole
from ..meshing.mesh import ChunkMeshes
from ..storage.codec import decode_chunk, encode_chunk, read_chunk
from ..storage.store import WorldFolder
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.inputs import digest_of
from ..world.vocabulary import BUILT_USES
from .pool import ProcessPool, Task


class LocalExecutor:
    """Meshes made ahead of time wait in `folder`."""

    def __init__(self, pool: ProcessPool | None = None, folder: Path | None = None) -> None:
        self.pool, self.watch, self._folder = pool or ProcessPool(), Stopwatch(), folder
        self.watch.memory_mb = lambda: peak_memory_mb() + self.pool.peak_memory_mb()
        self._recipe: Recipe | None = None
        self._ready: dict[Coord, bytes] = {}
        self.generator: Generator

    def generator_for(self, recipe: Recipe) -> Generator:
        """Whatever still holds of the last recipe's work is kept."""
        last = self._recipe
        if last is None or last.key != recipe.key:
            same_layout = self.generator if last is not None and last.layout_key == recipe.layout_key else None
            self.generator, self._ready = recipe.generator(self.watch, same_layout=same_layout), {}
        self._recipe = recipe
        return self.generator

    def chunks(self, recipe: Recipe, tiles: Sequence[Sequence[Coord]]) -> Iterator[tuple[Coord, bytes]]:
        generator = self.generator_for(recipe)
        for tile in tiles:
            if len(self.pool) and not generator.networks.on_torch:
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
        rows = [
            (share, area)
            for share in _even_shares(
                [n for n in found.values() if n.id not in generator.surveyed], area, len(self.pool) + 1
            )
        ]
        for share, surveyed in shared("buildings", _build, rows):
            for neighbourhood, estate in zip(share, surveyed, strict=True):
                generator.surveyed.put(neighbourhood.id, estate)

    def _map(
        self, stage: str, task: Task, rows: list[tuple[Any, ...]], recipe: Recipe | None
    ) -> Iterator[tuple[int, Any]]:
        if not rows:
            return
        before = self.pool.cpu_seconds
        with self.watch.stage(stage):
            for result in self.pool.map(task, rows, self, recipe):
                self.watch.report(stage)
                yield result
        self.watch.cpu_seconds[stage] += self.pool.cpu_seconds - before

    def meshes(self, world: WorldFolder, coords: Sequence[Coord], folder: Path, *, massing: bool) -> Iterator[Coord]:
        """Mesh each chunk into a job's `folder`, and yield it when it is done."""
        rows = []
        for coord in coords:
            if self._folder and (made := self._mesh_path(world.read(coord), massing)).is_file():
                shutil.move(made, mesh_path(folder, coord))
                yield coord
            else:
                rows.append((world, coord, mesh_path(folder, coord), massing))
        # A last chunk that would keep one process busy alone is cut in two.
        last = rows.pop() if len(self.pool) and len(rows) % (len(self.pool) + 1) == 1 else None
        for number, _ in self._map("meshes", _mesh, rows, None):
            yield rows[number][1]
        if last is not None:
            halves = dict(self._map("meshes", _mesh_half, [(world, last[1], half, massing) for half in HALVES], None))
            whole(halves[0], halves[1]).save(last[2])
            yield last[1]

    def _mesh_path(self, content: bytes, massing: bool) -> Path:
        assert self._folder is not None
        return self._folder / f"{digest_of(content)}-{massing}.npz"

    def prepare(self, recipe: Recipe, coords: Sequence[Coord], *, massing: bool, tick: Callable[[str], None]) -> None:
        """Make chunks and their meshes ahead of time, on one core, until `tick` raises. Others made so are dropped."""
        assert self._folder is not None
        self.watch.restart(tick)
        generator = self.generator_for(recipe)
        self._ready = {coord: content for coord, content in self._ready.items() if coord in coords}
        for path in set(self._folder.glob("*.npz")) - {self._mesh_path(each, massing) for each in self._ready.values()}:
            path.unlink()
        for coord in coords:
            content = self._ready[coord] = self._ready.get(coord) or encode_chunk(generator.chunk(coord))
            if not (path := self._mesh_path(content, massing)).is_file():
                meshes = mesh_chunk(decode_chunk(content, "a new chunk"), massing=massing, tick=lambda: tick("meshes"))
                meshes.save(partial := self._folder / "partial.npz")
                partial.replace(path)


def _sample(local: LocalExecutor, window: Any, earlier: Any) -> Any:
    return local.generator.landuse.sample(window, earlier)


def _lay_out(local: LocalExecutor, key: Any, landuse: Any) -> Plan:
    plan = local.generator.lay_out(key, landuse)
    return replace(plan, neighbourhoods=tuple(replace(each, fixed=None) for each in plan.neighbourhoods))


def _even_shares(neighbourhoods: list[Neighbourhood], area: Any, count: int) -> list[list[Neighbourhood]]:
    """By their built-up land within `area`. Few large shares, since the decoder is quickest on many plots at once."""

    def work_m2(neighbourhood: Neighbourhood) -> float:
        touched = [block for block in neighbourhood.blocks if area.intersects(block.polygon)]
        return sum(
            each.polygon.area * (1 if each.use in BUILT_USES else 0.1) for block in touched for each in block.landuse
        )

    shares, totals = [list[Neighbourhood]() for _ in range(count)], [0.0] * count
    for m2, neighbourhood in sorted(((work_m2(each), each) for each in neighbourhoods), key=lambda pair: -pair[0]):
        if m2:
            shares[least := totals.index(min(totals))].append(replace(neighbourhood, fixed=None))
            totals[least] += m2
    return [share for share in shares if share]


def _build(local: LocalExecutor, neighbourhoods: list[Neighbourhood], area: Any) -> list[NeighbourhoodLots]:
    return local.generator.build(neighbourhoods, area)


def _mesh_half(local: LocalExecutor, world: WorldFolder, coord: Coord, half: str, massing: bool) -> ChunkMeshes:
    return mesh_chunk(read_chunk(world, coord), massing=massing, halves=[half])


def _mesh(local: LocalExecutor, world: WorldFolder, coord: Coord, target: Path, massing: bool) -> None:
    mesh_chunk(read_chunk(world, coord), massing=massing).save(target)
