"""Sample the frontage decoder. Walkers go round every plot at once, and a long ring is shared between several.

A plot's buildings must not depend on which other plots are in the batch. So each walker draws from its own stream of
numbers, and the network always runs on batches of one size, which keeps its floating-point results the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats, Indices
from ..inference.engine import Model
from ..inference.sampling import draw_at, probabilities, run_in_batches
from ..world.randomness import uniforms
from ..world.vocabulary import TRAINED_STYLES
from . import cues
from .cleanup import Placed, Yard
from .code import LAYOUT, coverage_of, expected_m2, usual_heights_m
from .outlines import place_outline
from .plots import COUNTRY, TOWN, Plot, Plots
from .representation import (
    ANGLE,
    ATTACHED,
    BINS,
    DEPTH,
    GAP,
    HEIGHT,
    OUTLINE,
    SETBACK,
    SKIP_M,
    TOKENS,
    WIDTH,
    from_token,
    special,
)  # fmt: skip

_TEMPERATURE = (0.95, 1.0, 0.8, 0.9, 0.85, 0.75, 1.0, 0.8)
_LEAST_SHARE_OF_LIKELIEST = 0.02
# Along the street, behind it, and along it again where refused draws left gaps. Each walk stops when the plot has
# this share of the coverage that its code asks for.
_LAPS, _ENOUGH = (0, 1, 0), (np.inf, 0.95, 0.75)
_OVER_ROOM, _LEEWAY_M = 1.3, 4.0
# Ordinary sizes are never barred, or every gap would be plugged with a shed.
_ALWAYS_M = 20.0
BATCH = 12
_ARC_M = 420.0
_TRIES = 3
_GIVE_UP_M = 4.0
_MOST_STEPS = 600


@dataclass
class _Walk:
    """Each walker has one arc of a ring, and its own stream of random numbers."""

    walkers: cues.Walkers
    end_m: Floats
    stream: NDArray[np.uint64]


def walk_frontages(
    model: Model,
    plots: Sequence[Plot],
    yards: Sequence[Yard],
    codes: Floats,
    style: str,
    *,
    seeds: Sequence[int],
    batch: int = BATCH,
) -> list[list[Placed]]:
    """Fill each plot's yard, around whatever stands in it already. Returns what was added to each."""
    ground = Plots(plots)
    for number, yard in enumerate(yards):
        if yard.footprints:
            ground.build(number, yard.footprints, 0)
    placed: list[list[Placed]] = [[] for _ in plots]
    wanted_m2 = coverage_of(codes[:, 0]) * ground.room_m2
    for turn, lap in enumerate(_LAPS):
        walk = _start(ground, yards, codes, seeds, turn)
        missing_m2 = _ENOUGH[turn] * (wanted_m2 + 1e-6) - [shapely.area(yard.footprints).sum() for yard in yards]
        walkers, failures = walk.walkers, np.zeros(len(walk.end_m), int)
        for tick in range(_MOST_STEPS):
            has_work = missing_m2[walkers.plot] > 0
            if not len(active := np.flatnonzero((walkers.cursor_m < walk.end_m) & has_work)):
                break
            uniform = uniforms(walk.stream[active], tick, len(TOKENS))
            chosen, values = _draw_buildings(model, ground, walkers.rows(active), codes, style, uniform, batch)
            builders = active[chosen]
            walkers.cursor_m[np.delete(active, chosen)] += SKIP_M
            start_m = walkers.cursor_m[builders] + values[:, GAP]
            point, street = ground.frame(walkers.plot[builders], start_m + values[:, WIDTH] / 2)
            centres = point + 1j * street * (values[:, SETBACK] + values[:, DEPTH] / 2)
            rows = builders.tolist(), values.tolist(), start_m.tolist(), centres, street * np.exp(1j * values[:, ANGLE])
            for walker, own, start, centre, heading in zip(*rows, strict=True):
                plot = walkers.plot[walker]
                if start >= walk.end_m[walker]:
                    walkers.cursor_m[walker] = start
                    continue
                rings = place_outline(int(own[OUTLINE]), centre, heading, own[WIDTH], own[DEPTH])
                footprint = yards[plot].fit(rings, attached=own[ATTACHED] > 0, setback_m=None if lap else own[SETBACK])
                if footprint is None:
                    failures[walker] += 1
                    walkers.cursor_m[walker] += _GIVE_UP_M * (failures[walker] >= _TRIES)
                    continue
                ground.build_one(plot, yards[plot].keep(footprint))
                placed[plot].append(Placed(footprint, own[HEIGHT], behind=bool(lap)))
                failures[walker], walkers.cursor_m[walker] = 0, start + own[WIDTH]
                walkers.last[walker] = own, walkers.last[walker, 0].tolist()
                walkers.built_m2[walker] += footprint.area
                missing_m2[plot] -= footprint.area
    return placed


def _start(ground: Plots, yards: Sequence[Yard], codes: Floats, seeds: Sequence[int], turn: int) -> _Walk:
    """Arcs begin at corners where they can. A walker is told that what precedes its arc is built as the code says."""
    lap, counts = _LAPS[turn], np.maximum(np.rint(ground.length_m / _ARC_M), 1).astype(np.intp)
    plot = np.repeat(np.arange(len(counts)), counts)
    arc = np.arange(len(plot)) - (np.cumsum(counts) - counts)[plot]
    length_m = ground.length_m[plot]
    start_m = arc * length_m / counts[plot]
    to_corner_m = ground.to_corner_m(plot, start_m)
    start_m = (start_m + np.where((arc > 0) & (to_corner_m < _ARC_M / 2), to_corner_m, 0)).round(2)
    end_m = np.where(arc == counts[plot] - 1, length_m, np.roll(start_m, -1))
    standing_m2 = np.array([shapely.area(yard.footprints).sum() for yard in yards]) * (turn < len(_LAPS) - 1)
    built_m2 = standing_m2[plot] + expected_m2(codes, ground.room_m2, lap)[plot] * start_m / length_m
    walkers = cues.Walkers(
        plot, np.full_like(plot, lap), start_m, np.ones_like(plot), built_m2, cues.no_buildings(len(plot))
    )
    return _Walk(walkers, end_m, np.array(seeds, np.uint64)[plot] + (len(_LAPS) * arc + turn).astype(np.uint64))


def _draw_buildings(
    model: Model, ground: Plots, walkers: cues.Walkers, codes: Floats, style: str, uniform: Floats, batch: int
) -> tuple[Indices, Floats]:
    """Which of the walkers build at this step, and their buildings' values."""
    view, around = cues.look(ground, walkers, walkers.cursor_m, close=False)
    (chosen,) = np.nonzero(((view == TOWN) | (view == COUNTRY)).any(axis=1))
    walkers, values = walkers.rows(chosen), np.zeros((len(chosen), len(TOKENS)))
    if not len(chosen):
        return chosen, values
    inputs = (
        np.full(len(chosen), TRAINED_STYLES.index(style), np.int64),
        codes[walkers.plot, :LAYOUT].astype(np.float32),
        walkers.last.astype(np.float32),
        view[chosen].astype(np.int64),
        around[chosen],
        cues.marks(ground, walkers, GAP, values, codes),
    )
    logits, state = run_in_batches(model, "gap", inputs, batch, kept=(1,))
    # A building starts after the start of the last, and before the end of the ring.
    behind_m = np.where(walkers.last[:, :1, WIDTH] > 0, walkers.last[:, :1, WIDTH], 8)
    remaining_m = (ground.length_m[walkers.plot] - walkers.cursor_m)[:, None]
    logits[:, :-1][(-behind_m > BINS[GAP]) | (remaining_m < BINS[GAP])] = -1e4
    drawn = _draw(logits, GAP, uniform[chosen])
    builds = drawn != special(GAP)
    chosen, walkers, values, state, drawn = (
        chosen[builds],
        walkers.rows(builds),
        values[builds],
        state[builds],
        drawn[builds],
    )
    if not len(chosen):
        return chosen, values

    values[:, GAP], heights_m = BINS[GAP][drawn], usual_heights_m(codes[walkers.plot])
    for token in range(ATTACHED, len(TOKENS)):
        told = np.stack([values[:, token - 1], drawn == special(token - 1)], axis=1).astype(np.float32)
        if token == ATTACHED:
            view, around = cues.look(ground, walkers, walkers.cursor_m + values[:, GAP], close=True)
            given: tuple[NDArray[Any], ...] = (view.astype(np.int64), around)
        else:
            given = (cues.marks(ground, walkers, token, values, heights_m),)
        logits, state = run_in_batches(model, TOKENS[token], (state, told, *given), batch, kept=(1,))
        logits[(walkers.last[:, 0, WIDTH] < 0) | (token == ATTACHED), -1] = -1e4
        if token in (WIDTH, DEPTH):
            _bar_too_large(logits, token, given[0])
        drawn = _draw(logits, token, uniform[chosen])
        values[:, token] = from_token(token, drawn, walkers.last[:, 0, token])
    return chosen, values


def _bar_too_large(logits: NDArray[Any], token: int, marks: Floats) -> None:
    """Sizes far beyond the room that the walker sees would only be refused. The last choice repeats the last size."""
    room_m = marks[:, 2:].max(axis=1) if token == WIDTH else marks[:, 2]
    limit_m = np.where(room_m < cues.SIGHT_M, np.maximum(_OVER_ROOM * room_m + _LEEWAY_M, _ALWAYS_M), np.inf)
    logits[:, :-1] -= 30 * (BINS[token] > limit_m[:, None])
    logits[:, -1] -= 30 * (marks[:, 0] > limit_m)


def _draw(logits: NDArray[Any], token: int, uniform: Floats) -> NDArray[np.int64]:
    """Leave out the special choice, no setback and the rectangle. Sharpened against many, one would take over."""
    chances = probabilities(logits.astype(float))
    bins = chances[:, int(token in (SETBACK, OUTLINE)) : -1]
    sharp = (bins / (bins.max(axis=1, keepdims=True) + 1e-300)) ** (1 / _TEMPERATURE[token])
    sharp *= sharp >= _LEAST_SHARE_OF_LIKELIEST
    bins[:] = sharp * (bins.sum(axis=1) / (sharp.sum(axis=1) + 1e-300))[:, None]
    return draw_at(chances, uniform[:, token])
