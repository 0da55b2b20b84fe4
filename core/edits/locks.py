"""Locks: what one covers, and which lies at a place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Bools
from ..errors import WorldError
from ..geometry import Geometry, union_of
from ..grounds.land import GROUNDS_LAYERS, Grounds
from ..storage.header import Header, Lock
from ..world.chunk import Access, Building, BuildingPlot, Facility
from ..world.cutting import box_of
from ..world.fixed import FixedArea
from ..world.layers.declarations import ACCESS
from ..world.layers.kinds import WholeLayer, WholeRecord
from ..world.sketch import Line
from ..world.terrain import chunk_samples
from .stored import PICKS_WITHIN_M, Stored

_OUTLINE_TOLERANCE_M = 0.02
_JOINED_WITHIN_M = 3.2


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
    return Lock(kind, corners_of(polygon), name, round(float(level_m), 1))


def corners_of(polygon: shapely.Polygon) -> Line:
    corners = shapely.get_coordinates(polygon.exterior.simplify(_OUTLINE_TOLERANCE_M))[:-1].round(2)
    return tuple((x, y) for x, y in corners.tolist())


def held_buildings(header: Header, buildings: Sequence[Building]) -> set[str]:
    """The ids of those that are edited or locked, alone or with their block or chunk."""
    land = union_of(area_of(lock) for lock in header.locks if lock.kind != "building")
    names = {each.name for each in header.holds if each.kind == "building"}
    return {each.id for each in buildings if each.id in names or land.intersects(each.footprint.point_on_surface())}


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


def with_whole_plots(held: Grounds, known: FixedArea) -> Grounds:
    """With all else of `known` that is on the same plots, and the ways that theirs lead on to."""
    ids = {each.id for features in held.by_layer().values() for each in features}
    plots = {each.id for each in held.plots}
    on_plots: list[Building | Access | Facility] = [*held.buildings, *held.access, *held.facilities]
    plots |= {each.plot for each in on_plots if each.plot}
    ways = ACCESS.of(known)
    lines = shapely.STRtree(ACCESS.shapes(ways))
    waiting = [way for way in ways if way.plot in plots]
    while waiting:
        # A way runs from its door, so it depends on those at its far end.
        end = shapely.get_point(waiting.pop().line, -1)
        onward = [ways[k] for k in lines.query(end, "dwithin", _JOINED_WITHIN_M) if ways[k].id not in ids]
        ids |= {way.id for way in onward}
        waiting += onward

    def is_held(feature: Building | BuildingPlot | Access | Facility) -> bool:
        return feature.id in ids or (feature.id if isinstance(feature, BuildingPlot) else feature.plot) in plots

    return Grounds(*([each for each in layer.of(known) if is_held(each)] for layer in GROUNDS_LAYERS))
