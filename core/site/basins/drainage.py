"""Which way water runs, between the nodes of a jittered triangular lattice.

Each node drains along one edge of the lattice to a lower neighbour. Edges do not cross, so rivers join and never
cross or split. A node in the sea drains nowhere, and nor does one with no lower neighbour, which holds a lake.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Array, Bools, Complexes, Floats, Indices, Ints, as_points
from ...world.randomness import rng_for, seed_for, uniforms
from ..noise import Noise
from .continent import Continent

SPACING_M = 2200.0
JITTER_M = 0.27 * SPACING_M
STEPS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
"""To a node's neighbours, anticlockwise."""
NOWHERE = -1
MOST_FLOW = 64
"""Flow is counted up to here, so no node depends on any that is more steps away."""

_BLOCK = 32
_CAPTURE = 0.55
_CAPTURE_STEPS = 8
_MARGIN = MOST_FLOW + _CAPTURE_STEPS + 5
_SIXTH_TURN = np.exp(1j * np.pi / 3)
_OFFSHORE_M = 150.0
_INCISION_M = 18.0
"""How much deeper than a brook the largest river lies."""
_CLEAR_OF_RESERVE_M = 900.0
_LAKE_SHARE = 0.07
_HILL_LAKE_SHARE = 0.16
_HILLS_FROM_M = 9000.0

Index = tuple[int, int]


class Node(NamedTuple):
    place: complex
    way: int
    """The entry of STEPS along which it drains, or NOWHERE."""
    main_way: int
    """Likewise, that along which its largest tributary arrives."""
    flow: int
    """How many nodes drain through it, itself included."""
    level_m: float
    is_sea: bool
    is_river: bool
    is_lake: bool
    is_confluence: bool


def neighbour(index: Index, way: int) -> Index:
    step = STEPS[way % len(STEPS)]
    return index[0] + step[0], index[1] + step[1]


class Drainage:
    def __init__(self, seed: int, continent: Continent) -> None:
        self.continent = continent
        self.river_flow = round(float(np.interp(continent.water or 1, (0, 0.5, 1, 2), (40, 8, 3, 2))))
        """The least that makes a river."""
        self._stream = np.uint64(seed_for(seed, "drainage"))
        self._axis = SPACING_M * np.exp(1j * rng_for(seed, "drainage").uniform(0, 2 * np.pi))
        self._troughs = Noise(seed, "troughs", 14_000)
        self._block = lru_cache(8)(self._drain_block)
        self.node = lru_cache(8192)(self._node)

    def indices_near(self, middle: complex, reach_m: float) -> list[Index]:
        """Of the nodes within reach, and a few more."""
        local = middle / self._axis
        j = local.imag / _SIXTH_TURN.imag
        i = local.real - j * _SIXTH_TURN.real
        radius = (reach_m + JITTER_M) / SPACING_M
        span = int(radius / _SIXTH_TURN.imag) + 2
        near_i, near_j = np.mgrid[-span : span + 1, -span : span + 1] + np.array([round(i), round(j)])[:, None, None]
        is_near = np.abs(near_i + near_j * _SIXTH_TURN - local) <= radius
        return list(zip(near_i[is_near].tolist(), near_j[is_near].tolist(), strict=True))

    def _node(self, index: Index) -> Node:
        block_i, i = divmod(index[0] + _BLOCK // 2, _BLOCK)
        block_j, j = divmod(index[1] + _BLOCK // 2, _BLOCK)
        return Node(*(column[i, j].item() for column in self._block((block_i, block_j))))

    def _drain_block(self, block: Index) -> list[Array]:
        """An array for each field of `Node`."""
        span = np.arange(-_MARGIN, _BLOCK + _MARGIN, dtype=np.int64) - _BLOCK // 2
        i, j = np.meshgrid(span + block[0] * _BLOCK, span + block[1] * _BLOCK, indexing="ij")
        streams = ((i << 32) + j).ravel().view(np.uint64) ^ self._stream
        radius, turn, attraction, lake_draw = uniforms(streams, 0, 4).T.reshape(4, *i.shape)
        places = self._axis * (i + j * _SIXTH_TURN) + JITTER_M * np.sqrt(radius) * np.exp(2j * np.pi * turn)
        inland_m = self.continent.inland_m(places)
        is_sea = self.continent.sea_m(places) < -_OFFSHORE_M
        is_reserved, is_barred = self._reserved(places)

        # Neighbours agree on which nodes attract, and troughs line those up, so that streams gather.
        attraction = 0.9 * attraction - 3.0 * np.abs(self._troughs(as_points(places)))
        rain = ~is_sea & ~is_reserved
        way = _ways(places, inland_m, attraction, is_sea, is_barred)
        # Then each stream may be captured by a larger one beside it.
        attraction += _CAPTURE * np.log1p(_flow(way, rain, _CAPTURE_STEPS))
        way = _ways(places, inland_m, attraction, is_sea, is_barred)
        flow = _flow(way, rain, MOST_FLOW)
        inflows = np.stack([_at(flow * (way == k), k + 3) for k in range(len(STEPS))])
        main_way = np.where(inflows.any(axis=0), inflows.argmax(axis=0), NOWHERE)
        is_river = (flow >= self.river_flow) & ~is_sea
        is_confluence = (inflows >= self.river_flow).sum(axis=0) > 1
        is_fed = inflows.max(axis=0) >= self.river_flow
        is_lake = (is_fed & ~is_sea & (way == NOWHERE)) | (is_river & self._may_hold_lake(lake_draw, inland_m, way))

        level_m = np.where(is_sea, 0.0, self._level_m(inland_m, flow))
        columns = [places, way, main_way, flow, level_m, is_sea, is_river, is_lake, is_confluence]
        return [column[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN].copy() for column in columns]

    def _level_m(self, inland_m: Floats, flow: Ints) -> Floats:
        """It falls both towards the sea and as the flow grows, so it falls all the way downstream."""
        base_m = self.continent.base_m(inland_m)
        size = np.log(np.maximum(flow, 1)) / np.log(MOST_FLOW)
        return base_m - size * np.minimum(0.45 * base_m, _INCISION_M * self.continent.height_scale)

    def _may_hold_lake(self, draw: Floats, inland_m: Floats, way: Indices) -> Bools:
        """Never two neighbours, since the river between them needs room to fall."""
        share = self.continent.water * np.where(inland_m > _HILLS_FROM_M, _HILL_LAKE_SHARE, _LAKE_SHARE)
        is_first = (draw < _around(np.where(way == NOWHERE, 0, draw))).all(axis=0)
        return is_first & (draw < share) & (way != NOWHERE)

    def _reserved(self, places: Complexes) -> tuple[Bools, Bools]:
        """The nodes that stay dry for a reserve's sake, and for each way, the other nodes that it would lead there."""
        is_reserved = np.zeros(places.shape, bool)
        is_barred = np.zeros((len(STEPS), *places.shape), bool)
        if (reserve := self.continent.reserve) is not None:
            around = reserve.area.buffer(_CLEAR_OF_RESERVE_M, quad_segs=2)
            shapely.prepare(around)
            is_reserved = shapely.contains_xy(around, places.real, places.imag)
            near = shapely.contains_xy(around.buffer(2 * SPACING_M), places.real, places.imag) & ~is_reserved
            ends = np.stack(np.broadcast_arrays(places[near], _around(places)[:, near]), axis=-1)
            is_barred[:, near] = shapely.intersects(around, shapely.linestrings(as_points(ends)))
        return is_reserved, is_barred


def _at(values: Array, way: int) -> Array:
    """Each node's neighbour's value. It is wrong along the array's border, which the margin keeps far away."""
    step_i, step_j = STEPS[way % len(STEPS)]
    return np.roll(values, (-step_i, -step_j), axis=(0, 1))


def _around(values: Array) -> Array:
    """The values of all neighbours, along a new first axis."""
    return np.stack([_at(values, way) for way in range(len(STEPS))])


def _ways(places: Complexes, inland_m: Floats, attraction: Floats, is_sea: Bools, is_barred: Bools) -> Indices:
    """Into the sea if it is next door. Otherwise downhill, the steeper and the more attractive the better."""
    length_m = np.abs(_around(places) - places)
    fall = (inland_m - _around(inland_m)) / length_m
    score = np.where(fall > 0, fall / np.maximum(fall.max(axis=0), 1e-12) + _around(attraction), -np.inf)
    score = np.where(_around(is_sea), 100 - length_m / SPACING_M, score)
    score[is_barred] = -np.inf
    return np.where(np.isfinite(score).any(axis=0) & ~is_sea, score.argmax(axis=0), NOWHERE)


def _flow(way: Indices, rain: Bools, steps: int) -> Ints:
    """The rain of each node is passed down a step at a time."""
    number = np.arange(way.size).reshape(way.shape)
    receiver = np.where(way == NOWHERE, NOWHERE, np.take_along_axis(_around(number), way[None], axis=0)[0]).ravel()
    flow = np.zeros(way.size, np.int64)
    reached = np.flatnonzero(rain)
    for _ in range(steps):
        flow += np.bincount(reached, minlength=way.size)
        reached = receiver[reached]
        reached = reached[reached != NOWHERE]
    return np.minimum(flow, MOST_FLOW).reshape(way.shape)
