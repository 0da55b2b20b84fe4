"""The streets of one sector: sampled in its quarter's own frame, traced, and cleaned."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import shapely

from ..arrays import Array, Bools, Bounds, Floats, Uses
from ..cache import Cache
from ..geometry import Geometry, lines_in, polygons_in
from ..inference.engine import Model
from ..raster import Grid, window_of
from ..site.land import BANK_M
from ..site.main_roads import QuarterKey
from ..site.quarter import Quarter
from ..site.site import STEEP_ABOVE_M, Site
from ..world.chunk import Street
from ..world.fixed import FixedArea
from ..world.gates import gates_of
from ..world.randomness import rng_for
from ..world.street_graph import SHARED_ROAD, UNPAVED_BORDER, Edge, Node
from ..world.vocabulary import KEPT_FREE_USES, LANDUSES
from .border import split_at
from .dead_ends import ReachAt, reach_m
from .giving_room import apart_from_duals, taken_land
from .joining import Room, join_up
from .quarter_cells import QuarterCells
from .representation import CELL_M, CELL_PIXELS, Conditions
from .sampler import NO_CODE, StreetSampler
from .sections import inner_streets, main_streets
from .sectors import Sector, roads_of
from .splice import splice
from .tracing import build_graph, trace_strokes

# Streets are sampled a little past the border, so that they run up to it as they would run across it.
_BEYOND_M = 70.0
_LOOKS_BACK_M = 110.0
"""Into an earlier sector, whose codes are given."""
LANDUSE_BEYOND_M = _BEYOND_M + 3 * CELL_M
"""How far beyond a sector its landuse is needed."""
_LEAST_SPACING_M = 64.0
_STUB_M = 24.0
_CLEAR_OF_BANK_M = 4
_IDLE_USES = [LANDUSES.index(use) for use in KEPT_FREE_USES]
_CACHED_QUARTERS = 8


@dataclass(frozen=True, eq=False)
class SectorStreets:
    edges: list[Edge] = field(default_factory=list)
    """All new streets inside it, arterials too."""
    codes: Array = field(default_factory=lambda: np.array(NO_CODE))
    """Those that they were traced from, on its quarter's cells, with NO_CODE outside it."""

    @property
    def junctions(self) -> set[Node]:
        return {node for edge in self.edges for node in edge.ends}


def surroundings(quarter: Quarter | shapely.Polygon) -> Bounds:
    """The area whose landuse a quarter, or the outline of a sector, needs."""
    west, south, east, north = (quarter.outline if isinstance(quarter, Quarter) else quarter).bounds
    return west - LANDUSE_BEYOND_M, south - LANDUSE_BEYOND_M, east + LANDUSE_BEYOND_M, north + LANDUSE_BEYOND_M


class StreetStage:
    """`tick` is called often while a sector is sampled."""

    def __init__(self, index_model: Model, vqvae: Model, site: Site, tick: Callable[[], None] = lambda: None) -> None:
        self._site = site
        self._sampler = StreetSampler(index_model, vqvae, tick)
        self._weights = index_model.weights
        self._cells: Cache[QuarterKey, QuarterCells] = Cache(_CACHED_QUARTERS)

    def streets(
        self, quarter: Quarter, landuse_grid: Grid, landuse: Uses, fixed: FixedArea | None = None
    ) -> list[Edge]:
        """As `in_sector`, for a quarter that is one."""
        return self.in_sector(Sector.whole(quarter), landuse_grid, landuse, fixed).edges

    def in_sector(
        self,
        sector: Sector,
        landuse_grid: Grid,
        landuse: Uses,
        fixed: FixedArea | None = None,
        earlier: Sequence[SectorStreets] = (),
    ) -> SectorStreets:
        """Given the landuse of its `surroundings` and its `earlier` neighbours' streets.

        Only a whole quarter has anything `fixed`.
        """
        site = self._site
        quarter = sector.quarter
        shared = [replace(edge, street_class=SHARED_ROAD) for edge in (*sector.own, *sector.lent)]
        roads = sector.roads + split_at(shared, {node for each in earlier for node in each.junctions})
        border = [edge for edge in roads if edge.is_border]
        drawn = [line for line, _ in quarter.drawn]
        is_guided = fixed is not None or bool(drawn)
        if not is_guided and all(edge.street_class == UNPAVED_BORDER for edge in border):
            return SectorStreets()

        area = _sampled_area(sector.outline, landuse_grid)
        cells = self._cells_of(sector, area, fixed)
        given = reduce(np.maximum, (each.codes for each in earlier), np.full(cells.grid.shape, NO_CODE))
        active = _covers(area if fixed is None else area - fixed.zone.buffer(-_BEYOND_M), cells.points)
        if earlier:
            active |= _covers(sector.outline.buffer(_LOOKS_BACK_M, quad_segs=2), cells.points) & (given != NO_CODE)
        window = window_of(active) if active.any() else np.s_[0:1, 0:1]
        grid, points = cells.grid.cropped(window), cells.points[window]
        conditions = cells.conditions(landuse[landuse_grid.index(cells.points)]).cropped(window)
        codes = self._sampler.sample_codes(
            conditions,
            active[window] & (site.land.shore_m(points) > -3 * CELL_M),
            site.paint.trained_styles(points),
            rng=rng_for(site.draw_seed, "streets", sector.name),
            given=given[window],
        )

        stripes = conditions.rhythm.crests if conditions.rhythm else None
        strokes = trace_strokes(self._sampler.decode(codes), grid.finer(CELL_PIXELS), quarter.frame, stripes)
        strokes = apart_from_duals(strokes, quarter.duals)
        barred = self._barred(sector, landuse_grid)
        if not (taken := taken_land(quarter, _arterials(site, sector), strokes, site.routes, area)).is_empty:
            barred |= taken
        # A square grid of this density has this spacing.
        spacing_m = max(2000 / float(np.percentile(conditions.km_per_km2, 75)), _LEAST_SPACING_M)
        edges = build_graph(
            strokes,
            roads,
            sector.outline,
            barred,
            spacing_m=spacing_m,
            keep_islands=is_guided,
            reach_at=_reach(conditions, grid, quarter, site.paint.density(points)),
            is_idle=lambda points: np.isin(landuse[landuse_grid.index(points)], _IDLE_USES),
        )
        if fixed is not None:
            edges = splice(edges, border, sector.outline, fixed, barred, drawn, list(cells.styles.values()))
        elif drawn:
            edges = join_up(edges, border, Room(sector.outline, barred), drawn=drawn)
        own_codes = np.full(cells.grid.shape, NO_CODE, np.int16)
        own_codes[window] = np.where(_covers(sector.outline, points), codes, NO_CODE)
        return SectorStreets(edges, own_codes)

    def _cells_of(self, sector: Sector, area: Geometry, fixed: FixedArea | None) -> QuarterCells:
        """`area` is the sector's. Those of a quarter with several are kept for the others."""
        quarter = sector.quarter

        def cells_over(area: Geometry) -> QuarterCells:
            roads = _seen(roads_of(quarter), area, fixed)
            has_rhythm = self._weights.config.get("rhythm", False)
            return QuarterCells(self._site, quarter, area, roads, self._weights.notes["styles"], has_rhythm=has_rhythm)

        if not (sector.own or sector.lent):
            return cells_over(area)
        return self._cells.get(quarter.key, lambda: cells_over(quarter.outline.buffer(_BEYOND_M)))

    def _barred(self, sector: Sector, grid: Grid) -> Geometry:
        """Where no minor street may go: steep ground, water and its banks, and what the artist keeps clear of them."""
        site = self._site
        steep = grid.above(site.steep_m(grid.centres(), sector.quarter), STEEP_ABOVE_M)
        wet = site.land.water(surroundings(sector.outline), grown_m=BANK_M + _CLEAR_OF_BANK_M)
        paint = site.paint
        kept = [paint.ringed.buffer(-1), paint.obstacles.buffer(2 * paint.ring_m, quad_segs=2), paint.settlements]
        return shapely.union_all(steep + wet + polygons_in(kept))


def _covers(area: Geometry, points: Floats) -> Bools:
    shapely.prepare(area)
    return shapely.contains_xy(area, points[..., 0], points[..., 1])


def _reach(conditions: Conditions, cells: Grid, quarter: Quarter, painted_density: Floats) -> ReachAt | None:
    """Where the artist asks for less street, none is added."""
    if conditions.rhythm is None:
        return None
    far_m = reach_m(conditions.rhythm.dead_ends_per_km, conditions.km_per_km2) * conditions.rhythm.estates
    far_m *= painted_density >= 1
    return lambda points: far_m[cells.index(quarter.frame.to_local(points))]


def _arterials(site: Site, sector: Sector) -> list[Street]:
    """Those in and around a sector, if any route comes near its quarter."""
    quarter = sector.quarter
    if not (quarter.works.humps or quarter.works.in_the_open):
        return []
    inner = [edge for edge in (*sector.roads, *sector.own, *sector.lent, *sector.beside) if not edge.is_border]
    main = [street for road in quarter.main_roads for street in main_streets(site, quarter, road, (), sector.around)]
    return main + inner_streets(site, quarter, inner)


def _sampled_area(outline: shapely.Polygon, landuse_grid: Grid) -> Geometry:
    """A sector and a little more, as far as its landuse is known."""
    area = outline.buffer(_BEYOND_M)
    known = shapely.box(*landuse_grid.bounds)
    return area if known.contains(area) else area & known


def _seen(roads: list[Edge], area: Geometry, fixed: FixedArea | None) -> list[shapely.LineString]:
    """The streets that the network is told of. Fixed ones reach a little past their gates, to be carried on."""
    lines = [edge.line for edge in roads if edge.street_class != UNPAVED_BORDER]
    if fixed is None:
        return lines
    gates = gates_of(fixed, area - fixed.zone.buffer(-_BEYOND_M))
    stubs = [shapely.LineString(np.array([gate.place, gate.ahead(_STUB_M)])) for gate in gates]
    return lines_in(shapely.difference(lines, fixed.zone)) + [street.line for street in fixed.ordinary_streets] + stubs
