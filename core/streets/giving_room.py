"""Keep traced streets off the land of routes, dual roads and roundabouts, but for those that cross it squarely."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import as_complex, as_points
from ..geometry import Geometry, lines_in, union_of
from ..raster import runs_of
from ..site.duals import Dual
from ..site.quarter import Quarter
from ..site.routes.network import RouteNetwork
from ..site.routes.profile import Carried
from ..world.chunk import Street
from ..world.corridors import corridor_of, discs_of, slopes_of
from ..world.street_graph import Edge

_CLEAR_OF_ROUTES_M = 8.0
_CLEAR_OF_ROUNDABOUTS_M = 22.0
_LONGEST_CROSSING_M = 85.0
_LEVEL_CROSSINGS_APART_M = 350.0
_UNDERPASSES_APART_M = 90.0
_GAP_M = 3.0
_BESIDE_DUALS_M = 17.0
"""From the kerb. A street that runs along any nearer would leave no room to build."""
_ALONGSIDE_RAD = np.radians(35)
_STEP_M = 5.0


def taken_land(
    quarter: Quarter, arterials: list[Street], strokes: list[Edge], network: RouteNetwork, area: Geometry
) -> Geometry:
    """Where no minor street may go in `area`, with a gap for each of the `strokes` that may cross a route as it is."""
    works = quarter.works
    corridor = corridor_of([*works.streets, *arterials], works.ways, works.platforms, near=area)
    corridor = corridor.buffer(_CLEAR_OF_ROUTES_M, quad_segs=2)
    discs = discs_of(quarter.roundabouts, _CLEAR_OF_ROUNDABOUTS_M)
    if corridor.is_empty:
        return discs
    shapely.prepare(corridor)
    closed = union_of([*works.closed, *(part for each in arterials for part in slopes_of(each))])
    taken = [street.line for street in arterials]
    gaps: list[shapely.LineString] = []
    for stroke in sorted((each for each in strokes if corridor.intersects(each.line)), key=lambda each: -each.length_m):
        for piece in lines_in(stroke.line & corridor):
            is_across = shapely.dwithin(corridor.boundary, shapely.get_parts(piece.boundary), 0.01).all()
            if is_across and piece.length < _LONGEST_CROSSING_M and not closed.intersects(piece):
                spacing_m = _spacing_m(piece, network)
                is_clear = not shapely.dwithin(piece, taken, _UNDERPASSES_APART_M / 2).any()
                if spacing_m and is_clear and not shapely.dwithin(piece, gaps, spacing_m).any():
                    gaps.append(piece)
    return (corridor - union_of(gap.buffer(_GAP_M, quad_segs=2) for gap in gaps)) | discs


def _spacing_m(crossing: shapely.LineString, network: RouteNetwork) -> float | None:
    """The least distance from another street that crosses, or None if a street on the grade cannot cross here."""
    meetings = network.meetings(crossing)
    if not meetings or not all(each.is_served_by(()) for each in meetings):
        return None
    carried = np.concatenate([each.profile.carried[each.steps] for each in meetings])
    if (carried == Carried.ON_BRIDGE).all():
        return _UNDERPASSES_APART_M
    is_level = all(abs(each.route_lifts_m).max() < 1 for each in meetings)
    return _LEVEL_CROSSINGS_APART_M if is_level else None


def apart_from_duals(strokes: list[Edge], duals: list[Dual]) -> list[Edge]:
    """Without the stretches that run along a dual road."""
    for dual in duals:
        zone = dual.line.buffer(dual.width_m / 2 + _BESIDE_DUALS_M, quad_segs=2)
        shapely.prepare(zone)
        strokes = [piece for stroke in strokes if stroke.length_m for piece in _apart(stroke, dual.line, zone)]
    return strokes


def _apart(stroke: Edge, road: shapely.LineString, zone: Geometry) -> list[Edge]:
    if not zone.intersects(stroke.line):
        return [stroke]
    places = as_complex(shapely.get_coordinates(stroke.line.segmentize(_STEP_M)))
    middles = np.asarray(shapely.points(as_points(np.asarray((places[:-1] + places[1:]) / 2))))
    is_alongside = shapely.intersects(zone, middles)
    along_m = shapely.line_locate_point(road, middles[is_alongside])
    behind, ahead = (
        as_complex(shapely.get_coordinates(shapely.line_interpolate_point(road, np.maximum(along_m + by, 0))))
        for by in (-2, 2)
    )
    off_rad = np.abs(np.angle((np.diff(places)[is_alongside] * (ahead - behind).conj()) ** 2)) / 2
    is_alongside[is_alongside] = off_rad < _ALONGSIDE_RAD
    if not is_alongside.any():
        return [stroke]
    pieces = (shapely.LineString(as_points(places[run[0] : run[-1] + 2])) for run in runs_of(~is_alongside))
    return [Edge(shapely.get_coordinates(piece.simplify(0.01))) for piece in pieces]
