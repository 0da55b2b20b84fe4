"""The land that highways, railways and lifted roads take, with their slopes. Nothing else is built on it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely

from ..arrays import Geometries
from ..geometry import Geometry, lifts_of, union_of
from .chunk import Layered, Platform, Roundabout, Street, Way

SLOPE = 1.75
"""Of embankments and cuttings: metres out for each metre up or down."""
WIDEST_SLOPE_M = 22.0
TRACK_REACH_M = 3.2
"""From a track's line to the edge of its bed."""
_LIFTED_FROM_M = 0.4
_BEYOND_THE_TOE_M = 3.0
_ROUND_PLATFORMS_M = 17.0
_NARROWEST_GAP_M = 36.0


def slopes_of(
    record: Street | Way, *, slope_share: float = 1.0, beyond_m: float = _BEYOND_THE_TOE_M, near: Geometry | None = None
) -> Geometries:
    """A polygon for each straight piece of a highway or a track, and for each lifted piece of another street.

    With `near`, only for those that may bear on the corridor there.
    """
    points = shapely.get_coordinates(record.line)
    lifts_m = lifts_of(record.line)
    heights_m = np.abs(np.minimum(lifts_m, 0) if record.bridge else lifts_m)
    heights_m = np.maximum(heights_m[:-1], heights_m[1:])
    reach_m = record.reach_m if isinstance(record, Street) else TRACK_REACH_M
    radii_m = reach_m + slope_share * np.minimum(SLOPE * heights_m, WIDEST_SLOPE_M) + beyond_m
    is_taken = (heights_m > _LIFTED_FROM_M) | (isinstance(record, Way) or record.is_highway)
    pieces = np.asarray(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[is_taken]))
    radii_m = radii_m[is_taken]
    if near is not None:
        shapely.prepare(near)
        is_near = shapely.dwithin(near, pieces, radii_m + _NARROWEST_GAP_M)
        pieces, radii_m = pieces[is_near], radii_m[is_near]
    return np.asarray(shapely.buffer(pieces, radii_m, quad_segs=2))


def corridor_of(
    streets: Iterable[Street], ways: Iterable[Way], platforms: Iterable[Platform], *, near: Geometry | None = None
) -> Geometry:
    """With the scraps of land between them, such as those inside an interchange. Tunnels take none.

    With `near`, it may be wrong outside that area.
    """
    lines: list[Street | Way] = [street for street in streets if street.is_highway or street.line.has_z]
    lines += [way for way in ways if way.way_class == "rail"]
    parts = [part for each in lines if not each.tunnel for part in slopes_of(each, near=near)]
    parts += [platform.polygon.buffer(_ROUND_PLATFORMS_M, quad_segs=2) for platform in platforms]
    half_m = _NARROWEST_GAP_M / 2
    return union_of(parts).buffer(half_m, quad_segs=3).buffer(-half_m, quad_segs=3).simplify(0.6)


def discs_of(roundabouts: Iterable[Roundabout], beyond_m: float = 0.5) -> Geometry:
    """The land of roundabouts."""
    return union_of(each.middle.buffer(each.reach_m + beyond_m, quad_segs=6) for each in roundabouts)


def taken_in(known: Layered) -> Geometry:
    """All that routes, lifted roads and roundabouts take in a chunk, or in what is fixed."""
    corridor = corridor_of(known.layer("streets"), known.layer("ways"), known.layer("platforms"))
    return corridor | discs_of(known.layer("roundabouts"))
