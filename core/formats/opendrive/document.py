"""The whole file: roads, a connecting road for each connection, junctions, signs and signals."""

from __future__ import annotations

import math
import xml.etree.ElementTree as ET

from ...arrays import Bounds
from ...lanes.driving import speed_limit_kmh, through_junctions, turning_speed_kmh
from ...lanes.model import Arm, Connection, Junction, LaneNetwork, Road
from ...world.georeference import Georeference
from ..xml_output import child, xml_bytes
from .reference_lines import add_course
from .sections import add_section, add_turning_lane, lane_id, turning_lane_id

_ROAD_TYPES = {"motorway": "motorway", "ramp": "motorway", "residential": "townLocal", "tertiary": "townCollector"}
_SIGNAL_TYPES = {"signal": ("OpenDRIVE", "1000001"), "stop": ("DE", "206"), "give_way": ("DE", "205")}
"""The catalogue and the number of each. Simulators know the German signs best."""
_SIGN_FROM_KERB_M = 0.5
_SIGN_HEIGHT_M = 2.3
_CONTACTS = {0: "start", -1: "end"}


def opendrive(network: LaneNetwork, bounds: Bounds, georeference: Georeference | None = None) -> bytes:
    return xml_bytes(_Writer(network).write(bounds, georeference))


class _Writer:
    """Roads, connecting roads and junctions are numbered in one series, as some readers need."""

    def __init__(self, network: LaneNetwork) -> None:
        self._network = network
        self._junctions = [junction for junction in through_junctions(network) if junction.connections]
        ways = [way for junction in self._junctions for way in junction.connections]
        self._ids = {each: number for number, each in enumerate([*network.roads, *ways, *self._junctions], 1)}
        self._arms = {(arm.road, arm.end): (junction, arm) for junction in self._junctions for arm in junction.arms}
        self._root = ET.Element("OpenDRIVE")

    def write(self, bounds: Bounds, georeference: Georeference | None) -> ET.Element:
        sides = dict(zip(("west", "south", "east", "north"), bounds, strict=True))
        header = child(self._root, "header", revMajor=1, revMinor=7, vendor="Cityloom", **sides)
        if georeference:
            child(header, "geoReference").text = georeference.proj
        for road in self._network.roads:
            self._add_road(road)
        for junction in self._junctions:
            for way in junction.connections:
                self._add_connecting_road(junction, way)
        for junction in self._junctions:
            for name, arms in self._controllers(junction).items():
                controller = child(self._root, "controller", id=name)
                for arm in arms:
                    child(controller, "control", signalId=self._signal_id(arm))
        for junction in self._junctions:
            self._add_junction(junction)
        return self._root

    def _start_road(self, number: int, length_m: float, junction: int, like: Road) -> ET.Element:
        rule = "LHT" if like.section.keeps_left else "RHT"
        return child(self._root, "road", id=number, length=length_m, junction=junction, rule=rule)

    def _add_road(self, road: Road) -> None:
        street = road.street
        curve = road.between_junctions
        element = self._start_road(self._ids[road], curve.length_m, -1, road)
        ends = [self._arms[road, end] for end in (0, -1) if (road, end) in self._arms]
        link = child(element, "link")
        for junction, arm in ends:
            child(
                link, "successor" if arm.end else "predecessor", elementType="junction", elementId=self._ids[junction]
            )
        _add_type(element, road, speed_limit_kmh(road))
        add_course(element, curve, lambda along_m: road.profile.at(road.start_m + along_m), self._network)
        add_section(element, road.section, has_kerbed_median=street.median_m > 0)
        if street.tunnel or street.bridge:
            tag, kind = ("tunnel", "standard") if street.tunnel else ("bridge", "concrete")
            child(child(element, "objects"), tag, id=self._ids[road], s=0, length=curve.length_m, type=kind)
        if signed := [arm for _, arm in ends if arm.stop_line]:
            signals = child(element, "signals")
            for arm in signed:
                self._add_signal(signals, arm)

    def _signal_id(self, arm: Arm) -> int:
        return 2 * self._ids[arm.road] + arm.end

    def _add_signal(self, signals: ET.Element, arm: Arm) -> None:
        road = arm.road
        country, kind = _SIGNAL_TYPES[arm.control]
        lanes = [lane_id(road.section, band) for band in arm.arriving]
        signal = child(
            signals,
            "signal",
            id=self._signal_id(arm),
            name=arm.control,
            s=road.between_junctions.length_m if arm.end else 0,
            t=math.copysign(road.street.width_m / 2 + _SIGN_FROM_KERB_M, lanes[0]),
            zOffset=_SIGN_HEIGHT_M,
            dynamic="yes" if arm.control == "signal" else "no",
            orientation="+" if arm.end else "-",
            country=country,
            type=kind,
            subtype=-1,
        )
        child(signal, "validity", fromLane=min(lanes), toLane=max(lanes))

    def _add_connecting_road(self, junction: Junction, way: Connection) -> None:
        first, _ = way.mouths
        element = self._start_road(self._ids[way], way.curve.length_m, self._ids[junction], first.road)
        link = child(element, "link")
        for tag, arm in zip(("predecessor", "successor"), way.mouths, strict=True):
            child(link, tag, elementType="road", elementId=self._ids[arm.road], contactPoint=_CONTACTS[arm.end])
        _add_type(element, first.road, turning_speed_kmh(way))
        add_course(element, way.curve, way.profile.at, self._network)
        add_turning_lane(element, way)

    def _controllers(self, junction: Junction) -> dict[str, list[Arm]]:
        """One for each phase in which traffic moves."""
        return {
            f"{self._ids[junction]}{number:02}": [junction.arms[arm] for arm in sorted(phase.arms)]
            for number, phase in enumerate(junction.phases)
            if phase.arms
        }

    def _add_junction(self, junction: Junction) -> None:
        element = child(self._root, "junction", id=self._ids[junction], name=junction.kind)
        for number, way in enumerate(junction.connections):
            arm, _ = way.mouths
            roads = {"incomingRoad": self._ids[arm.road], "connectingRoad": self._ids[way]}
            connection = child(element, "connection", id=number, **roads, contactPoint="start")
            lane = lane_id(arm.road.section, arm.arriving[way.from_lane])
            child(connection, "laneLink", from_=lane, to=turning_lane_id(way))
        for sequence, name in enumerate(self._controllers(junction)):
            child(element, "controller", id=name, sequence=sequence)


def _add_type(element: ET.Element, road: Road, speed_kmh: int) -> None:
    kind = child(element, "type", s=0, type=_ROAD_TYPES.get(road.street.street_class, "townArterial"))
    child(kind, "speed", max=speed_kmh, unit="km/h")
