"""The loops of `Outline`, whose `corners` and `following` they take, of solids' caps, and of colliders' hulls."""

from __future__ import annotations

import math

from ..arrays import Bools, Complexes, Floats, Ints
from ..kernels import kernel, routine
from ..plane_kernels import cross, dot

RIDGE_M = 0.2
"""The width that is left between edges that would meet."""
_THINNEST_M = 0.003
"""Welding might turn a thinner triangle over."""
_MOVING = "c16[::1], i8[::1], f8[::1], c16[::1], c16[::1]"


@routine
def _closable_m(gap_m: float) -> float:
    """How much of a gap may close, so that a ridge is left."""
    return gap_m - min(RIDGE_M, 0.6 * gap_m)


@kernel(_MOVING)
def set_moving(corners: Complexes, following: Ints, speeds: Floats, headings: Complexes, velocities: Complexes) -> None:
    """Write each edge's heading, and the velocity that keeps each corner on both its edges."""
    for edge, after in enumerate(following):
        step = corners[after] - corners[edge]
        headings[edge] = complex(step.real / abs(step), step.imag / abs(step))
    for edge, after in enumerate(following):
        turn = cross(headings[edge], headings[after])
        if abs(turn) < 1e-4:
            velocities[after] = 1j * headings[edge] * speeds[edge]
        else:
            apart = speeds[edge] * headings[after] - speeds[after] * headings[edge]
            velocities[after] = complex(apart.real / turn, apart.imag / turn)


@kernel(_MOVING)
def room(corners: Complexes, following: Ints, speeds: Floats, headings: Complexes, velocities: Complexes) -> float:
    """How long until an edge would vanish, or a corner that juts into the moving front would run into one."""
    side = -1
    for speed in speeds:
        side = 1 if speed > 0 else side
    least = math.inf
    for before, corner in enumerate(following):
        shrinking = dot(velocities[before] - velocities[corner], headings[before])
        if shrinking > 1e-6:
            least = min(least, _closable_m(abs(corners[corner] - corners[before])) / shrinking)
        juts = cross(headings[before], headings[corner]) * (speeds[before] + speeds[corner]) < 1e-9
        if not juts or len(corners) <= 4:
            continue
        for edge, after in enumerate(following):
            heading = headings[edge]
            away = corners[corner] - corners[edge]
            gap_m = side * cross(heading, away)
            closing = side * (speeds[edge] - cross(heading, velocities[corner]))
            if edge != corner and edge != before and closing > 1e-6 and gap_m > 0:
                time = _closable_m(gap_m) / closing
                along_m = dot(away + time * (velocities[corner] - velocities[edge]), heading)
                edge_then = corners[after] - corners[edge] + time * (velocities[after] - velocities[edge])
                if -2 * RIDGE_M < along_m < dot(edge_then, heading) + 2 * RIDGE_M:
                    least = min(least, time)
    return max(least, 0.0)


@kernel("c16[::1]")
def hull_area_m2(places: Complexes) -> float:
    """Of distinct places that are not all in line, by gift wrapping."""
    first = places[0]
    for place in places:
        if (place.real, place.imag) < (first.real, first.imag):
            first = place
    area_m2 = 0.0
    here = first
    for _ in places:
        ahead = here
        for place in places:
            turn = cross(ahead - here, place - here)
            if turn < -1e-9 or (turn <= 1e-9 and abs(place - here) > abs(ahead - here)):
                ahead = place
        area_m2 += cross(here - first, ahead - first) / 2
        here = ahead
        if here == first:
            break
    return area_m2


@routine
def _ear_quality(places: Complexes, after: Ints, before: int) -> float:
    """Of the triangle that starts at that corner of a ring: 0 if it is a sliver or not all inside, and at best 0.29."""
    last = after[after[before]]
    a, b, c = places[before], places[after[before]], places[last]
    twice_area = cross(b - a, c - a)
    squares = (dot(b - a, b - a), dot(c - b, c - b), dot(a - c, a - c))
    if twice_area <= _THINNEST_M * math.sqrt(max(squares)):
        return 0.0
    clear = -_THINNEST_M * math.sqrt(squares[2])
    other = after[last]
    while other != before:
        place = places[other]
        if cross(a - c, place - c) >= clear and cross(b - a, place - a) >= 0 and cross(c - b, place - b) >= 0:
            return 0.0
        other = after[other]
    return twice_area / (squares[0] + squares[1] + squares[2])


@kernel("c16[::1], i8[::1], i8[::1], i8[::1], i8[:, ::1], b1[::1]")
def clip_ears(places: Complexes, after: Ints, first: Ints, size: Ints, triangles: Ints, is_done: Bools) -> int:
    """Triangulate the anticlockwise rings that start at the corners `first`, by cutting off the best ear each time.

    `after` links the corners, and is used up. A row of `triangles` has three corners and the number of a ring. One
    that would leave a sliver has none, and is not done. Returns the number of rows.
    """
    count = 0
    for ring in range(len(first)):
        begun = count
        corner = first[ring]
        for left in range(size[ring], 2, -1):
            best, best_quality = -1, 0.0
            for _ in range(left):
                quality = _ear_quality(places, after, corner)
                if quality > best_quality:
                    best, best_quality = corner, quality
                corner = after[corner]
            if best < 0:
                count = begun
                break
            corner = after[after[best]]
            triangles[count, 0], triangles[count, 1], triangles[count, 2] = best, after[best], corner
            triangles[count, 3] = ring
            after[best] = corner
            count += 1
        is_done[ring] = count > begun
    return count
