"""Send drafts of chunks as the work goes on: land and main roads from the site alone, then streets, then massing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from ..core.execution.executor import Executor
from ..core.generation.recipe import Recipe
from ..core.jobs.drafts import CHANGE, LAND, MAIN_ROADS, MASSING, STREETS, Draft, Triangles
from ..core.jobs.messages import Event
from ..core.site.site import Site
from ..core.storage.codec import decode_chunk
from ..core.streets.sections import inner_streets
from ..core.streets.sectors import Sector
from ..core.world.chunk import CHUNK_M, MARGIN_M, TERRAIN_STEP_M, Building, Chunk, Coord, Street, Way, chunk_bounds
from ..core.world.cutting import cut_streets
from ..core.world.street_graph import Edge
from ..core.world.terrain import chunk_samples
from .draft_shapes import building_triangles, cleared_cells, land_triangles, street_triangles

_MARGIN_SAMPLES = MARGIN_M // TERRAIN_STEP_M
_DRAWN_SAMPLES = (slice(_MARGIN_SAMPLES, -_MARGIN_SAMPLES, 2),) * 2
"""Of a terrain's: every other one, without the margin."""


class Drafter:
    """Each draft goes to a file in the job's `folder`, which an event names."""

    def __init__(self, folder: Path, emit: Callable[[Event], None]) -> None:
        self._folder = folder
        self._emit = emit
        self._sent = 0
        self._finished: set[Coord] = set()

    def _send(self, draft: Draft) -> None:
        self._sent += 1
        name = f"draft {self._sent}.npz"
        draft.save(self._folder / name)
        self._emit({"draft": name})

    def site(self, site: Site, coords: Sequence[Coord]) -> None:
        for coord in coords:
            points = chunk_samples(coord).centres()[_DRAWN_SAMPLES]
            flat = np.zeros(points.shape[:2])
            ground_m = site.land.ground_m(points, hills_m=flat, roughness_m=flat)
            self._send(Draft(coord, LAND, land_triangles(points, ground_m, site.land.level_m(points))))
        for coord in coords:
            self._send_strips(MAIN_ROADS, street_triangles(_roads_of(site, coord), site.land.grade_m), [coord])

    def streets(self, site: Site, coords: Sequence[Coord], sector: Sector, edges: Sequence[Edge]) -> None:
        works = sector.quarter.works
        streets = inner_streets(site, sector.quarter, [*edges, *sector.own])
        strips = street_triangles([*streets, *works.streets, *works.ways], site.land.grade_m)
        self._send_strips(STREETS, strips, [coord for coord in coords if coord not in self._finished])

    def _send_strips(self, stage: str, strips: Triangles, coords: Sequence[Coord]) -> None:
        for coord in coords:
            if len(own := _in_chunk(strips, coord)):
                self._send(Draft(coord, stage, decals=own))

    def massing(self, chunk: Chunk) -> None:
        self._finished.add(chunk.coord)
        terrain = chunk.terrain
        points = chunk_samples(chunk.coord).centres()[_DRAWN_SAMPLES]
        land = land_triangles(points, terrain.ground_m[_DRAWN_SAMPLES], terrain.level_m[_DRAWN_SAMPLES])
        solids = np.concatenate([land, _buildings(chunk, chunk.buildings)])
        self._send(Draft(chunk.coord, MASSING, solids, _streets(chunk, [*chunk.streets, *chunk.ways])))

    def change(self, old: Chunk, new: Chunk) -> None:
        """What is new in a chunk. If its ground has changed, that is all of it."""
        if new.coord in self._finished:
            return
        self._finished.add(new.coord)
        if old.terrain != new.terrain:
            self.massing(new)
            return
        before, after = _by_shape(old), _by_shape(new)
        gone = [building for shape, building in before.items() if shape not in after]
        added = [building for shape, building in after.items() if shape not in before]
        streets = _streets(new, list(set(new.streets) - set(old.streets)))
        draft = Draft(new.coord, CHANGE, _buildings(new, added), streets)
        if gone:
            cleared, corner = cleared_cells(gone, [building for shape, building in after.items() if shape in before])
            draft = replace(draft, cleared=cleared, cleared_from=corner)
        if gone or added or len(streets):
            self._send(draft)


@dataclass(frozen=True)
class DraftingExecutor(Executor):
    """Drafts those of the chunks that it makes that are `shown`, in the order of that list."""

    drafter: Drafter = field(kw_only=True)
    shown: Sequence[Coord] = ()

    def make(self, recipe: Recipe, coords: Sequence[Coord]) -> Iterator[tuple[Coord, bytes]]:
        asked = set(coords)
        shown = [coord for coord in self.shown if coord in asked]
        listener = self.local.on_streets
        try:
            if shown:
                if not self.on_dask:
                    self.local.announce(recipe)
                site = self.local.generator_for(recipe).site
                self.drafter.site(site, shown)
                self.local.on_streets = partial(self.drafter.streets, site, shown)
            for coord, content in super().make(recipe, coords):
                if coord in shown:
                    self.drafter.massing(decode_chunk(content, "a new chunk"))
                yield coord, content
        finally:
            self.local.on_streets = listener


def _roads_of(site: Site, coord: Coord) -> list[Street]:
    """Those about a chunk that no network has a say in: main roads, and the streets of a real place."""
    bounds = chunk_bounds(coord)
    roads = {
        id(road): road for key in site.main_roads.quarters_touching(bounds) for road in site.main_roads.around(key)
    }
    streets = []
    for road in roads.values():
        section = site.first.definition.streets.section(road.street_class)
        streets += [Street(line, road.street_class, section.carriageway_m, 0.0) for line in road.paved_lines()]
    real = None if site.place is None else site.place.within(bounds)
    return streets if real is None else [*cut_streets(streets, real.zone, keep_inside=False), *real.streets]


def _in_chunk(triangles: Triangles, coord: Coord) -> Triangles:
    return np.asarray(triangles[(triangles[..., :2].mean(axis=1) // CHUNK_M == coord).all(axis=1)])


def _buildings(chunk: Chunk, buildings: Sequence[Building]) -> Triangles:
    return building_triangles(buildings, partial(chunk_samples(chunk.coord).interpolate, chunk.terrain.ground_m))


def _streets(chunk: Chunk, records: Sequence[Street | Way]) -> Triangles:
    surface_m = np.maximum(chunk.terrain.ground_m, chunk.terrain.grade_m)
    return _in_chunk(street_triangles(records, partial(chunk_samples(chunk.coord).interpolate, surface_m)), chunk.coord)


def _by_shape(chunk: Chunk) -> dict[object, Building]:
    """Its buildings, by all that their massing shows."""
    footprints = np.asarray(shapely.to_wkb([building.footprint for building in chunk.buildings]))
    return {
        (footprint, building.height_m, building.parts): building
        for footprint, building in zip(footprints, chunk.buildings, strict=True)
    }
