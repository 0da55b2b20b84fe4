"""Districts: groups of neighbouring blocks that are built alike, with a sharp change from one to the next.

Each has a *leader*, whose code and template are drawn first and are the district's. Its other blocks are then drawn
given those. In training the same is done on the districts of real towns, which are found by their likeness.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Bools, Floats, Indices
from ..world.vocabulary import BUILT_USES
from .plots import Plot

NO_LEADER = -1

_WIDER = 2.5
"""Real districts were measured within tiles, and are like their neighbours. Ours are drawn more apart."""
_ADJACENT_WITHIN_M = 42.0
_BUILT_UP_FROM_M2 = 300.0


def choose_leaders(
    plots: Sequence[Plot], kinds: Indices, stands: Bools, sizes_m2: Floats, rng: np.random.Generator
) -> Indices:
    """For each plot, the one that it follows, or NO_LEADER for a leader and for open land.

    A district keeps to one main landuse and one of `kinds`. Each plot has a row of `sizes_m2`, the quantiles of the
    real districts of its style. A plot that `stands` already leads its neighbours, so a district carries on from it.
    """
    grounds = np.array([plot.ground for plot in plots], object)
    built_up_m2 = np.array([plot.use_m2[: len(BUILT_USES)] for plot in plots])
    room_m2 = built_up_m2.sum(axis=1)
    kinds = kinds * len(BUILT_USES) + built_up_m2.argmax(axis=1)
    adjacent = np.zeros((len(plots),) * 2, bool)
    adjacent[*shapely.STRtree(grounds).query(grounds, "dwithin", _ADJACENT_WITHIN_M)] = True
    adjacent &= kinds[:, None] == kinds
    leaders = np.full(len(plots), NO_LEADER)
    is_free = (room_m2 > _BUILT_UP_FROM_M2) & ~stands
    for follower in np.flatnonzero(is_free & (adjacent & stands).any(axis=1)):
        beside = np.flatnonzero(adjacent[follower] & stands)
        leaders[follower] = beside[shapely.distance(grounds[follower], grounds[beside]).argmin()]
        is_free[follower] = False
    centres = shapely.centroid(grounds)
    while is_free.any():
        leader = rng.choice(len(plots), p=is_free * room_m2 / room_m2[is_free].sum())
        distances_m = shapely.distance(centres[leader], centres)
        left_m2 = _WIDER * rng.choice(sizes_m2[leader]) - room_m2[leader]
        is_free[leader] = False
        reached = adjacent[leader].copy()
        while left_m2 > 0 and (reached & is_free).any():
            follower = np.where(reached & is_free, distances_m, np.inf).argmin()
            leaders[follower] = leader
            is_free[follower] = False
            reached |= adjacent[follower]
            left_m2 -= room_m2[follower]
    return leaders
