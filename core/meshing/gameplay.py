"""A chunk's gameplay data: its streets, lanes, walking network, signals and buildings, in an engine's axes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypedDict

import numpy as np
import shapely

from ..arrays import Complexes, Floats
from ..formats.targets import Target
from ..geometry import lifts_of
from ..lanes.driving import Course, DrivingLane, driving_lanes
from ..lanes.model import KERB_M, Junction
from ..lanes.network import chunk_network
from ..lanes.sections import cross_section
from ..lanes.walking import walking_network
from ..world.cutting import cut_streets
from .designs import levels_of
from .formations import RIB_STEP_M
from .local import BOX, LocalChunk, in_chunk, places_of
from .mesh import lifted
from .paths import Path
from .relief import Relief
from .walls import Walls

_STREET_STEP_M = 16
"""The longest step between a street's points, so that they follow its grade."""
_OFF_TIES_M = 0.0013 + 0.0013j
"""Stored points lie on whole centimetres, and would otherwise round either way."""
_INSIDE_BORDER = BOX.buffer(-0.005)

_Record = dict[str, object]


class _Junction(TypedDict):
    id: str
    position: list[float]
    border: bool
    streets: list[int]


def gameplay_data(chunk: LocalChunk, relief: Relief, target: Target) -> dict[str, Sequence[Mapping[str, object]]]:
    network = chunk_network(chunk.stored)
    junctions, streets = _street_graph(chunk, relief, target)
    driven = list(driving_lanes(network))
    lanes = [
        piece | _lane_facts(chunk, driven[number], target)
        for number, piece in _pieces(chunk, [(lane.line, KERB_M) for lane in driven], relief, target)
    ]
    walked = list(walking_network(network))
    walk_lines = [(walk.line, 0.0 if walk.kind == "pavement" else KERB_M) for walk in walked]
    walks = [
        piece | {"kind": walked[number].kind, "width": round(walked[number].width_m * target.units_a_metre, 3)}
        for number, piece in _pieces(chunk, walk_lines, relief, target)
    ]
    signalled = [each for each in network.junctions if each.phases and in_chunk(np.array([each.place])).all()]
    return {
        "junctions": junctions,
        "streets": streets,
        "lanes": lanes,
        "walks": walks,
        "signals": [_signals(chunk, junction) for junction in signalled],
        "buildings": _buildings(chunk, relief, target),
    }


def _pieces(
    chunk: LocalChunk, lines: Sequence[tuple[Course, float]], relief: Relief, target: Target
) -> Iterator[tuple[int, _Record]]:
    """The parts of lines that lie in the chunk, each with its line's number. An end's id is its place in the world.

    Each line comes with how far it is sunk, in metres.
    """
    found = [(number, part) for number, (line, _) in enumerate(lines) for part in _parts_in_chunk(line)]
    if not found:
        return
    counts = np.array([len(part.places) for _, part in found])
    stops = np.cumsum(counts)
    places = np.concatenate([part.places for _, part in found])
    lifts_m = np.concatenate([part.lifts_m for _, part in found])
    sunk_m = np.repeat([lines[number][1] for number, _ in found], counts)
    points = _in_engine(lifted(places, relief.grade_m(places) + lifts_m - sunk_m), target).tolist()
    firsts = _place_ids(chunk, places[stops - counts])
    lasts = _place_ids(chunk, places[stops - 1])
    for (number, part), first, last, stop in zip(found, firsts, lasts, stops.tolist(), strict=True):
        yield number, {"from": first, "to": last, "points": points[stop - len(part.places) : stop]}


def _parts_in_chunk(line: Course) -> list[Path]:
    path = Path.through(*line)
    return [path.part(*span).subdivided(RIB_STEP_M) for span in path.spans_in_chunk(0, path.length_m)]


def _place_ids(chunk: LocalChunk, places: Complexes) -> list[str]:
    in_world = np.round(places + chunk.origin + _OFF_TIES_M, 1).tolist()
    return [f"{place.real + 0.0:.1f},{place.imag + 0.0:.1f}" for place in in_world]


def _place_id(chunk: LocalChunk, place: complex) -> str:
    return _place_ids(chunk, np.array([place]))[0]


def _lane_facts(chunk: LocalChunk, lane: DrivingLane, target: Target) -> _Record:
    facts: _Record = {"width": round(lane.width_m * target.units_a_metre, 3), "speed_kmh": lane.speed_kmh}
    if lane.junction and lane.connection:
        way = lane.connection
        facts |= {"turn": way.turn, "control": way.mouths[0].control}
        if lane.junction.phases:
            green = [number for number, phase in enumerate(lane.junction.phases) if way.from_arm in phase.arms]
            facts |= {"signals": _place_id(chunk, lane.junction.place), "green_in": green}
    return facts


def _signals(chunk: LocalChunk, junction: Junction) -> _Record:
    phases = [
        {"green_s": each.green_s, "amber_s": each.amber_s, "turning_s": each.turning_s, "all_red_s": each.all_red_s}
        for each in junction.phases
    ]
    return {"id": _place_id(chunk, junction.place), "phases": phases}


def _in_engine(points_m: Floats, target: Target) -> Floats:
    """Points (..., 3) in the engine's axes and units. Adding 0.0 turns -0.0 into 0.0."""
    points = points_m @ np.array(target.axes).T * target.units_a_metre
    return points.round(3) + 0.0


def _street_graph(chunk: LocalChunk, relief: Relief, target: Target) -> tuple[list[_Junction], list[_Record]]:
    junctions: dict[str, _Junction] = {}
    streets: list[_Record] = []
    style = chunk.style_of().streets
    for number, street in enumerate(cut_streets(chunk.driven, BOX)):
        line = street.line.segmentize(_STREET_STEP_M)
        places = places_of(line)
        points = _in_engine(lifted(places, relief.grade_m(places) + lifts_of(line) - KERB_M), target).tolist()
        start = _junction(chunk, places[0], points[0])
        end = _junction(chunk, places[-1], points[-1])
        for junction in (start, end):
            junctions.setdefault(junction["id"], junction)["streets"].append(number)
        section = cross_section(street, style)
        streets.append(
            {
                "from": start["id"],
                "to": end["id"],
                "class": street.street_class,
                "lanes": len(section.of_kind("driving")),
                "parking_lanes": len(section.of_kind("parking")),
                "bridge": street.bridge,
                "tunnel": street.tunnel,
                "oneway": street.oneway,
                "width": street.width_m * target.units_a_metre,
                "pavement": street.pavement_m * target.units_a_metre,
                "points": points,
            }
        )
    return list(junctions.values()), streets


def _junction(chunk: LocalChunk, place: complex, position: list[float]) -> _Junction:
    """Its id is its place in the world, so one on a border has the same id in both chunks."""
    in_world = place + chunk.origin
    return {
        "id": f"{in_world.real + 0.0:.2f},{in_world.imag + 0.0:.2f}",
        "position": position,
        "border": not _INSIDE_BORDER.contains(shapely.Point(place.real, place.imag)),
        "streets": [],
    }


def _buildings(chunk: LocalChunk, relief: Relief, target: Target) -> list[_Record]:
    walls = Walls.survey(chunk)
    doors, facings = walls.doors()
    _, floor_m = levels_of(walls, relief)
    points = _in_engine(lifted(doors, floor_m), target).tolist()
    outwards = (_in_engine(lifted(facings, 0), target) / target.units_a_metre).round(3).tolist()
    return [
        {
            "id": building.id,
            "use": building.use,
            "type": building.kind,
            "height": round(building.height_m * target.units_a_metre, 3),
            "storeys": building.storeys,
            "door": door,
            "door_facing": facing,
        }
        for building, door, facing in zip(chunk.stored.buildings, points, outwards, strict=False)
    ]
