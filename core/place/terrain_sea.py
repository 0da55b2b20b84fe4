"""Where an elevation model has its sea, and at what height. Dry land may lie below 0, in a polder or a rift valley."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Bools, Floats
from ..site.heightmap import Heightmap
from ..site.landform import CLEARANCE_M

_DEPTH_M = 1.5
_SMALLEST_SEA_M2 = 100_000.0
_HIGHEST_SHORE_M = 3.0
_SUNKEN_FROM_SHARE = 1 / 3
"""Of a place's streets. A coarse model that has the sea's bed puts a few of any coastal town's below 0."""
_FLOODED_FROM_SHARE = 0.01
_HIGHEST_INLAND_SEA_M = -5.0
_LEVEL_WITHIN_M = 0.001


def with_sea(
    terrain: Heightmap, is_void: Bools, dry_points: Floats | None, sea_level_m: float | None, notes: list[str]
) -> Heightmap:
    """`dry_points` are on a real place's streets. `sea_level_m` is the user's, if they give one.

    Elevation models have the sea as a plain at exactly 0, or as a void beside a low shore. Either is given a bed.
    """
    heights_m = terrain.heights_m
    is_sea = _sea_among(terrain, is_void | (heights_m == 0), is_void)
    if is_sea.any():
        area_km2 = np.count_nonzero(is_sea) * terrain.grid.cell_m**2 / 1e6
        notes.append(f"{area_km2:.1f} km2 of the terrain, flat at 0 m or void beside a low shore, was taken for sea")
    dry_m = None if dry_points is None else _heights_under(terrain, dry_points)
    if sea_level_m is None and _is_sunken(heights_m, dry_m):
        sea_level_m, is_inland_sea = _sunken_level(terrain, dry_m)
        is_sea |= is_inland_sea
        notes.append(f"dry land lies below 0 m, so the sea was put at {sea_level_m:g} m; see --sea-level")
    elif sea_level_m is None and (share := np.mean((heights_m < 0) & ~is_sea)) > _FLOODED_FROM_SHARE:
        notes.append(f"{share:.0%} of the terrain lies below 0 m, and is water; if it is dry land, give --sea-level")
    sea_level_m = sea_level_m or 0.0
    bed_m = min(sea_level_m, 0) - _DEPTH_M
    return replace(terrain, heights_m=np.where(is_sea, bed_m, heights_m), sea_level_m=sea_level_m)


def _heights_under(terrain: Heightmap, points: Floats) -> Floats | None:
    """Of those that lie on it, or None if none does."""
    _, off_m = terrain.nearest(points)
    on_it = points[off_m == 0]
    return terrain.grid.interpolate(terrain.heights_m, on_it) if len(on_it) else None


def _is_sunken(heights_m: Floats, dry_m: Floats | None) -> bool:
    if dry_m is None:
        return bool(heights_m.max() < 0)
    return bool(np.mean(dry_m < 0) > _SUNKEN_FROM_SHARE)


def _sunken_level(terrain: Heightmap, dry_m: Floats | None) -> tuple[float, Bools]:
    """That of an inland sea, which is a plain below the place, and its cells. Or else one that floods nothing."""
    lowest_m = float(terrain.heights_m.min())
    is_sea = np.zeros(terrain.grid.shape, bool)
    if dry_m is not None and lowest_m < min(_HIGHEST_INLAND_SEA_M, float(np.median(dry_m)) - 1):
        is_sea = _sea_among(terrain, terrain.heights_m < lowest_m + _LEVEL_WITHIN_M, is_void=is_sea)
    # The room below the lowest ground is for the mapped water there, and its banks.
    return round(lowest_m if is_sea.any() else lowest_m - CLEARANCE_M, 1), is_sea


def _sea_among(terrain: Heightmap, may_be_sea: Bools, is_void: Bools) -> Bools:
    """The wide stretches of those cells, but for voids whose shores are high."""
    grid = terrain.grid
    is_sea = np.zeros(grid.shape, bool)
    if may_be_sea.all() or np.count_nonzero(may_be_sea) * grid.cell_m**2 < _SMALLEST_SEA_M2:
        return is_sea
    seas = []
    for area in grid.above(may_be_sea.astype(np.float32), 0.25):
        rim = grid.index(shapely.get_coordinates(area))
        shore_m = terrain.heights_m[rim][~may_be_sea[rim]]
        is_plain = not is_void[grid.index(np.array(area.point_on_surface().coords[0]))]
        if area.area > _SMALLEST_SEA_M2 and len(shore_m) and (is_plain or abs(np.median(shore_m)) < _HIGHEST_SHORE_M):
            seas.append(area)
    sea = shapely.MultiPolygon(seas)
    shapely.prepare(sea)
    is_sea[may_be_sea] = shapely.intersects_xy(sea, *grid.centres()[may_be_sea].T)
    return is_sea
