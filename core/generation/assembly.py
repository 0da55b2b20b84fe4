"""Cut one chunk, with its margin, out of the quarters that touch it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Bounds
from ..blocks.neighbourhood import Neighbourhood
from ..geometry import lines_in, polygons_in
from ..raster import Grid, blur
from ..site.site import Site
from ..world.chunk import MARGIN_M, Area, Building, Chunk, Coord, Street, Terrain, chunk_at, chunk_bounds
from ..world.cutting import areas_outside, areas_within, cut_streets, join_streets
from ..world.fixed import Fixed
from ..world.styles import shipped_styles
from ..world.terrain import terrain_grid
from ..world.vocabulary import LANDUSES
from .plan import Plan, main_streets

# As in LuTF's paper, one noise makes the ground, scaled by what the land is used for.
_ROUGHNESS_M = {"forest": 5.0, "scrub": 3.0, "meadow": 2.2, "park": 1.2, "farmland": 1.0, "cemetery": 0.6}
_BUILT_ROUGHNESS_M = 0.25
_ROUGHNESS_SIGMA_CELLS = 1.2
_HEIGHT_STEP_M = 1 / 256
LANDUSE_REACH_M = MARGIN_M + 192
"""How far beyond a chunk landuse bears on its terrain."""


def cut_chunk(
    site: Site,
    coord: Coord,
    plans: list[Plan],
    landuse: tuple[Grid, NDArray[np.uint8]],
    buildings_of: Callable[[list[Neighbourhood], shapely.Polygon], Iterable[Building]],
    fixed: Fixed,
    built: Fixed | None = None,
) -> Chunk:
    """`buildings_of` is asked only about neighbourhoods that the chunk or its margin touches.

    Streets and terrain are joined to what is `fixed`. Buildings and landuse come from `built`, by default the same.
    """
    bounds = chunk_bounds(coord, margin_m=MARGIN_M)
    box = shapely.box(*bounds)
    shapely.prepare(box)
    junctions = frozenset().union(*(plan.junctions for plan in plans))
    roads = {road.points.tobytes(): road for plan in plans for road in plan.quarter.main_roads}
    streets = [street for road in roads.values() for street in main_streets(site, road, junctions)]
    streets += [street for plan in plans for street in plan.streets]

    blocks, neighbourhoods = [], []
    for neighbourhood in (each for plan in plans for each in plan.neighbourhoods):
        if touched := [block for block in neighbourhood.blocks if box.intersects(block.polygon)]:
            blocks += touched
            neighbourhoods.append(neighbourhood)
    buildings = [building for building in buildings_of(neighbourhoods, box) if box.intersects(building.footprint)]
    areas = [area for block in blocks for area in block.landuse]
    water = [Area(polygon, "water") for polygon in site.land.water(bounds)]
    if (kept := fixed.within(bounds)) is not None:
        streets = list(join_streets([*cut_streets(streets, kept.zone, keep_inside=False), *kept.streets]))
    if (kept := kept if built is None else built.within(bounds)) is not None:
        buildings += [building for building in kept.buildings if box.intersects(building.footprint)]
        areas, water = (
            [*areas_outside(areas, kept.covered), *kept.landuse],
            [*areas_outside(water, kept.covered), *kept.water],
        )
    style = site.paint.style_at(np.array(box.centroid.coords[0])).name
    buildings = styled(buildings, style)
    homes = [chunk_at(*building.footprint.centroid.coords[0]) for building in buildings]
    return Chunk(
        coord=coord,
        style=style,
        streets=tuple(piece for street in streets for piece in _cut_street(street, box)),
        buildings=tuple(building for building, home in zip(buildings, homes, strict=True) if home == coord),
        neighbours=tuple(building for building, home in zip(buildings, homes, strict=True) if home != coord),
        blocks=_cut_areas((Area(block.polygon, block.landuse[0].use) for block in blocks), box),
        landuse=_cut_areas(areas, box),
        water=_cut_areas(water, box),
        keep_out=_cut_areas((Area(part, "meadow") for part in polygons_in(site.paint.keep_out)), box),
        own_styles=tuple(each for each in site.paint.palette if each.name not in shipped_styles()),
        terrain=_terrain(site, bounds, plans, *landuse, fixed),
    )


def styled(buildings: Iterable[Building], style: str) -> list[Building]:
    """For a chunk of that style, in which a building states its own only if it differs."""
    return [replace(building, style="") if building.style == style else building for building in buildings]


def _cut_street(street: Street, box: shapely.Polygon) -> list[Street]:
    if box.contains(street.line):
        return [street]
    inside = lines_in(street.line & box) if box.intersects(street.line) else []
    return [replace(street, line=line) for line in lines_in(shapely.line_merge(shapely.MultiLineString(inside)))]


def _cut_areas(areas: Iterable[Area], box: shapely.Polygon) -> tuple[Area, ...]:
    return tuple(areas_within(areas, box))


def _terrain(
    site: Site, bounds: Bounds, plans: list[Plan], grid: Grid, uses: NDArray[np.uint8], fixed: Fixed
) -> Terrain:
    points = terrain_grid(bounds).centres()
    roughness = np.array([_ROUGHNESS_M.get(use, _BUILT_ROUGHNESS_M) for use in LANDUSES])[uses]
    ground = site.land.ground_m(
        points,
        hills_m=site.hills_m(points, [plan.quarter for plan in plans]),
        roughness_m=grid.interpolate(blur(roughness, _ROUGHNESS_SIGMA_CELLS), points),
    )
    blended = fixed.blend_heights(bounds, ground, site.land.grade_m(points), site.land.grade_m)
    heights = [np.round(height / _HEIGHT_STEP_M) * _HEIGHT_STEP_M for height in blended]
    return Terrain(heights[0].astype(np.float32), heights[1].astype(np.float32))
