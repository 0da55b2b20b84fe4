"""Parks, squares and cemeteries."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, as_points
from ..geometry import Geometry, mitred, polygons_in
from .open_land import OpenLand
from .shapes import axis_of, extent_along, line_of, middle_of, places_of, point_at

_NARROWEST_PARK_M = 24.0
_SQUARE_BELOW_M2 = 9000.0
_SQUARE_FROM_CENTRALITY = 0.6
_PATH_M = 2.4
_CIRCUIT_FROM_M2 = 14_000.0
_CIRCUIT_INSET_M = 11.0
_CIRCUIT_RADIUS_M = 20.0
_GATES_APART_M = 75.0
_CROSSING_TRIED_EVERY_M = 90.0
_PATHS_APART_M = 42.0
_MOST_GATES = 9
_BOW = 0.16
"""How far a path strays from the straight, as a share of its length."""
_PLAYGROUNDS_M = ((22.0, 16.0), (15.0, 9.0))
_PLAYGROUND_CHANCE = 0.7
_PITCHES_M = ((100.0, 64.0), (60.0, 40.0), (30.0, 17.0))
_PARK_A_PITCH_M2 = 16_000.0
_MOST_PITCHES = 5
_POND_FROM_M2 = 15_000.0
_POND_CHANCE = 0.6
_PONDS_M = ((52.0, 34.0), (32.0, 22.0))
_GRAVES_M = (44.0, 26.0)
"""Between a cemetery's paths, along its axis and across it."""


def design_park(park: OpenLand) -> None:
    """A circuit, paths from the gates to the middle, and what fits between them."""
    outline = park.outline
    roomy = max(
        polygons_in(park.free.buffer(-_NARROWEST_PARK_M / 2, quad_segs=2)), key=lambda part: part.area, default=None
    )
    if roomy is None:
        return
    axis = axis_of(outline)
    if outline.area < _SQUARE_BELOW_M2 and park.land.block.centrality > _SQUARE_FROM_CENTRALITY:
        park.add_area(park.free, "square", axis)
        return
    rng = park.rng
    gates = _gates(park)
    hub = complex(places_of(shapely.maximum_inscribed_circle(roomy, 2.0))[0])
    if outline.area > _CIRCUIT_FROM_M2:
        inner = outline.buffer(-_CIRCUIT_INSET_M - _CIRCUIT_RADIUS_M, quad_segs=2).simplify(6)
        circuits = [part.exterior for part in polygons_in(inner.buffer(_CIRCUIT_RADIUS_M, quad_segs=4))]
        for circuit in circuits:
            park.add_way(circuit, _PATH_M)
    else:
        circuits = []
    for gate in gates.tolist():
        park.add_way(_walk(park, gate, hub), _PATH_M)
    for circuit in circuits:
        _cross(park, circuit)
    has_pond = outline.area > _POND_FROM_M2 and rng.random() < _POND_CHANCE
    if has_pond and (room := park.level_room(axis, _PONDS_M, point_at(hub), 3)):
        park.add_area(_pond_in(room, rng), "pond")
    has_playground = len(gates) and rng.random() < _PLAYGROUND_CHANCE
    if has_playground and (room := park.level_room(axis, _PLAYGROUNDS_M, point_at(0.6 * gates[0] + 0.4 * hub), 1.5)):
        park.add_area(room, "playground", axis)
    for _ in range(min(rng.poisson(outline.area / _PARK_A_PITCH_M2), _MOST_PITCHES)):
        if room := park.level_room(axis, _PITCHES_M, outline.exterior, 4):
            park.add_area(room, "pitch", axis)


def _gates(park: OpenLand) -> Complexes:
    """Places on the street, well apart. The corners come first."""
    corners = places_of(park.outline.exterior.simplify(8))
    others = places_of(park.outline.exterior.segmentize(20))
    places = np.concatenate([park.rng.permutation(corners), park.rng.permutation(others)])
    places = places[shapely.dwithin(park.land.frontage, shapely.points(as_points(places)), 1.0)]
    apart_m = min(max(_GATES_APART_M, park.outline.length / _MOST_GATES), 0.6 * park.outline.area**0.5)
    gates: list[complex] = []
    for place in places.tolist():
        if all(abs(place - gate) > apart_m for gate in gates):
            gates.append(place)
    return np.array(gates[:_MOST_GATES], complex)


def _cross(park: OpenLand, circuit: shapely.LinearRing) -> None:
    """Paths from side to side of a circuit, where there are none yet."""
    inside = shapely.Polygon(circuit).buffer(1, quad_segs=1)
    for _ in range(int(circuit.length / _CROSSING_TRIED_EVERY_M)):
        shares = (park.rng.random() + np.array([0, park.rng.uniform(0.2, 0.5)])) % 1
        start, end = places_of(circuit.interpolate(shares, normalized=True))
        walk = _bowed(start, end, park.rng.uniform(-_BOW, _BOW))
        paths = shapely.MultiLineString([way.line for way in park.grounds.access])
        apart_m = shapely.distance(paths, walk.interpolate([0.3, 0.5, 0.7], normalized=True))
        if inside.contains(walk) and np.median(apart_m) > _PATHS_APART_M:
            park.add_way(walk, _PATH_M)


def _bowed(start: complex, end: complex, bow: float) -> shapely.LineString:
    shares = np.linspace(0, 1, int(abs(end - start) / 12) + 3)
    return line_of(start + (end - start) * (shares + 1j * bow * np.sin(np.pi * shares)))


def _walk(park: OpenLand, gate: complex, hub: complex) -> Geometry:
    """Bowed if that keeps it in the park, or else straight, or else only as far as the nearest path."""
    inside = park.free.buffer(1, quad_segs=1)
    bow = park.rng.uniform(-_BOW, _BOW) * (park.outline.area > _CIRCUIT_FROM_M2)
    walks = [_bowed(gate, hub, each).simplify(0.1) for each in (bow, 0)]
    if park.grounds.access:
        paths = shapely.MultiLineString([way.line for way in park.grounds.access])
        walks.append(shapely.shortest_line(point_at(gate), paths))
    return next((walk for walk in walks if inside.contains(walk)), shapely.LineString())


def _pond_in(room: shapely.Polygon, rng: np.random.Generator) -> shapely.Polygon:
    """An oval with a few soft lobes."""
    first, second, third = places_of(room)[:3]
    turns = np.linspace(0, 2 * np.pi, 28, endpoint=False)
    radius = 0.82 + sum(0.09 * np.cos(lobes * turns + rng.uniform(0, 2 * np.pi)) for lobes in (2, 3))
    oval = (second - first) * np.cos(turns) + (third - second) * np.sin(turns)
    return shapely.Polygon(as_points(middle_of(room) + radius * oval / 2))


def design_cemetery(cemetery: OpenLand) -> None:
    """A grid of paths on its own axis, with rows of graves between."""
    axis = axis_of(cemetery.outline)
    low, high = extent_along(cemetery.outline, axis)
    size = high - low
    along_m, across_m = (
        np.linspace(0, whole_m, max(round(whole_m / step_m), 2) + 1)[1:-1]
        for whole_m, step_m in zip((size.real, size.imag), _GRAVES_M, strict=True)
    )
    for at_m in along_m:
        cemetery.add_way(line_of(axis * (low + at_m + 1j * np.array([-1, size.imag + 1]))), _PATH_M)
    for at_m in across_m:
        cemetery.add_way(line_of(axis * (low + 1j * at_m + np.array([-1, size.real + 1]))), _PATH_M)
    cemetery.add_area(cemetery.clear_of_ways(0.8) & mitred(cemetery.outline, -3), "graves", axis)
