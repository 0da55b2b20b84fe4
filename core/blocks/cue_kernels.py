"""What a walker sees from its place on a ring. `rings` and `ground` are those of `Plots`."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices, Uses
from ..kernels import kernel, routine
from .walk_kernels import BARRED, BUILT, GROUND, RINGS, Ground, Rings, cell_at, frame_at, read_kinds

RAY_M = np.concatenate([np.arange(0, 26.0), 26 * 1.08 ** np.arange(24)])
_HALF_STEP_M = 0.5
"""An edge lies about this far before the first sample of a ray that is past it."""
# A frame is taken a little past the point, so that a building that starts at a corner belongs to the side after it.
_LEAD_M = 2.0
_WALKERS = f"{RINGS}, {GROUND}, i8[:], i8[:], f8[:]"
"""Followed by each walker's plot, its step, and how far round the ring it looks from."""


@routine
def _led_frame(rings: Rings, plot: int, along_m: float) -> tuple[complex, complex]:
    point, heading, _ = frame_at(rings, plot, along_m + _LEAD_M)
    return point - _LEAD_M * heading, heading


@kernel(f"{_WALKERS}, c16[::1], f8[::1], f8[::1], c16[::1]")
def look_around(
    rings: Rings,
    ground: Ground,
    plots: Indices,
    steps: Indices,
    along_m: Floats,
    view: Complexes,
    bend_m: Floats,
    sides_m: Floats,
    use_places: Complexes,
) -> tuple[Uses, Complexes, Indices, Uses]:
    """The kinds of ground in the `view`, the ring's bend, its sides and the landuse, in the street's frame."""
    kinds = np.empty((len(plots), len(view)), np.uint8)
    bends = np.empty((len(plots), len(bend_m)), np.complex128)
    sides = np.empty((len(plots), len(sides_m)), np.int64)
    uses = np.empty((len(plots), len(use_places)), np.uint8)
    origins, grids, cell_uses, _, _ = ground
    for walker in range(len(plots)):
        plot = plots[walker]
        point, heading = _led_frame(rings, plot, along_m[walker])
        read_kinds(ground, plot, steps[walker], point, heading, view, kinds[walker])
        for k in range(len(bend_m)):
            ring_point = frame_at(rings, plot, along_m[walker] + bend_m[k])[0]
            bends[walker, k] = (ring_point - point) * heading.conjugate() * (1 / bend_m[k]) - 1
        for k in range(len(sides_m)):
            sides[walker, k] = frame_at(rings, plot, along_m[walker] + sides_m[k])[2]
        for k in range(len(use_places)):
            uses[walker, k] = cell_uses[cell_at(point + heading * use_places[k] - origins[plot], grids, plot)]
    return kinds, bends, sides, uses


@routine
def _cast(ground: Ground, plot: int, step: int, start: complex, heading: complex) -> Uses:
    kinds = np.empty(len(RAY_M), np.uint8)
    read_kinds(ground, plot, step, start, heading, RAY_M, kinds)
    return kinds


@routine
def _obstacle_m(kinds: Uses) -> tuple[float, float]:
    """How far along a ray the first obstacle starts, and where the ground is free again."""
    first = -1
    for k in range(len(kinds)):
        is_taken = kinds[k] == BARRED or kinds[k] == BUILT
        if is_taken and first < 0:
            first = k
        elif first >= 0 and not is_taken:
            return RAY_M[first], RAY_M[k]
    return RAY_M[first], RAY_M[-1]


@kernel(f"{_WALKERS}, f8[:]")
def past_obstacle_m(
    rings: Rings, ground: Ground, plots: Indices, steps: Indices, along_m: Floats, setback_m: Floats
) -> Floats:
    """To the end of the first obstacle along the line of buildings with that setback."""
    found_m = np.empty(len(plots))
    line = np.empty(len(RAY_M), np.complex128)
    kinds = np.empty(len(RAY_M), np.uint8)
    for walker in range(len(plots)):
        for k in range(len(RAY_M)):
            point, heading, _ = frame_at(rings, plots[walker], along_m[walker] + 1 + RAY_M[k])
            line[k] = point + 1j * heading * (max(setback_m[walker], 0) + 2)
        read_kinds(ground, plots[walker], steps[walker], 0j, 1 + 0j, line, kinds)
        found_m[walker] = _obstacle_m(kinds)[1] + _HALF_STEP_M
    return found_m


@kernel(_WALKERS)
def room_for_setback(rings: Rings, ground: Ground, plots: Indices, steps: Indices, along_m: Floats) -> Floats:
    """Inwards to the near side of the first obstacle, and to its far side."""
    room_m = np.empty((len(plots), 2))
    for walker in range(len(plots)):
        point, heading = _led_frame(rings, plots[walker], along_m[walker])
        kinds = _cast(ground, plots[walker], steps[walker], point + heading * (_LEAD_M + 1j), 1j * heading)
        near_m, far_m = _obstacle_m(kinds)
        room_m[walker, 0], room_m[walker, 1] = near_m + _HALF_STEP_M, far_m + _HALF_STEP_M
    return room_m


@kernel(f"{_WALKERS}, f8[:]")
def room_for_width(
    rings: Rings, ground: Ground, plots: Indices, steps: Indices, along_m: Floats, setback_m: Floats
) -> Floats:
    """Along the street to the first obstacle: just behind the front wall, and a room's depth further in."""
    room_m = np.empty((len(plots), 2))
    for walker in range(len(plots)):
        point, heading = _led_frame(rings, plots[walker], along_m[walker])
        for k, behind_front_m in enumerate((1.5, 6.0)):
            start = point + heading * (_LEAD_M + 1j * (setback_m[walker] + behind_front_m))
            kinds = _cast(ground, plots[walker], steps[walker], start, heading)
            room_m[walker, k] = _obstacle_m(kinds)[0] + _LEAD_M - _HALF_STEP_M
    return room_m


@kernel(f"{_WALKERS}, f8[:], f8[:]")
def room_for_depth(
    rings: Rings, ground: Ground, plots: Indices, steps: Indices, along_m: Floats, setback_m: Floats, width_m: Floats
) -> Floats:
    """Inwards to the first obstacle, and the depth that would meet a like building from the plot's far side."""
    room_m = np.empty((len(plots), 2))
    for walker in range(len(plots)):
        point, heading, _ = frame_at(rings, plots[walker], along_m[walker] + 0.5 * width_m[walker])
        clear_m = across_m = RAY_M[-1]
        for share_of_width in (-0.3, 0.0, 0.3):
            start = point + heading * (share_of_width * width_m[walker] + 1j * (setback_m[walker] + _LEAD_M))
            kinds = _cast(ground, plots[walker], steps[walker], start, 1j * heading)
            clear_m = min(clear_m, _obstacle_m(kinds)[0])
            for k in range(len(kinds) if share_of_width == 0 else 0):
                across_m = min(across_m, RAY_M[k]) if kinds[k] == BARRED else across_m
        room_m[walker, 0] = clear_m + _LEAD_M - _HALF_STEP_M
        room_m[walker, 1] = (across_m + _LEAD_M - _HALF_STEP_M - setback_m[walker]) / 2
    return room_m
