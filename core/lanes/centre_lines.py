"""A street's line with its corners rounded.

Each corner's arc depends only on the two segments beside it, and on no more of them than a chunk's margin holds. So a
street gets the same curve wherever it is cut.
"""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..world.chunk import CHUNK_M, Street
from .curves import Curve, rounded, turn_rad
from .model import Profile

_MOST_TANGENT_M = 16.0
_MOST_CUT_M = 0.35
"""How far an arc may pass inside its corner, unless that would make it too tight."""
_INNER_KERB_RADIUS_M = 3.0
_CUT_ROUNDING_M = 0.015
"""A street that is cut at a border and joined again gains a vertex there, this near to its old line."""
_IN_LINE_M = 1e-4


class _Vertex(NamedTuple):
    place: complex
    along_m: float
    """On the stored line."""


def centre_line(street: Street) -> tuple[Curve, Profile]:
    points = shapely.get_coordinates(street.line, include_z=True)
    places = [complex(x, y) for x, y, _ in points.tolist()]
    stored_m = [0.0, *accumulate(abs(after - before) for before, after in pairwise(places))]
    vertices = list(map(_Vertex, places, stored_m))
    vertices = _without_kinks(_without_idle(vertices), street.width_m / 2)

    corners = [vertex.place for vertex in vertices]
    least_radius_m = street.width_m / 2 + _INNER_KERB_RADIUS_M
    steps = [after - before for before, after in pairwise(corners)]
    tangents_m = [_tangent_m(before, after, least_radius_m) for before, after in pairwise(steps)]
    curve, along_m = rounded(corners, tangents_m)
    if not street.line.has_z:
        return curve, Profile(np.zeros(1), np.zeros(1))
    moved_m = np.interp(stored_m, [vertex.along_m for vertex in vertices], along_m)
    return curve, Profile(moved_m, np.nan_to_num(points[:, 2]))


def _without_idle(vertices: list[_Vertex]) -> list[_Vertex]:
    """Without those that do not turn the line, and would only shorten its arcs."""
    for only_on_borders, within_m in ((True, _CUT_ROUNDING_M), (False, _IN_LINE_M)):
        kept = vertices[:1]
        for vertex, after in pairwise(vertices[1:]):
            may_go = not only_on_borders or 0 in (vertex.place.real % CHUNK_M, vertex.place.imag % CHUNK_M)
            if not may_go or _off_chord_m(kept[-1].place, vertex.place, after.place) > within_m:
                kept.append(vertex)
        vertices = [*kept, vertices[-1]]
    return vertices


def _off_chord_m(before: complex, place: complex, after: complex) -> float:
    chord = after - before
    return abs(((place - before) * chord.conjugate()).imag) / abs(chord) if chord else abs(place - before)


def _without_kinks(vertices: list[_Vertex], least_radius_m: float) -> list[_Vertex]:
    """Collapse each short segment that leaves no room for the arc beside it, where the inner kerb would fold."""
    vertices = list(vertices)
    while len(vertices) > 2:
        steps = [after.place - before.place for before, after in pairwise(vertices)]
        needs_m = [2 * least_radius_m * math.tan(abs(turn_rad(*pair)) / 2) for pair in pairwise(steps)]
        room_m = [min(max(pair), 2 * least_radius_m) for pair in pairwise([0.0, *needs_m, 0.0])]
        cramped = [(abs(step), number) for number, step in enumerate(steps) if abs(step) < room_m[number]]
        if not cramped:
            break
        _, number = min(cramped)
        first, second = vertices[number : number + 2]
        middle = _Vertex((first.place + second.place) / 2, (first.along_m + second.along_m) / 2)
        vertices[number : number + 2] = [first if number == 0 else second if number == len(steps) - 1 else middle]
    return vertices


def _tangent_m(before: complex, after: complex, least_radius_m: float) -> float:
    """Of the corner between two segments."""
    angle_rad = max(abs(turn_rad(before, after)), 1e-9)
    wanted_m = max(_MOST_CUT_M / math.tan(angle_rad / 4), least_radius_m * math.tan(angle_rad / 2))
    return min(wanted_m, abs(before) / 2, abs(after) / 2, _MOST_TANGENT_M)
