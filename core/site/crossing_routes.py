"""Fit a quarter's own arterials to the motorways and railways that cross it.

An arterial goes over or under a route, or across its rails, on a hump that lies wholly in the quarter. Where there is
no room for that, or where it would run along the route, it stops short on each side.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..arrays import as_points
from ..geometry import Geometry, lines_in, multipoint, union_of
from .land import Land
from .quarter import Quarter
from .routes.humps import Hump, Meeting
from .routes.network import RouteNetwork
from .routes.works import Works

_LONGEST_CROSSING_M = 110.0
_STOPS_SHORT_M = 30.0
_SHORTEST_PIECE_M = 60.0


def with_routes(quarter: Quarter, works: Works, network: RouteNetwork, land: Land) -> Quarter:
    if not (works.streets or works.ways):
        return replace(quarter, works=works)
    closed = union_of(works.closed)
    arterials = [(piece, rank) for line, rank in quarter.arterials for piece in lines_in(line - closed)]
    meetings = [network.meetings(line) for line, _ in arterials]
    room = quarter.outline - closed
    humps = list(works.humps)
    served = [each for line, _ in quarter.drawn for each in network.meetings(line)]
    for meeting in (each for own in meetings for each in own if each.length_m <= _LONGEST_CROSSING_M):
        if not meeting.is_served_by(humps):
            hump = meeting.hump()
            if not (
                _has_room(hump, room, land) and all(each.is_served_by([*humps, hump]) for each in (*served, meeting))
            ):
                continue
            humps.append(hump)
        served.append(meeting)
    kept = [
        (piece, rank)
        for (line, rank), own in zip(arterials, meetings, strict=True)
        for piece in _stopping_short(line, [each for each in own if each not in served])
    ]
    return replace(quarter, arterials=kept, works=replace(works, humps=tuple(humps)))


def _has_room(hump: Hump, room: Geometry, land: Land) -> bool:
    """A dip keeps away from water, which would flood it."""
    rim = shapely.get_coordinates(hump.disc)
    return bool(room.contains(hump.disc) and (hump.height_m >= 0 or land.shore_m(rim).min() > 0))


def _stopping_short(line: shapely.LineString, meetings: list[Meeting]) -> list[shapely.LineString]:
    if not meetings:
        return [line]
    points = multipoint(as_points(np.concatenate([each.places for each in meetings])))
    pieces = lines_in(line - points.buffer(_STOPS_SHORT_M, quad_segs=3))
    return [piece for piece in pieces if piece.length > _SHORTEST_PIECE_M]
