"""Locks, and the fixed content that keeps locked blocks and buildings while their chunks are made again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ..raster import polygons_in
from ..site.land import terrain_grid
from ..world.chunk import MARGIN_M, Coord, chunk_at, chunk_bounds
from ..world.fixed import RIM_M, FixedArea, areas_within, cut_streets, gather
from ..world.header import Lock
from .stored import Stored, box_of

_STREETS_AROUND_M = 12.0
_STREETS_OF_A_BUILDING_M = 160.0


def lock_at(stored: Stored, kind: str, x: float, y: float) -> Lock:
    """Of the chunk, block or building at a place."""
    home = stored.home(x, y)
    if kind == "chunk":
        polygon, name = box_of(home.coord), "{},{}".format(*home.coord)
    elif kind == "block":
        polygon, name = stored.block_at(x, y), ""
    else:
        building = stored.building_at(x, y)
        polygon, name = building.footprint, building.id
    samples = terrain_grid(chunk_bounds(home.coord, margin_m=MARGIN_M))
    level_m = samples.interpolate(home.terrain.grade_m, shapely.get_coordinates(polygon.centroid))
    return Lock(kind, _outline(polygon), name, round(float(level_m[0]), 1))


def _outline(polygon: shapely.Polygon) -> tuple[tuple[float, float], ...]:
    return tuple((x, y) for x, y in shapely.get_coordinates(polygon.exterior.simplify(0.02))[:-1].round(2).tolist())


def area_of(lock: Lock) -> Any:
    return shapely.make_valid(shapely.Polygon(lock.outline), method="structure", keep_collapsed=False)


def locked_blocks(locks: Sequence[Lock]) -> Any:
    return shapely.union_all([shapely.Polygon(), *(area_of(lock) for lock in locks if lock.kind == "block")])


def held_in(stored: Stored, locks: Sequence[Lock], coords: Sequence[Coord]) -> FixedArea | None:
    """A locked block keeps the streets around it. So does a locked building, so that it still faces one."""
    boxes = shapely.union_all([box_of(coord, RIM_M) for coord in coords])
    locks = [lock for lock in locks if lock.kind != "chunk" and area_of(lock).intersects(boxes)]
    if not locks:
        return None
    closed, names = locked_blocks(locks), {lock.name for lock in locks if lock.kind == "building"}
    grounds, yards = [closed], [closed]
    for footprint in (area_of(lock) for lock in locks if lock.kind == "building"):
        x, y = footprint.point_on_surface().coords[0]
        block = stored.block_at(x, y) if chunk_at(x, y) in stored.coords else footprint
        grounds.append(footprint | (block & footprint.buffer(_STREETS_OF_A_BUILDING_M, quad_segs=2)))
        yards.append(footprint.buffer(6, quad_segs=2) & block)
    zone = shapely.union_all(grounds).buffer(_STREETS_AROUND_M, quad_segs=2).simplify(0.5)
    known = gather(map(stored.chunk, stored.near(zone, RIM_M)), near=zone)
    zone, covered = (shapely.MultiPolygon(polygons_in(area & known.zone)) for area in (zone, shapely.union_all(yards)))
    return FixedArea(
        zone,
        tuple(cut_streets(known.streets, zone)),
        tuple(
            each for each in known.buildings if each.id in names or closed.contains(each.footprint.point_on_surface())
        ),
        tuple(areas_within(known.landuse, covered)),
        tuple(areas_within(known.water, covered)),
        covered,
        closed,
    )
