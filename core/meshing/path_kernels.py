"""The loops of `Path`, which a chunk has thousands of, each too short for whole-array work to pay."""

from __future__ import annotations

import math

from ..arrays import Complexes, Floats
from ..kernels import kernel

_SAME_POINT_M = 0.02
_SHORTEST_PIECE_M = 0.6


@kernel("c16[::1], f8[::1]")
def drop_repeats(places: Complexes, lifts_m: Floats) -> int:
    """Move the points that are apart from the one before to the front, and return their count. Both ends stay."""
    count = 1
    before = places[0]
    last = places[-1]
    for number in range(1, len(places)):
        place = places[number]
        if abs(place - before) > _SAME_POINT_M or (number == len(places) - 1 and count < 2):
            places[count] = place
            lifts_m[count] = lifts_m[number]
            count += 1
        before = place
    places[count - 1] = last
    return count


@kernel("c16[::1], f8[::1]")
def measure(places: Complexes, along_m: Floats) -> None:
    """Write how far along the line each point is."""
    total_m = 0.0
    for number in range(len(places)):
        total_m += abs(places[number] - places[max(number - 1, 0)])
        along_m[number] = total_m


@kernel("c16[::1], f8[::1], f8, f8[::1]")
def cut_at_grid(places: Complexes, along_m: Floats, step_m: float, cuts_m: Floats) -> int:
    """Write how far along it has a point or crosses a line of the grid, in order, and return how many those are.

    Each piece heeds only the lines that lie more across it than along it.
    """
    count = 0
    for piece in range(len(places) - 1):
        cuts_m[count] = along_m[piece]
        count += 1
        a, b = places[piece], places[piece + 1]
        runs_east = abs(b.real - a.real) > abs(b.imag - a.imag)
        start = (a.real if runs_east else a.imag) / step_m - 0.5
        end = (b.real if runs_east else b.imag) / step_m - 0.5
        first, stop = math.ceil(min(start, end)), math.ceil(max(start, end))
        length_m = abs(b - a)
        for number in range(min(stop - first, len(cuts_m) - count - len(places) + piece + 1)):
            line = first + number if end > start else stop - 1 - number
            into_m = length_m * (line - start) / (end - start)
            if _SHORTEST_PIECE_M < into_m < length_m - _SHORTEST_PIECE_M:
                cuts_m[count] = along_m[piece] + into_m
                count += 1
    cuts_m[count] = along_m[-1]
    return count + 1
