"""Draw each walker's next building from the frontage decoder, token by token."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Floats, Indices, Ints
from ..inference.engine import Model
from ..inference.sampling import run_in_batches
from ..world.vocabulary import TRAINED_STYLES
from . import cues
from .code import CODE, LAYOUT, usual_heights_m
from .cues import LAST, LAST_MARK, ROOM_MARK
from .plots import Plots
from .representation import (
    ANGLE,
    ATTACHED,
    BINS,
    DEPTH,
    GAP,
    HEIGHT,
    OUTLINE,
    SETBACK,
    TOKENS,
    WIDTH,
    from_token,
    special,
)
from .template import no_templates
from .walk_kernels import add_near, draw_sharpened

_TEMPERATURE = {GAP: 0.95, ATTACHED: 1.0, SETBACK: 0.8, WIDTH: 0.9, DEPTH: 0.85, ANGLE: 0.75, OUTLINE: 1.0, HEIGHT: 0.8}
_TEMPLATE_BONUS = {SETBACK: 1.2, WIDTH: 0.3, DEPTH: 0.8}
_ON_TEMPLATE_M = 0.05
_ANGLE_STEP_RAD = BINS[ANGLE][1] - BINS[ANGLE][0]

# The columns of a token's logits.
_BINS = slice(-1)
_SPECIAL = -1
_FORBIDDEN = -1e4
_STATE_OUTPUT = 1
"""Of each token's graph. It stays on the model's device."""

_FIRST_REACHES_BACK_M = 8
_OVER_ROOM = 1.3
_LEEWAY_M = 4.0
_TOO_LARGE_PENALTY = 30
# Ordinary sizes are never barred, or every gap would be plugged with a shed.
_ALWAYS_M = 20.0


def draw_buildings(
    model: Model, ground: Plots, walkers: cues.Walkers, codes: Floats, style: str, uniform: Floats, batch: int
) -> tuple[Indices, Floats]:
    """Which of the walkers build at this step, and their buildings' values (builders, TOKENS).

    `codes` is (plots, CODE), with any templates as further columns. `uniform` (walkers, TOKENS) has a random number for
    each draw.
    """
    view, surroundings = cues.look(ground, walkers, walkers.cursor_m, close=False)
    chosen = np.flatnonzero(cues.shows_open_ground(view))
    walkers = walkers.rows(chosen)
    values = np.zeros((len(chosen), len(TOKENS)))
    if not len(chosen):
        return chosen, values

    templates = _templates_for(model, codes)
    code = codes[:, :LAYOUT] if templates is None else np.hstack([codes[:, :LAYOUT], templates])
    inputs = (
        np.full(len(chosen), TRAINED_STYLES.index(style), np.int64),
        code[walkers.plot].astype(np.float32),
        walkers.last.astype(np.float32),
        view[chosen].astype(np.int64),
        surroundings[chosen],
        _marks(ground, walkers, GAP, values, codes, templates),
    )
    logits, state = run_in_batches(model, TOKENS[GAP], inputs, batch, kept=(_STATE_OUTPUT,))
    _bar_gaps(logits, ground, walkers)
    drawn = _draw(logits, GAP, uniform[chosen])

    builds = drawn != special(GAP)
    chosen = chosen[builds]
    if not len(chosen):
        return chosen, values[builds]
    walkers = walkers.rows(builds)
    return chosen, _draw_after_gap(model, ground, walkers, drawn[builds], state[builds], codes, uniform[chosen], batch)


def _templates_for(model: Model, codes: Floats) -> Floats | None:
    """None for a decoder that takes none."""
    if not model.weights.config.get("templates"):
        return None
    return codes[:, CODE:] if codes.shape[1] > CODE else no_templates(len(codes))


def _marks(
    ground: Plots, walkers: cues.Walkers, token: int, values: Floats, codes: Floats, templates: Floats | None
) -> Floats:
    heights_m = usual_heights_m(codes[walkers.plot]) if token == HEIGHT else np.zeros(0)
    marks = cues.marks(ground, walkers, token, values, heights_m)
    if templates is None:
        return marks
    return np.concatenate([marks, cues.anchors(ground, walkers, token, values, templates)], axis=1)


def _draw_after_gap(
    model: Model,
    ground: Plots,
    walkers: cues.Walkers,
    gaps: Ints,
    state: Array,
    codes: Floats,
    uniform: Floats,
    batch: int,
) -> Floats:
    """The values of whole buildings, from their first tokens and the decoder's state after those."""
    values = np.zeros((len(gaps), len(TOKENS)))
    values[:, GAP] = BINS[GAP][gaps]
    has_no_last = walkers.last[:, LAST, WIDTH] < 0
    templates = _templates_for(model, codes)
    drawn = gaps
    for token in range(ATTACHED, len(TOKENS)):
        previous = np.array([values[:, token - 1], drawn == special(token - 1)], np.float32).T
        if token == ATTACHED:
            view, surroundings = cues.look(ground, walkers, walkers.cursor_m + values[:, GAP], close=True)
            inputs: tuple[Array, ...] = (state, previous, view.astype(np.int64), surroundings)
        else:
            marks = _marks(ground, walkers, token, values, codes, templates)
            inputs = (state, previous, marks)
        logits, state = run_in_batches(model, TOKENS[token], inputs, batch, kept=(_STATE_OUTPUT,))
        logits[has_no_last | (token == ATTACHED), _SPECIAL] = _FORBIDDEN
        if token in (WIDTH, DEPTH):
            _bar_too_large(logits, token, marks[:, : cues.MARKS])
        if token in _TEMPLATE_BONUS and templates is not None:
            _favour_template(logits, token, marks, walkers.lap)
        drawn = _draw(logits, token, uniform)
        values[:, token] = from_token(token, drawn, walkers.last[:, LAST, token])
        if token == ANGLE and templates is not None:
            values[:, ANGLE] = _onto_anchors(values[:, ANGLE], marks[:, cues.MARKS :])
    return values


def _onto_anchors(angles_rad: Floats, anchors_rad: Floats) -> Floats:
    """The bins of an angle are too coarse to keep an axis exactly, so one that is nearest to an anchor means that."""
    for anchor_rad in anchors_rad.T[::-1]:
        angles_rad = np.where(
            (angles_rad != 0) & (np.abs(angles_rad - anchor_rad) < _ANGLE_STEP_RAD), anchor_rad, angles_rad
        )
    return angles_rad


def _bar_gaps(logits: Floats, ground: Plots, walkers: cues.Walkers) -> None:
    """A building starts after the start of the last, and before the end of the ring."""
    last_width_m = walkers.last[:, LAST, WIDTH, None]
    behind_m = np.where(last_width_m > 0, last_width_m, _FIRST_REACHES_BACK_M)
    remaining_m = (ground.length_m[walkers.plot] - walkers.cursor_m)[:, None]
    logits[:, _BINS][(-behind_m > BINS[GAP]) | (remaining_m < BINS[GAP])] = _FORBIDDEN


def _bar_too_large(logits: Floats, token: int, marks: Floats) -> None:
    """Sizes far beyond the room that the walker sees would only be refused. The special value repeats the last size."""
    room_m = marks[:, ROOM_MARK:].max(axis=1) if token == WIDTH else marks[:, ROOM_MARK]
    limit_m = np.where(room_m < cues.SIGHT_M, np.maximum(_OVER_ROOM * room_m + _LEEWAY_M, _ALWAYS_M), np.inf)
    logits[:, _BINS] -= _TOO_LARGE_PENALTY * (BINS[token] > limit_m[:, None])
    logits[:, _SPECIAL] -= _TOO_LARGE_PENALTY * (marks[:, LAST_MARK] > limit_m)


def _favour_template(logits: Floats, token: int, marks: Floats, lap: Indices) -> None:
    """The decoder's own slips add up along a row, so sampled rows keep to their template less than real ones do."""
    template_m = marks[:, cues.MARKS]
    wanted_m = np.where((template_m >= 0) & (lap == 0), template_m, np.float32(np.nan))
    add_near(logits, BINS[token], marks[:, LAST_MARK], wanted_m, _ON_TEMPLATE_M, _TEMPLATE_BONUS[token])


def _draw(logits: Floats, token: int, uniform: Floats) -> Ints:
    """Sharpen the bins by the token's temperature, keeping their total chance, and draw.

    The special value, no setback and the rectangle keep their own chances. Each stands against many bins, and would
    take over if it were sharpened with them.
    """
    first_sharpened = 1 if token in (SETBACK, OUTLINE) else 0
    return draw_sharpened(logits, first_sharpened, _TEMPERATURE[token], uniform[:, token])
