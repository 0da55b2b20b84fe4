"""The line that water takes from one node to the next, with its width and its level.

A course is an offset from the straight link: a slow swing, which is its valley's axis, plus meanders. The offset is
kept inside the two triangles beside the link, and to its own third of one that another river uses. So no two cross.
A lake is the courses that meet at a node, swollen and held level.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Complexes, Floats
from ...raster import smoothstep
from ...world.randomness import rng_for
from .drainage import JITTER_M, NOWHERE, SPACING_M, STEPS, Drainage, Index, Node, neighbour

LAKE_WOBBLE = 0.4
"""The most by which noise widens or narrows a lake, as a share."""

_STEP_M = 25.0
_DRY_STEP_M = 150.0
_LONGEST_LINK_M = SPACING_M + 2 * JITTER_M
_WIDEST_SWING_M = 900.0
_LEAST_HALF_WIDTH_M = 7.0
"""Any narrower, and a river would break up on the terrain's grid."""
_HALF_WIDTH_PER_ROOT_FLOW_M = 4.6
_ESTUARY_M = 1500.0
_ESTUARY_WIDENING = 1.6
_AT_SEA_M = 150.0
_SHARPEST_TURN_RAD = 0.8
_LAKE_ARM = 0.42
_LEVEL_BY_LAKE = 0.47
"""These two are shares of a link."""
_LEVEL_BY_CONFLUENCE_M = 350.0
_HEAD_SETBACK_M = 480.0


@dataclass(frozen=True, eq=False)
class Course:
    """Arrays along it, from upstream. A dry valley has a width of 0."""

    line: Complexes
    half_width_m: Floats
    lake_m: Floats
    """What a lake adds to the half width."""
    level_m: Floats
    axis: Complexes
    floor_m: Floats
    """Half the width of the valley's floor. It is negative in a valley too shallow to have one."""
    is_river: bool


class Courses:
    def __init__(self, seed: int, drainage: Drainage) -> None:
        self._seed = seed
        self._drainage = drainage
        self._node = drainage.node
        self._water = drainage.continent.water
        self.from_node = lru_cache(2048)(self._trace)

    def near(self, middle: complex, reach_m: float) -> list[Course]:
        """All that come within reach, and a few more."""
        reach_m += _WIDEST_SWING_M
        courses = []
        for index in self._drainage.indices_near(middle, reach_m + _LONGEST_LINK_M):
            start = self._node(index)
            if start.way != NOWHERE:
                chord = self._node(neighbour(index, start.way)).place - start.place
                along = min(max(((middle - start.place) / chord).real, 0), 1)
                if abs(start.place + along * chord - middle) < reach_m:
                    courses.append(self.from_node(index))
        return courses

    def _trace(self, index: Index) -> Course:
        start = self._node(index)
        end_index = neighbour(index, start.way)
        end = self._node(end_index)
        rng = rng_for(self._seed, "course", *index)
        chord = end.place - start.place
        length_m = abs(chord)
        share = np.linspace(0, 1, round(length_m / (_STEP_M if start.is_river else _DRY_STEP_M)) + 1)
        swing_m = length_m * _swing(share, self._heading(index) / chord, self._arrival(end_index, chord) / chord, rng)

        def placed(along: Floats, offset_m: Floats) -> Complexes:
            return start.place + chord * (along + 1j * self._confined_m(index, along, offset_m) / length_m)

        axis = placed(share, swing_m)
        sea_m = self._drainage.continent.sea_m(axis)
        level_m = _level_m(share, start, end, sea_m)
        if not start.is_river:
            nothing = np.zeros(len(share))
            setback_m = _HEAD_SETBACK_M * (
                1 - np.log(max(start.flow, 1) + share) / np.log(self._drainage.river_flow + 1)
            )
            return Course(axis, nothing, nothing, level_m, axis, -setback_m, False)

        end_flow = end.flow if end.main_way == start.way and not end.is_sea else start.flow
        half_width_m = self._half_width_m(np.asarray(start.flow + share * (end_flow - start.flow)))
        lake_m = self._lake_m(index, share, rng) + self._lake_m(end_index, 1 - share, rng)
        wavelength_m = (380 + 20 * float(half_width_m[0])) * rng.uniform(0.8, 1.35)
        amplitude_m = _amplitude_m(share, start, end, wavelength_m, rng) * smoothstep(lake_m, 120, 0)
        phase = _phase_rad(share, length_m / wavelength_m, rng)
        # Sliding back and forth along the valley rounds the bends into loops.
        slide = 1.2 * amplitude_m**2 / wavelength_m * np.sin(2 * phase) / length_m
        along = np.clip(share + slide, 0, 1)
        line = placed(along, swing_m + amplitude_m * np.sin(phase))
        if end.is_sea:
            half_width_m *= 1 + _ESTUARY_WIDENING * _estuary(share, sea_m, length_m)
        floor_m = np.asarray(0.2 * wavelength_m + 3 * half_width_m + (1 + LAKE_WOBBLE / 2) * lake_m, float)
        return Course(line, half_width_m, lake_m, level_m, axis, floor_m, True)

    def _half_width_m(self, flow: Floats) -> Floats:
        per_root_m = _HALF_WIDTH_PER_ROOT_FLOW_M * max(self._water, 0.4) ** 0.5
        return np.maximum(per_root_m * np.sqrt(flow), _LEAST_HALF_WIDTH_M)

    def _heading(self, index: Index) -> complex:
        """In which a course leaves its node: that in which its largest tributary arrives."""
        node = self._node(index)
        if node.main_way == NOWHERE:
            return self._node(neighbour(index, node.way)).place - node.place
        return self._arrival(index, node.place - self._node(neighbour(index, node.main_way + 3)).place)

    def _arrival(self, index: Index, chord: complex) -> complex:
        """The heading in which a course reaches a node: turned half way downstream."""
        node = self._node(index)
        if node.way == NOWHERE:
            return chord
        onwards = self._node(neighbour(index, node.way)).place - node.place
        return complex(chord * np.exp(0.5j * np.angle(onwards / chord)))

    def _confined_m(self, index: Index, share: Floats, offset_m: Floats) -> Floats:
        """Offsets to the left, squeezed smoothly into the room on their side of the link."""
        left_m, right_m = (self._room_m(index, share, side) for side in (1, -1))
        room_m = np.where(offset_m > 0, left_m, right_m) + 1e-9
        return offset_m / (1 + (offset_m / room_m) ** 4) ** 0.25

    def _room_m(self, index: Index, share: Floats, side: int) -> Floats:
        start = self._node(index)
        chord = self._node(neighbour(index, start.way)).place - start.place
        apex = self._node(neighbour(index, start.way + side))
        corner = (apex.place - start.place) / chord
        centroid = (corner + 1) / 3
        peak = centroid if apex.is_river else centroid + 0.7 * (corner - centroid)
        if not 0 < peak.real < 1:
            peak = centroid
        height_m = 0.9 * min(abs(peak.imag * chord), _WIDEST_SWING_M - 200)
        return np.interp(share, (0, peak.real, 1), (0, height_m, 0))

    def _lake_m(self, index: Index, share_from_node: Floats, rng: np.random.Generator) -> Floats:
        node = self._node(index)
        if not node.is_lake:
            return np.zeros(len(share_from_node))
        ring = np.array([self._node(neighbour(index, way)).place for way in range(len(STEPS))]) - node.place
        sides = np.roll(ring, 1) - ring
        room_m = np.abs((ring * sides.conj()).imag / np.abs(sides)).min()
        size = 1.0 if node.way == NOWHERE else rng_for(self._seed, "lake", *index).uniform(0.45, 1)
        reach = share_from_node / (_LAKE_ARM * rng.uniform(0.75, 1))
        return np.asarray(size * 0.34 * room_m * np.maximum(1 - reach**2, 0))


def _swing(share: Floats, leaving: complex, arriving: complex, rng: np.random.Generator) -> Floats:
    """Offsets in link lengths: a cubic with those headings at its ends, and a random bend between."""
    start_slope, end_slope = np.tan(np.clip(np.angle([leaving, arriving]), -_SHARPEST_TURN_RAD, _SHARPEST_TURN_RAD))
    cubic = share * (1 - share) * (start_slope * (1 - share) - end_slope * share)
    bow, twist = rng.normal(0, 0.05, 2)
    return np.asarray(cubic + np.sin(np.pi * share) ** 2 * (bow + 1.6 * twist * np.cos(np.pi * share)))


def _amplitude_m(share: Floats, start: Node, end: Node, wavelength_m: float, rng: np.random.Generator) -> Floats:
    """Of the meanders. They are widest where the river is slow, and die down towards each node."""
    length_m = abs(end.place - start.place)
    slowness = np.interp((start.level_m - end.level_m) / length_m, (0.002, 0.012), (1, 0.55))
    knots = rng.uniform(0.05, 1.15, round(1.5 * length_m / wavelength_m) + 2)
    amplitude_m = 0.29 * wavelength_m * slowness * np.interp(share, np.linspace(0, 1, len(knots)), knots)
    calm_m = wavelength_m * (0.9 if end.is_confluence else 0.4)
    fade = smoothstep(share * length_m, 0, 0.4 * wavelength_m) * smoothstep((1 - share) * length_m, 0, calm_m)
    return np.asarray(amplitude_m * fade)


def _phase_rad(share: Floats, waves: float, rng: np.random.Generator) -> Floats:
    """Of the meanders, which are not all equally long."""
    knots = np.exp(rng.normal(0, 0.35, round(waves) + 2))
    pace = np.interp(share, np.linspace(0, 1, len(knots)), knots)
    return np.asarray(2 * np.pi * (rng.random() + waves * np.cumsum(pace) / pace.sum()))


def _level_m(share: Floats, start: Node, end: Node, sea_m: Floats) -> Floats:
    """An even fall, but level in a lake, in the sea, and where rivers meet."""
    length_m = abs(end.place - start.place)
    first = _LEVEL_BY_LAKE if start.is_lake else 0.0
    last = 1 - _LEVEL_BY_LAKE if end.is_lake else 1 - end.is_confluence * _LEVEL_BY_CONFLUENCE_M / length_m
    last = max(share[sea_m < _AT_SEA_M].min(initial=last), first + 0.05)
    return np.interp(share, (first, last), (start.level_m, end.level_m))


def _estuary(share: Floats, sea_m: Floats, length_m: float) -> Floats:
    """From 0 upstream to 1 at the mouth."""
    mouth = max(share[sea_m < 0].min(initial=1), 0.1)
    return np.asarray(np.clip(1 - (mouth - share) / min(_ESTUARY_M / length_m, mouth), 0, 1) ** 2)
