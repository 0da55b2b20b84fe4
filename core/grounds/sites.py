"""What large buildings have beside them: car parks, yards, and a school's pitch and playground."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from ..arrays import Complexes
from ..geometry import Geometry, mitred, union_of
from ..world.chunk import Access, Building, BuildingPlot, Facility
from ..world.layers.declarations import BUILDINGS, PLOTS
from .fitting import Clearing, walls_along
from .land import Grounds, Land
from .open_land import IsLevel
from .shapes import Sides, axis_of, line_of, places_of, rounded_parts

_OFF_THE_BOUNDARY_M = 0.6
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
    plots = [plot for plot in grounds.plots if on_plot[plot.id]]
    hard = [_hard_ground_of(land, plot, on_plot[plot.id]) for plot in plots]
    paved = [(plot, *each) for plot, each in zip(plots, hard, strict=True) if each]
    dressed = Grounds(facilities=list(_hard_grounds(paved, on_plot)))
    ways = shapely.STRtree([way.line for way in grounds.access])
    for plot in plots:
        buildings = on_plot[plot.id]
        if not (_bays_for(plot, buildings) >= _FEWEST_BAYS or any(each.kind == "school" for each in buildings)):
            continue
        if plot.polygon.area - sum(each.footprint.area for each in buildings) > _LEAST_FREE_M2:
            crossing = [grounds.access[k] for k in ways.query(plot.polygon)]
            dressed.add(_Site(land, plot, buildings, crossing).dressed(is_level))
    return dressed


def _hard_ground_of(land: Land, plot: BuildingPlot, buildings: list[Building]) -> tuple[str, float] | None:
    is_urban = plot.use == "apartments" and land.block.centrality > _PAVED_FROM_CENTRALITY
    is_paved = any(each.kind == "shop" or (is_urban and each.kind == "apartments") for each in buildings)
    return _HARD_GROUND.get(plot.use, _BEFORE_SHOPS if is_paved else None)


def _hard_grounds(
    paved: list[tuple[BuildingPlot, str, float]], on_plot: Mapping[str, list[Building]]
) -> Iterator[Facility]:
    """For each plot, its use and its reach from the buildings."""
    if not paved:
        return
    plots, uses, reaches_m = zip(*paved, strict=True)
    built = np.array([_footprints_of(on_plot[plot.id]) for plot in plots], object)
    around = mitred(built, np.array(reaches_m), limit=1.5)
    areas = PLOTS.shapes(plots)
    is_cut = ~shapely.covers(around, areas)
    areas[is_cut] = shapely.intersection(around[is_cut], areas[is_cut])
    parts, sources = rounded_parts(areas)
    numbers = np.arange(len(parts)) - np.searchsorted(sources, sources)
    for part, source, number in zip(parts, sources.tolist(), numbers.tolist(), strict=True):
        yield Facility(f"{plots[source].id}.y{number}", part, uses[source], plot=plots[source].id)


def _footprints_of(buildings: list[Building]) -> Geometry:
    return buildings[0].footprint if len(buildings) == 1 else union_of(each.footprint for each in buildings)


def _bays_for(plot: BuildingPlot, buildings: list[Building]) -> float:
    if plot.use not in _FLOOR_A_BAY_M2:
        return 0.0
    return float(sum(each.footprint.area * each.storeys for each in buildings)) / _FLOOR_A_BAY_M2[plot.use]


class _Site:
    def __init__(self, land: Land, plot: BuildingPlot, buildings: list[Building], ways: list[Access]) -> None:
        self._plot = plot
        self._buildings = buildings
        self._footprints = BUILDINGS.shapes(buildings)
        self._axis = axis_of(self._footprints[shapely.area(self._footprints).argmax()])
        self._free = Clearing.of(plot.polygon, _OFF_THE_BOUNDARY_M).without(self._footprints, _OFF_WALLS_M)
        for way in ways:
            self._free = self._free.without_line(way.line, way.width_m / 2)
        self._ways_in = land.sides.walls[land.is_street]
        """The frontage, and the edges of the car parks so far."""
        self._grounds = Grounds()

    def dressed(self, is_level: IsLevel) -> Grounds:
        if any(each.kind == "school" for each in self._buildings):
            walls = Sides.of(self._footprints).walls
            for use, sizes_m in _SCHOOL_GROUNDS:
                found = next(filter(None, (self._fitted(size_m, walls) for size_m in sizes_m)), None)
                if found and is_level(found[0]):
                    self._keep(use, *found)
        bays = _bays_for(self._plot, self._buildings)
        for row in _BAYS_IN_A_ROW:
            while bays >= max(1.5 * row, _FEWEST_BAYS) and self._add_car_park(row):
                bays -= 2 * row
        return self._grounds

    def _add_car_park(self, bays_in_a_row: int) -> bool:
        """As near to a street as can be, with an entrance from it or from an earlier car park."""
        earlier = sum(each.use == "car-park" for each in self._grounds.facilities)
        if earlier >= _MOST_CAR_PARKS or not len(self._ways_in):
            return False
        if not (found := self._fitted((bays_in_a_row * _BAY_M + 1, _DOUBLE_ROW_M), self._ways_in)):
            return False
        outline, heading = found
        corners = places_of(outline)
        aisle_ends = (corners[[0, 1]] + corners[[3, 2]]) / 2
        entrance = _shortest_line(np.asarray(aisle_ends, complex), self._ways_in)
        if entrance.length > _LONGEST_ENTRANCE_M or shapely.dwithin(entrance, self._footprints, _ENTRANCE_M / 2).any():
            return False
        if not self._plot.polygon.buffer(2, quad_segs=1).contains(entrance):
            return False
        name = self._keep("car-park", outline, heading)
        self._ways_in = np.vstack([self._ways_in, walls_along(outline)])
        if entrance.length > 0.1:
            self._grounds.access.append(Access(f"{name}.w", entrance, "drive", _ENTRANCE_M, self._plot.id))
            self._free = self._free.without_line(entrance, _ENTRANCE_M / 2)
        return True

    def _fitted(self, size_m: tuple[float, float], near: Complexes) -> tuple[shapely.Polygon, complex] | None:
        """Along the axis of the site's largest building, or across it."""
        for heading in (self._axis, 1j * self._axis):
            if outline := self._free.rectangle(heading, size_m, near):
                return outline, heading
        return None

    def _keep(self, use: str, outline: shapely.Polygon, heading: complex) -> str:
        name = f"{self._plot.id}.f{len(self._grounds.facilities)}"
        self._grounds.facilities.append(Facility(name, outline, use, round(float(np.angle(heading)), 3), self._plot.id))
        self._free = self._free.without(outline)
        return name


def _shortest_line(places: Complexes, walls: Complexes) -> shapely.LineString:
    """From one of the places to one of the walls."""
    starts, runs = walls[:, 0], walls[:, 1] - walls[:, 0]
    feet = starts + runs * np.clip(((places[:, None] - starts) / runs).real, 0, 1)
    place, wall = np.unravel_index(np.abs(feet - places[:, None]).argmin(), feet.shape)
    return line_of([complex(places[place]), complex(feet[place, wall])])
