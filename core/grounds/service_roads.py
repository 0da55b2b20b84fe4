"""Service roads into deep sites. They are laid before the buildings, so that the decoder builds along them.

Each runs along its site's axis, from a street or an earlier road, through the land that is farthest from any.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import as_points
from ..geometry import Geometry, less, lines_in, polygons_in, union_of
from ..world.chunk import Street
from ..world.street_graph import MINOR
from ..world.vocabulary import BUILT_USES
from .land import Land
from .shapes import axis_of, line_of, places_of, point_at

# Turning heads are for carriageways of 5 m and more.
WIDTH_M = 4.8
_VERGE_M = 1.0
_DEEP_M = {"residential": 95.0, "commercial": 70.0, "industrial": 75.0, "civic": 75.0}
"""Land this far from any road gets one."""
_SMALLEST_CORE_M2 = 900.0
_MOST_ROADS = 8
_LONGEST_M = 420.0
_PAST_THE_CORE_M = 12.0
_CLEAR_OF_CORNERS_M = 14.0
_INTO_STREET_M = 0.6


def service_roads(land: Land, reserved: Geometry) -> list[Street]:
    """None enters what is `reserved`."""
    roads: list[shapely.LineString] = []
    for site, use in land.patches(BUILT_USES, less(land.open, reserved)):
        # Land with a core holds a disc as deep as that.
        if site.area < _SMALLEST_CORE_M2 or land.ground.area < np.pi * _DEEP_M[use] ** 2 or land.frontage.is_empty:
            continue
        core = site.buffer(-_DEEP_M[use] / 3, quad_segs=1) & land.ground.buffer(-_DEEP_M[use], quad_segs=1)
        for _ in range(_MOST_ROADS):
            served = union_of(shapely.buffer(roads, _DEEP_M[use], quad_segs=2))
            part = max(polygons_in(core - served), key=lambda each: each.area, default=shapely.Polygon())
            if part.area < _SMALLEST_CORE_M2:
                break
            if road := _road_through(part, site, land, roads):
                roads.append(road)
            else:
                core -= part
    return [Street(road, MINOR, WIDTH_M, _VERGE_M) for road in roads]


def _road_through(
    core: shapely.Polygon, site: shapely.Polygon, land: Land, earlier: list[shapely.LineString]
) -> shapely.LineString | None:
    """Of the four ways in along the axis, the one that spends the least length outside the core."""
    middle = complex(places_of(shapely.maximum_inscribed_circle(core, 2.0))[0])
    headings = axis_of(land.ground) * 1j ** np.arange(4)
    side, distance_m = land.sides.cast(np.full(4, middle), headings, _LONGEST_M)
    options = []
    for heading, number, far_m in zip(headings.tolist(), side.tolist(), distance_m.tolist(), strict=True):
        outwards = line_of([middle, middle + heading * min(far_m + _INTO_STREET_M, _LONGEST_M)])
        met = places_of(shapely.intersection(outwards, earlier))
        if len(met):
            start = complex(met[np.abs(met - middle).argmin()])
        elif number >= 0 and _is_a_way_in(land, number, heading, middle + heading * far_m):
            start = complex(places_of(outwards)[-1])
        else:
            continue
        beyond = lines_in(line_of([middle, middle - heading * _LONGEST_M]) & core)
        past_m = min(beyond, key=point_at(middle).distance).length if beyond else 0.0
        road = line_of([start, middle - heading * (past_m + _PAST_THE_CORE_M)])
        strip = road.buffer(WIDTH_M, cap_style="flat") & land.ground
        crosses_another = shapely.intersects(line_of([start - heading, places_of(road)[-1]]), earlier).any()
        if (strip - site).area < 0.1 * strip.area and (strip - land.open).area < 0.5 and not crosses_another:
            options.append((abs(start - middle) - 0.8 * (road & core).length, road))
    return min(options, key=lambda option: option[0])[1] if options else None


def _is_a_way_in(land: Land, side: int, heading: complex, gate: complex) -> bool:
    """Whether a road would meet a street squarely, and clear of its junctions."""
    along = land.sides.heading[side]
    beside = gate - 2 * heading + along * _CLEAR_OF_CORNERS_M * np.array([-1, 1])
    is_clear = shapely.dwithin(land.ground, shapely.points(as_points(beside)), 2).all()
    return bool(land.is_street[side] and abs((along / heading).imag) > 0.85 and is_clear)
