"""Sample one window of landuse from LuTF."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..inference.engine import Model, run_resident
from ..inference.sampling import sample
from ..inference.wavefront import Wavefront
from ..raster import window_of
from ..world.vocabulary import TRAINED_STYLES
from .representation import MASK, USES, WATER, remaining_channels, trend_channels

TOP_K = 5
_CONTEXT_CELLS = 5
"""As many as a window takes from its neighbours."""
_GUIDANCE = 1.0
_USED_UP_PENALTY = 6.0
_UNWANTED_PENALTY = 1e4
_SHARE_FLOOR = 0.02


def sample_window(
    model: Model,
    hint: Ints,
    style: str,
    *,
    rng: np.random.Generator,
    composition: Floats | None = None,
    trend: Floats | None = None,
    guided: bool = True,
    temperature: float = 1.0,
    may_add_water: bool = False,
) -> Ints:
    """Fill the cells of `hint` that hold MASK. `composition` is their share of each use.

    With `guided`, uses that are behind their share are made likelier, and those that have had it are all but barred.
    """
    shares = np.zeros(USES, np.float32) if composition is None else composition.astype(np.float32)
    styles = np.array([TRAINED_STYLES.index(style)], np.int64)
    context, memory = run_resident(
        model, "encode", hint[None], trend_channels(trend)[None], shares[None], styles, kept=(0, 1)
    )
    wanted = shares * (hint == MASK).sum()
    front = Wavefront(model, _near_masked(hint), outside_token=MASK)
    left_to_draw = int((hint == MASK).sum())
    for wave in front.waves():
        remaining = remaining_channels(None if composition is None else wanted)
        logits = front.logits(wave, context[0, wave.rows, wave.columns], memory, remaining)
        if composition is not None and guided:
            logits = _guided(logits, wanted, shares)
        if not may_add_water:
            logits[:, WATER] = -np.inf
        given = hint[wave.rows, wave.columns]
        drawn = sample(logits, rng, temperature=temperature, top_k=TOP_K)
        is_free = given == MASK
        front.tokens[wave.rows, wave.columns] = np.where(is_free, drawn, given)
        if composition is not None:
            wanted = wanted - np.bincount(drawn[is_free], minlength=USES)
        left_to_draw -= np.count_nonzero(is_free)
        if left_to_draw == 0:
            break
    return np.where(hint == MASK, front.tokens, hint)


def _near_masked(hint: Ints) -> Bools:
    """The cells that the decoder goes through. The encoder still sees the whole hint."""
    is_near = np.zeros(hint.shape, bool)
    if (hint == MASK).any():
        rows, columns = window_of(hint == MASK)
        south, west = max(rows.start - _CONTEXT_CELLS, 0), max(columns.start - _CONTEXT_CELLS, 0)
        is_near[south : rows.stop + _CONTEXT_CELLS, west : columns.stop + _CONTEXT_CELLS] = True
    return is_near


def _guided(logits: Floats, wanted: Floats, shares: Floats) -> Floats:
    """The quota rule. `wanted` is how many more cells each use needs to reach its share."""
    left = np.maximum(wanted, 0)
    behind = np.log((left / max(left.sum(), 1) + _SHARE_FLOOR) / (shares + _SHARE_FLOOR))
    return logits + _GUIDANCE * behind - _USED_UP_PENALTY * (left < 0.5) - _UNWANTED_PENALTY * (shares == 0)
