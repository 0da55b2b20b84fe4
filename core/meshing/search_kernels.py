"""The loops of `search`. `frame`, `first` and `listed` are the fields of its `Cells`."""

from __future__ import annotations

import math

from ..arrays import Bools, Complexes, Floats, Ints
from ..kernels import kernel, routine
from ..plane_kernels import cross, squared_to_wall

CELLS = "f8[::1], i8[::1], i8[::1]"
_SEGMENTS = "c16[::1], c16[::1]"
_ON_THE_SIDE_M2 = 1e-10
_SAME_SHARE = 1e-9


@routine
def _cell_of(frame: Floats, x: float, y: float) -> tuple[int, int]:
    """Its column and row, or those of the nearest."""
    column = min(max((x - frame[0]) / frame[2], 0.0), frame[3] - 1)
    row = min(max((y - frame[1]) / frame[2], 0.0), frame[4] - 1)
    return (int(column), int(row)) if column >= 0 and row >= 0 else (0, 0)


@kernel(f"f8[:, ::1], {CELLS}")
def list_boxes(boxes: Floats, frame: Floats, first: Ints, listed: Ints) -> None:
    """With no room to list them, count each cell's boxes in `first`. Otherwise that comes with where each list ends."""
    for box in range(len(boxes) - 1, -1, -1):
        west, south = _cell_of(frame, boxes[box, 0], boxes[box, 1])
        east, north = _cell_of(frame, boxes[box, 2], boxes[box, 3])
        for row in range(south, north + 1):
            for cell in range(row * int(frame[3]) + west, row * int(frame[3]) + east + 1):
                if len(listed):
                    first[cell] -= 1
                    listed[first[cell]] = box
                else:
                    first[cell] += 1


@kernel(f"c16[::1], i8[::1], {_SEGMENTS}, i8[::1], i8[::1], {CELLS}, i8[::1], f8[::1]")
def find_nearest(
    places: Complexes,
    wanted: Ints,
    start: Complexes,
    end: Complexes,
    owner: Ints,
    groups: Ints,
    frame: Floats,
    first: Ints,
    listed: Ints,
    which: Ints,
    distance_m: Floats,
) -> None:
    """`distance_m` comes with how far to look. The square that is searched doubles until it holds the nearest."""
    columns = int(frame[3])
    for number in range(len(places)):
        place = places[number]
        least = distance_m[number] ** 2
        found = -1
        reach_m = frame[2] / 4
        while reach_m**2 < least or reach_m == frame[2] / 4:
            reach_m *= 2
            half_m = min(reach_m, math.sqrt(least))
            west, south = _cell_of(frame, place.real - half_m, place.imag - half_m)
            east, north = _cell_of(frame, place.real + half_m, place.imag + half_m)
            for row in range(south, north + 1):
                for entry in range(first[row * columns + west], first[row * columns + east + 1]):
                    segment = listed[entry]
                    squared = squared_to_wall(place, start[segment], end[segment])
                    shape = owner[segment]
                    is_nearer = squared < least or (squared == least and (found < 0 or shape < found))
                    if is_nearer and (wanted[number] < 0 or groups[shape] < 0 or groups[shape] == wanted[number]):
                        least = squared
                        found = shape
        if found >= 0:
            which[number] = found
            distance_m[number] = math.sqrt(least)


@kernel(f"c16[::1], {_SEGMENTS}, i8[::1], f8[:, ::1], {CELLS}, f8[:, ::1]")
def find_covers(
    places: Complexes,
    start: Complexes,
    end: Complexes,
    first_segment: Ints,
    boxes: Floats,
    frame: Floats,
    first: Ints,
    listed: Ints,
    pairs: Floats,
) -> int:
    """Pairs of a place and a shape, by the winding number."""
    count = 0
    for number in range(len(places)):
        place = places[number]
        x, y = place.real, place.imag
        column, row = _cell_of(frame, x, y)
        cell = row * int(frame[3]) + column
        for entry in range(first[cell], first[cell + 1]):
            shape = listed[entry]
            if not (boxes[shape, 0] <= x <= boxes[shape, 2] and boxes[shape, 1] <= y <= boxes[shape, 3]):
                continue
            winding = 0
            for segment in range(first_segment[shape], first_segment[shape + 1]):
                a = start[segment] - place
                b = end[segment] - place
                if a.imag * b.imag > 0:
                    continue
                side = cross(a, b)
                if side == 0 and a.real * b.real <= 0:
                    winding = 1
                    break
                winding += int(a.imag <= 0 < b.imag and side > 0) - int(b.imag <= 0 < a.imag and side < 0)
            if winding:
                if count < len(pairs):
                    pairs[count, 0] = number
                    pairs[count, 1] = shape
                count += 1
    return count


@routine
def _is_near(rings: Complexes, ring: int, start: complex, end: complex, margin_m: float) -> bool:
    """Whether a segment crosses a convex ring, lies within it, or comes that near."""
    size = rings.shape[1]
    turns = 0
    for corner in range(size):
        a = rings[ring, corner - 1]
        b = rings[ring, corner]
        side = cross(b - a, start - a)
        if side * cross(b - a, end - a) < 0 and cross(end - start, a - start) * cross(end - start, b - start) < 0:
            return True
        squared = min(squared_to_wall(start, a, b), squared_to_wall(end, a, b), squared_to_wall(a, start, end))
        if squared <= margin_m**2:
            return True
        turns += int(side > 0) - int(side < 0)
    return abs(turns) == size


@kernel(f"c16[:, ::1], i8[::1], f8, {_SEGMENTS}, i8[::1], {CELLS}, b1[::1]")
def find_touches(
    rings: Complexes,
    skipped: Ints,
    margin_m: float,
    start: Complexes,
    end: Complexes,
    owner: Ints,
    frame: Floats,
    first: Ints,
    listed: Ints,
    found: Bools,
) -> None:
    columns = int(frame[3])
    for ring in range(len(rings)):
        left = bottom = math.inf
        right = top = -math.inf
        for corner in range(rings.shape[1]):
            place = rings[ring, corner]
            left, right = min(left, place.real), max(right, place.real)
            bottom, top = min(bottom, place.imag), max(top, place.imag)
        west, south = _cell_of(frame, left - margin_m, bottom - margin_m)
        east, north = _cell_of(frame, right + margin_m, top + margin_m)
        for row in range(south, north + 1):
            for entry in range(first[row * columns + west], first[row * columns + east + 1]):
                segment = listed[entry]
                if not found[ring] and owner[segment] != skipped[ring]:
                    found[ring] = _is_near(rings, ring, start[segment], end[segment], margin_m)


@kernel(f"{_SEGMENTS}, {_SEGMENTS}, {CELLS}, f8[:, ::1]")
def find_cuts(
    line_start: Complexes,
    line_end: Complexes,
    start: Complexes,
    end: Complexes,
    frame: Floats,
    first: Ints,
    listed: Ints,
    cuts: Floats,
) -> int:
    """Pairs of a line and a share of its length, in order: 0, wherever a segment crosses it, and 1."""
    columns = int(frame[3])
    count = 0
    for line in range(len(line_start)):
        a = line_start[line]
        b = line_end[line]
        if count + 2 <= len(cuts):
            cuts[count, 0] = cuts[count + 1, 0] = line
            cuts[count, 1] = 0
            cuts[count + 1, 1] = 1
        count += 2
        west, south = _cell_of(frame, min(a.real, b.real), min(a.imag, b.imag))
        east, north = _cell_of(frame, max(a.real, b.real), max(a.imag, b.imag))
        for row in range(south, north + 1):
            for entry in range(first[row * columns + west], first[row * columns + east + 1]):
                c = start[listed[entry]]
                d = end[listed[entry]]
                share = cross(c - a, d - c) / cross(b - a, d - c)
                if cross(b - a, c - a) * cross(b - a, d - a) > 0 or not _SAME_SHARE < share < 1 - _SAME_SHARE:
                    continue
                if count < len(cuts):
                    cuts[count, 0] = line
                    at = count
                    while cuts[at - 1, 1] > share:
                        cuts[at, 1] = cuts[at - 1, 1]
                        at -= 1
                    cuts[at, 1] = share
                count += 1
    return count


@kernel(f"c16[::1], c16[:, ::1], {CELLS}, i8[::1], f8[:, ::1]")
def find_triangles(
    places: Complexes, corners: Complexes, frame: Floats, first: Ints, listed: Ints, triangle: Ints, weights: Floats
) -> None:
    """The first that holds each place, or -1, and twice the areas that lie opposite its corners."""
    for number in range(len(places)):
        place = places[number]
        column, row = _cell_of(frame, place.real, place.imag)
        cell = row * int(frame[3]) + column
        triangle[number] = -1
        for entry in range(first[cell], first[cell + 1]):
            own = listed[entry]
            a, b, c = corners[own, 0] - place, corners[own, 1] - place, corners[own, 2] - place
            if min(cross(b, c), cross(c, a), cross(a, b)) > -_ON_THE_SIDE_M2:
                triangle[number] = own
                weights[number, 0] = cross(b, c)
                weights[number, 1] = cross(c, a)
                weights[number, 2] = cross(a, b)
                break


@kernel("f8[:, ::1], c16, f8, c16[::1], f8[::1]")
def interpolate(samples: Floats, corner: complex, cell_m: float, places: Complexes, values: Floats) -> None:
    """As `Grid.interpolate`, for a grid with that south-west corner."""
    rows, columns = samples.shape
    for number in range(len(places)):
        place = places[number] - corner
        x = min(max(place.real / cell_m - 0.5, 0.0), columns - 1.000001)
        y = min(max(place.imag / cell_m - 0.5, 0.0), rows - 1.000001)
        column, row = (int(x), int(y)) if x >= 0 and y >= 0 else (0, 0)
        across = x - column
        up = y - row
        south = samples[row, column] * (1 - across) + samples[row, column + 1] * across
        north = samples[row + 1, column] * (1 - across) + samples[row + 1, column + 1] * across
        values[number] = south * (1 - up) + north * up
