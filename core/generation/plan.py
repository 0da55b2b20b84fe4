"""A quarter laid out: its streets with widths and bridges, and its blocks with their landuse, by neighbourhood."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats
from ..blocks.neighbourhood import Block, Neighbourhood
from ..geometry import Geometry, line_through, lines_in, polygons_in
from ..landuse.parcels import Parcels
from ..raster import Grid
from ..site.land import BANK_M
from ..site.main_roads import MainRoad
from ..site.quarter import Quarter
from ..site.site import STEEP_ABOVE_M, Site
from ..world.chunk import Area, Street
from ..world.cutting import areas_outside, cut_streets
from ..world.fixed import FixedArea
from ..world.street_graph import Edge, Node
from ..world.vocabulary import BUILT_USES, LANDUSES

_SMALLEST_BLOCK_M2 = 1.0
_STREETS_WITHIN_M = 15
"""A neighbourhood knows the streets that come this close to its blocks."""
_RESERVED_M = 100.0
_RESERVED_WIDTH_M = 15.0
_RESERVED_PAVEMENT_M = 0.5
_BRIDGE_STEP_M = 8


@dataclass(frozen=True, eq=False)
class Plan:
    quarter: Quarter
    streets: tuple[Street, ...]
    """Without the main roads around it, which are split by the junctions of two quarters."""
    junctions: frozenset[Node]
    neighbourhoods: tuple[Neighbourhood, ...]


def lay_out(
    site: Site, quarter: Quarter, edges: list[Edge], grid: Grid, uses: NDArray[np.uint8], fixed: FixedArea | None = None
) -> Plan:
    """`uses` is the landuse on `grid`, which reaches well past the quarter. `edges` keep out of what is `fixed`."""
    streets = [street for edge in edges for street in _as_streets(site, edge.points, edge.street_class)]
    junctions = frozenset(node for edge in edges for node in edge.ends)
    every_street = streets + [piece for road in quarter.main_roads for piece in main_streets(site, road, junctions)]
    lines = [edge.line for edge in edges]
    if fixed is not None:
        every_street = [
            *cut_streets(every_street, fixed.zone, keep_inside=False),
            *fixed.streets,
            *_reserved(quarter, fixed),
        ]
        inside = cut_streets(fixed.streets, quarter.outline.buffer(0.05))
        border = quarter.outline.exterior.buffer(0.1)
        shapely.prepare(border)
        lines += [street.line for street in inside if not border.contains(street.line)]
    street_tree = shapely.STRtree([street.line for street in every_street])

    blocks = _blocks(site, quarter, _faces(quarter, lines, fixed), grid, uses)
    inner_points = shapely.point_on_surface([block.polygon for block in blocks])
    home = shapely.STRtree(quarter.neighbourhoods).nearest(inner_points) if blocks else np.array([])
    neighbourhoods = []
    for number in np.unique(home).tolist():
        own = tuple(blocks[k] for k in np.flatnonzero(home == number))
        _, near = street_tree.query([block.polygon for block in own], predicate="dwithin", distance=_STREETS_WITHIN_M)
        around = tuple(every_street[k] for k in np.unique(near))
        neighbourhoods.append(Neighbourhood(f"{quarter.name}.{number}", own, around, fixed))
    return Plan(quarter, tuple(streets), junctions, tuple(neighbourhoods))


def main_streets(site: Site, road: MainRoad, junctions: Collection[Node]) -> list[Street]:
    """The paved parts of a main road, split at `junctions`."""
    is_cut = np.array([(x, y) in junctions for x, y in road.points.tolist()])
    is_cut[[0, -1]] = True
    is_cut[1:-1] |= np.diff(road.paved)
    cuts = np.flatnonzero(is_cut).tolist()
    stretches = [road.points[a : b + 1] for a, b in zip(cuts, cuts[1:], strict=False) if road.paved[a]]
    return [street for points in stretches for street in _as_streets(site, points, road.street_class, is_main=True)]


def _as_streets(site: Site, points: Floats, street_class: str, *, is_main: bool = False) -> list[Street]:
    """One street, or several where it crosses water. A main road gains no vertices."""
    style = site.first.definition if is_main else site.paint.style_at(points.mean(axis=0))
    section = style.streets.section(street_class)
    line = line_through(points)
    if street_class != "residential":
        fine = points if is_main else shapely.get_coordinates(line.segmentize(_BRIDGE_STEP_M))
        over_bank = site.land.shore_m(fine) < BANK_M / 2
        spans = over_bank[:-1] | over_bank[1:]
        if spans.any():
            cuts = [0, *(np.flatnonzero(np.diff(spans)) + 1).tolist(), len(spans)]
            return [
                Street(
                    line_through(fine[a : b + 1]),
                    street_class,
                    section.carriageway_m,
                    section.pavement_m,
                    bool(spans[a]),
                )
                for a, b in zip(cuts, cuts[1:], strict=False)
            ]
    return [Street(line, street_class, section.carriageway_m, section.pavement_m)]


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


def _faces(quarter: Quarter, lines: list[shapely.LineString], fixed: FixedArea | None) -> list[shapely.Polygon]:
    faces = polygons_in(shapely.polygonize(shapely.get_parts(shapely.union_all([*lines, quarter.outline.exterior]))))
    if fixed is None or not fixed.blocks:
        return faces
    pieces = set(shapely.STRtree(fixed.blocks).query(shapely.point_on_surface(faces), predicate="within")[0].tolist())
    return [face for number, face in enumerate(faces) if number not in pieces] + real_blocks(quarter, fixed)


def _blocks(
    site: Site, quarter: Quarter, faces: list[shapely.Polygon], grid: Grid, uses: NDArray[np.uint8]
) -> list[Block]:
    water = shapely.union_all(site.land.water(grid.bounds))
    banks = shapely.union_all(site.land.water(grid.bounds, grown_m=BANK_M))
    shapely.prepare([water, banks])
    faces = list(compress(faces, shapely.intersects(shapely.box(*grid.bounds), faces)))
    dry = [part for face in faces for part in (polygons_in(face - water) if water.intersects(face) else [face])]
    dry = sorted((part for part in dry if part.area > _SMALLEST_BLOCK_M2), key=lambda part: part.bounds)
    if not dry:
        return []

    too_steep = (site.steep_m(grid.centres(), quarter) > STEEP_ABOVE_M) & (uses < len(BUILT_USES))
    parcels = Parcels(grid, np.where(too_steep, LANDUSES.index("forest"), uses).astype(np.uint8))
    urban, central = site.towns.fields(shapely.get_coordinates(shapely.point_on_surface(dry)))
    blocks = []
    for number, polygon in enumerate(dry):
        areas = kept_clear(parcels.divide(polygon), polygon, banks, site, urban=float(urban[number]))
        blocks.append(
            Block(f"{quarter.name}.{number}", polygon, areas, float(central[number]), site.paint.keep_out_of(polygon))
        )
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
