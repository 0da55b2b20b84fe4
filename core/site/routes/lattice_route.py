"""An endless route along one line of a sparse lattice, which it may leave by over a kilometre to either side.

Its nodes lie 4.8 km apart. Each is where the cheapest way through the land about it passes, and the link between two is
the cheapest way from one to the other. The way is a chain of straights that turns by a bounded amount every 200 m, and
the route is that chain's cubic B-spline. So it is made of straights, and of curves of at least 800 m that ease in and
out, and it is as smooth through a node as anywhere.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely

from ...arrays import Array, Complexes, Floats, as_complex
from ...geometry import Geometry
from ..routing_kernels import cheapest_moves
from .route import STEP_M, Mode, Route, tiles_over

BAND_M = 1100.0
"""How far a route may lie from its line."""
_STATION_M = 200.0
_LINK_STATIONS = 24
_LANE_M = 25.0
_OFFSETS_M = np.arange(-BAND_M, BAND_M + 1, _LANE_M)
_SURVEYED_M = _OFFSETS_M[::4]
_MOVES = np.arange(-5, 6)
"""Lanes crossed from one station to the next."""
_TURN_COSTS = np.array([0.0, 0.9, 2.2, np.inf])[np.minimum(np.abs(_MOVES[:, None] - _MOVES), 3)]
_MOST_MOVED_AT_NODE = 1
"""So little that any node can be reached from the one before."""
_MOVE_LENGTHS_M = np.hypot(_STATION_M, _MOVES * _LANE_M)
_COST_A_METRE = 0.02
_CLIMBING_COST = 2.0
"""For a station's length of ground that is as steep as the route may be."""

Survey = Callable[[Complexes], tuple[Floats, Floats]]
"""For some points, the cost of a station's length of route there, and the height of the grade."""
_State = tuple[int, int]
"""A lane, and the index of the move that led to it."""


class LatticeRoute(Route):
    """Its line runs through `origin`, in the unit direction `axis`."""

    def __init__(
        self,
        name: str,
        mode: Mode,
        rank: tuple[int, ...],
        *,
        origin: complex,
        axis: complex,
        survey: Survey,
    ) -> None:
        super().__init__(name, mode, rank)
        self._origin = origin
        self._axis = axis
        self._survey = survey
        self._land = lru_cache(64)(self._survey_half_link)
        self._node = lru_cache(64)(self._place_node)
        self._link = lru_cache(64)(self._route_link)

    def at(self, steps: Array) -> Complexes:
        along_m = steps * STEP_M
        # The origin is in the middle of a link, so that a small world needs no other.
        whole, part = np.divmod(along_m / _STATION_M + _LINK_STATIONS // 2, 1)
        stations = whole.astype(int)
        links = range((stations.min() - 1) // _LINK_STATIONS, (stations.max() + 2) // _LINK_STATIONS + 1)
        offsets_m = np.concatenate([self._link(link) for link in links])
        a, b, c, d = (offsets_m[stations - links[0] * _LINK_STATIONS + shift] for shift in (-1, 0, 1, 2))
        cubic = (d - a + 3 * (b - c)) * part + 3 * (a - 2 * b + c)
        left_m = ((cubic * part + 3 * (c - a)) * part + a + 4 * b + c) / 6
        return np.asarray(self._origin + self._axis * (along_m + 1j * left_m))

    def tiles_near(self, area: Geometry, reach_m: float) -> list[int]:
        local = (as_complex(shapely.get_coordinates(area.convex_hull)) - self._origin) / self._axis
        if max(local.imag.min(), -local.imag.max()) > BAND_M + reach_m:
            return []
        tiles = tiles_over((local.real.min() - reach_m) / STEP_M, (local.real.max() + reach_m) / STEP_M)
        return [tile for tile in tiles if area.dwithin(self.tile_line(tile), reach_m)]

    def _survey_half_link(self, half: int) -> Floats:
        """Shape (2, stations, lanes): the cost and the grade."""
        count = _LINK_STATIONS // 2
        along_m = (np.arange(count) + (half - 1) * count) * _STATION_M
        values = np.array(self._survey(self._origin + self._axis * (along_m[:, None] + 1j * _SURVEYED_M)))
        return np.apply_along_axis(lambda row: np.interp(_OFFSETS_M, _SURVEYED_M, row), -1, values)

    def _place_node(self, node: int) -> _State:
        cost, grade_m = np.concatenate([self._land(2 * node - 1), self._land(2 * node)], axis=1)
        middle = _LINK_STATIONS // 2
        allowed = np.broadcast_to(np.abs(_MOVES) <= _MOST_MOVED_AT_NODE, (len(_OFFSETS_M), len(_MOVES)))
        return _cheapest_way(cost, grade_m, self.mode.steepest, {middle: allowed})[middle]

    def _route_link(self, link: int) -> Floats:
        """The offset at each station, up to the next node."""
        cost, grade_m = np.concatenate(
            [self._land(2 * link), self._land(2 * link + 1), self._land(2 * link + 2)[:, :1]], axis=1
        )
        ends = {0: _only(self._node(link)), _LINK_STATIONS: _only(self._node(link + 1))}
        return _OFFSETS_M[[lane for lane, _ in _cheapest_way(cost, grade_m, self.mode.steepest, ends)[:-1]]]


def _only(state: _State) -> Array:
    allowed = np.zeros((len(_OFFSETS_M), len(_MOVES)), bool)
    allowed[state] = True
    return allowed


def _cheapest_way(cost: Floats, grade_m: Floats, steepest: float, allowed: dict[int, Array]) -> list[_State]:
    """Over (stations, lanes). At some stations only some states are `allowed`."""
    sources = (np.arange(cost.shape[1])[:, None] - _MOVES).clip(0, cost.shape[1] - 1)  # (lanes, moves)
    slopes = (grade_m[..., None] - np.roll(grade_m, 1, axis=0)[:, sources]) / _MOVE_LENGTHS_M
    costs = _COST_A_METRE * _MOVE_LENGTHS_M + cost[..., None] + _CLIMBING_COST * (slopes / steepest) ** 2
    is_allowed = np.ones(costs.shape, bool)
    for station, states in allowed.items():
        is_allowed[station] = states
    way = cheapest_moves(np.ascontiguousarray(costs), is_allowed, _TURN_COSTS)
    return [(lane, move) for lane, move in way.tolist()]
