"""Lanes as a SUMO network, ready to run without netconvert.

Road n is the edge `n`, and against its line the edge `-n`. Each connection has an internal edge of its own.
"""

from __future__ import annotations

import xml.etree.ElementTree as ET

import numpy as np

from ..arrays import Array, Bools, Bounds
from ..lanes.driving import Course, course_along, course_through, lane_width_m, speed_limit_kmh, turning_speed_kmh
from ..lanes.graph import rank_of
from ..lanes.model import BACKWARD, FORWARD, Control, Junction, LaneNetwork, Road
from ..lanes.right_of_way import conflicts, gives_way
from ..world.georeference import Georeference
from .xml_output import child, xml_bytes

_VERSION = "1.20"
_JUNCTION_TYPES = {"signals": "traffic_light", "all_way_stop": "allway_stop"}
_DIRECTIONS = {"straight": "s", "left": "l", "right": "r", "back": "t"}
_WAITING_STATES = {"free": "m", "give_way": "m", "stop": "s", "signal": "o", "from_right": "="}
_SHORTEST_LANE_M = 0.1
_TURNING_AMBER_S = 2.0
_KMH = 3.6


def sumo_network(network: LaneNetwork, bounds: Bounds, georeference: Georeference | None = None) -> bytes:
    return xml_bytes(_Writer(network).write(bounds, georeference))


class _Writer:
    def __init__(self, network: LaneNetwork) -> None:
        self._network = network
        self._numbers = {road: number for number, road in enumerate(network.roads, 1)}
        self._junctions = {f"j{number}": each for number, each in enumerate(network.junctions, 1) if each.arms}
        self._at = {(arm.road, arm.end): name for name, each in self._junctions.items() for arm in each.arms}
        self._keeps_left = 2 * sum(road.section.keeps_left for road in network.roads) > len(network.roads)
        self._root = ET.Element("net", version=_VERSION, lefthand=str(self._keeps_left).lower())

    def write(self, bounds: Bounds, georeference: Georeference | None) -> ET.Element:
        """SUMO needs the kinds of element in this order."""
        box = ",".join(f"{side:.2f}" for side in bounds)
        projection = georeference.proj if georeference else "!"
        child(self._root, "location", netOffset="0,0", convBoundary=box, origBoundary=box, projParameter=projection)
        for name, junction in self._junctions.items():
            self._add_internal_edges(name, junction)
        for road in self._network.roads:
            self._add_edges(road)
        waits = {name: _waits(junction) for name, junction in self._junctions.items()}
        for name, junction in self._junctions.items():
            if junction.phases:
                self._add_signals(name, junction, waits[name])
        for name, junction in self._junctions.items():
            self._add_junction(name, junction, waits[name])
        for name, junction in self._junctions.items():
            self._add_connections(name, junction, waits[name])
        self._add_roundabouts()
        return self._root

    def _edge(self, road: Road, flow: int) -> str:
        return str(flow * self._numbers[road])

    def _add_lane(self, edge: ET.Element, index: int, line: Course, width_m: float, length_m: float, kmh: int) -> None:
        heights_m = self._network.surface_m(*line)
        shape = " ".join(
            f"{at.real:.2f},{at.imag:.2f},{z_m:.2f}" for at, z_m in zip(line.places, heights_m, strict=True)
        )
        length_m = round(max(length_m, _SHORTEST_LANE_M), 2)
        sizes = {"speed": round(kmh / _KMH, 2), "length": length_m, "width": round(width_m, 2)}
        child(edge, "lane", id=f"{edge.get('id')}_{index}", index=index, disallow="pedestrian", **sizes, shape=shape)

    def _add_internal_edges(self, name: str, junction: Junction) -> None:
        for number, way in enumerate(junction.connections):
            edge = child(self._root, "edge", id=f":{name}_{number}", function="internal")
            self._add_lane(edge, 0, course_through(way), lane_width_m(way), way.curve.length_m, turning_speed_kmh(way))

    def _add_edges(self, road: Road) -> None:
        for flow in (FORWARD, BACKWARD):
            if lanes := road.section.lanes(flow):
                start, end = (self._at[road, end] for end in (0, -1)[::flow])
                rank = rank_of(road.street.street_class)
                edge = child(self._root, "edge", id=self._edge(road, flow), from_=start, to=end, priority=rank + 1)
                for index, lane in enumerate(lanes):
                    line = course_along(road, lane.middle_m, flow)
                    self._add_lane(edge, index, line, lane.width_m, road.end_m - road.start_m, speed_limit_kmh(road))

    def _add_signals(self, name: str, junction: Junction, waits: Bools) -> None:
        logic = child(self._root, "tlLogic", id=name, type="static", programID=0, offset=0)
        for phase in junction.phases:
            goes = np.array([way.from_arm in phase.arms for way in junction.connections], bool)
            turns = goes & (waits & goes).any(axis=1) & (phase.turning_s > 0)
            stages = [
                (phase.green_s, _green(goes, waits)),
                (phase.amber_s, np.where(turns, "g", np.where(goes, "y", "r"))),
            ]
            if turns.any():
                stages += [
                    (phase.turning_s - _TURNING_AMBER_S, _green(turns, waits)),
                    (_TURNING_AMBER_S, np.where(turns, "y", "r")),
                ]
            for duration_s, state in (*stages, (phase.all_red_s, np.full(len(goes), "r"))):
                if duration_s:
                    child(logic, "phase", duration=duration_s, state="".join(state))

    def _add_junction(self, name: str, junction: Junction, waits: Bools) -> None:
        arms = junction.arms
        arriving = [f"{self._edge(arm.road, -arm.outward)}_{lane}" for arm in arms for lane in range(len(arm.arriving))]
        internal = [f":{name}_{number}_0" for number in range(len(junction.connections))]
        kerbs = [arm.across(side * arm.outward * arm.road.street.width_m / 2) for arm in arms for side in (-1, 1)]
        place = junction.place
        height_m = self._network.surface_m(np.array(place), np.mean([arm.lift_m for arm in arms], keepdims=True))
        element = child(
            self._root,
            "junction",
            id=name,
            type=self._type_of(junction),
            x=round(place.real, 2),
            y=round(place.imag, 2),
            z=round(height_m.item(), 2),
            incLanes=" ".join(arriving),
            intLanes=" ".join(internal),
            shape=" ".join(f"{at.real:.2f},{at.imag:.2f}" for at in kerbs),
        )
        for index, (response, foes) in enumerate(zip(waits, waits | waits.T, strict=True)):
            child(element, "request", index=index, response=_bits(response), foes=_bits(foes), cont=0)

    def _type_of(self, junction: Junction) -> str:
        if not junction.connections:
            return "dead_end"
        if junction.kind == "from_right":
            return "left_before_right" if self._keeps_left else "right_before_left"
        has_stop = any(arm.control == "stop" for arm in junction.arms)
        return _JUNCTION_TYPES.get(junction.kind, "priority_stop" if has_stop else "priority")

    def _add_connections(self, name: str, junction: Junction, waits: Bools) -> None:
        for number, way in enumerate(junction.connections):
            first, last = way.mouths
            internal = f":{name}_{number}"
            onward = {"to": self._edge(last.road, last.outward), "toLane": way.to_lane, "dir": _DIRECTIONS[way.turn]}
            signal = {"tl": name, "linkIndex": number} if junction.phases else {}
            state = _state(junction, first.control, has_to_wait=waits[number].any())
            start = {"from": self._edge(first.road, -first.outward), "fromLane": way.from_lane}
            child(self._root, "connection", **start, **onward, via=f"{internal}_0", **signal, state=state)
            child(self._root, "connection", from_=internal, fromLane=0, **onward, state="M")

    def _add_roundabouts(self) -> None:
        onward = {self._at[road, 0]: road for road in self._network.roads if road.street.roundabout}
        while onward:
            ring = {}
            name = next(iter(onward))
            while name in onward:
                ring[name] = onward.pop(name)
                name = self._at[ring[name], -1]
            if name in ring:
                edges = (self._edge(road, FORWARD) for road in ring.values())
                child(self._root, "roundabout", nodes=" ".join(ring), edges=" ".join(edges))


def _waits(junction: Junction) -> Bools:
    """(connections, connections): whether each gives way to each other."""
    ways = junction.connections
    waits = conflicts(junction)
    for first, second in np.argwhere(waits):
        waits[first, second] = gives_way(junction, ways[first], ways[second])
    return waits


def _green(goes: Bools, waits: Bools) -> Array:
    """A small letter is for a connection that must give way to another that has green."""
    return np.where(goes, np.where((waits & goes).any(axis=1), "g", "G"), "r")


def _state(junction: Junction, control: Control, *, has_to_wait: bool) -> str:
    if junction.kind == "all_way_stop":
        return "w"
    if has_to_wait or control == "stop":
        return _WAITING_STATES[control]
    return "O" if control == "signal" else "M"


def _bits(flags: Bools) -> str:
    """The first is on the right."""
    return "".join(np.where(flags[::-1], "1", "0"))
