"""Heights for bridges and tunnels, of which a map says only what passes over what.

1. A tunnel sinks, and a bridge over land rises, as far as it can from its own ends.
2. At each crossing the lower sinks, if it is a tunnel, or else the upper rises, until there is headroom.
3. Those heights spread along the network at its steepest gradient, and so make the ramps.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..geometry import Geometry, with_lifts
from ..world.chunk import Street, Way
from .lines import Mapped

HEADROOM_M = 6.0
"""From the surface of the lower to that of the upper."""
_LEAST_HEADROOM_M = 3.5
_GRADIENTS = {"street": 0.09, "rail": 0.035, "other": 0.4}
_STEP_M = 12.0
_AT_THE_RIM_M = 0.05
_AT_A_JUNCTION_M = 0.05
_MOST_LEVELS = 4

_Vertex = tuple[str, float, float]
"""Its network, and its x and y."""


class _Crossing(NamedTuple):
    upper: int
    lower: int
    over: list[_Vertex]
    under: list[_Vertex]
    """These two are the ends of the pieces that cross."""


def with_levels(stretches: Sequence[Mapped], zone: Geometry, water: Geometry, notes: Counter[str]) -> list[Mapped]:
    """Their lines get lifts. A footbridge that cannot clear what it crosses is left out."""
    if not any(stretch.level for stretch in stretches):
        return list(stretches)
    graph = _Graph(stretches)
    crossings = graph.crossings()
    limits_m = graph.spread(dict.fromkeys(graph.held_level(zone), 0.0), rising=True)
    crossed = {number for crossing in crossings for number in crossing[:2]}
    raised = graph.from_own_ends(
        [each.record.bridge and (k in crossed or not water.intersects(each.line)) for k, each in enumerate(stretches)]
    )
    sunk = graph.from_own_ends([each.record.tunnel and each.level < 0 for each in stretches])
    lifts_m: dict[_Vertex, float] = {}
    for _ in range(_MOST_LEVELS):
        lifts_m = graph.lifts_m(raised, sunk, limits_m)
        for crossing in crossings:
            upper_m = min(lifts_m.get(vertex, 0.0) for vertex in crossing.over)
            lower_m = max(lifts_m.get(vertex, 0.0) for vertex in crossing.under)
            if stretches[crossing.lower].level < 0:
                _raise_to(sunk, crossing.under, HEADROOM_M - upper_m)
            else:
                _raise_to(raised, crossing.over, HEADROOM_M + lower_m)
    too_low = {
        crossing.upper
        for crossing in crossings
        if min(lifts_m.get(vertex, 0.0) for vertex in crossing.over)
        < max(lifts_m.get(vertex, 0.0) for vertex in crossing.under) + _LEAST_HEADROOM_M
    }
    dropped = {number for number in too_low if _network_of(stretches[number].record) == "other"}
    notes["footbridges and service bridges with no room for their ramps, left out"] += len(dropped)
    notes["bridges with too little room for their ramps, which are low"] += len(too_low - dropped)
    return [graph.lifted(number, lifts_m) for number in range(len(stretches)) if number not in dropped]


def _raise_to(heights_m: dict[_Vertex, float], vertices: list[_Vertex], least_m: float) -> None:
    for vertex in vertices:
        heights_m[vertex] = max(heights_m.get(vertex, 0.0), least_m)


def _network_of(record: Street | Way) -> str:
    return "street" if isinstance(record, Street) else "rail" if record.way_class == "rail" else "other"


class _Graph:
    """The lines in short steps. Each step knows the most that it may rise."""

    def __init__(self, stretches: Sequence[Mapped]) -> None:
        self._stretches = stretches
        self._lines = shapely.segmentize([stretch.line for stretch in stretches], _STEP_M)
        self._chains: list[list[_Vertex]] = []
        self._steps: dict[_Vertex, list[tuple[_Vertex, float]]] = defaultdict(list)
        for stretch, line in zip(stretches, self._lines, strict=True):
            network = _network_of(stretch.record)
            self._chains.append([(network, x, y) for x, y in shapely.get_coordinates(line).tolist()])
            for start, end in pairwise(self._chains[-1]):
                rise_m = _GRADIENTS[network] * float(np.hypot(end[1] - start[1], end[2] - start[2]))
                self._steps[start].append((end, rise_m))
                self._steps[end].append((start, rise_m))

    def crossings(self) -> list[_Crossing]:
        """Of two on different levels. Nothing makes room for a path or a service road."""
        levels = np.array([stretch.level for stretch in self._stretches])
        upper, lower = shapely.STRtree(self._lines).query(self._lines, predicate="crosses")
        found = []
        for high, low in zip(*(each[levels[upper] > levels[lower]].tolist() for each in (upper, lower)), strict=True):
            for point in shapely.get_parts(self._lines[high] & self._lines[low]):
                ends = shapely.boundary(self._lines[[high, low]])
                is_junction = shapely.dwithin(ends, point, _AT_A_JUNCTION_M).all()
                if point.geom_type == "Point" and not is_junction and self._chains[low][0][0] != "other":
                    found.append(_Crossing(high, low, self._step_at(high, point), self._step_at(low, point)))
        return found

    def _step_at(self, number: int, point: shapely.Point) -> list[_Vertex]:
        chain = self._chains[number]
        along_m = np.cumsum(np.hypot(*np.diff(np.array([vertex[1:] for vertex in chain]), axis=0).T))
        step = min(int(np.searchsorted(along_m, self._lines[number].project(point))), len(chain) - 2)
        return chain[step : step + 2]

    def held_level(self, zone: Geometry) -> list[_Vertex]:
        """Where invented streets carry real ones on, and the ground's paths, whose ramps would bury houses."""
        rim = zone.boundary
        held = []
        for stretch, chain in zip(self._stretches, self._chains, strict=True):
            if chain[0][0] == "other" and not stretch.record.bridge:
                held += chain
            elif chain[0][0] == "street":
                held += [end for end in (chain[0], chain[-1]) if rim.dwithin(shapely.Point(end[1:]), _AT_THE_RIM_M)]
        return held

    def from_own_ends(self, chosen: list[bool]) -> dict[_Vertex, float]:
        """How far the chosen stretches can leave the ground with no ramp on any other, up to their headroom."""
        own = {vertex for chain, is_own in zip(self._chains, chosen, strict=True) if is_own for vertex in chain}
        others = (chain for chain, is_own in zip(self._chains, chosen, strict=True) if not is_own)
        ends = {end: 0.0 for chain in others for end in (chain[0], chain[-1]) if end in own}
        reach_m = self.spread(ends, rising=True)
        return {vertex: min(reach_m.get(vertex, HEADROOM_M), HEADROOM_M) for vertex in own}

    def spread(self, sources_m: Mapping[_Vertex, float], *, rising: bool) -> dict[_Vertex, float]:
        """The lowest surface that rises from the sources at the steepest gradient, or the highest that falls to 0."""
        sign = 1 if rising else -1
        end_m = _MOST_LEVELS * HEADROOM_M if rising else 0.0
        waiting = [(sign * height_m, vertex) for vertex, height_m in sources_m.items()]
        heapq.heapify(waiting)
        heights_m: dict[_Vertex, float] = {}
        while waiting and waiting[0][0] < end_m:
            key_m, vertex = heapq.heappop(waiting)
            if vertex not in heights_m:
                heights_m[vertex] = sign * key_m
                for beyond, rise_m in self._steps[vertex]:
                    heapq.heappush(waiting, (key_m + rise_m, beyond))
        return heights_m

    def lifts_m(
        self, raised: Mapping[_Vertex, float], sunk: Mapping[_Vertex, float], limits_m: Mapping[_Vertex, float]
    ) -> dict[_Vertex, float]:
        up_m, down_m = (
            self.spread({vertex: min(each[vertex], limits_m.get(vertex, np.inf)) for vertex in each}, rising=False)
            for each in (raised, sunk)
        )
        return {vertex: up_m.get(vertex, 0.0) - down_m.get(vertex, 0.0) for vertex in up_m.keys() | down_m.keys()}

    def lifted(self, number: int, lifts_m: Mapping[_Vertex, float]) -> Mapped:
        own_m = np.round([lifts_m.get(vertex, 0.0) for vertex in self._chains[number]], 2)
        if not own_m.any():
            return self._stretches[number]
        return replace(self._stretches[number], line=with_lifts(shapely.get_coordinates(self._lines[number]), own_m))
