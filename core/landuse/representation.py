"""Landuse as LuTF sees it: windows of 32 by 32 cells, and the three ways to steer one.

- The hint fixes some cells. The rest hold MASK.
- The composition gives each use's share of the masked cells.
- The trend gives, for each cell, the share of a few groups of uses over the kilometre around it. Unlike a
  composition it runs on from one window to the next, so it is how a site places its towns, centres and woods.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..world.vocabulary import BUILT_USES, LANDUSES

CELL_M = 32
WINDOW_CELLS = 32
USES = len(LANDUSES)
MASK = USES
WATER = LANDUSES.index("water")
TREND_GROUPS = (BUILT_USES, ("commercial",), ("industrial",), ("forest",), ("farmland", "meadow"))
TREND_SIGMA_M = 224
TREND_CHANNELS = len(TREND_GROUPS) + 1
REMAINING_CHANNELS = 2 * USES + 1

GROUP_MEMBERS = np.array([[use in group for group in TREND_GROUPS] for use in LANDUSES], np.float32)
"""(uses, groups)."""


def trend_channels(trend: Floats | None) -> Floats:
    """A window's trend, then a channel that says whether there is one."""
    channels = np.zeros((WINDOW_CELLS, WINDOW_CELLS, TREND_CHANNELS), np.float32)
    if trend is not None:
        channels[..., :-1] = 2 * np.sqrt(np.maximum(trend, 0))
        channels[..., -1] = 1
    return channels


def remaining_channels(cells_wanted: Floats | None) -> Floats:
    """Describe how many more cells of each use the composition wants: (..., USES) to (..., REMAINING_CHANNELS)."""
    if cells_wanted is None:
        return np.zeros(REMAINING_CHANNELS, np.float32)
    wanted = np.maximum(cells_wanted, 0)
    total = wanted.sum(axis=-1, keepdims=True)
    parts = [2 * wanted / np.maximum(total, 1), np.log1p(wanted) / 3, np.ones_like(total)]
    return np.concatenate(parts, axis=-1).astype(np.float32)
