"""Fill a generator's caches for a tile of chunks, one stage after another, with each stage shared among processes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Protocol

import shapely

from ..arrays import Bounds, Uses
from ..generation.assembly import neighbourhoods_touching
from ..generation.ground import LANDUSE_REACH_M
from ..generation.pipeline import Generator
from ..generation.plan import Plan
from ..grounds.stage import NeighbourhoodGrounds
from ..landuse.stage import Window
from ..raster import Grid
from ..site.main_roads import QuarterKey
from ..streets.sectors import Sector, SectorKey
from ..streets.stage import SectorStreets
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.cutting import box_of
from ..world.street_graph import Edge
from .kept_layers import KeptLayers
from .pool import Result, Task
from .shares import Share, even_shares

Row = tuple[object, ...]
OnStreets = Callable[[Sector, Sequence[Edge]], None]


class Processes(Protocol):
    """The pool, with every process on one recipe."""

    @property
    def count(self) -> int: ...

    def map(self, stage: str, task: Task[Result], rows: Sequence[Row]) -> Iterator[tuple[int, Result]]:
        """As `ProcessPool.map`. This process takes the first row."""
        ...

    def tell(self, task: Task[None], row: Row) -> None: ...


class _HasGenerator(Protocol):
    generator: Generator


@dataclass(frozen=True)
class Sharing:
    """`on_streets` hears of each sector that the chunks touch, as soon as it has its streets."""

    generator: Generator
    kept: KeptLayers
    processes: Processes
    on_streets: OnStreets

    def prepare(self, tile: Sequence[Coord]) -> None:
        generator = self.generator
        self._divide(tile)
        touched = {each.key: each for coord in tile for each in generator.sectors_at(coord)}
        self.kept.load_plans(touched)
        unplanned = [each for each in touched.values() if each.key not in generator.planned]
        untraced = self._untraced(list(touched.values()), unplanned)
        for sector in touched.values():
            if sector.key in generator.traced:
                self.on_streets(sector, generator.streets_of(sector).edges)
        self._sample_landuse(tile, [*untraced, *unplanned])
        for sector, streets in self._trace(untraced):
            if sector.key in touched:
                self.on_streets(sector, streets.edges)
        self._enclose(unplanned)
        self._build(tile)

    def _divide(self, tile: Sequence[Coord]) -> None:
        """Quarters read much the same land, so one process divides them all. A helper samples landuse meanwhile."""
        generator = self.generator
        touched = dict.fromkeys(key for coord in tile for key in generator.keys(coord))
        self.kept.load_quarters(touched)
        if not (keys := [key for key in touched if key not in generator.divided]):
            return
        landuse = generator.landuse
        rows: list[Row] = [(_divide, keys)]
        windows = [window for phase in landuse.missing(_under(tile)) for window in phase]
        if windows and self.processes.count > 1:
            rows.append((_sample_in_turn, windows, landuse.at_hand_for(windows)))
        for _, sampled in self.processes.map("site", _call, rows):
            for window, uses in sampled.items():
                landuse.windows.put(window, uses)
        self.processes.tell(_take_surveys, (generator.site.surveys.items(),))

    def _untraced(self, touched: Sequence[Sector], unplanned: Sequence[Sector]) -> list[Sector]:
        """In order, those that have no streets yet, of some sectors and of the earlier ones that they wait for."""
        generator = self.generator
        found: dict[SectorKey, Sector] = {}
        waiting = [*touched, *(each for sector in unplanned for each in generator.earlier_than(sector))]
        while waiting:
            sector = waiting.pop()
            self.kept.load_streets([sector.key])
            if sector.key not in generator.traced and sector.key not in found:
                found[sector.key] = sector
                waiting += generator.earlier_than(sector)
        return [found[key] for key in sorted(found)]

    def _sample_landuse(self, tile: Sequence[Coord], sectors: Sequence[Sector]) -> None:
        landuse = self.generator.landuse
        for windows in landuse.missing([*map(self.generator.reads, sectors), *_under(tile)]):
            rows = [(window, landuse.earlier(window)) for window in windows]
            for number, uses in list(self.processes.map("landuse", _sample, rows)):
                landuse.windows.put(windows[number], uses)

    def _trace(self, sectors: Sequence[Sector]) -> Iterator[tuple[Sector, SectorStreets]]:
        """One task has all those of a quarter, since they follow each other."""
        generator = self.generator
        groups = [list(group) for _, group in groupby(sectors, lambda sector: sector.quarter.key)]
        groups.sort(key=lambda group: -sum(sector.outline.area for sector in group))

        def row(group: list[Sector]) -> Row:
            before = [each for sector in group for each in generator.earlier_than(sector) if each not in group]
            landuse = [generator.landuse.cells(generator.reads(sector)) for sector in group]
            return group, landuse, {each.number: generator.streets_of(each) for each in before}

        for number, traced in self.processes.map("streets", _trace, [row(group) for group in groups]):
            for sector, streets in zip(groups[number], traced, strict=True):
                yield sector, generator.traced.put(sector.key, streets)

    def _enclose(self, sectors: Sequence[Sector]) -> None:
        generator = self.generator
        sectors = sorted(sectors, key=lambda sector: -sector.outline.area)
        rows = [(sector, generator.streets_of(sector), *generator.given(sector)) for sector in sectors]
        for number, plan in self.processes.map("streets", _enclose, rows):
            generator.planned.put(sectors[number].key, replace(plan, quarter=sectors[number].quarter))

    def _build(self, tile: Sequence[Coord]) -> None:
        generator = self.generator
        area = shapely.union_all([box_of(coord, MARGIN_M) for coord in tile])
        shapely.prepare(area)
        touched = neighbourhoods_touching({plan: None for coord in tile for plan in generator.plans(coord)}, area)
        self.kept.load_neighbourhoods(each.id for each in touched)
        shares = even_shares(touched, generator.surveyed, area, self.processes.count)
        for number, built in list(self.processes.map("buildings", _build, [(share,) for share in shares])):
            for (neighbourhood, _), lots in zip(shares[number], built, strict=True):
                if neighbourhood.id in generator.surveyed:
                    generator.lots_of(neighbourhood).take_in(lots)
                else:
                    generator.surveyed.put(neighbourhood.id, lots)


def _under(tile: Sequence[Coord]) -> list[Bounds]:
    """The areas whose landuse bears on the chunks' terrain."""
    return [chunk_bounds(coord, margin_m=LANDUSE_REACH_M) for coord in tile]


def _call(local: _HasGenerator, task: Task[Result], *arguments: object) -> Result:
    return task(local, *arguments)


def _divide(local: _HasGenerator, keys: Sequence[QuarterKey]) -> dict[Window, Uses]:
    for key in keys:
        local.generator.sectors_in(key)
    return {}


def _take_surveys(local: _HasGenerator, surveys: Sequence[tuple[Hashable, object]]) -> None:
    for key, survey in surveys:
        local.generator.site.surveys.put(key, survey)


def _sample(local: _HasGenerator, window: Window, earlier: dict[Window, Uses]) -> Uses:
    return local.generator.landuse.sample(window, earlier)


def _sample_in_turn(local: _HasGenerator, windows: Sequence[Window], known: dict[Window, Uses]) -> dict[Window, Uses]:
    """Each needs only the `known` ones and those before it."""
    landuse = local.generator.landuse
    for window, uses in known.items():
        landuse.windows.put(window, uses)
    return {window: landuse.window(window) for window in windows}


def _trace(
    local: _HasGenerator, sectors: list[Sector], landuse: list[tuple[Grid, Uses]], before: dict[int, SectorStreets]
) -> list[SectorStreets]:
    """The streets from `before` are by the number of their sector."""
    traced = dict(before)
    for sector, own in zip(sectors, landuse, strict=True):
        traced[sector.number] = local.generator.trace(sector, own, [traced[number] for number in sector.earlier])
    return [traced[sector.number] for sector in sectors]


def _enclose(local: _HasGenerator, *arguments: Any) -> Plan:
    """Without what is fixed, which each process has for itself."""
    plan = local.generator.enclose(*arguments)
    return replace(plan, neighbourhoods=tuple(replace(each, fixed=None) for each in plan.neighbourhoods))


def _build(local: _HasGenerator, share: Share) -> list[NeighbourhoodGrounds]:
    return local.generator.build_blocks(share)
