"""The whole flow, from settings to a chunk: site, landuse, streets, buildings.

Each layer reads a bounded area of those above it and draws its randomness from (seed, layer, place). So a chunk is
the same whatever was made before it, and the caches here only save time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from ..arrays import Bounds
from ..blocks.neighbourhood import Neighbourhood
from ..buildings.stage import BlockStage, NeighbourhoodLots
from ..cache import Cache
from ..inference.networks import Networks
from ..landuse.stage import LanduseStage
from ..site.main_roads import QuarterKey
from ..site.site import Site
from ..streets.splice import giving_way
from ..streets.stage import StreetStage, surroundings
from ..world.chunk import MARGIN_M, Building, Chunk, Coord, chunk_bounds
from ..world.fixed import Fixed
from ..world.inputs import Inputs
from ..world.settings import Settings
from .assembly import LANDUSE_REACH_M, cut_chunk
from .plan import Plan, lay_out
from .stopwatch import Stopwatch

METHOD_VERSION = 1
"""Raised when the same weights and settings would give another chunk, so that new chunks are joined to stored ones."""


class Generator:
    """Makes the chunks of one world. `report` is called often, with the name of the stage at work.

    New chunks are joined to what is `fixed`. `revision` keeps their buildings' ids apart from those of fixed ones.
    `first`, `inputs`, `take` and `dry` are as for a `Site`. With a `focus` nothing is sampled outside it, which is
    quicker, but the chunks then match only each other.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        device: str = "auto",
        engine: str = "auto",
        weights_dir: Path | None = None,
        report: Callable[[str], None] | None = None,
        fixed: Fixed | None = None,
        revision: int = 0,
        first: Settings | None = None,
        inputs: Inputs | None = None,
        take: int = 0,
        dry: Any = None,
        watch: Stopwatch | None = None,
        focus: Bounds | None = None,
    ) -> None:
        self.settings, self.watch = settings, (watch := watch or Stopwatch(report))
        self.stage_seconds, self._focus = watch.seconds, focus
        self.networks = load = Networks(
            device=device, engine=engine, weights_dir=weights_dir, style=(inputs or Inputs()).style
        )
        self.fingerprint = load.fingerprint(METHOD_VERSION)
        self.site = site = Site(settings, first, inputs, take=take, dry=dry)
        self._fixed = self._with_place(fixed or Fixed())
        self.landuse = LanduseStage(load("landuse"), site, self._fixed, lambda: watch.report("landuse"))
        self._streets = StreetStage(load("streets"), load("street-codes"), site, lambda: watch.report("streets"))
        self._blocks = BlockStage(load, replace(settings, seed=site.draw_seed), site.paint)
        self.quarters: Cache[QuarterKey, Plan] = Cache(48)
        self._start_building(self._fixed, revision)

    def _with_place(self, fixed: Fixed) -> Fixed:
        return fixed if self.site.place is None else fixed.over(self.site.place.within)

    def _start_building(self, built: Fixed, revision: int) -> None:
        self._built, self._revision = built, revision
        self.surveyed: Cache[str, NeighbourhoodLots] = Cache(64)

    def building_around(self, built: Fixed, revision: int) -> Generator:
        """One that shares this one's landuse and streets, but whose buildings are joined to those of `built`."""
        other = copy(self)
        other._start_building(self._with_place(built), revision)
        return other

    def chunk(self, coord: Coord, *, buildings: bool = True) -> Chunk:
        plans, fill = self.plans(coord), self._fill if buildings else lambda *_: []
        with self.watch.stage("landuse"):
            landuse = self.landuse.cells(chunk_bounds(coord, margin_m=LANDUSE_REACH_M))
        with self.watch.stage("chunks", report=False):
            chunk = cut_chunk(self.site, coord, plans, landuse, fill, self._fixed, self._built)
        return replace(chunk, revision=self._revision)

    def plans(self, coord: Coord) -> list[Plan]:
        """The quarters that touch a chunk or its margin, with streets and blocks but no buildings."""
        return [self.quarters.get(key, lambda: self.lay_out(key)) for key in self.keys(coord)]  # noqa: B023

    def keys(self, coord: Coord) -> list[QuarterKey]:
        with self.watch.stage("site"):
            return self.site.main_roads.quarters_touching(
                self.site.with_real_blocks(chunk_bounds(coord, margin_m=MARGIN_M))
            )

    def needs(self, key: QuarterKey) -> Bounds:
        """The area whose landuse and fixed content bear on a quarter."""
        bounds = surroundings(self.site.main_roads.outline(key))
        return self.site.with_real_blocks(
            (shapely.box(*bounds) & shapely.box(*self._focus)).bounds if self._focus else bounds
        )

    def lay_out(self, key: QuarterKey, landuse: Any = None) -> Plan:
        """`landuse` is that of what the quarter `needs`, if it is known already."""
        with self.watch.stage("site"):
            quarter = self.site.quarter(key)
        with self.watch.stage("landuse"):
            grid, uses = landuse or self.landuse.cells(self.needs(key))
        with self.watch.stage("streets"):
            if (fixed := self._fixed.within(self.site.with_real_blocks(quarter.outline.bounds))) is not None:
                quarter = replace(
                    quarter, main_roads=[giving_way(road, fixed, self.site.land) for road in quarter.main_roads]
                )
            return lay_out(self.site, quarter, self._streets.streets(quarter, grid, uses, fixed), grid, uses, fixed)

    def lots_of(self, neighbourhood: Neighbourhood) -> NeighbourhoodLots:
        """The neighbourhood's lots, with those built that have been so far."""

        def survey() -> NeighbourhoodLots:
            fixed = self._built.within(tuple(shapely.total_bounds([block.polygon for block in neighbourhood.blocks])))
            return NeighbourhoodLots(self._blocks.lots(replace(neighbourhood, fixed=fixed)))

        return self.surveyed.get(neighbourhood.id, survey)

    def build(self, neighbourhoods: Sequence[Neighbourhood], area: Any) -> list[NeighbourhoodLots]:
        """Build the lots that touch `area`."""
        with self.watch.stage("buildings"):
            surveyed = [self.lots_of(neighbourhood) for neighbourhood in neighbourhoods]
            self._blocks.build(surveyed, area)
        return surveyed

    def _fill(self, neighbourhoods: list[Neighbourhood], area: shapely.Polygon) -> list[Building]:
        buildings = [building for lots in self.build(neighbourhoods, area) for building in lots.touching(area)]
        return [replace(each, id=f"{each.id}r{self._revision}") for each in buildings] if self._revision else buildings
