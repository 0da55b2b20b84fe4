"""Give each building its door, and a way from there to a street.

Most doors face the street, and get a straight path, and perhaps a drive beside it. The others get a way between the
buildings. Where a perimeter block leaves no gap, that is a passage through the building in front.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, as_points
from ..geometry import Geometry, less, lines_in, polygons_in, union_of
from ..world.chunk import Access, Building
from ..world.cutting import changed
from ..world.doors import NARROWEST_BAY_M, door_in
from ..world.layers.declarations import ACCESS, BUILDINGS
from .footways import Footways
from .land import Land
from .shapes import UNIT_SQUARE, Sides, axis_of, line_of, places_of, point_at

_LONGEST_STRAIGHT_M = 48.0
_OFF_THE_WALL_M = 0.05
_ON_THE_PAVEMENT_M = 0.7
"""A door this near to the pavement needs no path."""
_ONTO_PAVEMENT_M = 0.4
_SHED_BELOW_M2 = 40.0
_NARROWEST_GAP_M = 0.6
"""Between two buildings, for a person to pass."""
_ALL_ROUND = np.exp(2j * np.pi * np.arange(16) / 16)
_PATH_M = 1.3
_WIDE_PATH_M = 2.4
_DRIVE_M = 3.0
_WORKS_DRIVE_M = 6.0
_SHORTEST_DRIVE_M = 5.5
_ROOM_FOR_BOTH_M = 7.0
"""The shortest wall that has a drive beside its path."""
_DOORSTEP_M = 1.4
_DRIVEN_FROM_M = 25.0
_CLUSTER_M = 40.0
_SHORTEST_PASSAGE_M = 2.0
_BESIDE_A_BAY_M = 1.8
"""Half a passage's width, and a cell of the grid on which its way is found."""


class Doors:
    """Arrays named for walls have a row for each outer wall of the new buildings, and the others one for each."""

    def __init__(self, land: Land, buildings: Sequence[Building]) -> None:
        self._land = land
        self._buildings = list(buildings)
        self._footprints = BUILDINGS.shapes([*buildings, *land.standing.buildings])
        self._walls = walls = Sides.of(shapely.simplify(self._footprints[: len(buildings)], 0.01), outer_only=True)
        self._obstacles = Sides.of([*self._footprints, *polygons_in(land.barred)])
        self._wall_doors = door_in(walls.start, walls.end)
        self._wall_outwards = -1j * walls.heading
        wall_side, wall_m = self._to_street(self._wall_doors, self._wall_outwards)
        squareness = np.abs((land.sides.heading[wall_side] / walls.heading).real)
        cost = np.minimum(wall_m, 1e3) + 12 * (1 - squareness) - 0.3 * np.minimum(walls.length_m, 12)
        cost += 1e4 * (walls.length_m < NARROWEST_BAY_M) + self._against_given_doors()
        order = np.lexsort((cost, walls.owner))
        self._wall: Indices = order[np.diff(walls.owner[order], prepend=-1) != 0]
        self.to_street_m: Floats = wall_m[self._wall]
        """Straight out from each door. It is infinite where something is in the way."""
        self.street_class: Indices = land.street_class[wall_side[self._wall]]

    def _against_given_doors(self) -> Floats:
        """A landmark's plan says which wall has its door."""
        cost = np.zeros(len(self._walls.owner))
        for number, building in enumerate(self._buildings):
            if building.door:
                own = self._walls.owner == number
                cost[own] = 2e3 * np.minimum(shapely.distance(self._walls.lines[own], shapely.Point(building.door)), 2)
        return cost

    def _to_street(self, starts: Complexes, headings: Complexes) -> tuple[Indices, Floats]:
        """The side of the land that each ray comes to, and how far that is if it is a street in plain sight."""
        land = self._land
        side, distance_m = land.sides.cast(starts - 0.3 * headings, headings, _LONGEST_STRAIGHT_M)
        _, clear_m = self._obstacles.cast(starts + _OFF_THE_WALL_M * headings, headings, _LONGEST_STRAIGHT_M)
        distance_m -= 0.3
        return side, np.where((side >= 0) & land.is_street[side] & (clear_m > distance_m - 0.02), distance_m, np.inf)

    def with_ways(self, has_car: Bools) -> tuple[list[Building], list[Access]]:
        """The buildings with their doors, and the ways. A building to which there is no way at all is left out."""
        ways = list(self._straight_ways(has_car))
        is_shed = shapely.area(self._footprints[: len(self._buildings)]) < _SHED_BELOW_M2
        needs_way = np.isinf(self.to_street_m) & ~is_shed
        hidden_sheds = np.flatnonzero(np.isinf(self.to_street_m) & is_shed)
        needs_way[self._walled_in(hidden_sheds, self._footprints[np.flatnonzero(needs_way)])] = True
        hidden = np.flatnonzero(needs_way)
        is_kept = np.ones(len(self._buildings), bool)
        for number, way in self._winding_ways(hidden):
            is_kept[number] = way is not None
            ways += self._in_stretches(number, way) if way else []
        doors = self._wall_doors[self._wall].round(2)
        placed = (
            changed(each, door=(door.real, door.imag))
            for each, door in zip(self._buildings, doors.tolist(), strict=True)
        )
        return [building for building, kept in zip(placed, is_kept.tolist(), strict=True) if kept], ways

    def _walled_in(self, sheds: Indices, served: Geometries) -> Indices:
        """One of the sheds in each closed courtyard, unless a way will lead into that for one of the `served`."""
        if not len(sheds):
            return sheds
        others = np.delete(self._footprints, sheds)
        if self._see_out(sheds, Sides.of(others)):
            return sheds[:0]
        walls = union_of(shapely.buffer(others, _NARROWEST_GAP_M / 2, join_style="mitre"))
        courtyards = (shapely.Polygon(ring) for wall in polygons_in(walls) for ring in wall.interiors)
        chosen = []
        for courtyard in (each for each in courtyards if not shapely.contains(each, served).any()):
            chosen += sheds[shapely.contains(courtyard, self._footprints[sheds])][:1].tolist()
        return np.array(chosen, np.intp)

    def _see_out(self, sheds: Indices, walls: Sides) -> bool:
        """Whether each has a straight way out between the `walls` that is wide enough, as most have."""
        headings = self._walls.heading[self._wall[sheds], None, None] * _ALL_ROUND[:, None]
        middles = places_of(shapely.centroid(self._footprints[sheds]))
        origins = middles[:, None, None] + 1j * headings * _NARROWEST_GAP_M * np.array([-0.75, 0.75])
        met, _ = walls.cast(origins.ravel(), np.broadcast_to(headings, origins.shape).flatten(), np.inf)
        return bool((met.reshape(origins.shape) < 0).all(axis=2).any(axis=1).all())

    def _straight_ways(self, has_car: Bools) -> Iterator[Access]:
        wall = self._wall
        doors = self._wall_doors[wall]
        outwards = self._wall_outwards[wall]
        corners = self._walls.end[wall] - self._walls.heading[wall] * _DRIVE_M / 2
        _, drive_m = self._to_street(corners, outwards)
        has_room = self._walls.length_m[wall] >= _ROOM_FOR_BOTH_M
        served = np.flatnonzero(np.isfinite(self.to_street_m) & (self.to_street_m > _ON_THE_PAVEMENT_M))
        ends = doors[served] + outwards[served] * (self.to_street_m[served] + _ONTO_PAVEMENT_M)
        paths = np.asarray(shapely.linestrings(as_points(np.stack([doors[served], ends], axis=1)).round(2)))
        for number, path, length_m in zip(served.tolist(), paths, shapely.length(paths).tolist(), strict=True):
            building = self._buildings[number]
            parks = has_car[number] and building.use in ("house", "outbuilding") and length_m > _SHORTEST_DRIVE_M
            if building.use in ("industrial", "farm"):
                yield _way(building, "w", path, "drive", _WORKS_DRIVE_M if building.use == "industrial" else _DRIVE_M)
            elif parks and not (has_room[number] and _SHORTEST_DRIVE_M < drive_m[number] < np.inf):
                yield _way(building, "w", path, "drive", _DRIVE_M)
            elif building.use != "outbuilding" or building.footprint.area >= _SHED_BELOW_M2:
                yield _way(building, "w", path, "path", _PATH_M if building.use == "house" else _WIDE_PATH_M)
                if parks:
                    end = corners[number] + outwards[number] * (drive_m[number] + _ONTO_PAVEMENT_M)
                    yield _way(building, "d", line_of([corners[number], end]), "drive", _DRIVE_M)

    def _winding_ways(self, hidden: Indices) -> Iterator[tuple[int, shapely.LineString | None]]:
        """The farthest building of each cluster goes first, so that the others can join its way."""
        land = self._land
        network: Geometry = shapely.MultiLineString([*land.frontage.geoms, *ACCESS.shapes(land.standing.access)])
        if not len(hidden) or not network:
            yield from ((number, None) for number in hidden.tolist())
            return
        footprints = self._footprints[hidden]
        far_m = shapely.distance(network, footprints)
        reaches = shapely.buffer(shapely.shortest_line(footprints, network), _CLUSTER_M, quad_segs=1)
        room = less(land.ground, land.barred)
        axis = axis_of(land.ground)
        around = land.ground.buffer(2, quad_segs=1)
        doorways = self._doorways()
        for cluster in polygons_in(union_of([*reaches, *shapely.buffer(shapely.envelope(footprints), 8, quad_segs=1)])):
            window = cluster & around
            near = self._footprints[shapely.intersects(window.envelope, self._footprints)]
            footways = Footways(window, axis, room, near, doorways, network)
            own = np.flatnonzero(shapely.intersects(cluster, footprints))
            for number in hidden[own[np.argsort(-far_m[own], kind="stable")]].tolist():
                way = self._way_from(number, footways, network)
                network = network if way is None else _with_line(network, way)
                yield number, way

    def _doorways(self) -> Geometries:
        """Round each door that faces the street, the square in which a passage would cut into the door's bay."""
        wall = self._wall[np.isfinite(self.to_street_m)]
        doors = self._wall_doors[wall]
        side_m = 2 * (np.abs(doors - self._walls.start[wall]) + _BESIDE_A_BAY_M)
        corners = doors[:, None] + (side_m * self._walls.heading[wall])[:, None] * UNIT_SQUARE
        return np.asarray(shapely.polygons(as_points(corners)), object)

    def _way_from(self, number: int, footways: Footways, network: Geometry) -> shapely.LineString | None:
        """It also moves the door to the wall that the way starts from."""
        walls = np.flatnonzero((self._walls.owner == number) & (self._walls.length_m >= NARROWEST_BAY_M))
        if self._buildings[number].door or not len(walls):
            walls = self._wall[[number]]
        doorstep_m = max(_DOORSTEP_M, 1.6 * footways.cell_m)
        found = footways.from_one_of(self._wall_doors[walls] + doorstep_m * self._wall_outwards[walls])
        if found is None:
            return None
        chosen, corners = found
        self._wall[number] = walls[chosen]
        end = places_of(shapely.shortest_line(network, point_at(corners[-1])))[0]
        way = line_of([self._wall_doors[walls[chosen]], *corners, end]).simplify(0.7 * footways.cell_m)
        return lines_in(way)[0] if way.length > 0.1 else None

    def _in_stretches(self, number: int, way: shapely.LineString) -> list[Access]:
        """A long way that keeps clear of walls is a drive. Where a path runs under any building, that is a passage."""
        building = self._buildings[number]
        others: Geometries = np.delete(self._footprints, number)
        near = others[shapely.dwithin(way, others, _DRIVE_M / 2)]
        under = [each for each in (*near, building.footprint) if (way & each).length > _SHORTEST_PASSAGE_M]
        if not len(near) and not under:
            is_driven = way.length > _DRIVEN_FROM_M or building.use in ("industrial", "farm")
            return [_way(building, "w", way, *(("drive", _DRIVE_M) if is_driven else ("path", _PATH_M)))]
        over = union_of(under)
        stretches = [(line, False) for line in lines_in(way - over)] + [(line, True) for line in lines_in(way & over)]
        return [
            replace(_way(building, f"w{k}", line_of(places_of(line)), "path", _PATH_M), tunnel=is_passage)
            for k, (line, is_passage) in enumerate(stretches)
            if line.length > 0.05
        ]


def _with_line(lines: Geometry, line: shapely.LineString) -> Geometry:
    return cast(Geometry, shapely.multilinestrings(np.append(shapely.get_parts(lines), np.array([line]))))


def _way(building: Building, name: str, line: shapely.LineString, way_class: str, width_m: float) -> Access:
    return Access(f"{building.id}.{name}", line, way_class, width_m, building.plot)
