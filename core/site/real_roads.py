"""How an imported place bears on the quarters around it: they take up its grid, and carry its arterials on."""

from __future__ import annotations

import numpy as np
import shapely

from ..geometry import lines_in, straight_pieces
from ..raster import runs_of
from ..world.gates import Gate, gates_of
from ..world.street_graph import MINOR
from .land import Land
from .main_roads import bridgeable
from .place import Place
from .quarter import Quarter

_GRID_REACH_M = 700.0
_LEAST_ORDER = 0.45
_ONE_ROAD_WITHIN_M = 70.0
_SHORTEST_M, _LONGEST_M = 200.0, 1600.0
_STEP_M, _LONGEST_BRIDGE_M = 8.0, 700.0


def grid_angle(place: Place, outline: shapely.Polygon) -> float | None:
    """The direction of the real streets near a quarter, if they keep to a grid."""
    near = place.within(outline.buffer(_GRID_REACH_M).bounds) if place.zone.dwithin(outline, _GRID_REACH_M) else None
    if near is None or not near.streets:
        return None
    pieces = straight_pieces([street.line for street in near.streets], 50)
    vectors = (pieces[:, 1] - pieces[:, 0]) @ np.array([1, 1j])
    moment = (np.abs(vectors) * np.exp(4j * np.angle(vectors))).sum() / np.abs(vectors).sum()
    return float(np.angle(moment) / 4) if abs(moment) > _LEAST_ORDER else None


def carried_on(place: Place, quarter: Quarter, land: Land) -> list[tuple[shapely.LineString, str]]:
    """Each real arterial that leaves the place in a quarter runs straight on, to the first other one that it meets."""
    near = place.within(quarter.outline.bounds)
    taken: list[Gate] = []
    lines: list[tuple[shapely.LineString, str]] = []
    gates = [gate for gate in gates_of(near, quarter.outline) if gate.street_class != MINOR] if near else []
    for gate in sorted(gates, key=lambda gate: gate.street_class):
        if any(abs(complex(*gate.place) - complex(*other.place)) < _ONE_ROAD_WITHIN_M for other in taken):
            continue
        ray = shapely.LineString([gate.ahead(-1), gate.ahead(_LONGEST_M)])
        others = [quarter.outline.exterior, *(line for line, _ in quarter.arterials + lines)]
        stops = shapely.points(shapely.get_coordinates(shapely.intersection(ray, others)))
        far_m = ray.project(stops)
        is_end = (far_m > _SHORTEST_M) & (land.shore_m(shapely.get_coordinates(stops)) > 25)
        length_m = far_m[is_end | quarter.outline.exterior.dwithin(stops, 0.01)].min(initial=_LONGEST_M)
        points = np.linspace(gate.ahead(-1), gate.ahead(length_m - 0.5), int(length_m / _STEP_M) + 2)
        # The gate itself may be on a bridge.
        usable = runs_of(bridgeable(np.append(100, land.footing_m(points[1:])), _STEP_M, _LONGEST_BRIDGE_M))
        if usable and usable[0][0] == 0 and len(usable[0]) > 4:
            line = shapely.LineString(points[usable[0][[0, -1]]])
            if len(lines_in(line - place.zone)) == 1 and (line & place.zone).length < 2:
                taken.append(gate)
                lines.append((line, gate.street_class))
    return lines
