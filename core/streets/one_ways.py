"""Make some of a quarter's streets one-way: whole streets, the more so near a centre, and never without a way back."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..geometry import end_of
from ..site.site import Site
from ..world.chunk import Street
from ..world.randomness import rng_for
from ..world.settings import FIRST_SITE_VERSION
from ..world.street_graph import MINOR, Edge, Node
from .strokes import strokes

_LONGEST_WAY_BACK_M = 900.0
_LONGEST_DRAWN_WAY_BACK_M = 5000.0
_ON_LINE_M = 0.5
_ON_DRAWN_LINE_M = 8.0
_TOWN_FROM = 0.5
_LEAST_WEIGHT = 0.15
"""A suburb's chance against a centre's."""


def with_one_ways(site: Site, name: str, streets: Sequence[Street], border: Sequence[Street]) -> list[Street]:
    """`name` is the sector's. A way back may use the roads of its `border`."""
    directed = _Directed([*streets, *border])
    middles = np.asarray(shapely.line_interpolate_point([street.line for street in streets], 0.5, normalized=True))
    tree = shapely.STRtree(middles)
    for line in site.paint.one_ways:
        for number in np.sort(tree.query(line, "dwithin", _ON_DRAWN_LINE_M)).tolist():
            if streets[number].street_class != MINOR:
                directed.turn_along(number, line, _LONGEST_DRAWN_WAY_BACK_M)

    share = site.settings.definition.junctions.one_way * site.settings.one_ways
    minor = [street.line for street in streets if street.street_class == MINOR]
    if share and minor and site.settings.site_version != FIRST_SITE_VERSION:
        lines = [stroke.line for stroke in strokes([Edge(shapely.get_coordinates(line)) for line in minor])]
        urban, central = site.towns.fields(shapely.get_coordinates(shapely.centroid(lines)))
        in_town = urban > _TOWN_FROM
        wanted_m = share * shapely.length(lines)[in_town].sum()
        rng = rng_for(site.draw_seed, "one-ways", name)
        turns = np.argsort(rng.exponential(size=len(lines)) / (_LEAST_WEIGHT + central))
        for line in (lines[number] for number in turns if in_town[number]):
            if wanted_m <= 0:
                break
            line = line if rng.random() < 0.5 else line.reverse()
            for number in np.sort(tree.query(line, "dwithin", _ON_LINE_M)).tolist():
                if streets[number].street_class == MINOR and directed.turn_along(number, line, _LONGEST_WAY_BACK_M):
                    wanted_m -= streets[number].line.length
    return directed.streets[: len(streets)]


class _Directed:
    """Streets as a graph in which every node can still reach every other that it could."""

    def __init__(self, streets: list[Street]) -> None:
        self.streets = streets
        self._exits: dict[Node, dict[int, Node]] = defaultdict(dict)
        self._lengths_m = [street.line.length for street in streets]
        for number, street in enumerate(streets):
            start, end = end_of(street.line, 0), end_of(street.line, -1)
            self._exits[start][number] = end
            self._exits[end][number] = start

    def turn_along(self, number: int, guide: shapely.LineString, longest_m: float) -> bool:
        """Make a street one-way in the direction of `guide`, if the way back is then no longer than `longest_m`."""
        street = self.streets[number]
        near_start, near_end = guide.project(street.line.interpolate([0.4, 0.6], normalized=True))
        line = street.line if near_start < near_end else street.line.reverse()
        start, end = end_of(line, 0), end_of(line, -1)
        if street.oneway or street.median_m or start == end or not self._leads(end, start, number, longest_m):
            return False
        del self._exits[end][number]
        self.streets[number] = replace(street, line=line, oneway=True)
        return True

    def _leads(self, start: Node, goal: Node, without: int, longest_m: float) -> bool:
        reached = set()
        frontier = [(0.0, start)]
        while frontier:
            so_far_m, node = heapq.heappop(frontier)
            if node == goal or so_far_m > longest_m:
                return so_far_m <= longest_m
            if node not in reached:
                reached.add(node)
                for number, other in self._exits[node].items():
                    if number != without:
                        heapq.heappush(frontier, (so_far_m + self._lengths_m[number], other))
        return False
