"""The whole flow, from settings to a chunk. Read `Generator.chunk` and `Generator.plan` first.

    site        noise, the sketch and any real place give land, water, towns and main roads, which enclose *quarters*
    landuse     a network fills a grid of cells
    streets     arterials cut each quarter into *sectors*. A network fills each with minor streets, which enclose blocks
    buildings   one network gives each block a code, and another decodes it into footprints and heights
    grounds     rules set land aside for landmarks, and give the buildings their plots and ways
    chunk       every layer is joined to what is stored already, and cut to the chunk

Each stage reads a bounded area of those above it and draws its randomness from (seed, layer, place). So a chunk is
the same whatever was made before it, and the caches here only save time.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path

import shapely

from ..arrays import Bounds, Uses
from ..blocks.examples import plots_beside
from ..blocks.neighbourhood import Neighbourhood
from ..buildings.stage import BlockStage
from ..cache import Cache
from ..geometry import Geometry
from ..grounds.land import Grounds
from ..grounds.stage import GroundsStage, NeighbourhoodGrounds
from ..inference.networks import Networks
from ..landuse.stage import LanduseStage
from ..raster import Grid
from ..site.main_roads import QuarterKey
from ..site.quarter import Quarter
from ..site.site import Site
from ..streets.sectors import Sector, SectorKey, sectors_of
from ..streets.splice import giving_way
from ..streets.stage import LANDUSE_BEYOND_M, SectorStreets, StreetStage, surroundings
from ..world.chunk import MARGIN_M, Chunk, Coord, chunk_bounds
from ..world.cutting import box_of
from ..world.fixed import Fixed, FixedArea
from ..world.inputs import Inputs, digest_of
from ..world.layers.declarations import LAYERS
from ..world.settings import Settings
from .assembly import assemble, neighbourhoods_touching, revision_tag, staged_features
from .ground import LANDUSE_REACH_M, shape_terrain
from .plan import Plan, lay_out_sector
from .stopwatch import Stopwatch

METHOD_VERSION = 6
"""Raised when the same weights and settings would give another chunk, so that new chunks are joined to stored ones."""
_CACHED_QUARTERS = 48
_CACHED_SECTORS = 256
_CACHED_NEIGHBOURHOODS = 64


class Generator:
    """Makes the chunks of one world. `report` is called often, with the name of the stage at work.

    New chunks are joined to what is `fixed`. `revision` keeps their buildings' ids apart from those of fixed ones.
    `first`, `inputs`, `take` and `dry` are as for a `Site`. With a `focus` nothing is sampled outside it, which is
    quicker, but the chunks then match only each other.
    """

    def chunk(self, coord: Coord, *, buildings: bool = True) -> Chunk:
        """The flow for one chunk, with its margin."""
        site = self.site
        area = box_of(coord, MARGIN_M)
        plans = self.plans(coord)  # Each comes from `plan`.
        with self.watch.stage("landuse"):
            landuse = self.landuse.cells(chunk_bounds(coord, margin_m=LANDUSE_REACH_M))
        grounds = self._grounds_in(area, plans) if buildings else Grounds()
        with self.watch.stage("chunks", report=False):
            terrain = shape_terrain(site, coord, plans, landuse, self._fixed)
            features = {**staged_features(site, plans, (), area), **grounds.by_layer()}
            return assemble(
                site, coord, features, terrain, fixed=self._fixed, built=self._built, revision=self._revision
            )

    def plan(self, sector: Sector) -> Plan:
        """The flow for one sector, up to its blocks."""
        return self.planned.get(sector.key, lambda: self.enclose(sector, self.streets_of(sector), *self.given(sector)))

    def streets_of(self, sector: Sector) -> SectorStreets:
        return self.traced.get(sector.key, lambda: self.trace(sector, *self.given(sector)))

    def given(self, sector: Sector) -> tuple[tuple[Grid, Uses], list[SectorStreets]]:
        """All that a sector needs of the stages before: its landuse, and the streets of its earlier neighbours."""
        earlier = [self.streets_of(each) for each in self.earlier_than(sector)]
        with self.watch.stage("landuse"):
            return self.landuse.cells(self.reads(sector)), earlier

    def trace(self, sector: Sector, landuse: tuple[Grid, Uses], earlier: Sequence[SectorStreets]) -> SectorStreets:
        with self.watch.stage("streets"):
            return self._streets.in_sector(sector, *landuse, self._fixed_in(sector.quarter), earlier)

    def enclose(
        self, sector: Sector, streets: SectorStreets, landuse: tuple[Grid, Uses], earlier: Sequence[SectorStreets]
    ) -> Plan:
        with self.watch.stage("streets"):
            return lay_out_sector(self.site, sector, streets.edges, landuse, self._fixed_in(sector.quarter), earlier)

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
        dry: Geometry | None = None,
        watch: Stopwatch | None = None,
        focus: Bounds | None = None,
    ) -> None:
        inputs = inputs or Inputs()
        self.settings = settings
        self.watch = watch or Stopwatch(report)
        self.stage_seconds = self.watch.seconds
        self._focus = focus
        self.networks = load = Networks(device=device, engine=engine, weights_dir=weights_dir, style=inputs.style)
        self.fingerprint = fingerprint_of(self.networks)
        self.site = site = Site(settings, first, inputs, take=take, dry=dry)
        self._fixed = self._with_place(fixed or Fixed())
        self.landuse = LanduseStage(load("landuse"), site, self._fixed, lambda: self.watch.report("landuse"))
        self._streets = StreetStage(load("streets"), load("street-codes"), site, lambda: self.watch.report("streets"))
        drawn = replace(settings, seed=site.draw_seed)
        blocks = BlockStage(load, drawn, site.paint, lambda: self.watch.report("buildings"))
        self._grounds = GroundsStage(blocks, drawn, site, lambda: self.watch.report("buildings"))
        self.divided: Cache[QuarterKey, list[Sector]] = Cache(_CACHED_QUARTERS)
        self.traced: Cache[SectorKey, SectorStreets] = Cache(_CACHED_SECTORS)
        self.planned: Cache[SectorKey, Plan] = Cache(_CACHED_SECTORS)
        self._start_building(self._fixed, revision)

    def building_around(self, built: Fixed, revision: int) -> Generator:
        """One that shares this one's landuse and streets, but whose buildings are joined to those of `built`."""
        other = copy(self)
        other._start_building(self._with_place(built), revision)
        return other

    def plans(self, coord: Coord) -> list[Plan]:
        """The sectors that touch a chunk or its margin, with streets and blocks but no buildings."""
        return [self.plan(sector) for sector in self.sectors_at(coord)]

    def keys(self, coord: Coord) -> list[QuarterKey]:
        """Of the quarters that touch a chunk or its margin."""
        with self.watch.stage("site"):
            return self.site.main_roads.quarters_touching(self._bounds_of(coord))

    def sectors_at(self, coord: Coord) -> list[Sector]:
        """Those that touch a chunk or its margin."""
        box = shapely.box(*self._bounds_of(coord))
        return [each for key in self.keys(coord) for each in self.sectors_in(key) if each.outline.intersects(box)]

    def sectors_in(self, key: QuarterKey) -> list[Sector]:
        return self.divided.get(key, partial(self._divide, key))

    def earlier_than(self, sector: Sector) -> list[Sector]:
        """Those whose streets it carries on."""
        return [self.sectors_in(sector.quarter.key)[number] for number in sector.earlier]

    def reads(self, sector: Sector) -> Bounds | Geometry:
        """The area whose landuse bears on a sector."""
        if self._focus or self.site.place:
            return self.needs(sector.quarter.key)
        return sector.outline.buffer(LANDUSE_BEYOND_M, quad_segs=2)

    def needs(self, key: QuarterKey) -> Bounds:
        """The area whose landuse and fixed content may bear on a quarter."""
        bounds = surroundings(self.site.main_roads.outline(key))
        if self._focus:
            bounds = (shapely.box(*bounds) & shapely.box(*self._focus)).bounds
        return self.site.with_real_blocks(bounds)

    def _divide(self, key: QuarterKey) -> list[Sector]:
        """A quarter that must be joined to something stays whole."""
        with self.watch.stage("site"):
            quarter = self.site.quarter(key)
            if (fixed := self._fixed_in(quarter)) is not None:
                main_roads = [giving_way(road, fixed, self.site.land) for road in quarter.main_roads]
                return [Sector.whole(replace(quarter, main_roads=main_roads))]
            return [Sector.whole(quarter)] if self._focus or self.site.place else sectors_of(self.site, quarter)

    def _fixed_in(self, quarter: Quarter) -> FixedArea | None:
        return self._fixed.within(self.site.with_real_blocks(quarter.outline.bounds))

    def _bounds_of(self, coord: Coord) -> Bounds:
        return self.site.with_real_blocks(chunk_bounds(coord, margin_m=MARGIN_M))

    def lots_of(self, neighbourhood: Neighbourhood) -> NeighbourhoodGrounds:
        """The neighbourhood's lots, with the buildings of those that have been built so far."""

        def survey() -> NeighbourhoodGrounds:
            fixed = self._built.within(tuple(shapely.total_bounds([block.polygon for block in neighbourhood.blocks])))
            beside = plots_beside([block.polygon for block in neighbourhood.blocks], fixed)
            return self._grounds.survey(replace(neighbourhood, fixed=fixed), beside)

        return self.surveyed.get(neighbourhood.id, survey)

    def build(self, neighbourhoods: Sequence[Neighbourhood], area: Geometry) -> list[NeighbourhoodGrounds]:
        """Build the blocks that touch `area`."""
        with self.watch.stage("buildings"):
            surveyed = [self.lots_of(neighbourhood) for neighbourhood in neighbourhoods]
            self._grounds.build(surveyed, area)
        return surveyed

    def build_blocks(self, wanted: Sequence[tuple[Neighbourhood, Collection[str]]]) -> list[NeighbourhoodGrounds]:
        """Build those with some ids in each neighbourhood."""
        with self.watch.stage("buildings"):
            surveyed = [self.lots_of(neighbourhood) for neighbourhood, _ in wanted]
            names = {name for _, blocks in wanted for name in blocks}
            self._grounds.build_if(surveyed, lambda block: block.id in names)
        return surveyed

    def _grounds_in(self, area: Geometry, plans: list[Plan]) -> Grounds:
        shapely.prepare(area)
        found = Grounds()
        for surveyed in self.build(neighbourhoods_touching(plans, area), area):
            for grounds in surveyed.grounds_in(area):
                found.add(grounds)
        return found.within(area).tagged(revision_tag(self._revision))

    def _with_place(self, fixed: Fixed) -> Fixed:
        return fixed if self.site.place is None else fixed.over(self.site.place.within)

    def _start_building(self, built: Fixed, revision: int) -> None:
        self._built = built
        self._revision = revision
        self.surveyed: Cache[str, NeighbourhoodGrounds] = Cache(_CACHED_NEIGHBOURHOODS)


def fingerprint_of(networks: Networks) -> str:
    """Of all that decides a chunk besides its world: the weights, the method, and any layers that make themselves."""
    fingerprint = networks.fingerprint(METHOD_VERSION)
    made = [layer.name for layer in LAYERS if layer.make]
    return digest_of(" ".join([fingerprint, *made]).encode()) if made else fingerprint
