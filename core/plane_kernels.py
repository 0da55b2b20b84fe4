"""Plane geometry on walls: arrays (walls, 2 ends) of complex numbers, each with its polygon on its left.

A polygon is all the walls of its rings, so it may have holes and several parts.
"""

from __future__ import annotations

import math

import numpy as np

from .arrays import Bools, Bounds, Complexes, Floats, Indices
from .kernels import kernel, routine

RUN = 32
"""Places mostly follow each other closely, so each run of so many is tried only against what it comes near."""


@routine
def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@routine
def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@routine
def length(vector: complex) -> float:
    """Quicker than `abs`, which guards against overflow."""
    return math.sqrt(dot(vector, vector))


@routine
def area_m2(walls: Complexes) -> float:
    total = 0.0
    for k in range(len(walls)):
        total += cross(walls[k, 0] - walls[0, 0], walls[k, 1] - walls[0, 0])
    return total / 2


@routine
def bounds_of(walls: Complexes) -> Bounds:
    west = south = np.inf
    east = north = -np.inf
    for k in range(len(walls)):
        west = min(west, walls[k, 0].real)
        east = max(east, walls[k, 0].real)
        south = min(south, walls[k, 0].imag)
        north = max(north, walls[k, 0].imag)
    return west, south, east, north


@routine
def _height_at(start: complex, end: complex, x: float) -> float:
    return start.imag + (end.imag - start.imag) * ((x - start.real) / (end.real - start.real))


@routine
def overlap_m2(small: Complexes, large: Complexes) -> float:
    """A polygon is a signed sum of the strips below its walls, so an overlap is a sum over pairs of strips.

    Unlike an overlay, this has no special cases where walls touch.
    """
    origin = small[0, 0]
    west, _, east, _ = bounds_of(small)
    total = 0.0
    for k in range(len(large)):
        if max(large[k, 0].real, large[k, 1].real) > west and min(large[k, 0].real, large[k, 1].real) < east:
            for own in range(len(small)):
                total += _below_both(
                    small[own, 0] - origin, small[own, 1] - origin, large[k, 0] - origin, large[k, 1] - origin
                )
    return total


@routine
def _below_both(a: complex, b: complex, c: complex, d: complex) -> float:
    """The integral of the lower of the walls ab and cd, which counts against if they run opposite ways."""
    west = max(min(a.real, b.real), min(c.real, d.real))
    east = min(max(a.real, b.real), max(c.real, d.real))
    if east <= west:
        return 0.0
    first_west, first_east = _height_at(a, b, west), _height_at(a, b, east)
    second_west, second_east = _height_at(c, d, west), _height_at(c, d, east)
    low_west, low_east = min(first_west, second_west), min(first_east, second_east)
    apart_west, apart_east = first_west - second_west, first_east - second_east
    mean = (low_west + low_east) / 2
    if apart_west * apart_east < 0:
        share = apart_west / (apart_west - apart_east)
        crossing = first_west + share * (first_east - first_west)
        mean = (share * low_west + crossing + (1 - share) * low_east) / 2
    return (east - west) * mean * (1 if (b.real > a.real) == (d.real > c.real) else -1)


@routine
def is_inside(place: complex, walls: Complexes) -> bool:
    inside = False
    for k in range(len(walls)):
        start, end = walls[k, 0], walls[k, 1]
        if (start.real > place.real) != (end.real > place.real) and _height_at(start, end, place.real) > place.imag:
            inside = not inside
    return inside


@routine
def squared_to_wall(place: complex, start: complex, end: complex) -> float:
    run = end - start
    share = min(max(dot(place - start, run) / max(dot(run, run), 1e-300), 0.0), 1.0)
    apart = place - start - share * run
    return dot(apart, apart)


@routine
def squared_between(a: complex, b: complex, c: complex, d: complex) -> float:
    straddle = cross(b - a, c - a) * cross(b - a, d - a) < 0 and cross(d - c, a - c) * cross(d - c, b - c) < 0
    # Walls on one line can seem to cross, by rounding.
    if straddle and abs(cross(b - a, d - c)) > 1e-9:
        return 0.0
    return min(squared_to_wall(a, c, d), squared_to_wall(b, c, d), squared_to_wall(c, a, b), squared_to_wall(d, a, b))


@routine
def gap_m(first: Complexes, second: Complexes) -> float:
    """Between two polygons. It is 0 if they overlap."""
    if is_inside(first[0, 0], second) or is_inside(second[0, 0], first):
        return 0.0
    least = np.inf
    for i in range(len(first)):
        for k in range(len(second)):
            least = min(least, squared_between(first[i, 0], first[i, 1], second[k, 0], second[k, 1]))
    return math.sqrt(least)


@routine
def is_simple(walls: Complexes, outer: int) -> bool:
    """Whether no walls meet but those that follow each other, and any after the `outer` ones lie within those."""
    for i in range(len(walls)):
        for k in range(i):
            follows = walls[i, 0] == walls[k, 1] or walls[k, 0] == walls[i, 1]
            if not follows and squared_between(walls[i, 0], walls[i, 1], walls[k, 0], walls[k, 1]) < 1e-12:
                return False
    return outer == len(walls) or is_inside(walls[outer, 0], walls[:outer])


@routine
def boxes_near(places: Complexes, reach_m: float, boxes: Floats, near: Indices) -> int:
    """Write into `near` those that come within reach of the bounds of some places. Returns how many they are."""
    west = south = np.inf
    east = north = -np.inf
    for place in places:
        west, east = min(west, place.real - reach_m), max(east, place.real + reach_m)
        south, north = min(south, place.imag - reach_m), max(north, place.imag + reach_m)
    count = 0
    for box in range(len(boxes)):
        if boxes[box, 0] <= east and boxes[box, 1] <= north and boxes[box, 2] >= west and boxes[box, 3] >= south:
            near[count] = box
            count += 1
    return count


@kernel("c16[::1], c16[::1], c16[::1], c16[::1], f8")
def cast_rays(
    starts: Complexes, ends: Complexes, origins: Complexes, headings: Complexes, reach_m: float
) -> tuple[Indices, Floats]:
    """The first wall that each ray meets and how far off that is, or -1 and infinity. Headings are unit vectors."""
    first = np.full(len(origins), -1)
    distance_m = np.full(len(origins), np.inf)
    boxes = np.empty((len(starts), 4))
    for wall in range(len(starts)):
        start, end = starts[wall], ends[wall]
        boxes[wall, 0], boxes[wall, 2] = min(start.real, end.real), max(start.real, end.real)
        boxes[wall, 1], boxes[wall, 3] = min(start.imag, end.imag), max(start.imag, end.imag)
    near = np.empty(len(starts), np.int64)
    count = 0
    for ray in range(len(origins)):
        if ray % RUN == 0:
            count = boxes_near(origins[ray : ray + RUN], reach_m, boxes, near)
        for number in range(count):
            wall = near[number]
            start_left_m = cross(headings[ray], starts[wall] - origins[ray])
            end_left_m = cross(headings[ray], ends[wall] - origins[ray])
            if (start_left_m > 0) != (end_left_m > 0):
                met = starts[wall] + (ends[wall] - starts[wall]) * (start_left_m / (start_left_m - end_left_m))
                ahead_m = dot(headings[ray], met - origins[ray])
                if 0 <= ahead_m <= reach_m and ahead_m <= distance_m[ray]:
                    first[ray] = wall
                    distance_m[ray] = ahead_m
    return first, distance_m


@kernel("c16[:, ::1], i8[::1], c16[:, ::1], i8[::1], i8[:, ::1]")
def overlaps_m2(
    small: Complexes, small_firsts: Indices, large: Complexes, large_firsts: Indices, pairs: Indices
) -> Floats:
    """For `pairs` (2, count) of polygons. `firsts` has the first wall of each polygon, and then the number of walls."""
    found = np.empty(pairs.shape[1])
    for k in range(len(found)):
        a, b = pairs[0, k], pairs[1, k]
        found[k] = overlap_m2(
            small[small_firsts[a] : small_firsts[a + 1]], large[large_firsts[b] : large_firsts[b + 1]]
        )
    return found


@kernel("c16[:, ::1], i8[::1], i8[:, ::1]")
def gaps_m(walls: Complexes, firsts: Indices, pairs: Indices) -> Floats:
    """For `pairs` of one set of polygons, as in `overlaps_m2`."""
    found = np.zeros(pairs.shape[1])
    for k in range(len(found)):
        a, b = pairs[0, k], pairs[1, k]
        if a != b:
            found[k] = gap_m(walls[firsts[a] : firsts[a + 1]], walls[firsts[b] : firsts[b + 1]])
    return found


@kernel("f8[:, ::1], i8[::1], i8, f8")
def have_clearance(points: Floats, owners: Indices, count: int, least_m: float) -> Bools:
    """From one closed ring for each owner: whether no corner comes that near to a side that it is not on."""
    is_clear = np.zeros(count, np.bool_)
    corners = np.empty(len(points), np.complex128)
    size = 0
    for row in range(len(points)):
        if not size or _place(points, row) != corners[size - 1]:
            corners[size] = _place(points, row)
            size += 1
        if row + 1 == len(points) or owners[row + 1] != owners[row]:
            is_clear[owners[row]] = size > 3 and _has_clearance(corners[:size], least_m)
            size = 0
    return is_clear


@routine
def _has_clearance(ring: Complexes, least_m: float) -> bool:
    sides = len(ring) - 1
    for i in range(sides):
        a, b = ring[i], ring[i + 1]
        west, east = min(a.real, b.real) - least_m, max(a.real, b.real) + least_m
        for k in range(i):
            c, d = ring[k], ring[k + 1]
            if min(c.real, d.real) > east or max(c.real, d.real) < west:
                continue
            if k + 1 == i:
                squared = min(squared_to_wall(c, a, b), squared_to_wall(b, c, d))
            elif k == 0 and i + 1 == sides:
                squared = min(squared_to_wall(d, a, b), squared_to_wall(a, c, d))
            else:
                squared = squared_between(a, b, c, d)
            if squared < least_m * least_m:
                return False
    return True


@kernel("f8[:, ::1], i8[::1], f8")
def ring_sides(points: Floats, owners: Indices, shortest_m: float) -> tuple[Complexes, Complexes, Indices]:
    """From one closed ring for each owner: the starts, ends and owners of its sides, anticlockwise."""
    starts = np.empty(len(points), np.complex128)
    ends = np.empty(len(points), np.complex128)
    side_owners = np.empty(len(points), np.int64)
    count = first = 0
    for last in range(len(points)):
        if last + 1 < len(points) and owners[last + 1] == owners[last]:
            continue
        twice_m2 = 0.0
        for k in range(first, last):
            twice_m2 += cross(_place(points, k) - _place(points, first), _place(points, k + 1) - _place(points, first))
        way = 1 if twice_m2 >= 0 else -1
        for k in range(first if way > 0 else last, last if way > 0 else first, way):
            starts[count], ends[count], side_owners[count] = _place(points, k), _place(points, k + way), owners[k]
            count += length(ends[count] - starts[count]) > shortest_m
        first = last + 1
    return starts[:count], ends[:count], side_owners[:count]


@routine
def _place(points: Floats, row: int) -> complex:
    return complex(points[row, 0], points[row, 1])
