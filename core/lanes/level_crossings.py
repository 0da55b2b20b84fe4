"""Find where roads cross railway tracks at one height."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import as_complex, as_points
from ..geometry import line_through
from ..world.chunk import Way
from .curves import heading_of
from .model import LevelCrossing, Road

_SAME_LEVEL_M = 1.5
_CLEAR_OF_TRACK_M = 4.0
"""From a track's centre to where traffic waits."""
_MOST_SKEW = 3.0
_SAME_PLACE_M = 0.5


class _Track(NamedTuple):
    along_m: float
    reach_m: float
    """How far along the road traffic must keep from it."""
    place: complex
    heading: complex


def find_level_crossings(roads: Sequence[Road], ways: Sequence[Way]) -> tuple[LevelCrossing, ...]:
    rails = [way.line for way in ways if way.way_class == "rail" and not way.tunnel]
    if not rails or not roads:
        return ()
    near = shapely.STRtree(rails).query([road.street.line for road in roads], predicate="intersects")
    tracks: dict[Road, list[_Track]] = defaultdict(list)
    for road, rail in near.T.tolist():
        tracks[roads[road]] += _tracks_over(roads[road], rails[rail])
    return tuple(crossing for road, found in tracks.items() for crossing in _grouped(road, found))


def _tracks_over(road: Road, rail: shapely.LineString) -> list[_Track]:
    stations_m = road.centre.stations()
    places, _ = road.centre.frames(stations_m)
    line = line_through(as_points(places))
    chords_m = np.concatenate([[0], np.cumsum(np.abs(np.diff(places)))])
    tracks = []
    for point in shapely.get_parts(line & shapely.force_2d(rail)):
        if not isinstance(point, shapely.Point) or point.is_empty:
            continue
        along_m = float(np.interp(line.project(point), chords_m, stations_m))
        on_rail_m = np.maximum(rail.project(point) + np.array([-1.0, 0.0, 1.0]), 0)
        behind, here, ahead = shapely.get_coordinates(shapely.line_interpolate_point(rail, on_rail_m), include_z=True)
        if abs(np.nan_to_num(here[2]) - road.profile.at(np.array(along_m))) < _SAME_LEVEL_M:
            heading = heading_of(complex(as_complex(ahead - behind)))
            skew = heading / road.centre.pose(along_m).heading
            across_m = _CLEAR_OF_TRACK_M + road.street.width_m / 2 * abs(skew.real)
            reach_m = across_m / max(abs(skew.imag), 1 / _MOST_SKEW)
            tracks.append(_Track(along_m, reach_m, complex(point.x, point.y), heading))
    return tracks


def _grouped(road: Road, tracks: list[_Track]) -> list[LevelCrossing]:
    """Tracks with no room to wait between them share one crossing."""
    groups: list[list[_Track]] = []
    for track in sorted(tracks, key=lambda track: track.along_m):
        gap_m = track.along_m - groups[-1][-1].along_m if groups else np.inf
        if gap_m > 2 * track.reach_m + _CLEAR_OF_TRACK_M:
            groups.append([track])
        elif gap_m > _SAME_PLACE_M:
            groups[-1].append(track)
    return [
        LevelCrossing(
            road,
            tuple((track.place, track.heading) for track in group),
            (group[0].along_m - group[0].reach_m, group[-1].along_m + group[-1].reach_m),
        )
        for group in groups
    ]
