"""The streets of one quarter: sampled in the quarter's own frame, traced, and cleaned."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Bounds, Floats, Ints, Uses
from ..geometry import Geometry, lines_in, polygons_in, straight_pieces
from ..inference.engine import Model
from ..raster import Grid
from ..site.land import BANK_M
from ..site.main_roads import MainRoad
from ..site.quarter import Quarter
from ..site.site import STEEP_ABOVE_M, Site
from ..world.chunk import Street
from ..world.fixed import FixedArea
from ..world.gates import gates_of
from ..world.randomness import rng_for
from ..world.street_graph import MAIN_ROAD, UNPAVED_BORDER, Edge, edges_from
from ..world.vocabulary import KEPT_FREE_USES, LANDUSES
from .conditions import SiteConditions
from .dead_ends import ReachAt, reach_m
from .district_conditions import DistrictConditions
from .giving_room import apart_from_duals, taken_land
from .joining import Room, join_up
from .representation import CELL_M, CELL_PIXELS, PIECE_M, Conditions, draw_field
from .sampler import StreetSampler
from .sections import inner_streets, main_streets
from .splice import splice
from .statistics import StyleStatistics
from .tracing import build_graph, trace_strokes

# Streets are sampled a little past the border, so that they run up to it as they would run across it.
_BEYOND_M = 70.0
_LEAST_SPACING_M = 64.0
_STUB_M = 24.0
_CLEAR_OF_BANK_M = 4
_IDLE_USES = [LANDUSES.index(use) for use in KEPT_FREE_USES]


def surroundings(quarter: Quarter | shapely.Polygon) -> Bounds:
    """The area whose landuse a quarter, or the outline of one, needs."""
    west, south, east, north = (quarter.outline if isinstance(quarter, Quarter) else quarter).bounds
    margin_m = _BEYOND_M + 3 * CELL_M
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m


class StreetStage:
    """`tick` is called often while a quarter is sampled."""

    def __init__(self, index_model: Model, vqvae: Model, site: Site, tick: Callable[[], None] = lambda: None) -> None:
        self._site = site
        self._sampler = StreetSampler(index_model, vqvae, tick)
        self._statistics: dict[str, StyleStatistics] = index_model.weights.notes["styles"]
        has_rhythm = index_model.weights.config.get("rhythm", False)
        self._conditions_class = DistrictConditions if has_rhythm else SiteConditions

    def streets(
        self, quarter: Quarter, landuse_grid: Grid, landuse: Uses, fixed: FixedArea | None = None
    ) -> list[Edge]:
        """All new streets inside the quarter, its arterials too, given the landuse of its `surroundings`."""
        border = [edge for road in quarter.main_roads for edge in border_edges(road)]
        roads = border + [edge for line, rank in quarter.arterials + quarter.drawn for edge in edges_from([line], rank)]
        drawn = [line for line, _ in quarter.drawn]
        is_guided = fixed is not None or bool(drawn)
        if not is_guided and not any(edge.street_class == MAIN_ROAD for edge in border):
            return []

        site = self._site
        area = _sampled_area(quarter, landuse_grid)
        cells = Grid.covering(shapely.transform(area, quarter.frame.to_local).bounds, CELL_M)
        points = quarter.frame.to_world(cells.centres())
        if fixed is not None:
            area -= fixed.zone.buffer(-_BEYOND_M)
        active = shapely.contains_xy(area, points[..., 0], points[..., 1]) & (site.land.shore_m(points) > -3 * CELL_M)
        styles = site.paint.styles(points)
        uses = landuse[landuse_grid.index(points)]
        conditions = self._conditions(quarter, cells, _seen(roads, area, fixed), uses, styles)
        if routes := [shapely.force_2d(each.line) for each in quarter.works.in_the_open]:
            pieces = quarter.frame.to_local(straight_pieces(shapely.simplify(np.array(routes, object), 0.1), PIECE_M))
            conditions = replace(conditions, barriers=draw_field(pieces, cells))
        rng = rng_for(site.draw_seed, "streets", quarter.name)
        codes = self._sampler.sample_codes(conditions, active, site.paint.trained_styles(points), rng=rng)

        stripes = conditions.rhythm.crests if conditions.rhythm else None
        strokes = trace_strokes(self._sampler.decode(codes), cells.finer(CELL_PIXELS), quarter.frame, stripes)
        strokes = apart_from_duals(strokes, quarter.duals)
        barred = self._barred(quarter, landuse_grid)
        if not (taken := taken_land(quarter, _arterials(site, quarter), strokes, site.routes)).is_empty:
            barred |= taken
        # A square grid of this density has this spacing.
        spacing_m = max(2000 / float(np.percentile(conditions.km_per_km2, 75)), _LEAST_SPACING_M)
        edges = build_graph(
            strokes,
            roads,
            quarter.outline,
            barred,
            spacing_m=spacing_m,
            keep_islands=is_guided,
            reach_at=_reach(conditions, cells, quarter, site.paint.density(points)),
            is_idle=lambda points: np.isin(landuse[landuse_grid.index(points)], _IDLE_USES),
        )
        if fixed is not None:
            present = [site.paint.palette[number] for number in np.unique(styles)]
            return splice(edges, border, quarter.outline, fixed, barred, drawn, present)
        return join_up(edges, border, Room(quarter.outline, barred), drawn=drawn) if drawn else edges

    def _barred(self, quarter: Quarter, grid: Grid) -> Geometry:
        """Where no minor street may go: steep ground, water and its banks, and what the artist keeps clear of them."""
        site = self._site
        steep = grid.above(site.steep_m(grid.centres(), quarter), STEEP_ABOVE_M)
        wet = site.land.water(surroundings(quarter), grown_m=BANK_M + _CLEAR_OF_BANK_M)
        paint = site.paint
        kept = [paint.ringed.buffer(-1), paint.obstacles.buffer(2 * paint.ring_m, quad_segs=2), paint.settlements]
        return shapely.union_all(steep + wet + polygons_in(kept))

    def _conditions(
        self, quarter: Quarter, cells: Grid, roads: list[shapely.LineString], uses: Uses, styles: Ints
    ) -> Conditions:
        """Each cell's are those of its own style, which `styles` gives as an index into the site's palette."""

        def conditions_of(number: int) -> Conditions:
            style = self._site.paint.palette[number]
            source = self._conditions_class(self._site, self._statistics[style.trained], style)
            return source(quarter, cells, roads, uses)

        first, *others = np.unique(styles).tolist()
        conditions = conditions_of(first)
        for number in others:
            conditions = conditions.patched(styles == number, conditions_of(number))
        return conditions


def _reach(conditions: Conditions, cells: Grid, quarter: Quarter, painted_density: Floats) -> ReachAt | None:
    """Where the artist asks for less street, none is added."""
    if conditions.rhythm is None:
        return None
    far_m = reach_m(conditions.rhythm.dead_ends_per_km, conditions.km_per_km2) * conditions.rhythm.estates
    far_m *= painted_density >= 1
    return lambda points: far_m[cells.index(quarter.frame.to_local(points))]


def _arterials(site: Site, quarter: Quarter) -> list[Street]:
    """Those in and around a quarter, if any route comes near it."""
    if not (quarter.works.humps or quarter.works.in_the_open):
        return []
    inner = [edge for line, rank in quarter.arterials + quarter.drawn for edge in edges_from([line], rank)]
    main = [street for road in quarter.main_roads for street in main_streets(site, quarter, road, ())]
    return main + inner_streets(site, quarter, inner)


def _sampled_area(quarter: Quarter, landuse_grid: Grid) -> Geometry:
    """The quarter and a little more, as far as its landuse is known."""
    area = quarter.outline.buffer(_BEYOND_M)
    known = shapely.box(*landuse_grid.bounds)
    return area if known.contains(area) else area & known


def _seen(roads: list[Edge], area: Geometry, fixed: FixedArea | None) -> list[shapely.LineString]:
    """The streets that the network is told of. Fixed ones reach a little past their gates, to be carried on."""
    lines = [edge.line for edge in roads if edge.street_class != UNPAVED_BORDER]
    if fixed is None:
        return lines
    stubs = [shapely.LineString(np.array([gate.place, gate.ahead(_STUB_M)])) for gate in gates_of(fixed, area)]
    return lines_in(shapely.difference(lines, fixed.zone)) + [street.line for street in fixed.ordinary_streets] + stubs


def border_edges(road: MainRoad) -> list[Edge]:
    """A main road, in stretches that are all paved or all not."""
    cuts = [0, *(np.flatnonzero(np.diff(road.paved)) + 1).tolist(), len(road.paved)]
    return [
        Edge(road.points[a : b + 1], MAIN_ROAD if road.paved[a] else UNPAVED_BORDER)
        for a, b in zip(cuts, cuts[1:], strict=False)
    ]
