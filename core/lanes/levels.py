"""Junctions on a ramp are level, as real ones nearly are. So their lanes and their paving agree in height."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .graph import Cluster
from .model import JunctionKind, Profile, Road

_CATCHING_UP = 3.0
"""A road regains its own lift over this many times its setback."""
_REACH_M = 60.0
"""And within this far of the node, so that every chunk that sees the change sees the junction."""
_STEP_M = 4.0


def level_of(cluster: Cluster, kind: JunctionKind) -> float | None:
    """A junction's one lift. None where traffic runs through on the road's own gradient."""
    if not cluster.arms or kind in ("edge", "joint", "fork"):
        return None
    return float(np.mean([end.link.profile.lifts_m[end.end] for end in cluster.arms]))


def levelled(road: Road, levels_m: tuple[float | None, float | None]) -> Road:
    """With the levels of the junctions at its start and its end."""
    if not (road.profile.lifts_m.any() or any(levels_m)):
        return road
    length_m = road.centre.length_m
    along_m = np.unique(np.concatenate([np.arange(0, length_m, _STEP_M), [road.start_m, road.end_m, length_m]]))
    along_m = np.union1d(along_m, road.profile.along_m)
    lifts_m = road.profile.at(along_m)
    ends = ((along_m, road.start_m), (length_m - along_m, length_m - road.end_m))
    room_m = (road.end_m - road.start_m) / 2
    for level_m, (from_node_m, setback_m) in zip(levels_m, ends, strict=True):
        if level_m is not None:
            at_mouth_m = lifts_m[np.abs(from_node_m - setback_m).argmin()]
            over_m = max(min(_CATCHING_UP * setback_m, _REACH_M - setback_m, room_m), 0.01)
            share = np.clip(1 - (from_node_m - setback_m) / over_m, 0, 1)
            lifts_m = np.where(from_node_m <= setback_m, level_m, lifts_m + share * (level_m - at_mouth_m))
    return replace(road, profile=Profile(along_m, lifts_m))
