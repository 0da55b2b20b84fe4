"""A sector laid out: its streets with widths and bridges, and its blocks with their landuse, by neighbourhood."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely

from ..arrays import Uses
from ..blocks.neighbourhood import Block, Centre, Neighbourhood
from ..geometry import Geometry, lines_in, polygons_in, union_of
from ..grounds.waterfront import piers
from ..landuse.parcels import Parcels
from ..raster import Grid
from ..site.land import BANK_M
from ..site.quarter import Quarter
from ..site.site import STEEP_ABOVE_M, Site
from ..streets import sections
from ..streets.border import split_at
from ..streets.one_ways import with_one_ways
from ..streets.roundabouts import choose_roundabouts
from ..streets.sectors import Sector
from ..streets.stage import SectorStreets
from ..world.chunk import Area, Platform, Roundabout, Street, Way
from ..world.corridors import corridor_of, discs_of, taken_in
from ..world.cutting import areas_outside, cut_streets
from ..world.fixed import FixedArea
from ..world.randomness import rng_for
from ..world.street_graph import Edge, Node
from ..world.vocabulary import BUILT_USES, LANDUSES

_TOWN_FROM_RADIUS_M = 700.0
_SMALLEST_BLOCK_M2 = 1.0
_STREETS_WITHIN_M = 18
"""A neighbourhood knows the streets that come this close to its blocks."""
_RESERVED_M = 100.0
_RESERVED_WIDTH_M = 15.0
_RESERVED_PAVEMENT_M = 0.5


@dataclass(frozen=True, eq=False)
class Plan:
    quarter: Quarter
    streets: tuple[Street, ...]
    """Without the main roads, which are split by the junctions of two quarters, or the arterials of later sectors."""
    junctions: frozenset[Node]
    neighbourhoods: tuple[Neighbourhood, ...]
    roundabouts: tuple[Roundabout, ...] = ()
    piers: tuple[Way, ...] = ()


def lay_out(
    site: Site, quarter: Quarter, edges: list[Edge], grid: Grid, uses: Uses, fixed: FixedArea | None = None
) -> Plan:
    """As `lay_out_sector`, for a quarter that is one."""
    return lay_out_sector(site, Sector.whole(quarter), edges, (grid, uses), fixed)


def lay_out_sector(
    site: Site,
    sector: Sector,
    edges: list[Edge],
    landuse: tuple[Grid, Uses],
    fixed: FixedArea | None = None,
    earlier: Sequence[SectorStreets] = (),
) -> Plan:
    """The `landuse` reaches well past the sector. `edges` keep out of what is `fixed`."""
    quarter = sector.quarter
    met = {node for edge in edges for node in edge.ends}.union(*(each.junctions for each in earlier))
    edges = edges + split_at(list(sector.own), met)
    lent = split_at(list(sector.lent), met)
    junctions = frozenset(node for edge in (*edges, *lent) for node in edge.ends)
    border = [
        *(
            each
            for road in quarter.main_roads
            for each in sections.main_streets(site, quarter, road, junctions, sector.around)
        ),
        *sections.inner_streets(site, quarter, [*lent, *sector.beside]),
    ]
    streets = sections.inner_streets(site, quarter, edges)
    streets = with_one_ways(site, sector.name, sections.meeting_lifts(streets, streets + border), border)
    every_street = streets + border
    works = quarter.works
    corridor = corridor_of([*works.streets, *every_street], works.ways, works.platforms, near=sector.around)
    no_room = corridor if fixed is None else corridor | fixed.zone
    roundabouts = choose_roundabouts(site, quarter, sector.name, sector.outline, streets, no_room)
    taken = corridor | discs_of(roundabouts)
    lines = [edge.line for edge in (*edges, *lent)]
    if fixed is not None:
        every_street = [
            *cut_streets(every_street, fixed.zone, keep_inside=False),
            *fixed.ordinary_streets,
            *_reserved(quarter, fixed),
        ]
        inside = cut_streets(fixed.ordinary_streets, quarter.outline.buffer(0.05))
        outline = quarter.outline.exterior.buffer(0.1)
        shapely.prepare(outline)
        lines += [shapely.force_2d(street.line) for street in inside if not outline.contains(street.line)]
        taken |= taken_in(fixed)

    water = shapely.union_all(site.land.water(landuse[0].bounds))
    blocks = _blocks(site, sector, _faces(sector, lines, fixed), landuse, taken, water)
    neighbourhoods = _neighbourhoods(site, sector, blocks, every_street, fixed)
    obstacles = [sector.outline.boundary, taken, *(street.line for street in every_street if street.bridge)]
    jetties = piers(
        blocks,
        water,
        [*obstacles, *([fixed.zone] if fixed else [])],
        rng_for(site.draw_seed, "piers", sector.name),
        site.paint.harbours,
    )
    return Plan(quarter, tuple(streets), junctions, tuple(neighbourhoods), tuple(roundabouts), tuple(jetties))


def _neighbourhoods(
    site: Site, sector: Sector, blocks: list[Block], streets: list[Street], fixed: FixedArea | None
) -> Iterator[Neighbourhood]:
    if not blocks:
        return
    quarter = sector.quarter
    street_tree = shapely.STRtree([street.line for street in streets])
    areas = [quarter.neighbourhoods[number] for number in sector.neighbourhoods]
    home = shapely.STRtree(areas).nearest(shapely.point_on_surface([block.polygon for block in blocks]))
    for number in np.unique(home).tolist():
        own = tuple(blocks[k] for k in np.flatnonzero(home == number))
        _, near = street_tree.query([block.polygon for block in own], predicate="dwithin", distance=_STREETS_WITHIN_M)
        around = tuple(streets[k] for k in np.unique(near))
        name = f"{quarter.name}.{sector.neighbourhoods[number]}"
        stations = stations_in(areas[number], quarter.works.platforms)
        yield Neighbourhood(name, own, around, fixed, stations, centres_in(areas[number], site))


def stations_in(area: Geometry, platforms: Iterable[Platform]) -> tuple[Platform, ...]:
    """The first platform of each station, where that is in the area."""
    firsts = {each.station: each for each in sorted(platforms, key=lambda each: each.id, reverse=True)}
    return tuple(each for each in firsts.values() if area.contains(each.polygon.centroid))


def centres_in(area: Geometry, site: Site) -> tuple[Centre, ...]:
    centres = (
        Centre(shapely.Point(town.centre), town.radius_m > _TOWN_FROM_RADIUS_M)
        for town in site.towns.near(area.bounds, 0)
    )
    return tuple(centre for centre in centres if area.contains(centre.point))


def _reserved(quarter: Quarter, fixed: FixedArea) -> list[Street]:
    """Where a main road stops short of the zone, the next quarter may run a link along the border. No building may."""
    steps = np.concatenate([road.steps()[~road.paved] for road in quarter.main_roads])
    near = shapely.line_merge(shapely.multilinestrings(steps[shapely.dwithin(fixed.zone, steps, _RESERVED_M)]))
    return [
        Street(line, "residential", _RESERVED_WIDTH_M, _RESERVED_PAVEMENT_M)
        for line in lines_in(shapely.difference(near, fixed.zone))
    ]


def real_blocks(quarter: Quarter, fixed: FixedArea | None) -> list[shapely.Polygon]:
    """The imported blocks that belong to a quarter. They may reach out of it."""
    blocks = np.array(fixed.blocks if fixed else (), object)
    return list(blocks[shapely.contains(quarter.outline, shapely.point_on_surface(blocks))])


def _faces(sector: Sector, lines: list[shapely.LineString], fixed: FixedArea | None) -> list[shapely.Polygon]:
    quarter = sector.quarter
    faces = polygons_in(shapely.polygonize(shapely.get_parts(shapely.union_all([*lines, quarter.outline.exterior]))))
    if sector.own or sector.lent:
        return list(compress(faces, shapely.contains(sector.outline, shapely.point_on_surface(faces))))
    if fixed is None or not fixed.blocks:
        return faces
    pieces = set(shapely.STRtree(fixed.blocks).query(shapely.point_on_surface(faces), predicate="within")[0].tolist())
    return [face for number, face in enumerate(faces) if number not in pieces] + real_blocks(quarter, fixed)


def _blocks(
    site: Site,
    sector: Sector,
    faces: list[shapely.Polygon],
    landuse: tuple[Grid, Uses],
    taken: Geometry,
    water: Geometry,
) -> list[Block]:
    grid, uses = landuse
    banks = shapely.union_all(site.land.water(grid.bounds, grown_m=BANK_M))
    shapely.prepare([water, banks, taken])
    faces = list(compress(faces, shapely.intersects(shapely.box(*grid.bounds), faces)))
    dry = [part for face in faces for part in (polygons_in(face - water) if water.intersects(face) else [face])]
    dry = sorted((part for part in dry if part.area > _SMALLEST_BLOCK_M2), key=lambda part: part.bounds)
    if not dry:
        return []

    too_steep = (site.steep_m(grid.centres(), sector.quarter) > STEEP_ABOVE_M) & (uses < len(BUILT_USES))
    parcels = Parcels(grid, np.where(too_steep, LANDUSES.index("forest"), uses).astype(np.uint8))
    urban, central = site.fields(shapely.get_coordinates(shapely.point_on_surface(dry)))
    blocks = []
    for number, polygon in enumerate(dry):
        areas = kept_clear(parcels.divide(polygon), polygon, banks, site, urban=float(urban[number]))
        areas = with_verges(areas, polygon, taken)
        keep_out = keep_out_of(polygon, site, taken)
        blocks.append(Block(f"{sector.name}.{number}", polygon, areas, float(central[number]), keep_out))
    return blocks


def kept_clear(
    areas: tuple[Area, ...], block: shapely.Polygon, banks: Geometry, site: Site, *, urban: float
) -> tuple[Area, ...]:
    """A block's landuse, with green `banks` and bare keep-out areas."""
    if shapely.intersects(banks, block):
        areas = _free_banks(areas, banks, "park" if urban > 0.5 else "forest")
    if site.paint.keep_out_of(block) is not None:
        bare = [Area(part, "meadow") for part in polygons_in(block & site.paint.ringed)]
        areas = tuple(sorted([*bare, *areas_outside(areas, site.paint.ringed)], key=lambda area: -area.polygon.area))
    return areas


def with_verges(areas: tuple[Area, ...], block: shapely.Polygon, taken: Geometry) -> tuple[Area, ...]:
    """A block's landuse, with grass on the land that routes and roundabouts have `taken`."""
    if not taken.intersects(block):
        return areas
    verges = [Area(part, "meadow") for part in polygons_in(block & taken)]
    return tuple(sorted([*verges, *areas_outside(areas, taken)], key=lambda area: -area.polygon.area))


def keep_out_of(block: shapely.Polygon, site: Site, taken: Geometry) -> Geometry | None:
    """The part of a block where nothing may be built, if any."""
    painted = site.paint.keep_out_of(block)
    if not taken.intersects(block):
        return painted
    return union_of(polygons_in(block & taken) + polygons_in(painted))


def _free_banks(areas: tuple[Area, ...], banks: Geometry, bank_use: str) -> tuple[Area, ...]:
    """Turn the edge of the water green wherever something might be built on it."""
    freed = []
    for area in areas:
        if area.use in ("park", "forest", "cemetery"):
            freed.append(area)
        else:
            freed += [Area(part, area.use) for part in polygons_in(area.polygon - banks)]
            freed += [Area(part, bank_use) for part in polygons_in(area.polygon & banks)]
    return tuple(sorted(freed, key=lambda area: -area.polygon.area))
