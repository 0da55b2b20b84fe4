"""Choose the junctions in a quarter that become roundabouts: the style's share of each kind, where there is room."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from ..geometry import Geometry, end_of
from ..site.quarter import Quarter
from ..site.roundabouts import (
    DRY_BY_M,
    RADIUS_LIMITS_M,
    drawn_radius_m,
    least_radius_m,
    painted_radius_m,
    roundabout_at,
    roundabout_share,
)
from ..site.site import Site
from ..world.chunk import Roundabout, Street
from ..world.randomness import rng_for
from ..world.street_graph import MINOR, Edge, Node, arms_at

_APPROACH_M = 16.0
"""Of each arm beyond the ring, before its next junction."""
_CLEAR_OF_OTHER_STREETS_M = 9.0
_CLEAR_OF_BORDER_M = 30.0
_APART_M = 120.0


def roundabouts_between(
    site: Site, quarter: Quarter, arterials: Sequence[Street], taken: Geometry, nodes: Collection[Node]
) -> list[Roundabout]:
    """The quarter's own, and those at some `nodes` of its arterials, chosen before there are minor streets."""
    junctions = _Junctions(site, quarter.outline, arterials, taken)
    junctions.nodes = [node for node in junctions.nodes if node in nodes]
    rng = rng_for(site.draw_seed, "roundabouts between sectors", quarter.name)
    return _with_shares(site, junctions, quarter.roundabouts, rng)


def choose_roundabouts(
    site: Site, quarter: Quarter, name: str, outline: shapely.Polygon, streets: Sequence[Street], taken: Geometry
) -> list[Roundabout]:
    """The quarter's own, and those within the sector of that name and outline. None comes near what is `taken`."""
    junctions = _Junctions(site, outline, streets, taken)
    chosen = list(quarter.roundabouts)
    for area in site.paint.roundabouts:
        under = sorted(junctions.within(area), key=lambda node: area.centroid.distance(shapely.Point(node)))
        radii_m = np.linspace(painted_radius_m(area), RADIUS_LIMITS_M[0], 5).tolist()
        options = (junctions.fitted(node, radius_m, chosen) for node in under for radius_m in radii_m)
        if fitted := next(filter(None, options), None):
            chosen.append(fitted)
    return _with_shares(site, junctions, chosen, rng_for(site.draw_seed, "roundabouts", name))


def _with_shares(
    site: Site, junctions: _Junctions, standing: Sequence[Roundabout], rng: np.random.Generator
) -> list[Roundabout]:
    chosen = list(standing)
    style = site.settings.definition.junctions
    kinds = (
        (range(3, 9), style.major_roundabouts, style.major_radius_m),
        (range(1, 3), style.side_roundabouts, style.minor_radius_m),
        (range(1), style.minor_roundabouts, style.minor_radius_m),
    )
    for arterial_arms, share, median_m in kinds:
        nodes = [node for node in junctions.nodes if junctions.arterial_arms(node) in arterial_arms]
        wanted = len(chosen) + rng.binomial(len(nodes), min(roundabout_share(site.settings, share), 1))
        for number in rng.permutation(len(nodes)).tolist():
            if len(chosen) < wanted and (
                fitted := junctions.fitted(nodes[number], drawn_radius_m(median_m, rng), chosen)
            ):
                chosen.append(fitted)
    return chosen


class _Junctions:
    def __init__(self, site: Site, outline: shapely.Polygon, streets: Sequence[Street], taken: Geometry) -> None:
        self._land = site.land
        self._border = outline.boundary
        self._streets = streets
        self._taken = taken
        self._edges = [Edge(shapely.get_coordinates(street.line), street.street_class) for street in streets]
        self._lines = shapely.STRtree([street.line for street in streets])
        self._arms = arms_at(self._edges)
        self.nodes = sorted(node for node, arms in self._arms.items() if len(arms) >= 3)

    def within(self, area: Geometry) -> list[Node]:
        return [node for node in self.nodes if shapely.intersects_xy(area, *node)]

    def arterial_arms(self, node: Node) -> int:
        return sum(self._streets[number].street_class != MINOR for number, _ in self._arms[node])

    def fitted(self, node: Node, radius_m: float, others: Sequence[Roundabout]) -> Roundabout | None:
        """One of at least that radius, if there is room."""
        own = [number for number, _ in self._arms[node]]
        arms = [self._streets[number] for number in own]
        headings = np.array([self._edges[number].heading(end) for number, end in self._arms[node]])
        least_m = least_radius_m(headings, [arm.width_m for arm in arms])
        roundabout = roundabout_at(node, max(radius_m, least_m), max(arm.pavement_m for arm in arms))
        middle, reach_m = roundabout.middle, roundabout.reach_m
        far_ends = [end_of(self._streets[number].line, -1 - end) for number, end in self._arms[node]]
        has_room = (
            least_m <= RADIUS_LIMITS_M[1]
            and not shapely.dwithin(middle, shapely.points(far_ends), reach_m + _APPROACH_M).any()
            and not any(arm.bridge or arm.line.has_z for arm in arms)
            and set(self._lines.query(middle, "dwithin", reach_m + _CLEAR_OF_OTHER_STREETS_M)) == set(own)
            and not middle.dwithin(self._border, reach_m + _CLEAR_OF_BORDER_M)
            and not middle.dwithin(self._taken, reach_m + _APPROACH_M)
            and not any(middle.dwithin(other.middle, _APART_M) for other in others)
            and self._land.shore_m(np.array([node]))[0] > reach_m + DRY_BY_M
        )
        return roundabout if has_room else None
