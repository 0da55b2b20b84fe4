"""Locks: what one covers, and which lies at a place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Bools
from ..errors import WorldError
from ..geometry import Geometry, union_of
from ..storage.header import Lock
from ..world.cutting import box_of
from ..world.layers.kinds import WholeLayer, WholeRecord
from ..world.terrain import chunk_samples
from .stored import PICKS_WITHIN_M, Stored

_OUTLINE_TOLERANCE_M = 0.02


def lock_at(stored: Stored, kind: str, x: float, y: float) -> Lock:
    """A new lock for the chunk, block or building at a place."""
    home = stored.home(x, y)
    name = ""
    if kind == "chunk":
        polygon = box_of(home.coord)
        name = "{},{}".format(*home.coord)
    elif kind == "block":
        polygon = stored.block_at(x, y)
    else:
        building = stored.building_at(x, y)
        polygon = building.footprint
        name = building.id
    (level_m,) = chunk_samples(home.coord).interpolate(home.terrain.grade_m, shapely.get_coordinates(polygon.centroid))
    corners = shapely.get_coordinates(polygon.exterior.simplify(_OUTLINE_TOLERANCE_M))[:-1].round(2)
    return Lock(kind, tuple(map(tuple, corners.tolist())), name, round(float(level_m), 1))


def locks_at(locks: Sequence[Lock], kind: str, x: float, y: float) -> list[Lock]:
    """Those of a kind at a place. For a building, the nearest one close by."""
    place = shapely.Point(x, y)
    reach_m = PICKS_WITHIN_M if kind == "building" else 0
    found = [lock for lock in locks if lock.kind == kind and area_of(lock).dwithin(place, reach_m)]
    if not found:
        raise WorldError(f"no {kind} is locked at {x:g},{y:g}")
    return [min(found, key=lambda lock: area_of(lock).distance(place))] if kind == "building" else found


def area_of(lock: Lock) -> Geometry:
    return shapely.make_valid(shapely.Polygon(lock.outline), method="structure", keep_collapsed=False)


def locked_blocks(locks: Sequence[Lock]) -> Geometry:
    return union_of(area_of(lock) for lock in locks if lock.kind == "block")


def is_locked(layer: WholeLayer[WholeRecord], features: Sequence[WholeRecord], locks: Sequence[Lock]) -> Bools:
    """Which are locked buildings, or lie under one as a plot does."""
    locks = [lock for lock in locks if lock.kind == "building"]
    names = {lock.name for lock in locks}
    inner_points = union_of(area_of(lock).point_on_surface() for lock in locks)
    is_named = np.array([feature.id in names for feature in features], bool)
    return is_named | shapely.intersects(inner_points, layer.shapes(features))
