"""Locks: what one covers, and which lies at a place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ..storage.header import Lock
from ..world.chunk import MARGIN_M, chunk_bounds
from ..world.terrain import terrain_grid
from .stored import Stored, box_of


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
