"""Replay a real plot as the decoder's steps, each with the cues that the sampler would have had."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.arrays import Array, Floats
from ...core.blocks import cues
from ...core.blocks.code import LEARNED, usual_heights_m
from ...core.blocks.plots import Plot, Plots
from ...core.blocks.reading import Reading
from ...core.blocks.representation import (
    GAP,
    HEIGHT,
    LAPS,
    NO_TOKEN,
    SKIP_M,
    TOKENS,
    UNKNOWN,
    WIDTH,
    special,
    to_tokens,
)
from ...core.blocks.template import measure_template, onto_template


def replay(plot: Plot, reading: Reading, named: Floats, heights: Floats) -> dict[str, Array]:
    """Arrays with a row for each step. A step that skips has only its first token; the rest are NO_TOKEN."""
    plots = Plots([plot])
    values = reading.values.copy()
    if np.isnan(heights).any():
        values[:, HEIGHT] = UNKNOWN
    if len(values):
        plots.build(0, reading.footprints, 0)
    lap, cursor_m, step_of, is_building, lap_first = _walk(plot, reading)
    values[:, GAP] = reading.start_m - cursor_m[is_building]
    template = measure_template(reading.values, reading.lap)
    values = onto_template(values, reading.lap, template)

    # Blank rows at the end stand for the buildings before the first of a lap.
    padded = np.concatenate([values, cues.no_buildings(1)[0]])
    earlier = step_of[:, None] - (1, 2)
    last = padded[np.where(earlier >= lap_first[:, None], earlier, -1)]
    built_m2 = np.concatenate([[0], np.cumsum(shapely.area(reading.footprints))])[step_of]
    heading = np.append(reading.headings, 0)[np.where(step_of > lap_first, step_of - 1, -1)]
    walkers = cues.Walkers(np.zeros(len(lap), np.intp), lap, cursor_m, step_of, built_m2, last, heading)
    own = np.where(is_building[:, None], padded[step_of], 0)
    tokens = np.where(is_building[:, None], to_tokens(own, last[:, cues.LAST]), NO_TOKEN)
    tokens[~is_building, GAP] = special(GAP)

    usual = usual_heights_m(np.concatenate([named, np.zeros(LEARNED), heights])[None]).repeat(len(lap), axis=0)
    far_view, far_surroundings = cues.look(plots, walkers, cursor_m, close=False)
    close_view, close_surroundings = cues.look(plots, walkers, cursor_m + own[:, GAP], close=True)
    marks = [cues.marks(plots, walkers, token, own, usual) for token in range(len(TOKENS))]
    anchors = [cues.anchors(plots, walkers, token, own, template[None]) for token in range(len(TOKENS))]
    rows = {
        "tokens": tokens.astype(np.int16),
        "values": own.astype(np.float16),
        "last": last.astype(np.float16),
        "views": np.stack([far_view, close_view], axis=1),
        "surroundings": np.stack([far_surroundings, close_surroundings], axis=1).astype(np.float16),
        "marks": np.stack(marks, axis=1).astype(np.float16),
        "anchors": np.stack(anchors, axis=1).astype(np.float16),
    }
    # The sampler passes land where nothing may stand without asking the network.
    asked = is_building | cues.shows_open_ground(far_view)
    return {name: array[asked] for name, array in rows.items()}


def _walk(plot: Plot, reading: Reading) -> tuple[Array, ...]:
    """For each step: lap, cursor, buildings so far, whether it builds, and the first building of its lap."""
    steps = []
    done = 0
    length_m = plot.length_m
    laps = reading.lap.tolist()
    starts = reading.start_m.tolist()
    widths = reading.values[:, WIDTH].tolist()
    for lap in range(LAPS):
        cursor_m = 0.0
        first = done
        end = first + laps.count(lap)
        while done < end or cursor_m < length_m:
            builds = done < end and starts[done] - cursor_m < SKIP_M
            steps.append((lap, cursor_m, done, builds, first))
            if builds:
                cursor_m = starts[done] + widths[done]
                done += 1
            else:
                cursor_m += SKIP_M
    return tuple(np.array(column) for column in zip(*steps, strict=True))
