"""How an imported place bears on the quarters around it: they take up its grid, and carry its arterials on."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import as_complex
from ..geometry import Geometry, lines_in, straight_pieces
from ..raster import runs_of
from ..world.gates import Gate, gates_of
from ..world.street_graph import MINOR
from .land import Land
from .main_roads import bridgeable
from .paint import Arterial
from .place import Place
from .quarter import Quarter

_GRID_REACH_M = 700.0
_LEAST_ORDER = 0.45
_ONE_ROAD_WITHIN_M = 70.0
_SHORTEST_M = 200.0
_LONGEST_M = 1600.0
_STEP_M = 8.0
_LONGEST_BRIDGE_M = 700.0


def grid_angle(place: Place, outline: shapely.Polygon) -> float | None:
    """The direction of the real streets near a quarter, if they keep to a grid."""
    near = place.within(outline.buffer(_GRID_REACH_M).bounds) if place.zone.dwithin(outline, _GRID_REACH_M) else None
    if near is None or not near.streets:
        return None
    pieces = straight_pieces([street.line for street in near.streets], 50)
    vectors = as_complex(pieces[:, 1] - pieces[:, 0])
    # With angles multiplied by four, the four directions of a grid add up, and all others cancel out.
    moment = (np.abs(vectors) * np.exp(4j * np.angle(vectors))).sum() / np.abs(vectors).sum()
    return float(np.angle(moment) / 4) if abs(moment) > _LEAST_ORDER else None


def carried_on(place: Place, quarter: Quarter, land: Land) -> list[Arterial]:
    """Each real arterial that leaves the place in a quarter runs straight on, to the first other one that it meets."""
    near = place.within(quarter.outline.bounds)
    if near is None:
        return []
    gates = [gate for gate in gates_of(near, quarter.outline) if gate.street_class != MINOR]
    taken: list[Gate] = []
    arterials: list[Arterial] = []
    for gate in sorted(gates, key=lambda gate: gate.street_class):
        if any(math.dist(gate.place, other.place) < _ONE_ROAD_WITHIN_M for other in taken):
            continue
        length_m = _length_to_road_m(gate, quarter.outline, quarter.arterials + arterials, land)
        line = _paved_from(gate, length_m, land)
        if line is not None and _leaves_for_good(line, place.zone):
            taken.append(gate)
            arterials.append((line, gate.street_class))
    return arterials


def giving_way_to(place: Place, quarter: Quarter) -> Quarter:
    """With no arterials of its own where those of the place stand in for them."""
    own = [(piece, rank) for line, rank in quarter.arterials for piece in lines_in(line - place.zone)]
    return replace(quarter, arterials=own, demoted=place.zone)


def _length_to_road_m(gate: Gate, outline: shapely.Polygon, arterials: list[Arterial], land: Land) -> float:
    """To the quarter's outline, or to an arterial before that which is on land and not too near."""
    ray = shapely.LineString([gate.ahead(-1), gate.ahead(_LONGEST_M)])
    crossings = shapely.get_coordinates(shapely.intersection(ray, [outline.exterior, *(line for line, _ in arterials)]))
    stops = np.asarray(shapely.points(crossings))
    far_m = shapely.line_locate_point(ray, stops)
    is_junction = (far_m > _SHORTEST_M) & (land.shore_m(crossings) > 25)
    return float(far_m[is_junction | shapely.dwithin(outline.exterior, stops, 0.01)].min(initial=_LONGEST_M))


def _paved_from(gate: Gate, length_m: float, land: Land) -> shapely.LineString | None:
    """As far straight on as the land allows."""
    points = np.linspace(gate.ahead(-1), gate.ahead(length_m - 0.5), int(length_m / _STEP_M) + 2)
    # The gate itself may be on a bridge, so it counts as well inland.
    footing_m = np.append(100, land.footing_m(points[1:]))
    usable = runs_of(bridgeable(footing_m, _STEP_M, _LONGEST_BRIDGE_M))
    if not usable or usable[0][0] != 0 or len(usable[0]) <= 4:
        return None
    return shapely.LineString(points[usable[0][[0, -1]]])


def _leaves_for_good(line: shapely.LineString, zone: Geometry) -> bool:
    return len(lines_in(line - zone)) == 1 and (line & zone).length < 2
