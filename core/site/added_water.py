"""The levels of drawn and imported water, which knows only its outline.

A compact body is a lake, and lies level below the lowest point of its banks. A long one is a river: it falls from both
ends to its lowest point, and cuts through whatever rises in between. The land slopes down to each.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_complex, as_points
from ..geometry import Geometry, polygons_in
from ..raster import Grid
from .landform import CLEARANCE_M

_SAMPLE_M = 32.0
_MOST_SAMPLES = 4000
_RIVER_FROM_WIDTHS = 7.0
"""A body is a river if it is this many times as long as it is wide."""
_STEEPEST_RIVER = 0.05
_FLOOD_PLAIN_M = 50.0
_VALLEY_SLOPE = 0.05
_VALLEY_REACH_M = 2500.0
_TILE_M = 1024
_NO_CEILING_M = 1e5


@dataclass(frozen=True, eq=False)
class _Body:
    shore: Complexes
    axis: complex
    along_m: Floats
    levels_m: Floats
    """At each of `along_m`, which are distances along the axis."""

    def level_m(self, places: Complexes) -> Floats:
        return np.interp((places / self.axis).real, self.along_m, self.levels_m)


class AddedWater:
    """`highest_m` gives the highest level that water may have at some points."""

    def __init__(self, water: Geometry, highest_m: Callable[[Floats], Floats]) -> None:
        outlines = [simpler for part in polygons_in(water) for simpler in polygons_in(part.simplify(1))]
        self._outlines = shapely.STRtree(outlines)
        self._bodies = [_levelled(outline, highest_m) for outline in outlines]
        self._shore = np.concatenate([np.zeros(0, complex), *(body.shore for body in self._bodies)])
        self._shore_levels_m = np.concatenate([np.zeros(0), *(body.level_m(body.shore) for body in self._bodies)])
        self._tile = lru_cache(256)(self._valley_tile)

    def level_m(self, points: Floats) -> Floats:
        """That of the nearest body, for a flat array of points."""
        levels_m = np.zeros(len(points))
        nearest = self._outlines.nearest(shapely.points(points))
        for number in np.unique(nearest).tolist():
            levels_m[nearest == number] = self._bodies[number].level_m(as_complex(points[nearest == number]))
        return levels_m

    def ceiling_m(self, points: Floats) -> Floats:
        """The highest that the grade may be, for the land to slope gently to the water."""
        flat = points.reshape(-1, 2)
        ceiling_m = np.full(len(flat), _NO_CEILING_M)
        if self._bodies:
            tiles, owner = np.unique(as_complex(np.floor(flat / _TILE_M)), return_inverse=True)
            for number, tile in enumerate(tiles.tolist()):
                grid, values = self._tile(tile)
                ceiling_m[owner == number] = grid.interpolate(values, flat[owner == number])
        return ceiling_m.reshape(points.shape[:-1])

    def _valley_tile(self, tile: complex) -> tuple[Grid, Floats]:
        side = round(_TILE_M / _SAMPLE_M) + 1
        corner = tile * _TILE_M - _SAMPLE_M * (0.5 + 0.5j)
        grid = Grid(corner.real, corner.imag, _SAMPLE_M, side, side)
        near = np.abs(self._shore - (tile + 0.5 + 0.5j) * _TILE_M) < _VALLEY_REACH_M + _TILE_M
        out_m = np.abs(as_complex(grid.centres())[..., None] - self._shore[near])
        # The valley steepens without limit at its reach, so that water has no bearing on land further off.
        rise_m = _VALLEY_SLOPE * np.maximum(out_m - _FLOOD_PLAIN_M, 0) / np.maximum(1 - out_m / _VALLEY_REACH_M, 1e-6)
        return grid, (self._shore_levels_m[near] + CLEARANCE_M + rise_m).min(axis=-1, initial=_NO_CEILING_M)


def _levelled(outline: shapely.Polygon, highest_m: Callable[[Floats], Floats]) -> _Body:
    ring = outline.exterior
    count = int(np.clip(ring.length / _SAMPLE_M, 4, _MOST_SAMPLES))
    points = shapely.get_coordinates(shapely.line_interpolate_point(ring, np.arange(count) / count, normalized=True))
    shore = as_complex(points)
    limits_m = highest_m(as_points(shore))
    axis = complex(np.exp(0.5j * np.angle(np.square(shore - shore.mean()).sum())))
    length_m = outline.length / 2
    if length_m < _RIVER_FROM_WIDTHS * outline.area / length_m:
        return _Body(shore, axis, np.zeros(1), limits_m.min(keepdims=True))

    order = np.argsort((shore / axis).real, kind="stable")
    along_m = (shore[order] / axis).real
    limits_m = limits_m[order]
    fall_m = _STEEPEST_RIVER * along_m
    levels_m = np.maximum(_lowest_so_far(limits_m), _lowest_to_come(limits_m))
    levels_m = np.minimum(_lowest_so_far(levels_m - fall_m) + fall_m, _lowest_to_come(levels_m + fall_m) - fall_m)
    return _Body(shore, axis, along_m, levels_m)


def _lowest_so_far(values: Floats) -> Floats:
    return np.minimum.accumulate(values)


def _lowest_to_come(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]
