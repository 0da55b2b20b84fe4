"""Sample the frontage decoder. Walkers go round every plot at once, and a long ring is shared between several.

At each step a walker draws a building or skips ahead. Clean-up fits the building to its yard, or refuses it.

A plot's buildings must not depend on which other plots are in the batch. So each walker draws from its own stream of
numbers, and `run_in_batches` keeps the network's floating-point results the same.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Indices
from ..inference.engine import Model
from ..world.randomness import uniforms
from . import cues
from .cleanup import Placed, Yard
from .code import COVERAGE, coverage_of, expected_m2
from .frontage_tokens import draw_buildings
from .outlines import place_outline
from .plots import Plot, Plots
from .representation import ANGLE, ATTACHED, DEPTH, GAP, HEIGHT, OUTLINE, SETBACK, SKIP_M, TOKENS, WIDTH

BATCH = 12
_ARC_M = 420.0
_TRIES = 3
_GIVE_UP_M = 4.0
"""How far a walker moves on at each refusal, once it has had _TRIES in a row."""
_MOST_STEPS = 600


class _Pass(NamedTuple):
    """One walk round every plot."""

    lap: int
    enough: float
    """It stops when a plot has this share of the coverage that its code asks for."""
    counts_standing: bool
    """Whether the decoder is told how much stands on the plot already."""


# Along the street, behind it, and along it again where refused draws left gaps.
_PASSES = (
    _Pass(lap=0, enough=np.inf, counts_standing=True),
    _Pass(lap=1, enough=0.95, counts_standing=True),
    _Pass(lap=0, enough=0.75, counts_standing=False),
)


def walk_frontages(
    model: Model,
    plots: Sequence[Plot],
    yards: Sequence[Yard],
    codes: Floats,
    style: str,
    *,
    seeds: Sequence[int],
    batch: int = BATCH,
    tick: Callable[[], None] = lambda: None,
) -> list[list[Placed]]:
    """Fill each plot's yard, around whatever stands in it already. Returns what was added to each."""
    ground = Plots(plots)
    for number, yard in enumerate(yards):
        if yard.footprints:
            ground.build(number, yard.footprints, 0)
    placed: list[list[Placed]] = [[] for _ in plots]
    for number in range(len(_PASSES)):
        walk = _Walk(ground, yards, codes, seeds, number)
        for step in range(_MOST_STEPS):
            active = walk.active()
            if not len(active):
                break
            tick()
            uniform = uniforms(walk.streams[active], step, len(TOKENS))
            chosen, values = draw_buildings(model, ground, walk.walkers.rows(active), codes, style, uniform, batch)
            walk.walkers.cursor_m[np.delete(active, chosen)] += SKIP_M
            for plot, building in walk.build(active[chosen], values):
                placed[plot].append(building)
    return placed


class _Walk:
    """One pass under way. Each walker has one arc of a ring, and its own stream of random numbers."""

    def __init__(self, ground: Plots, yards: Sequence[Yard], codes: Floats, seeds: Sequence[int], number: int) -> None:
        self._ground = ground
        self._yards = yards
        self._lap, enough, counts_standing = _PASSES[number]
        plot, arc, start_m, self._end_m = _arcs(ground)
        self.streams = np.array(seeds, np.uint64)[plot] + (len(_PASSES) * arc + number).astype(np.uint64)
        self._refusals = np.zeros(len(plot), int)

        standing_m2 = np.array([shapely.area(yard.footprints).sum() for yard in yards])
        wanted_m2 = coverage_of(codes[:, COVERAGE]) * ground.room_m2
        self._missing_m2 = enough * (wanted_m2 + 1e-6) - standing_m2

        # A walker is told that what precedes its arc is built as the code says.
        built_m2 = expected_m2(codes, ground.room_m2, self._lap)[plot] * start_m / ground.length_m[plot]
        if counts_standing:
            built_m2 += standing_m2[plot]
        self.walkers = cues.Walkers(
            plot=plot,
            lap=np.full_like(plot, self._lap),
            cursor_m=start_m,
            step=np.ones_like(plot),
            built_m2=built_m2,
            last=cues.no_buildings(len(plot)),
        )

    def active(self) -> Indices:
        """The walkers that have some of their arc left, on a plot that is not full."""
        return np.flatnonzero((self.walkers.cursor_m < self._end_m) & (self._missing_m2[self.walkers.plot] > 0))

    def build(self, builders: Indices, values: Floats) -> Iterator[tuple[int, Placed]]:
        """Try the buildings that some walkers drew, and move those on. Yields each that fits, with its plot."""
        walkers = self.walkers
        starts_m = walkers.cursor_m[builders] + values[:, GAP]
        point, street = self._ground.frame(walkers.plot[builders], np.asarray(starts_m + values[:, WIDTH] / 2))
        centres = point + 1j * street * (values[:, SETBACK] + values[:, DEPTH] / 2)
        headings = street * np.exp(1j * values[:, ANGLE])
        for walker, own, start_m, centre, heading in zip(
            builders.tolist(), values.tolist(), starts_m.tolist(), centres, headings, strict=True
        ):
            if start_m >= self._end_m[walker]:
                walkers.cursor_m[walker] = start_m
                continue
            plot = walkers.plot[walker]
            rings = place_outline(int(own[OUTLINE]), centre, heading, own[WIDTH], own[DEPTH])
            setback_m = None if self._lap else own[SETBACK]
            footprint = self._yards[plot].fit(rings, attached=own[ATTACHED] > 0, setback_m=setback_m)
            if footprint is None:
                self._refuse(walker)
            else:
                self._keep(walker, footprint, own, start_m)
                walkers.heading[walker] = heading
                yield plot, Placed(footprint, own[HEIGHT], behind=bool(self._lap))

    def _refuse(self, walker: int) -> None:
        self._refusals[walker] += 1
        if self._refusals[walker] >= _TRIES:
            self.walkers.cursor_m[walker] += _GIVE_UP_M

    def _keep(self, walker: int, footprint: shapely.Polygon, values: list[float], start_m: float) -> None:
        walkers = self.walkers
        plot = walkers.plot[walker]
        self._ground.build_one(plot, self._yards[plot].keep(footprint))
        self._refusals[walker] = 0
        self._missing_m2[plot] -= footprint.area
        walkers.built_m2[walker] += footprint.area
        walkers.cursor_m[walker] = start_m + values[WIDTH]
        walkers.last[walker, cues.BEFORE_LAST] = walkers.last[walker, cues.LAST]
        walkers.last[walker, cues.LAST] = values


def _arcs(ground: Plots) -> tuple[Indices, Indices, Floats, Floats]:
    """Each arc's plot, its number on that plot's ring, its start and its end. Arcs begin at corners where they can."""
    counts = np.maximum(np.rint(ground.length_m / _ARC_M), 1).astype(np.intp)
    plot = np.repeat(np.arange(len(counts)), counts)
    arc = np.arange(len(plot)) - (np.cumsum(counts) - counts)[plot]
    length_m = ground.length_m[plot]
    start_m = arc * length_m / counts[plot]
    to_corner_m = ground.to_corner_m(plot, start_m)
    start_m = (start_m + np.where((arc > 0) & (to_corner_m < _ARC_M / 2), to_corner_m, 0)).round(2)
    end_m = np.where(arc == counts[plot] - 1, length_m, np.roll(start_m, -1))
    return plot, arc, start_m, end_m
