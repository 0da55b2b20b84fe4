"""A block's code: named statistics that a user can steer, learned dimensions, and two heights.

Heights come last and reach only the decoder's height token. Whole cities lack them, so if layout could see them it
would learn which city it is in from whether they are known.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Floats
from ..world.settings import Settings
from .outlines import FILL
from .plots import Plot
from .representation import ANGLE, ATTACHED, DEPTH, GAP, HEIGHT, OUTLINE, SETBACK, UNKNOWN, WIDTH

NAMED = ("coverage", "footprint", "largest", "frequency", "behind", "attached")
LEARNED = 6
LAYOUT = len(NAMED) + LEARNED
CODE = LAYOUT + 2
"""The last two are the logarithms of the median and the greatest height, NaN where unknown."""
MOST_ENCODED = 120
NODE_FEATURES = 11
NODE_LINKS = 4
_BEHIND_SIZE = 0.7
_TOWER_FOOTPRINT_M2_A_METRE = 9.0
_LEAST_SHARE_WITH_HEIGHT = 0.5


def _footprints_m2(values: Floats) -> Floats:
    return values[:, WIDTH] * values[:, DEPTH] * FILL[values[:, OUTLINE].astype(np.intp)]


def named_code(plot: Plot, values: Floats, lap: NDArray[Any]) -> Floats:
    """Each is scaled to lie about -2 to 2. `values` is (buildings, TOKENS)."""
    if not len(values):
        return np.full(len(NAMED), -2.0)
    areas = _footprints_m2(values)
    return np.array(
        [
            4 * np.sqrt(min(areas.sum() / plot.room_m2, 1)) - 2,
            np.log(np.median(areas) / 130),
            np.log(areas.max() / 600),
            np.sqrt(min(len(values) / plot.length_m * 100, 36)) - 2,
            4 * np.mean(lap) - 1,
            3 * values[:, ATTACHED].mean() - 1.5,
        ]
    )


def height_code(values: Floats) -> Floats:
    """Where few heights are mapped they are those of the tall buildings, so they count as unknown."""
    known = values[values[:, HEIGHT] > 0, HEIGHT]
    if len(known) < max(_LEAST_SHARE_WITH_HEIGHT * len(values), 1):
        return np.full(2, np.nan)
    return np.log([np.median(known), known.max()])


def coverage_of(first_dimension: Floats) -> Floats:
    """The share of a plot's room that a code asks to be built on."""
    return np.square((first_dimension + 2) / 4)


def expected_m2(codes: Floats, room_m2: Floats, lap: int) -> Floats:
    """About how much one lap builds on each plot."""
    behind = np.clip((codes[:, NAMED.index("behind")] + 1) / 4, 0, 1) * _BEHIND_SIZE
    return coverage_of(codes[:, 0]) * room_m2 * (behind if lap else 1 - behind)


def usual_heights_m(codes: Floats) -> Floats:
    """The median and the greatest, from codes of shape (blocks, CODE)."""
    return np.nan_to_num(np.exp(codes[:, LAYOUT:]), nan=UNKNOWN)


def building_graph(values: Floats, lap: NDArray[Any], centres: Complexes) -> tuple[Floats, NDArray[np.int64]]:
    """The encoder's input: nodes (buildings, NODE_FEATURES), and each one's nearest others (buildings, NODE_LINKS).

    An empty block is one blank node, and a large one is thinned to MOST_ENCODED.
    """
    if not len(values):
        return np.zeros((1, NODE_FEATURES), np.float32), np.zeros((1, NODE_LINKS), np.int64)
    kept = np.unique(np.linspace(0, len(values) - 1, MOST_ENCODED).round().astype(np.intp))
    values, lap, centres = values[kept], lap[kept], centres[kept]
    features = [
        np.ones(len(values)),
        np.arcsinh(values[:, GAP]) / 2,
        np.log1p(values[:, SETBACK]) - 1.5,
        *(1.5 * np.log(values[:, size] / 12) for size in (WIDTH, DEPTH)),
        3 * np.abs(values[:, ANGLE]),
        5 * (1 - FILL[values[:, OUTLINE].astype(np.intp)]),
        *(np.minimum(np.abs(np.diff(values[:, size], prepend=0)), 3) - 1.5 for size in (SETBACK, WIDTH)),
        values[:, ATTACHED],
        lap,
    ]
    nearest = np.argsort(np.abs(centres[:, None] - centres), axis=1, kind="stable")
    links = nearest[:, np.minimum(np.arange(1, NODE_LINKS + 1), len(values) - 1)]
    return np.stack(features, axis=1).astype(np.float32), links.astype(np.int64)


def steer(codes: Floats, settings: Settings, *, density: Any = 1.0, back: bool = False) -> Floats:
    """Move codes (blocks, CODE) along the named directions that the settings ask for. Empty blocks stay empty.

    Each block's painted `density` multiplies its coverage. With `back`, codes move the other way.
    """
    way = -1 if back else 1
    cover, size = (settings.coverage * density) ** way, settings.footprint**way
    codes = codes.copy()
    coverage, footprint, largest, frequency, behind = (codes[:, k] for k in range(5))
    built = coverage > -1.95
    count = cover / size
    coverage[:] = np.minimum((coverage + 2) * cover**0.5, 3.8) - 2
    frequency[:] = (frequency + 2) * count**0.5 - 2
    footprint[built] += np.log(size)
    largest[built] += np.log(size)
    behind[built] = np.clip(behind[built] + way * 1.2 * (settings.rows - 1), -1, 2.2)
    codes[:, LAYOUT:] += way * np.log(settings.height)
    return codes


def with_heights(codes: Floats, heights_m: Floats) -> Floats:
    """Codes whose median height is the painted one, where that is not NaN. Taller buildings get larger footprints."""
    codes, painted = codes.copy(), np.isfinite(heights_m)
    median = np.log(heights_m[painted])
    growth = np.clip(np.log(_TOWER_FOOTPRINT_M2_A_METRE * heights_m[painted] / 130) - codes[painted, 1], 0, 2.2)
    growth *= median > codes[painted, LAYOUT]
    codes[painted, 1] += growth
    codes[painted, 2] = np.maximum(codes[painted, 2], codes[painted, 1] - 0.8)
    codes[painted, 3] = (codes[painted, 3] + 2) * np.exp(-growth / 2) - 2
    codes[painted, LAYOUT:] = median[:, None] + (0, 0.35)
    return codes
