"""The loops that find the cheapest line across the land, by dynamic programming over (stations, lanes)."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Indices
from ..kernels import kernel


@kernel("f8[:, :], f8[:, :], f8[::1], f8, f8")
def cheapest_lanes(cost: Floats, height_m: Floats, move_costs: Floats, station_m: float, climbing: float) -> Indices:
    """The lane at each station. The middle `move_costs` is for keeping to a lane, and `climbing` for a slope of 1."""
    stations, lanes = cost.shape
    total = np.full((stations, lanes), np.inf)
    total[0] = cost[0]
    came_from = np.zeros((stations, lanes), np.int64)
    for station in range(1, stations):
        for lane in range(lanes):
            for move in range(len(move_costs)):
                source = min(max(lane + move - len(move_costs) // 2, 0), lanes - 1)
                slope = (height_m[station, lane] - height_m[station - 1, source]) / station_m
                option = total[station - 1, source] + move_costs[move] + climbing * slope**2
                if move == 0 or option < total[station, lane]:
                    total[station, lane] = option
                    came_from[station, lane] = source
            total[station, lane] += cost[station, lane]
    path = np.empty(stations, np.int64)
    path[-1] = total[-1].argmin()
    for station in range(stations - 1, 0, -1):
        path[station - 1] = came_from[station, path[station]]
    return path


@kernel("f8[:, :, ::1], b1[:, :, ::1], f8[:, ::1]")
def cheapest_moves(cost: Floats, allowed: Bools, turn_costs: Floats) -> Indices:
    """For each station, its lane and the move that led there. The middle move keeps to a lane.

    `cost` and `allowed` have the shape (stations, lanes, moves), and `turn_costs` (moves, moves before).
    """
    stations, lanes, moves = cost.shape
    total = np.full(cost.shape, np.inf)
    came_by = np.zeros(cost.shape, np.int64)
    for station in range(stations):
        for lane in range(lanes):
            for move in range(moves):
                source = lane - (move - moves // 2)
                if not allowed[station, lane, move]:
                    continue
                if station == 0:
                    total[station, lane, move] = 0.0
                elif 0 <= source < lanes:
                    least = np.inf
                    for before in range(moves):
                        option = total[station - 1, source, before] + turn_costs[move, before]
                        if option < least:
                            least = option
                            came_by[station, lane, move] = before
                    total[station, lane, move] = least + cost[station, lane, move]
    way = np.empty((stations, 2), np.int64)
    lane, move = divmod(total[-1].argmin(), moves)
    for station in range(stations - 1, -1, -1):
        way[station, 0] = lane
        way[station, 1] = move
        lane, move = min(max(lane - (move - moves // 2), 0), lanes - 1), came_by[station, lane, move]
    return way
