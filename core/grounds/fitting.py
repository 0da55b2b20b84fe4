"""Find room for a rectangle, such as a car park or a pitch, among walls that it must keep clear of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, as_complex
from ..geometry import Geometry, Shapes, polygons_in
from .fitting_kernels import nearest_room
from .shapes import Sides, rectangle

_FINEST_STEP_M = 2.0
_MOST_TRIED = 4000
_FOR_ROUNDING_M = 0.02
_OFF_THE_BOUNDS_M = 0.1


@dataclass(frozen=True, eq=False)
class Clearing:
    """Some land, less what stands on it. The areas taken out of it lie within it, and do not overlap."""

    walls: Complexes
    """(walls, 2 ends)."""
    clear_m: Floats
    """How far from each wall a rectangle must keep."""
    is_edge: Bools
    """Whether a wall is an area's, and not a line's."""

    @classmethod
    def of(cls, land: Shapes, clear_m: float = 0.0) -> Clearing:
        walls = Sides.of(land).walls
        return cls(walls, np.full(len(walls), clear_m + _FOR_ROUNDING_M), np.ones(len(walls), bool))

    def without(self, areas: Shapes, clear_m: float = 0.0) -> Clearing:
        other = Clearing.of(areas, clear_m)
        return self._with(other.walls, other.clear_m, other.is_edge)

    def without_line(self, line: shapely.LineString, clear_m: float) -> Clearing:
        walls = walls_along(line)
        return self._with(walls, np.full(len(walls), clear_m), np.zeros(len(walls), bool))

    def _with(self, walls: Complexes, clear_m: Floats, is_edge: Bools) -> Clearing:
        return Clearing(
            np.vstack([self.walls, walls]), np.append(self.clear_m, clear_m), np.append(self.is_edge, is_edge)
        )

    def rectangle(self, heading: complex, size_m: tuple[float, float], near: Complexes) -> shapely.Polygon | None:
        """The one that is nearest to the walls `near`, if there is room for any."""
        walls = self.walls / heading
        edge = walls[self.is_edge, 0]
        if not len(edge):
            return None
        low, high = complex(edge.real.min(), edge.imag.min()), complex(edge.real.max(), edge.imag.max())
        half = complex(*size_m) / 2
        inset = half + (self.clear_m[0] + _OFF_THE_BOUNDS_M) * (1 + 1j)
        step_m = max(((high - low).real * (high - low).imag / _MOST_TRIED) ** 0.5, _FINEST_STEP_M)
        along = np.arange((low + inset).real, (high - inset).real, step_m)
        across = np.arange((low + inset).imag, (high - inset).imag, step_m)
        middle = nearest_room(walls, self.clear_m, self.is_edge, half, along, across, near / heading)
        return None if np.isnan(middle) else rectangle(middle * heading, heading, *size_m)


def walls_along(line: Geometry) -> Complexes:
    """Of one line or ring. A point has a wall of no length."""
    places = as_complex(shapely.get_coordinates(line))
    return np.stack([places[:-1], places[1:]] if len(places) > 1 else [places, places], axis=1)


def fit_rectangle(
    land: Geometry, heading: complex, size_m: tuple[float, float], near: Geometry
) -> shapely.Polygon | None:
    """The one on `land` that is nearest to a point or a line, if there is room for any."""
    if land.area < size_m[0] * size_m[1]:
        return None
    return Clearing.of(polygons_in(land)).rectangle(heading, size_m, walls_along(near))
