"""Join a quarter's new streets to fixed ones.

A *gate* is where a fixed street leaves its zone. New streets are cut a little short of the zone, and a main road stops
short of it unless it runs on through a gate. Each gate is then carried on to a new street, by preference to one that
was cut nearby. `joining` deals with whatever is still left without a way out.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry, lines_in
from ..raster import runs_of
from ..site.land import BANK_M, Land
from ..site.main_roads import MainRoad
from ..world.fixed import FixedArea
from ..world.gates import Gate, gates_of
from ..world.street_graph import MAIN_ROAD, MINOR, Edge, Node, arms_at, lines_of
from ..world.style import Style
from . import cleanup
from .joining import Room, join_up

_LONGEST_LINK_M = 150.0
_STAND_OFF_M = 14.0
_MAIN_STAND_OFF_M = 30.0
_CLEAR_OF_BUILDINGS_M = 9.0
_AHEAD_M = 10.0
_APART_M = 16.0
_NARROW_GAP_M = 70.0
_SAME_PLACE_M = 0.05
_MAIN_CLEAR_OF_BUILDINGS_M = 3.9
_AROUND_GATE_M = 120
_SNAP_TO_GATE_M = 0.3
_TARGETS_TRIED = 60
_WIDEST_TURN_RAD = 1.7
_SLIGHT_TURN_RAD = 0.45
_FACING_END_BONUS_M = 30
_JUNCTION_BONUS_M = 8


def giving_way(road: MainRoad, fixed: FixedArea, land: Land) -> MainRoad:
    """The main road, unpaved wherever it comes near the zone without running on through a gate. It ends on land."""
    steps = road.steps()
    paved = road.paved.copy()
    near = shapely.dwithin(fixed.zone, steps, _MAIN_STAND_OFF_M)
    if not near.any():
        return road
    gates = shapely.MultiPoint([gate.place for gate in gates_of(fixed, shapely.LineString(road.points))])
    buildings = shapely.STRtree([building.footprint for building in fixed.buildings])
    for run in runs_of(near & ~shapely.contains(fixed.zone, steps)):
        line = shapely.LineString(road.points[run[0] : run[-1] + 2])
        crossings = shapely.points(shapely.get_coordinates(line & fixed.zone.boundary))
        through_gates = shapely.dwithin(gates, crossings, _SAME_PLACE_M).all()
        in_the_way = buildings.query(line - fixed.zone, "dwithin", _MAIN_CLEAR_OF_BUILDINGS_M)
        paved[run] &= through_gates and not len(in_the_way)
    if (paved != road.paved).any():
        for run in runs_of(land.shore_m(road.points[1:]) < BANK_M):
            paved[run] &= paved[max(run[0] - 1, 0) : run[-1] + 2].all()
    return replace(road, paved=paved)


def splice(
    edges: list[Edge],
    border: list[Edge],
    outline: shapely.Polygon,
    fixed: FixedArea,
    barred: Geometry,
    drawn: Sequence[shapely.LineString] = (),
    styles: Collection[Style] = (),
) -> list[Edge]:
    """The quarter's streets outside the zone, without its `border`. No link crosses `barred`."""
    room = Room(outline, barred, fixed, styles)
    gates = gates_of(fixed, outline)
    kept = _cut(edges, room, gates)
    main = [line for edge in border if edge.street_class == MAIN_ROAD for line in lines_in(edge.line - fixed.zone)]
    corners = shapely.get_coordinates(main)
    corners = corners[~shapely.dwithin(fixed.zone, shapely.points(corners), 1)]
    reached = arms_at(kept)
    waiting = [
        gate
        for gate in gates
        if gate.place not in reached and not outline.exterior.dwithin(shapely.Point(gate.place), _SAME_PLACE_M)
    ]
    for end in _loose_ends(main, fixed):
        if link := _from_main_road(end, gates_of(fixed, shapely.Point(end).buffer(_LONGEST_LINK_M)), waiting, room):
            kept.append(link)
            waiting = [gate for gate in waiting if gate.place != link.ends[0]]
    for first, second in combinations(list(waiting), 2):
        link = _across_gap(first, second, room)
        if link and first in waiting and second in waiting:
            kept.append(link)
            waiting = [gate for gate in waiting if gate not in (first, second)]
    for gate in waiting:
        kept += _link(gate, kept, corners, room)
    return join_up(kept, border, room, drawn=drawn, exits={gate.place for gate in gates})


def _cut(edges: list[Edge], room: Room, gates: list[Gate]) -> list[Edge]:
    """An arterial that comes from the same site runs through a gate already, and keeps clear of fixed buildings."""
    fixed = room.fixed
    footprints = np.array([building.footprint for building in fixed.buildings], object)
    reaching = shapely.union_all(footprints[~shapely.contains(fixed.zone, footprints)])
    off_limits = shapely.union_all([fixed.zone.buffer(_STAND_OFF_M), shapely.buffer(reaching, _CLEAR_OF_BUILDINGS_M)])
    shapely.prepare(off_limits)
    places = np.reshape([gate.place for gate in gates], (-1, 2))
    kept = []
    for edge in edges:
        if not off_limits.intersects(edge.line):
            kept.append(edge)
            continue
        through = places[shapely.dwithin(edge.line, shapely.points(places), _SAME_PLACE_M) & (not edge.is_minor)]
        barred = off_limits
        if len(through):
            beside_gates = fixed.zone | (off_limits - shapely.MultiPoint(through).buffer(_AROUND_GATE_M))
            if room.is_clear(edge.line - beside_gates, edge.street_class):
                barred = beside_gates
        for line in lines_in(shapely.line_merge(shapely.MultiLineString(lines_in(edge.line - barred)))):
            points = shapely.get_coordinates(line)
            for end in (0, -1):
                close = (place for place in through if np.hypot(*(points[end] - place)) < _SNAP_TO_GATE_M)
                points[end] = next(close, points[end])
            # Both ends of a short piece may have moved to the same gate.
            if (piece := Edge(points, edge.street_class)).length_m > 0.1:
                kept.append(piece)
    return kept


def _loose_ends(main: list[shapely.LineString], fixed: FixedArea) -> list[Node]:
    """Where a main road stops short of the zone."""
    arms = arms_at([Edge(shapely.get_coordinates(line)) for line in main])
    gaps_m = {node: fixed.zone.distance(shapely.Point(node)) for node, here in arms.items() if len(here) == 1}
    return [node for node, gap_m in gaps_m.items() if 1 < gap_m < 2 * _MAIN_STAND_OFF_M]


def _from_main_road(end: Node, near: list[Gate], waiting: list[Gate], room: Room) -> Edge | None:
    """To the best gate, if that is in this quarter. If it is in the next, that one makes the link."""

    def cost(gate: Gate) -> float:
        offset = (complex(*end) - complex(*gate.ahead(_AHEAD_M))) / gate.way
        return abs(offset) * (1 + abs(float(np.angle(offset)))) * (1 if gate.street_class == MINOR else 0.4)

    best = min(near, key=cost, default=None)
    if best is None or best not in waiting:
        return None
    return room.fitted(np.array([best.place, best.ahead(_AHEAD_M), end]), best.street_class)


def _across_gap(first: Gate, second: Gate, room: Room) -> Edge | None:
    """Where two zones leave a gap too narrow for new streets, a street that crossed it does so again."""
    gap = complex(*second.place) - complex(*first.place)
    if not 0 < abs(gap) < _NARROW_GAP_M or min((gap / first.way).real, (-gap / second.way).real) < 0.85 * abs(gap):
        return None
    return room.fitted(np.array([first.place, second.place]), first.street_class)


def _link(gate: Gate, edges: list[Edge], corners: Floats, room: Room) -> list[Edge]:
    """The cheapest clear way from a gate: straight on for a little, then to a street or a main road's vertex."""
    bend = gate.ahead(_AHEAD_M)
    lines = lines_of(edges)
    near = [edges[k] for k in np.flatnonzero(shapely.dwithin(lines, shapely.points(bend), _LONGEST_LINK_M)).tolist()]
    arms = arms_at(near)
    loose = [(node, near[here[0][0]].heading(here[0][1])) for node, here in arms.items() if len(here) == 1]
    loose = [(node, way) for node, way in loose if room.is_outside(np.array(node))]
    junctions = np.reshape([node for node, here in arms.items() if len(here) > 2], (-1, 2))
    on_streets = shapely.get_coordinates(shapely.segmentize(lines_of(near), 6)).reshape(-1, 2)
    # Not just beside a junction, which would leave a stub of street between two.
    on_streets = on_streets[np.hypot(*(on_streets[:, None] - junctions).T).min(axis=0, initial=np.inf) > _APART_M]
    exact = np.concatenate([np.reshape([node for node, _ in loose], (-1, 2)), junctions, corners])
    targets = np.concatenate([exact, on_streets])
    offsets = (targets - bend) @ np.array([1, 1j]) / gate.way
    cost = (np.abs(offsets) + 12) * (1 + 1.5 * np.abs(np.angle(offsets + _AHEAD_M)))
    cost[: len(loose)] -= [_FACING_END_BONUS_M * (way / gate.way).real for _, way in loose]
    cost[len(loose) : len(loose) + len(junctions)] -= _JUNCTION_BONUS_M
    for number in np.argsort(cost, kind="stable")[:_TARGETS_TRIED].tolist():
        offset = offsets[number]
        target = targets[number]
        if not 2 < abs(offset) < _LONGEST_LINK_M or abs(np.angle(offset)) > _WIDEST_TURN_RAD:
            continue
        overshoot_m = cleanup.OVERSHOOT_M if number >= len(exact) else 0.0
        end = target + overshoot_m * (target - bend) / abs(offset)
        # A slight turn is better made at the gate, as a street that bends, than as a kink just past it.
        points = [gate.place, end] if abs(np.angle(offset + _AHEAD_M)) < _SLIGHT_TURN_RAD else [gate.place, bend, end]
        link = room.fitted(np.array(points), gate.street_class)
        if link and not _runs_beside(link, near):
            return [link]
    return []


def _runs_beside(link: Edge, edges: list[Edge]) -> bool:
    middles = shapely.line_interpolate_point(link.line, [0.35, 0.5], normalized=True)
    return link.length_m > 25 and bool(shapely.dwithin(lines_of(edges)[:, None], middles, 6).all(axis=1).any())
