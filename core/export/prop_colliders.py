"""Boxes that keep a walker out of a prop. They come from its triangles, so an artist's model gets them too."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..meshing.plants import FENCE_M
from ..meshing.props import PROP_KINDS, Role
from .nodes import Shape

_HEADROOM_M = 1.8
_WAY_THROUGH_M = 0.7
_FOOT_OF_TRUNK_M = 0.25
_TRUNK_M = 3.0
_WIDEST_TRUNK_M = 0.9
_HEDGE_M = 0.6
"""Its loose sprays give way."""
_THINNEST_M = 0.1
_CORNERS = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
_FACES = np.array([(3, 2, 1, 0), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)], np.int32)


def collider_boxes(kind: str, shape: Shape) -> Floats:
    """(count, 2, 3): lowest and highest corners. Shrubs have none, nor has what is fitted to a building's collider."""
    prop = PROP_KINDS.get(kind)
    if prop is None or Role.SHRUB in prop.roles:
        return np.zeros((0, 2, 3))
    if Role.HEDGEROW in prop.roles:
        return np.array([[(-FENCE_M / 2, -_HEDGE_M / 2, 0), (FENCE_M / 2, _HEDGE_M / 2, shape.points[:, 2].max())]])
    boxes = _trunk(shape) if Role.TREE in prop.roles else _below_headroom(shape)
    padding_m = np.maximum(_THINNEST_M - (boxes[:, 1] - boxes[:, 0]), 0) / 2
    return np.stack([boxes[:, 0] - padding_m, boxes[:, 1] + padding_m], axis=1)


def _trunk(shape: Shape) -> Floats:
    heights_m = shape.points[:, 2]
    foot = shape.points[heights_m < heights_m.min() + _FOOT_OF_TRUNK_M].astype(float)
    middle = (foot.min(axis=0) + foot.max(axis=0)) / 2
    half_m = np.minimum(np.ptp(foot, axis=0), _WIDEST_TRUNK_M) / 2
    box = np.array([middle - half_m, middle + half_m])
    box[:, 2] = heights_m.min(), min(_TRUNK_M, heights_m.max())
    return box[None]


def _below_headroom(shape: Shape) -> Floats:
    """A box for each stretch along x that has no way through it, such as each post of a goal."""
    corners = shape.points[shape.triangles].astype(float)
    low, high = corners.min(axis=1), corners.max(axis=1)
    own = np.flatnonzero(low[:, 2] < _HEADROOM_M)
    if not len(own):
        return np.zeros((0, 2, 3))
    own = own[np.argsort(low[own, 0])]
    gaps_m = low[own[1:], 0] - np.maximum.accumulate(high[own[:-1], 0])
    stretches = np.split(own, np.flatnonzero(gaps_m > _WAY_THROUGH_M) + 1)
    return np.array([(low[each].min(axis=0), high[each].max(axis=0)) for each in stretches])


def box_shape(box: Floats) -> Shape:
    low, high = box
    return Shape((low + _CORNERS * (high - low)).astype(np.float32), _FACES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
