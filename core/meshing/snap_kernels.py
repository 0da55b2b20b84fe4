"""Snap rounding, in whole numbers. A point's square has its west and south sides, and not the other two."""

from __future__ import annotations

from ..arrays import Floats, Ints
from ..kernels import kernel
from .search_kernels import CELLS


@kernel("i8[:, ::1], i8[::1], i8[::1], f8[:, ::1]")
def find_crossings(segments: Ints, first: Ints, listed: Ints, crossings: Floats) -> int:
    """The points in whose squares two segments of one cell cross. One may be found more than once."""
    count = 0
    for cell in range(len(first) - 1):
        for entry in range(first[cell], first[cell + 1]):
            own = listed[entry]
            x, y = segments[own, 0], segments[own, 1]
            east, north = segments[own, 2] - x, segments[own, 3] - y
            for earlier in range(first[cell], entry):
                other = listed[earlier]
                to_x, to_y = segments[other, 0] - x, segments[other, 1] - y
                other_east = segments[other, 2] - segments[other, 0]
                other_north = segments[other, 3] - segments[other, 1]
                whole = east * other_north - north * other_east
                sign = 1 if whole > 0 else -1
                whole *= sign
                along = sign * (to_x * other_north - to_y * other_east)
                if 0 < along < whole and 0 < sign * (to_x * north - to_y * east) < whole:
                    if count < len(crossings):
                        crossings[count, 0] = x + (2 * east * along + whole) // (2 * whole)
                        crossings[count, 1] = y + (2 * north * along + whole) // (2 * whole)
                    count += 1
    return count


@kernel(f"i8[:, ::1], i8[:, ::1], {CELLS}, f8[:, ::1]")
def snap(segments: Ints, points: Ints, frame: Floats, first: Ints, listed: Ints, pieces: Floats) -> int:
    """Each segment as pieces between the points whose squares it passes, with the lower number first."""
    cell = int(frame[2])
    columns = int(frame[3])
    count = 0
    for own in range(len(segments)):
        x, y = segments[own, 0], segments[own, 1]
        east, north = segments[own, 2] - x, segments[own, 3] - y
        left, right = x + min(east, 0), x + max(east, 0)
        bottom, top = y + min(north, 0), y + max(north, 0)
        begun = count
        for row in range(bottom // cell, top // cell + 1):
            for entry in range(first[row * columns + left // cell], first[row * columns + right // cell + 1]):
                point = listed[entry]
                if not (left <= points[point, 0] <= right and bottom <= points[point, 1] <= top):
                    continue
                to_x, to_y = points[point, 0] - x, points[point, 1] - y
                aside = 2 * (east * to_y - north * to_x)
                if abs(aside) >= abs(east) + abs(north) and aside != east - north:
                    continue
                if count < len(pieces):
                    # For now a row has a point and how far along it is, and the rows are kept in that order.
                    along = east * to_x + north * to_y
                    at = count
                    while at > begun and pieces[at - 1, 1] > along:
                        pieces[at, 0] = pieces[at - 1, 0]
                        pieces[at, 1] = pieces[at - 1, 1]
                        at -= 1
                    pieces[at, 0] = point
                    pieces[at, 1] = along
                count += 1
        if count > len(pieces):
            continue
        count -= 1
        for at in range(begun, count):
            pieces[at, 1] = max(pieces[at, 0], pieces[at + 1, 0])
            pieces[at, 0] = min(pieces[at, 0], pieces[at + 1, 0])
    return count
