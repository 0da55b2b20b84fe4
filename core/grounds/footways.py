"""Find ways between buildings, on a grid that is turned to their block, with few turns.

In each sweep every cell takes the cheapest straight run from a cell reached before. A way has a leg for each sweep.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ..arrays import Complexes, Floats, Geometries, as_complex, as_points
from ..geometry import Geometry, lines_in, polygons_in
from .land_kernels import sweep_rows
from .shapes import extent_along

_FINEST_CELL_M = 0.55
_MOST_CELLS = 25_000
_SWEEPS = 7
_TURN_M = 4.0
# The cost of a metre.
_BESIDE_A_WALL = 1.6
_THROUGH_A_BUILDING = 14.0
_THROUGH_A_DOORWAY = 100.0
_BARRED = 1e5
_JOINS_WITHIN_M = 30.0

_Cell = tuple[int, int]


class Footways:
    """Ways over `room`, within `window`, to any of the lines of `network`.

    One that must run through a building keeps out of its `doorways`, where a passage would take the place of the door.
    """

    def __init__(
        self,
        window: Geometry,
        axis: complex,
        room: Geometry,
        buildings: Geometries,
        doorways: Geometries,
        network: Geometry,
    ) -> None:
        self._axis = axis
        self._low, high = extent_along(window, axis)
        size = high - self._low
        self.cell_m = max((size.real * size.imag / _MOST_CELLS) ** 0.5, _FINEST_CELL_M)
        self._shape = (int(size.imag / self.cell_m) + 1, int(size.real / self.cell_m) + 1)
        self._built = self._drawn(buildings)
        beside = np.zeros(self._shape, bool)
        for along, by in ((0, -1), (0, 1), (1, -1), (1, 1)):
            beside |= np.roll(self._built, by, along)
        self._is_network = self._drawn(lines_in(network))
        self._is_open = self._drawn(polygons_in(room)) | self._is_network
        in_doorway = self._built & self._drawn(doorways)
        cost = np.select(
            [~self._is_open, in_doorway, self._built, beside],
            [_BARRED, _THROUGH_A_DOORWAY, _THROUGH_A_BUILDING, _BESIDE_A_WALL],
            1.0,
        )
        self._cost_m = np.where(self._is_network, 0, np.inf)
        self._sweeps = [self._sweep(cost * self.cell_m, number % 2) for number in range(_SWEEPS)]

    def _drawn(self, shapes: Sequence[Geometry] | Geometries) -> NDArray[np.bool_]:
        picture = Image.new("L", self._shape[::-1])
        pen = ImageDraw.Draw(picture)
        is_area = bool(len(shapes)) and isinstance(shapes[0], shapely.Polygon)
        lines, owner = shapely.get_rings(shapes, return_index=True) if is_area else (shapes, np.arange(len(shapes)))
        points, line = shapely.get_coordinates(lines, return_index=True)
        pixels = (
            as_points(np.asarray((as_complex(points) / self._axis - self._low) / self.cell_m, complex)).ravel().tolist()
        )
        ends = (2 * np.cumsum(np.bincount(line))).tolist()
        is_outer = (np.diff(owner, prepend=-1) != 0).tolist()
        for first, last, outer in zip([0, *ends], ends, is_outer, strict=False):
            if is_area:
                pen.polygon(pixels[first:last], fill=int(outer))
            else:
                pen.line(pixels[first:last], fill=1, width=2)
        return np.array(picture) > 0

    def _sweep(self, cost: Floats, along: int) -> NDArray[np.int32]:
        """Lower the costs by runs along one axis. Returns where on that axis each cell's run came from."""
        came_from = np.empty(self._shape, np.int32)
        axes = (1 - along, along)
        sweep_rows(cost.transpose(axes), _TURN_M, self._cost_m.transpose(axes), came_from.transpose(axes))
        return came_from

    def from_one_of(self, starts: Complexes) -> tuple[int, Complexes] | None:
        """Which start has the best way, and its corners. Later ways may join it."""
        local = (starts / self._axis - self._low) / self.cell_m
        rows = np.clip(local.imag.astype(int), 0, self._shape[0] - 1)
        columns = np.clip(local.real.astype(int), 0, self._shape[1] - 1)
        cells = list(zip(rows.tolist(), columns.tolist(), strict=True))
        costs_m = self._cost_m[rows, columns] + _BARRED / 100 * self._built[rows, columns]
        best = int(costs_m.argmin())
        joins = [(*join, number) for number, cell in enumerate(cells) if (join := self._straight_from(cell))]
        if joins and min(joins)[0] < costs_m[best]:
            _, end, best = min(joins)
            corners = [cells[best], end]
        elif costs_m[best] < _BARRED / 10:
            corners = self._traced(cells[best])
        else:
            return None
        for first, second in zip(corners, corners[1:], strict=False):
            self._is_network[_between(first, second)] = True
        middles = np.array([complex(column + 0.5, row + 0.5) for row, column in corners])
        return best, self._axis * (self._low + self.cell_m * middles)

    def _straight_from(self, cell: _Cell) -> tuple[float, _Cell] | None:
        """The nearest cell of the network in plain sight along the grid, and how far it is."""
        row, column = cell
        reach = int(_JOINS_WITHIN_M / self.cell_m)
        found = []
        for up, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            ray = (slice(row, None, up) if up else row, slice(column, None, across) if across else column)
            on_network = self._is_network[ray][:reach]
            steps = int(on_network.argmax())
            if on_network[steps] and not self._built[ray][: steps + 1].any() and self._is_open[ray][:steps].all():
                found.append((steps * self.cell_m, (row + up * steps, column + across * steps)))
        return min(found, default=None)

    def _traced(self, cell: _Cell) -> list[_Cell]:
        """Back through the sweeps, as far as the first cell of the network."""
        corners = [cell]
        for number in reversed(range(_SWEEPS)):
            row, column = cell
            came_from = int(self._sweeps[number][cell])
            step = 1 if came_from >= cell[number % 2] else -1
            leg = [(row, at) if number % 2 else (at, column) for at in range(cell[number % 2], came_from + step, step)]
            cell = next((each for each in leg if self._is_network[each]), leg[-1])
            if cell != corners[-1]:
                corners.append(cell)
            if self._is_network[cell]:
                break
        return corners


def _between(first: _Cell, second: _Cell) -> tuple[slice, ...]:
    return tuple(slice(min(ends), max(ends) + 1) for ends in zip(first, second, strict=True))
