"""A block's code: named statistics that a user can steer, learned dimensions, and two heights.

    COVERAGE         4 sqrt(share of the plot's room that is built on) - 2
    FOOTPRINT        log(median footprint / 130 m2)
    LARGEST          log(largest footprint / 600 m2)
    FREQUENCY        sqrt(buildings for each 100 m of the ring) - 2
    BEHIND           4 (share of buildings that do not see the street) - 1
    ATTACHED_SHARE   3 (share of buildings that touch an earlier one) - 1.5
    six more         the encoder's
    MEDIAN_HEIGHT    log(median height in metres), NaN where unknown
    GREATEST_HEIGHT  log(greatest height in metres), likewise

Heights come last and reach only the decoder's height token. Whole cities lack them, so if layout could see them it
would learn which city it is in from whether they are known.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices, Ints
from ..world.settings import Settings
from .outlines import FILL
from .plots import Plot
from .representation import ANGLE, ATTACHED, DEPTH, GAP, HEIGHT, OUTLINE, SETBACK, UNKNOWN, WIDTH

NAMED = ("coverage", "footprint", "largest", "frequency", "behind", "attached")
COVERAGE, FOOTPRINT, LARGEST, FREQUENCY, BEHIND, ATTACHED_SHARE = range(len(NAMED))
LEARNED = 6
LAYOUT = len(NAMED) + LEARNED
"""How many columns come before the heights."""
MEDIAN_HEIGHT = LAYOUT
GREATEST_HEIGHT = LAYOUT + 1
HEIGHTS = slice(MEDIAN_HEIGHT, GREATEST_HEIGHT + 1)
CODE = LAYOUT + 2

MOST_ENCODED = 120
NODE_FEATURES = 11
NODE_LINKS = 4

_EMPTY = -2.0
"""Every named column of a block with no buildings."""
_BUILT_ABOVE = -1.95
_USUAL_FOOTPRINT_M2 = 130
_USUAL_LARGEST_M2 = 600
_MOST_BUILDINGS_IN_100_M = 36
_LEAST_SHARE_WITH_HEIGHT = 0.5
_BEHIND_SIZE = 0.7
"""Of a building behind, beside one on the street."""

# Steering, in the units of the columns.
_MOST_COVERAGE_ABOVE_EMPTY = 3.8
_BEHIND_A_ROW = 1.2
_BEHIND_RANGE = (-1, 2.2)
_TOWER_FOOTPRINT_M2_A_METRE = 9.0
_MOST_TOWER_GROWTH = 2.2
_LARGEST_BELOW_FOOTPRINT = 0.8
_GREATEST_ABOVE_MEDIAN = 0.35


def _fill(values: Floats) -> Floats:
    """The share of its box that each building's outline covers."""
    return FILL[values[:, OUTLINE].astype(np.intp)]


def named_code(plot: Plot, values: Floats, lap: Indices) -> Floats:
    """The named columns, which lie from about -2 to 2. `values` is (buildings, TOKENS)."""
    code = np.full(len(NAMED), _EMPTY)
    if not len(values):
        return code
    areas_m2 = values[:, WIDTH] * values[:, DEPTH] * _fill(values)
    code[COVERAGE] = 4 * np.sqrt(min(areas_m2.sum() / plot.room_m2, 1)) + _EMPTY
    code[FOOTPRINT] = np.log(np.median(areas_m2) / _USUAL_FOOTPRINT_M2)
    code[LARGEST] = np.log(areas_m2.max() / _USUAL_LARGEST_M2)
    code[FREQUENCY] = np.sqrt(min(len(values) / plot.length_m * 100, _MOST_BUILDINGS_IN_100_M)) + _EMPTY
    code[BEHIND] = 4 * np.mean(lap) - 1
    code[ATTACHED_SHARE] = 3 * values[:, ATTACHED].mean() - 1.5
    return code


def height_code(values: Floats) -> Floats:
    """The two heights. Where few are mapped they are those of the tall buildings, so they count as unknown."""
    known = values[values[:, HEIGHT] > 0, HEIGHT]
    if len(known) < max(_LEAST_SHARE_WITH_HEIGHT * len(values), 1):
        return np.full(2, np.nan)
    return np.log([np.median(known), known.max()])


def coverage_of(first_dimension: Floats) -> Floats:
    """The share of a plot's room that a code asks to be built on, from its COVERAGE column."""
    return np.square((first_dimension - _EMPTY) / 4)


def expected_m2(codes: Floats, room_m2: Floats, lap: int) -> Floats:
    """About how much one lap builds on each plot."""
    behind = np.clip((codes[:, BEHIND] + 1) / 4, 0, 1) * _BEHIND_SIZE
    return coverage_of(codes[:, COVERAGE]) * room_m2 * (behind if lap else 1 - behind)


def usual_heights_m(codes: Floats) -> Floats:
    """The median and the greatest, from codes of shape (blocks, CODE)."""
    return np.nan_to_num(np.exp(codes[:, HEIGHTS]), nan=UNKNOWN)


def building_graph(values: Floats, lap: Indices, centres: Complexes) -> tuple[Floats, Ints]:
    """The encoder's input: nodes (buildings, NODE_FEATURES), and each one's nearest others (buildings, NODE_LINKS).

    An empty block is one blank node, and a large one is thinned to MOST_ENCODED.
    """
    if not len(values):
        return np.zeros((1, NODE_FEATURES), np.float32), np.zeros((1, NODE_LINKS), np.int64)
    kept = np.unique(np.linspace(0, len(values) - 1, MOST_ENCODED).round().astype(np.intp))
    centres = centres[kept]
    nearest = np.argsort(np.abs(centres[:, None] - centres), axis=1, kind="stable")
    links = nearest[:, np.minimum(np.arange(1, NODE_LINKS + 1), len(kept) - 1)]
    return _node_features(values[kept], lap[kept]), links.astype(np.int64)


def _node_features(values: Floats, lap: Indices) -> Floats:
    """Each is scaled to about unit size."""

    def change_from_last(token: int) -> Floats:
        return np.minimum(np.abs(np.diff(values[:, token], prepend=0)), 3) - 1.5

    features = [
        np.ones(len(values)),
        np.arcsinh(values[:, GAP]) / 2,
        np.log1p(values[:, SETBACK]) - 1.5,
        1.5 * np.log(values[:, WIDTH] / 12),
        1.5 * np.log(values[:, DEPTH] / 12),
        3 * np.abs(values[:, ANGLE]),
        5 * (1 - _fill(values)),
        change_from_last(SETBACK),
        change_from_last(WIDTH),
        values[:, ATTACHED],
        lap,
    ]
    return np.stack(features, axis=1).astype(np.float32)


def steer(
    codes: Floats, settings: Settings, *, density: float | Floats = 1.0, size: float | Floats = 1.0, back: bool = False
) -> Floats:
    """Move codes (blocks, CODE) along the named directions that the settings ask for. Empty blocks stay empty.

    Each block's painted `density` multiplies its coverage, and `size` its footprints.
    With `back`, codes move the other way.
    """
    sign = -1 if back else 1
    coverage_factor = (settings.coverage * density) ** sign
    size_factor = np.broadcast_to(settings.footprint * size, len(codes)) ** sign
    count_factor = coverage_factor / size_factor
    built = codes[:, COVERAGE] > _BUILT_ABOVE

    codes = codes.copy()
    # COVERAGE and FREQUENCY are square roots, counted from _EMPTY.
    coverage = (codes[:, COVERAGE] - _EMPTY) * coverage_factor**0.5
    codes[:, COVERAGE] = np.minimum(coverage, _MOST_COVERAGE_ABOVE_EMPTY) + _EMPTY
    codes[:, FREQUENCY] = (codes[:, FREQUENCY] - _EMPTY) * count_factor**0.5 + _EMPTY
    codes[built, FOOTPRINT] += np.log(size_factor[built])
    codes[built, LARGEST] += np.log(size_factor[built])
    more_behind = sign * _BEHIND_A_ROW * (settings.rows - 1)
    codes[built, BEHIND] = np.clip(codes[built, BEHIND] + more_behind, *_BEHIND_RANGE)
    codes[:, HEIGHTS] += sign * np.log(settings.height)
    return codes


def with_heights(codes: Floats, heights_m: Floats) -> Floats:
    """Codes whose median height is the painted one, where that is not NaN. Taller buildings get larger footprints."""
    is_painted = np.isfinite(heights_m)
    painted = codes[is_painted]
    median = np.log(heights_m[is_painted])

    tower_footprint = np.log(_TOWER_FOOTPRINT_M2_A_METRE * heights_m[is_painted] / _USUAL_FOOTPRINT_M2)
    growth = np.clip(tower_footprint - painted[:, FOOTPRINT], 0, _MOST_TOWER_GROWTH)
    growth = np.where(median > painted[:, MEDIAN_HEIGHT], growth, 0)
    painted[:, FOOTPRINT] += growth
    painted[:, LARGEST] = np.maximum(painted[:, LARGEST], painted[:, FOOTPRINT] - _LARGEST_BELOW_FOOTPRINT)
    # Fewer of the larger buildings cover the same ground.
    painted[:, FREQUENCY] = (painted[:, FREQUENCY] - _EMPTY) * np.exp(-growth / 2) + _EMPTY
    painted[:, MEDIAN_HEIGHT] = median
    painted[:, GREATEST_HEIGHT] = median + _GREATEST_ABOVE_MEDIAN

    codes = codes.copy()
    codes[is_painted] = painted
    return codes
