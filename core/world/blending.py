"""Bend new terrain so that it meets the terrain of stored chunks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry, union_of
from ..raster import smoothstep
from .chunk import CHUNK_M, MARGIN_M, RIM_M, TERRAIN_STEP_M, WATER_LEVEL_M, Chunk, chunk_bounds
from .cutting import box_of
from .terrain import chunk_samples

GRADE_BLEND_M = CHUNK_M - MARGIN_M - RIM_M
"""How far beyond a stored chunk's rim a difference of grade fades."""
_NO_WEIGHT = 1e-30
_LEAST_BANK_M = 0.01
_SAME_LEVEL_M = 0.02
_LEVEL_COUNTS_WITHIN_M = 24.0
"""Of a stored chunk's water."""


def blend_heights(
    points: Floats,
    ground_m: Floats,
    grade_m: Floats,
    grade_at: Callable[[Floats], Floats],
    stored: Sequence[Chunk],
    level_m: Floats | float = WATER_LEVEL_M,
) -> tuple[Floats, Floats]:
    """The ground and the grade at `points`, of shape (rows, columns, 2). `grade_at` is the new grade anywhere.

    A difference of grade fades over most of a chunk, to keep roads gentle. What is left fades within the margin.
    """
    lift_m = _lift_m(points, grade_at, stored) if stored else 0.0
    # The ground rises less as it nears the water, so that shores stay where they are.
    ground_m = ground_m + lift_m * np.clip((ground_m - level_m) / np.maximum(grade_m - level_m, _LEAST_BANK_M), 0, 1)
    grade_m = grade_m + lift_m
    # A chunk's margin may be out of date. So all margins are laid first, then all rims, then each chunk's own ground.
    for shares in zip(*(_shares(points, chunk) for chunk in stored), strict=True):
        for chunk, share in zip(stored, shares, strict=True):
            cells = chunk_samples(chunk.coord).index(points)
            ground_m = ground_m * (1 - share) + chunk.terrain.ground_m[cells] * share
            grade_m = grade_m * (1 - share) + chunk.terrain.grade_m[cells] * share
    return ground_m, grade_m


def blend_level(points: Floats, level_at: Callable[[Floats], Floats], stored: Sequence[Chunk]) -> Floats:
    """The water's surface at `points`. Where stored water lies at another level, the new water slopes to meet it."""
    level_m = level_at(points)
    wet = [(chunk, union_of(area.polygon for area in chunk.water)) for chunk in stored if chunk.water]
    if not wet:
        return level_m
    level_m = level_m + _water_lift_m(points, level_at, wet)
    for shares in zip(*(_shares(points, chunk) for chunk, _ in wet), strict=True):
        for (chunk, water), share in zip(wet, shares, strict=True):
            met = share > 0
            met[met] = shapely.dwithin(water, shapely.points(points[met]), _LEVEL_COUNTS_WITHIN_M)
            stored_m = chunk.terrain.level_m[chunk_samples(chunk.coord).index(points[met])]
            level_m[met] += (stored_m - level_m[met]) * share[met]
    return level_m


def _water_lift_m(
    points: Floats, level_at: Callable[[Floats], Floats], wet: Sequence[tuple[Chunk, Geometry]]
) -> Floats:
    """The stored level less the new one where water crosses a rim, spread by inverse distance weighting."""
    weighted_m = np.zeros(points.shape[:-1])
    weights = np.full(points.shape[:-1], _NO_WEIGHT)
    fade = np.zeros(points.shape[:-1])
    for chunk, water in wet:
        shapely.prepare(water)
        rim = shapely.get_coordinates(box_of(chunk.coord, RIM_M).segmentize(TERRAIN_STEP_M))
        crossings = rim[shapely.contains_xy(water, rim[:, 0], rim[:, 1])]
        lifts_m = chunk_samples(chunk.coord).interpolate(chunk.terrain.level_m, crossings) - level_at(crossings)
        differs = np.abs(lifts_m) > _SAME_LEVEL_M
        for crossing, lift_m in zip(crossings[differs], lifts_m[differs], strict=True):
            distance_m = np.linalg.norm(points - crossing, axis=-1)
            nearness = np.maximum(1 - distance_m / GRADE_BLEND_M, 0)
            weight = (nearness / (distance_m + 1)) ** 2
            weighted_m += weight * lift_m
            weights += weight
            fade = np.maximum(fade, nearness)
    return weighted_m / weights * fade


def _lift_m(points: Floats, grade_at: Callable[[Floats], Floats], stored: Sequence[Chunk]) -> Floats:
    """The stored grade less the new one at each chunk's rim, spread by inverse distance weighting."""
    weighted_m = np.zeros(points.shape[:-1])
    weights = np.full(points.shape[:-1], _NO_WEIGHT)
    fade = np.zeros(points.shape[:-1])
    for chunk in stored:
        nearest, distance_m = _nearest_on_rim(points, chunk)
        nearness = np.maximum(1 - distance_m / GRADE_BLEND_M, 0)
        weight = (nearness / (distance_m + 1)) ** 2
        stored_m = chunk_samples(chunk.coord).interpolate(chunk.terrain.grade_m, nearest)
        weighted_m += weight * (stored_m - grade_at(nearest))
        weights += weight
        fade = np.maximum(fade, nearness)
    return weighted_m / weights * fade


def _shares(points: Floats, chunk: Chunk) -> tuple[Floats, Floats, Floats]:
    """How much a chunk's heights count at each point: as its margin, as its rim, and as its own ground."""
    _, distance_m = _nearest_on_rim(points, chunk)
    west, south, east, north = chunk_bounds(chunk.coord)
    is_own = ((points >= (west, south)) & (points <= (east, north))).all(axis=-1)
    return smoothstep(distance_m, MARGIN_M - RIM_M, 0), (distance_m == 0).astype(float), is_own.astype(float)


def _nearest_on_rim(points: Floats, chunk: Chunk) -> tuple[Floats, Floats]:
    """The nearest point of the chunk with its rim, and how far off that is."""
    west, south, east, north = chunk_bounds(chunk.coord, margin_m=RIM_M)
    nearest = np.clip(points, (west, south), (east, north))
    return nearest, np.hypot(*np.moveaxis(points - nearest, -1, 0))
