"""Replay a real plot as the decoder's steps, each with the cues that the sampler would have had."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.blocks import cues
from ...core.blocks.code import LEARNED, usual_heights_m
from ...core.blocks.plots import COUNTRY, TOWN, Plot, Plots
from ...core.blocks.reading import Reading
from ...core.blocks.representation import GAP, HEIGHT, LAPS, SKIP_M, TOKENS, UNKNOWN, WIDTH, special, to_tokens


def replay(plot: Plot, reading: Reading, named: Floats, heights: Floats) -> dict[str, NDArray[Any]]:
    """Arrays with a row for each step. A step that skips has only its first token; the rest are -1."""
    plots, values = Plots([plot]), reading.values.copy()
    if np.isnan(heights).any():
        values[:, HEIGHT] = UNKNOWN
    if len(values):
        plots.build(0, reading.footprints, 0)
    lap, cursor_m, step_of, is_building, lap_first = _walk(plot, reading)
    values[:, GAP] = reading.start_m - cursor_m[is_building]

    padded = np.concatenate([values, cues.no_buildings(1)[0]])
    earlier = step_of[:, None] - (1, 2)
    last = padded[np.where(earlier >= lap_first[:, None], earlier, -1)]
    built_m2 = np.concatenate([[0], np.cumsum(shapely.area(reading.footprints))])[step_of]
    walkers = cues.Walkers(np.zeros(len(lap), np.intp), lap, cursor_m, step_of, built_m2, last)
    own = np.where(is_building[:, None], padded[step_of], 0)
    tokens = np.where(is_building[:, None], to_tokens(own, last[:, 0]), -1)
    tokens[~is_building, GAP] = special(GAP)

    usual = usual_heights_m(np.concatenate([named, np.zeros(LEARNED), heights])[None]).repeat(len(lap), axis=0)
    views, surroundings = zip(
        cues.look(plots, walkers, cursor_m, close=False),
        cues.look(plots, walkers, cursor_m + own[:, GAP], close=True),
        strict=True,
    )
    rows = {
        "tokens": tokens.astype(np.int16),
        "values": own.astype(np.float16),
        "last": last.astype(np.float16),
        "views": np.stack(views, axis=1),
        "surroundings": np.stack(surroundings, axis=1).astype(np.float16),
        "marks": np.stack([cues.marks(plots, walkers, k, own, usual) for k in range(len(TOKENS))], 1).astype(
            np.float16
        ),
    }
    # The sampler passes land where nothing may stand without asking the network.
    asked = is_building | ((views[0] == TOWN) | (views[0] == COUNTRY)).any(axis=1)
    return {name: array[asked] for name, array in rows.items()}


def _walk(plot: Plot, reading: Reading) -> tuple[NDArray[Any], ...]:
    """For each step: lap, cursor, buildings so far, whether it builds, and the first building of its lap."""
    steps, done, length_m = [], 0, plot.length_m
    laps, starts, widths = reading.lap.tolist(), reading.start_m.tolist(), reading.values[:, WIDTH].tolist()
    for lap in range(LAPS):
        cursor_m, first = 0.0, done
        while (more := done < len(laps) and laps[done] == lap) or cursor_m < length_m:
            builds = more and starts[done] - cursor_m < SKIP_M
            steps.append((lap, cursor_m, done, builds, first))
            cursor_m = starts[done] + widths[done] if builds else cursor_m + SKIP_M
            done += builds
    return tuple(np.array(column) for column in zip(*steps, strict=True))
