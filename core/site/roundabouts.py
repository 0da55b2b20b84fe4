"""The size of a roundabout, and the roundabouts on main roads, which the quarters around them must agree on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..arrays import Complexes, as_complex
from ..geometry import Geometry
from ..world.chunk import Roundabout
from ..world.randomness import rng_for, seed_for
from ..world.settings import FIRST_SITE_VERSION, Settings
from ..world.street_graph import Node
from .main_roads import MainRoad
from .routes.network import RouteNetwork
from .routes.setting import Setting

RADIUS_LIMITS_M = (8.0, 26.0)
"""Of the ring's centre line. The whole must lie well within a chunk's margin."""
DRY_BY_M = 20.0
_ONE_LANE_M = 5.5
_TWO_LANES_M = 8.0
_TWO_LANES_FROM_RADIUS_M = 16.0
_SIZE_SPREAD = 0.2
_LEAST_ISLAND_BETWEEN_ARMS_M = 7.0
_CLEAR_OF_ROUTES_M = 330.0
_HEADING_STEPS = 2
_WIDEST_ARM_M = 20.0


def roundabout_at(node: Node, radius_m: float, pavement_m: float) -> Roundabout:
    radius_m = round(float(np.clip(radius_m, *RADIUS_LIMITS_M)), 1)
    width_m = _TWO_LANES_M if radius_m >= _TWO_LANES_FROM_RADIUS_M else _ONE_LANE_M
    name = f"o{seed_for(0, 'roundabout', *(round(100 * each) for each in node)) % 10**9}"
    return Roundabout(name, shapely.Point(node), radius_m, width_m, pavement_m)


def drawn_radius_m(median_m: float, rng: np.random.Generator) -> float:
    return median_m * float(np.exp(rng.normal(0, _SIZE_SPREAD)))


def painted_radius_m(area: Geometry) -> float:
    """A mark covers the ring, out to its kerb."""
    return float(np.sqrt(area.area / np.pi)) - _ONE_LANE_M / 2


def least_radius_m(headings: Complexes, widths_m: Sequence[float]) -> float:
    """That which leaves a length of kerb between each arm and the next."""
    order = np.argsort(np.angle(headings))
    halves_m = np.array(widths_m)[order] / 2
    gaps_rad = np.angle(np.roll(headings[order], -1) / headings[order]) % (2 * np.pi)
    arcs_m = halves_m + np.roll(halves_m, -1) + _LEAST_ISLAND_BETWEEN_ARMS_M
    return float((arcs_m / np.maximum(gaps_rad, 1e-3)).max())


def on_main_roads(roads: list[MainRoad], setting: Setting, routes: RouteNetwork) -> list[Roundabout]:
    """Those that are drawn on any of the roads, and the style's share of their crossroads."""
    pavement_m = setting.first.definition.streets.section("primary").pavement_m
    drawn = [
        roundabout_at(node, painted_radius_m(area), pavement_m)
        for area in setting.paint.roundabouts
        for node in _junction_under(area, setting)
    ]
    corners = sorted({(x, y) for road in roads for x, y in road.points[[0, -1]].tolist()})
    chosen = [each for node in corners for each in _at_crossroads(node, setting, pavement_m)]
    chosen = [each for each in chosen if not routes.profiles_near(each.middle, _CLEAR_OF_ROUTES_M)]
    chosen = [each for each in chosen if not any(each.middle.dwithin(other.middle, 100) for other in drawn)]
    vertices = {(x, y) for road in roads for x, y in road.points.tolist()}
    return [each for each in drawn if (each.middle.x, each.middle.y) in vertices] + chosen


def _junction_under(area: Geometry, setting: Setting) -> Iterator[Node]:
    """The crossroads in an area, or else the gate, or else the paved vertex nearest to its middle."""
    roads = setting.roads_near(area, 0)
    ends = [road.points[[0, -1]][road.paved[[0, -1]]] for road in roads]
    paved = [road.points[1:][road.paved] for road in roads]
    for choices in (ends, [road.gates for road in roads], paved):
        points = np.concatenate(choices)
        points = points[shapely.intersects_xy(area, *points.T)]
        if len(points):
            x, y = points[shapely.distance(area.centroid, shapely.points(points)).argmin()].tolist()
            yield x, y
            return


def _at_crossroads(node: Node, setting: Setting, pavement_m: float) -> Iterator[Roundabout]:
    first = setting.first
    rng = rng_for(first.seed, "roundabout", str(node))
    if rng.random() >= roundabout_share(first, first.definition.junctions.major_roundabouts):
        return
    middle = shapely.Point(node)
    leaving = [
        as_complex(road.points[::way])
        for road in setting.roads_near(middle, 1)
        for way in (1, -1)
        if tuple(road.points[::way][0]) == node and road.paved[::way][:6].all()
    ]
    if len(leaving) < 3:
        return
    headings = np.array([places[_HEADING_STEPS] - places[0] for places in leaving])
    least_m = least_radius_m(headings, [_WIDEST_ARM_M] * len(leaving))
    radius_m = max(drawn_radius_m(first.definition.junctions.major_radius_m, rng), least_m)
    roundabout = roundabout_at(node, radius_m, pavement_m)
    is_dry = setting.land.shore_m(np.array([node]))[0] > roundabout.reach_m + DRY_BY_M
    if (
        least_m <= RADIUS_LIMITS_M[1]
        and is_dry
        and not (setting.paint.ringed | setting.paint.obstacles).dwithin(middle, 3 * roundabout.reach_m)
    ):
        yield roundabout


def roundabout_share(settings: Settings, styles_share: float) -> float:
    return 0.0 if settings.site_version == FIRST_SITE_VERSION else styles_share * settings.roundabouts
