"""Areas whose outlines the download has cut: the sea beside a coastline, and large lakes, rivers and woods.

Each loose end is carried on to the edge of a frame, which the lines then divide into faces.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries, as_complex, as_points
from ..geometry import Geometry, line_through, lines_in, polygons_in, straight_pieces, union_of

_BEYOND_M = 2.0
_AHEAD_WITHIN = 2.5
"""An end runs straight on if that is at most this many times as far as the nearest edge."""
_HEADING_OVER_M = 30.0
_BESIDE_M = 0.05
_PIECE_M = 50.0


def sea_beside(coastlines: Sequence[Geometry], frame: shapely.Polygon) -> Geometry:
    """A coastline has the land on its left."""
    chains = lines_in(shapely.line_merge(shapely.MultiLineString(lines_in(coastlines)), directed=True))
    lines = _carried_out(chains, frame)
    faces = _faces(lines, frame)
    left, right, length_m = _sides(lines)
    seaward_m = np.zeros(len(faces))
    for points, sign in ((right, 1), (left, -1)):
        piece, face = shapely.STRtree(faces).query(shapely.points(as_points(points)), predicate="within")
        seaward_m += sign * np.bincount(face, length_m[piece], len(faces))
    return union_of(faces[seaward_m > 0])


def enclosed_by(outline: Geometry, frame: shapely.Polygon, built: Geometries) -> Geometry:
    """For a collection as `CUT_TAG` describes it. Its inside is the side with fewer of the points that are `built`."""
    whole = union_of(shapely.make_valid(polygons_in(outline)))
    chains = [line for line in lines_in(outline) if not line.is_closed]
    holes = union_of(shapely.make_valid(shapely.Polygon(line.coords)) for line in lines_in(outline) if line.is_ring)
    lines = _carried_out(chains, frame)
    faces = _faces(lines, frame)
    if len(faces) < 2:
        return whole - holes
    # Each line that lies between two faces turns inside to outside.
    inner = shapely.point_on_surface(faces)
    links = shapely.shortest_line(inner[0], inner[1:])
    crossings = shapely.get_num_coordinates(shapely.intersection(links, union_of(lines)))
    is_odd = np.append(False, crossings % 2 == 1)
    sides = [union_of(faces[is_odd]) - holes, union_of(faces[~is_odd]) - holes]
    inside = min(sides, key=lambda side: (np.count_nonzero(shapely.contains(side, built)), side.area))
    return (whole - holes) | inside


def _carried_out(chains: list[shapely.LineString], frame: shapely.Polygon) -> list[shapely.LineString]:
    """Those that touch the frame. One whose ends are nearer to each other than to its edge is closed instead."""
    lines = []
    for chain in (chain for chain in chains if frame.intersects(chain)):
        places = as_complex(shapely.get_coordinates(chain))
        if not chain.is_closed:
            first, last = (_way_out(each, frame) for each in (chain.reverse(), chain))
            out_m = abs(first - places[0]) + abs(last - places[-1])
            is_nearly_closed = abs(places[0] - places[-1]) < min(out_m, chain.length / 2)
            places = np.append(places, places[0]) if is_nearly_closed else np.concatenate([[first], places, [last]])
        lines.append(line_through(as_points(places)))
    return lines


def _way_out(chain: shapely.LineString, frame: shapely.Polygon) -> complex:
    """Where its end leaves the frame."""
    end = shapely.Point(chain.coords[-1])
    place = complex(end.x, end.y)
    if not frame.intersects(end):
        return place
    rim = frame.buffer(_BEYOND_M, join_style="mitre").exterior
    before = chain.interpolate(max(chain.length - _HEADING_OVER_M, 0))
    heading = np.exp(1j * np.angle(place - complex(before.x, before.y)))
    ray = line_through(as_points(place + heading * np.array([0, _AHEAD_WITHIN * rim.distance(end)])))
    ahead = shapely.get_coordinates(ray & rim)
    return complex(*(ahead[0] if len(ahead) else shapely.shortest_line(end, rim).coords[1]))


def _faces(lines: list[shapely.LineString], frame: shapely.Polygon) -> Geometries:
    faces = np.array(polygons_in(shapely.polygonize(shapely.get_parts(union_of([frame.exterior, *lines])))), object)
    return faces[shapely.contains(frame, shapely.point_on_surface(faces))]


def _sides(lines: list[shapely.LineString]) -> tuple[Complexes, Complexes, Floats]:
    """Points just left and right of each piece of the lines, and its length."""
    start, end = as_complex(straight_pieces(np.array(lines, object), _PIECE_M)).T
    aside = 1j * _BESIDE_M * np.exp(1j * np.angle(end - start))
    return (start + end) / 2 + aside, (start + end) / 2 - aside, np.abs(end - start)
