"""What large buildings have beside them: car parks, yards, and a school's pitch and playground."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from ..geometry import Geometry, mitred, polygons_in, union_of
from ..world.chunk import Access, Building, BuildingPlot, Facility
from .land import Grounds, Land
from .open_land import IsLevel
from .shapes import axis_of, fit_rectangle, line_of, places_of, rounded

_OFF_WALLS_M = 2.0
_BAY_M = 2.6
_DOUBLE_ROW_M = 16.5
"""Two rows of bays, with the aisle between."""
_BAYS_IN_A_ROW = (24, 16, 11, 7, 4)
_FLOOR_A_BAY_M2 = {"commercial": 30.0, "office": 70.0, "industrial": 120.0, "civic": 90.0, "apartments": 130.0}
_LEAST_FREE_M2 = 260.0
_FEWEST_BAYS = 6
_MOST_CAR_PARKS = 4
_LONGEST_ENTRANCE_M = 30.0
_ENTRANCE_M = 5.0
_HARD_GROUND = {
    "industrial": ("yard", 16.0),
    "farm": ("yard", 8.0),
    "commercial": ("forecourt", 20.0),
    "office": ("forecourt", 24.0),
}
"""By a plot's use: what lies round its buildings, and how far."""
_PAVED_FROM_CENTRALITY = 0.55
_BEFORE_SHOPS = ("forecourt", 8.0)
_SCHOOL_GROUNDS = (("pitch", ((100.0, 64.0), (70.0, 45.0), (42.0, 24.0))), ("playground", ((24.0, 16.0), (14.0, 10.0))))


def dress_sites(land: Land, grounds: Grounds, is_level: IsLevel) -> Grounds:
    """Each lies on its own plot, in what the buildings and their ways leave free."""
    on_plot = defaultdict(list)
    for building in grounds.buildings:
        on_plot[building.plot].append(building)
    ways = shapely.STRtree([way.line for way in grounds.access])
    dressed = Grounds()
    for plot in grounds.plots:
        buildings = on_plot[plot.id]
        is_urban = plot.use == "apartments" and land.block.centrality > _PAVED_FROM_CENTRALITY
        is_paved = any(each.kind == "shop" or (is_urban and each.kind == "apartments") for each in buildings)
        hard = _HARD_GROUND.get(plot.use, _BEFORE_SHOPS if is_paved else None)
        if not buildings or not (hard or plot.use in _FLOOR_A_BAY_M2):
            continue
        footprints = union_of(each.footprint for each in buildings)
        dressed.facilities += _hard_ground(plot, footprints, *hard) if hard else []
        if plot.polygon.area - footprints.area > _LEAST_FREE_M2:
            crossing = [grounds.access[k] for k in ways.query(plot.polygon)]
            dressed.add(_Site(land, plot, buildings, crossing).dressed(is_level))
    return dressed


def _hard_ground(plot: BuildingPlot, footprints: Geometry, use: str, reach_m: float) -> Iterator[Facility]:
    for number, part in enumerate(rounded(polygons_in(mitred(footprints, reach_m, limit=1.5) & plot.polygon))):
        yield Facility(f"{plot.id}.y{number}", part, use, plot=plot.id)


class _Site:
    def __init__(self, land: Land, plot: BuildingPlot, buildings: list[Building], ways: list[Access]) -> None:
        self._land = land
        self._plot = plot
        self._buildings = buildings
        self._footprints = union_of(each.footprint for each in buildings)
        self._axis = axis_of(max(buildings, key=lambda each: each.footprint.area).footprint)
        strips = (way.line.buffer(way.width_m / 2, quad_segs=1) for way in ways)
        self._free = mitred(plot.polygon, -0.6) - union_of([mitred(self._footprints, _OFF_WALLS_M), *strips])
        self._grounds = Grounds()

    def dressed(self, is_level: IsLevel) -> Grounds:
        if any(each.kind == "school" for each in self._buildings):
            for use, sizes_m in _SCHOOL_GROUNDS:
                found = next(filter(None, (self._fitted(size_m, self._footprints) for size_m in sizes_m)), None)
                if found and is_level(found[0]):
                    self._keep(use, *found)
        floor_m2 = sum(each.footprint.area * each.storeys for each in self._buildings)
        bays = floor_m2 / _FLOOR_A_BAY_M2.get(self._plot.use, np.inf)
        for row in _BAYS_IN_A_ROW:
            while bays >= max(1.5 * row, _FEWEST_BAYS) and self._add_car_park(row):
                bays -= 2 * row
        return self._grounds

    def _add_car_park(self, bays_in_a_row: int) -> bool:
        """As near to a street as can be, with an entrance from it or from an earlier car park."""
        earlier = [each.polygon for each in self._grounds.facilities if each.use == "car-park"]
        ways_in = shapely.GeometryCollection([self._land.frontage, *earlier])
        if len(earlier) >= _MOST_CAR_PARKS or self._land.frontage.is_empty:
            return False
        if not (found := self._fitted((bays_in_a_row * _BAY_M + 1, _DOUBLE_ROW_M), ways_in)):
            return False
        outline, heading = found
        corners = places_of(outline)
        aisle_ends = (corners[[0, 1]] + corners[[3, 2]]) / 2
        entrances = [
            line_of([end, places_of(shapely.shortest_line(ways_in, shapely.Point(end.real, end.imag)))[0]])
            for end in aisle_ends
        ]
        entrance = min(entrances, key=lambda line: line.length)
        if entrance.length > _LONGEST_ENTRANCE_M or entrance.dwithin(self._footprints, _ENTRANCE_M / 2):
            return False
        if not self._plot.polygon.buffer(2, quad_segs=1).contains(entrance):
            return False
        name = self._keep("car-park", outline, heading)
        if entrance.length > 0.1:
            self._grounds.access.append(Access(f"{name}.w", entrance, "drive", _ENTRANCE_M, self._plot.id))
            self._free -= entrance.buffer(_ENTRANCE_M / 2, quad_segs=1)
        return True

    def _fitted(self, size_m: tuple[float, float], near: Geometry) -> tuple[shapely.Polygon, complex] | None:
        """Along the axis of the site's largest building, or across it."""
        for heading in (self._axis, 1j * self._axis):
            if outline := fit_rectangle(self._free, heading, size_m, near):
                return outline, heading
        return None

    def _keep(self, use: str, outline: shapely.Polygon, heading: complex) -> str:
        name = f"{self._plot.id}.f{len(self._grounds.facilities)}"
        self._grounds.facilities.append(Facility(name, outline, use, round(float(np.angle(heading)), 3), self._plot.id))
        self._free -= outline
        return name
