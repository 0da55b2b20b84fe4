"""The loops of `cleanup`, which settle most proposals without an overlay.

The footprints that stand in a yard are three arrays. `walls` has all their walls. `spans` has each one's first wall,
the end of its outer ring and the end of its walls. `facts` has its bounds and its axis.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Bounds, Complexes, Floats, Indices
from ..kernels import kernel, routine
from ..plane_kernels import area_m2, bounds_of, cross, dot, gap_m, is_simple, length, overlap_m2

SMALLEST_M2 = 12.0
MOST_LOST = 0.28
UNTRIMMED_M2 = 0.02
"""A footprint that would lose less than this is kept whole."""
DECIMALS = 3
FITS, REFUSED, NEEDS_TRIMMING = range(3)
FACTS = 5
_WEST, _SOUTH, _EAST, _NORTH, _AXIS = range(FACTS)
_FIRST, _OUTER_END, _END = range(3)

_PARTY_REACH_M = 2.6
_JOSTLES_WITHIN_M = 3.5
_ASKEW_RAD = math.radians(11)
_TAKES_AXIS_WITHIN_M = 16.0
_TOUCHING_M = 0.03
_TURNS_A_CORNER_FROM_M2 = 110.0
"""A building this large may be attached to its neighbour at any angle."""
_MOST_TURN = math.cos(math.radians(32))
_SHORTEST_WALL_M = 2.4
_BUILDING_LINE_WITHIN_M = 7.0
_NEAR_PAVEMENT_M = 1.2
_DETACHED_REACH_M = 1.3
_LEAST_CORNER_SINE = 0.3
_FLUSH_M = 0.4


@routine
def _walls_of(corners: Complexes, outer: int) -> Complexes:
    """From the `outer` corners, and those of any courtyard after them."""
    walls = np.empty((len(corners), 2), np.complex128)
    for k in range(len(corners)):
        walls[k, 0] = corners[k]
        walls[k, 1] = corners[0 if k + 1 == outer else outer if k + 1 == len(corners) else k + 1]
    return walls


@routine
def _axis_rad(walls: Complexes) -> float:
    """The direction of the main walls, give or take right angles."""
    total = 0j
    for k in range(len(walls)):
        run = walls[k, 1] - walls[k, 0]
        total += run * run * run * run * (1 / (dot(run, run) + 1e-9))
    return math.atan2(total.imag, total.real) / 4


@routine
def _turn_rad(from_rad: float, to_rad: float) -> float:
    """The least that takes one axis to another."""
    return (to_rad - from_rad + math.pi / 4) % (math.pi / 2) - math.pi / 4


@routine
def _is_near(facts: Floats, number: int, bounds: Bounds, pad_m: float) -> bool:
    west, south, east, north = bounds
    is_level = facts[number, _SOUTH] < north + pad_m and facts[number, _NORTH] > south - pad_m
    return is_level and facts[number, _WEST] < east + pad_m and facts[number, _EAST] > west - pad_m


@routine
def _turn_to_neighbour(corners: Complexes, outer: int, walls: Complexes, spans: Indices, facts: Floats) -> None:
    shell = _walls_of(corners[:outer], outer)
    bounds = bounds_of(shell)
    least_m = np.inf
    turn_rad = 0.0
    for number in range(len(spans)):
        if _is_near(facts, number, bounds, _TAKES_AXIS_WITHIN_M):
            apart_m = gap_m(shell, walls[spans[number, _FIRST] : spans[number, _END]])
            if apart_m < least_m:
                least_m = apart_m
                turn_rad = _turn_rad(_axis_rad(shell), facts[number, _AXIS])
    middle = 0j
    for k in range(outer):
        middle += corners[k] * (1 / outer)
    for k in range(len(corners)):
        corners[k] = middle + complex(math.cos(turn_rad), math.sin(turn_rad)) * (corners[k] - middle)


@routine
def _offer(shell: Complexes, start: complex, end: complex, reach_m: float, lines: Complexes, moves_m: Floats) -> None:
    """Give a target to each wall that runs its way, lies within `reach_m`, and would move less to it than to any yet.

    `lines` has a point on each wall's line, and its heading.
    """
    count = len(shell)
    for k in range(count):
        wall_m = length(shell[k, 1] - shell[k, 0])
        # In the wall's frame, where it runs along x from the origin.
        to_frame = (shell[k, 1] - shell[k, 0]).conjugate() * (1 / wall_m)
        first = (start - shell[k, 0]) * to_frame
        run = (end - start) * to_frame
        low, high = max(first.real, 0.0), min(first.real + run.real, wall_m)  # The stretch that they share.
        if wall_m <= _SHORTEST_WALL_M or run.real <= _MOST_TURN * length(run) or high - low <= min(0.35 * wall_m, 4.0):
            continue
        slope = run.imag / run.real
        offset_m = abs(first.imag + slope * ((low + high) / 2 - first.real))
        swing_m = abs(slope) * wall_m / 2  # How far the wall's ends move as it turns onto the target.
        # The wall's neighbours must be long enough to give way.
        give_m = 0.45 * min(length(shell[k, 0] - shell[k - 1, 0]), length(shell[(k + 1) % count, 1] - shell[k, 1]))
        if offset_m < reach_m + 0.5 * swing_m and offset_m + swing_m < min(give_m, moves_m[k]):
            moves_m[k] = offset_m + swing_m
            lines[k, 0] = start
            lines[k, 1] = (end - start) * (1 / length(end - start))


@routine
def _offer_building_lines(
    shell: Complexes, edge: Complexes, setback_m: float, reach_m: float, lines: Complexes, moves_m: Floats
) -> None:
    """The plot's sides near a footprint, moved inwards by its setback."""
    across_m = 0.0
    for k in range(len(shell)):
        across_m = max(across_m, length(shell[k, 0] - shell[0, 0]))
    for side in range(len(edge)):
        run = edge[side, 1] - edge[side, 0]
        if length(edge[side, 0] + 0.5 * run - shell[0, 0]) < length(run) / 2 + across_m + 10:
            inwards = 1j * run * ((setback_m if setback_m >= _FLUSH_M else 0.0) / length(run))
            _offer(shell, edge[side, 0] + inwards, edge[side, 1] + inwards, reach_m, lines, moves_m)


@routine
def _snapped(
    corners: Complexes,
    outer: int,
    attached: bool,
    setback_m: float,
    edge: Complexes,
    walls: Complexes,
    spans: Indices,
    facts: Floats,
) -> Complexes:
    """With walls moved onto those of neighbours, and onto the building line."""
    shell = _walls_of(corners[:outer], outer)
    bounds = bounds_of(shell)
    lines = shell.copy()
    for k in range(outer):
        lines[k, 1] = (shell[k, 1] - shell[k, 0]) * (1 / length(shell[k, 1] - shell[k, 0]))
    moves_m = np.full(outer, np.inf)
    reach_m = _PARTY_REACH_M if attached else _DETACHED_REACH_M
    for number in range(len(spans) if attached else 0):
        if _is_near(facts, number, bounds, _PARTY_REACH_M + 0.5):
            for wall in range(spans[number, _FIRST], spans[number, _OUTER_END]):
                _offer(shell, walls[wall, 1], walls[wall, 0], reach_m, lines, moves_m)
    if setback_m < (_BUILDING_LINE_WITHIN_M if attached else _NEAR_PAVEMENT_M):
        _offer_building_lines(shell, edge, setback_m, reach_m, lines, moves_m)

    # Each new corner is where a wall's line crosses that of the wall before it.
    moved = corners.copy()
    for k in range(outer):
        sine = cross(lines[k - 1, 1], lines[k, 1])
        if abs(sine) < _LEAST_CORNER_SINE:
            return corners
        moved[k] = lines[k, 0] - lines[k, 1] * (cross(lines[k - 1, 1], lines[k, 0] - lines[k - 1, 0]) / sine)
    return moved if is_simple(_walls_of(moved, outer), outer) else corners


@routine
def _jostles(
    footprint: Complexes, shell: Complexes, alley_m: float, walls: Complexes, spans: Indices, facts: Floats
) -> bool:
    bounds = bounds_of(shell)
    is_askew = False
    is_attached = False
    for number in range(len(spans)):
        if _is_near(facts, number, bounds, _JOSTLES_WITHIN_M):
            apart_m = gap_m(footprint, walls[spans[number, _FIRST] : spans[number, _END]])
            if _TOUCHING_M <= apart_m < 0.9 * alley_m:
                return True
            is_attached |= apart_m < _TOUCHING_M
            if apart_m < _JOSTLES_WITHIN_M:
                is_askew |= abs(_turn_rad(_axis_rad(shell), facts[number, _AXIS])) > _ASKEW_RAD
    return is_askew and not (is_attached and area_m2(footprint) > _TURNS_A_CORNER_FROM_M2)


@kernel("c16[:, ::1], c16[::1], f8, c16[:, ::1], i8[:, ::1], f8[:, ::1]")
def jostles(
    footprint: Complexes, shell: Complexes, alley_m: float, walls: Complexes, spans: Indices, facts: Floats
) -> bool:
    """Whether a trimmed footprint's walls leave a slit, or its `shell` of corners stands askew to a neighbour."""
    return _jostles(footprint, _walls_of(shell, len(shell)), alley_m, walls, spans, facts)


@kernel("c16[::1], i8, b1, f8, f8, c16[:, ::1], c16[:, ::1], c16[:, ::1], i8[:, ::1], f8[:, ::1]")
def judge(
    corners: Complexes,
    outer: int,
    attached: bool,
    setback_m: float,
    alley_m: float,
    edge: Complexes,
    allowed: Complexes,
    walls: Complexes,
    spans: Indices,
    facts: Floats,
) -> tuple[int, Complexes, bool, Bools]:
    """The verdict, the moved corners, whether they leave `allowed` ground, and which footprints are in their way.

    A building behind the street has an infinite setback, and its `corners` are turned in place.
    """
    if outer == len(corners) and area_m2(_walls_of(corners, outer)) < 0:
        corners = corners[::-1].copy()
    if setback_m == np.inf:
        _turn_to_neighbour(corners, outer, walls, spans, facts)
    moved = _snapped(corners, outer, attached, setback_m, edge, walls, spans, facts).copy()
    shape = _walls_of(moved, outer)
    whole_m2 = area_m2(shape)
    in_the_way = np.zeros(len(spans), np.bool_)
    if whole_m2 < SMALLEST_M2 or not is_simple(shape, outer):
        return REFUSED, moved, False, in_the_way

    outside_m2 = whole_m2 - overlap_m2(shape, allowed)
    covered_m2 = 0.0
    is_crowded = False
    bounds = bounds_of(shape)
    for number in range(len(spans)):
        if _is_near(facts, number, bounds, alley_m):
            other = walls[spans[number, _FIRST] : spans[number, _END]]
            shared_m2 = overlap_m2(shape, other)
            covered_m2 += shared_m2
            in_the_way[number] = shared_m2 > 1e-9 if attached else gap_m(shape, other) < alley_m - 1e-3
            is_crowded |= in_the_way[number] and not attached
    if whole_m2 - max(outside_m2, covered_m2) < max((1 - MOST_LOST) * whole_m2, SMALLEST_M2):
        return REFUSED, moved, False, in_the_way
    if is_crowded or outside_m2 + covered_m2 > UNTRIMMED_M2:
        return NEEDS_TRIMMING, moved, outside_m2 > 1e-9, in_the_way

    steps = 10.0**DECIMALS
    for k in range(len(moved)):
        moved[k] = complex(np.rint(moved[k].real * steps) / steps, np.rint(moved[k].imag * steps) / steps)
    shape = _walls_of(moved, outer)
    is_sound = area_m2(shape) >= SMALLEST_M2 and is_simple(shape, outer)
    fits = is_sound and not _jostles(shape, shape[:outer], alley_m, walls, spans, facts)
    return FITS if fits else REFUSED, moved, False, in_the_way


@kernel("f8[:, ::1]")
def ring_walls(points: Floats) -> tuple[Complexes, int]:
    """From a polygon's closed rings, one after the other: its walls, and how many of them are outer ones."""
    walls = np.empty((len(points), 2), np.complex128)
    count = first = outer = 0
    start = 0
    for k in range(1, len(points)):
        if k == start and complex(points[k, 0], points[k, 1]) == walls[count - 1, 1]:
            start += 1  # The ring's last point is repeated.
        elif k > start:
            walls[count, 0] = complex(points[k - 1, 0], points[k - 1, 1])
            walls[count, 1] = complex(points[k, 0], points[k, 1])
            count += walls[count, 0] != walls[count, 1]
            if count > first + 2 and walls[count - 1, 1] == walls[first, 0]:
                if (area_m2(walls[first:count]) > 0) != (first == 0):
                    _reverse(walls[first:count])
                outer = outer or count
                first = count
                start = k + 1
    return walls[:count], outer


@routine
def _reverse(ring: Complexes) -> None:
    before = ring.copy()
    for k in range(len(ring)):
        ring[k, 0] = before[-1 - k, 1]
        ring[k, 1] = before[-1 - k, 0]


@kernel("c16[:, ::1], i8, c16[:, ::1], i8[:, ::1], f8[:, ::1]")
def add_footprint(footprint: Complexes, outer: int, walls: Complexes, spans: Indices, facts: Floats) -> None:
    """As the last row of `spans` and `facts`. `walls` has room for it."""
    first = spans[-2, _END] if len(spans) > 1 else 0
    for k in range(len(footprint)):
        walls[first + k, 0] = footprint[k, 0]
        walls[first + k, 1] = footprint[k, 1]
    spans[-1, _FIRST] = first
    spans[-1, _OUTER_END] = first + outer
    spans[-1, _END] = first + len(footprint)
    facts[-1, _WEST], facts[-1, _SOUTH], facts[-1, _EAST], facts[-1, _NORTH] = bounds_of(footprint)
    facts[-1, _AXIS] = _axis_rad(footprint[:outer])
