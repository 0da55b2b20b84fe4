"""A block's template: the building that its rows repeat, and how closely they keep to it.

The frontage decoder sees only its last two buildings, so left alone it drifts from one kind to another. A template
gives it something to come back to. The blocks of a district tend to share theirs.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Indices, Ints
from .representation import ATTACHED, BINS, DEPTH, GAP, OUTLINE, SETBACK, UNKNOWN, WIDTH

TEMPLATE = ("width", "depth", "setback", "gap", "twins", "line", "outline")
"""`twins` is the share of the frontage that has buildings of this size, and `line` the share with this setback."""
TWINS, LINE = TEMPLATE.index("twins"), TEMPLATE.index("line")
COLUMN_OF = {WIDTH: 0, DEPTH: 1, SETBACK: 2, GAP: 3, OUTLINE: 6}
"""The template's column for each token that it has one for."""

_SHARES = np.linspace(0.1, 1, 10)
TEMPLATE_BINS: tuple[Floats, ...] = (
    BINS[WIDTH],
    BINS[DEPTH],
    BINS[SETBACK],
    BINS[GAP][BINS[GAP] >= 0],
    _SHARES,
    _SHARES,
    BINS[OUTLINE],
)

_SHED_BELOW_M2 = 32.0
_ALIKE_WITHIN_M = 0.7
_ALIKE_WITHIN_SHARE = 0.04
_WIDEST_VOTE_M = 30.0
_TERRACE_FROM_SHARE = 0.8


def no_templates(count: int) -> Floats:
    return np.full((count, len(TEMPLATE)), UNKNOWN)


def are_alike(first_m: Floats, second_m: Floats) -> Bools:
    """Whether two lengths are the same, as far as maps can tell."""
    return np.abs(first_m - second_m) < _ALIKE_WITHIN_M + _ALIKE_WITHIN_SHARE * np.abs(second_m)


def to_bins(templates: Floats) -> Ints:
    """The nearest of each column's bins. `templates` is (blocks, TEMPLATE)."""
    columns = [
        np.abs(column[:, None] - bins).argmin(axis=1) for column, bins in zip(templates.T, TEMPLATE_BINS, strict=True)
    ]
    return np.stack(columns, axis=1)


def from_bins(indices: Ints) -> Floats:
    return np.stack([bins[column] for column, bins in zip(indices.T, TEMPLATE_BINS, strict=True)], axis=1)


def measure_template(values: Floats, lap: Indices) -> Floats:
    """From a block's buildings (buildings, TOKENS). A block with none on the street has only UNKNOWN."""
    front = values[(lap == 0) & (values[:, WIDTH] * values[:, DEPTH] > _SHED_BELOW_M2)]
    if not len(front):
        return no_templates(1)[0]
    votes = np.minimum(front[:, WIDTH], _WIDEST_VOTE_M)
    is_twin = _commonest(front[:, [WIDTH, DEPTH]], votes)
    is_on_line = _commonest(front[:, [SETBACK]], votes)
    twins = front[is_twin]
    apart = twins[(twins[:, ATTACHED] == 0) & (twins[:, GAP] > 0)]
    is_terrace = len(apart) <= (1 - _TERRACE_FROM_SHARE) * len(twins)
    template = [
        np.median(twins[:, WIDTH]),
        np.median(twins[:, DEPTH]),
        np.median(front[is_on_line, SETBACK]),
        0.0 if is_terrace else np.median(apart[_commonest(apart[:, [GAP]], np.ones(len(apart))), GAP]),
        votes[is_twin].sum() / votes.sum(),
        votes[is_on_line].sum() / votes.sum(),
        np.bincount(twins[:, OUTLINE].astype(np.intp)).argmax(),
    ]
    return from_bins(to_bins(np.array([template])))[0]


def _commonest(lengths_m: Floats, votes: Floats) -> Bools:
    """Which rows are alike to the one that most others are near."""
    spreads_m = _ALIKE_WITHIN_M + 2 * _ALIKE_WITHIN_SHARE * lengths_m
    distances = np.square((lengths_m[:, None] - lengths_m) / spreads_m[:, None]).sum(axis=2)
    return np.asarray(are_alike(lengths_m, lengths_m[(1 / (1 + distances) @ votes).argmax()]).all(axis=1))


def onto_template(values: Floats, lap: Indices, template: Floats) -> Floats:
    """Without the noise of mapping: a length on the street that is alike to the template's becomes the same."""
    values = values.copy()
    values[(values[:, ATTACHED] > 0) & are_alike(values[:, GAP], np.zeros(1)), GAP] = 0
    if template[0] != UNKNOWN:
        for token in (GAP, SETBACK, WIDTH, DEPTH):
            own_m = template[[COLUMN_OF[token]]]
            values[(lap == 0) & are_alike(values[:, token], own_m), token] = own_m
    return values
