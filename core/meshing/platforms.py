"""A platform's outline as a row of slices from end to end, each level with the track beside it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_complex, as_points
from ..geometry import line_through
from ..world.chunk import Platform
from .alignment import SAME_LEVEL_M, Alignment
from .formations import Formation, Level
from .local import LocalChunk, places_of, points_at
from .paths import Path

RAMP_M = 9.0
_SLICE_M = 5.0
_END_INSET_M = 0.05
_SHORTEST_M = 8.0
_NARROWEST_M = 0.8
_TRACK_WITHIN_M = 12.0
_FACES_A_TRACK_M = 3.0
_AROUND_M = 0.5
_LONGEST_WAY_IN_M = 60.0


@dataclass(frozen=True, eq=False)
class SlicedPlatform:
    station: str
    sides: Complexes
    """(2, slices): the right side, and then the left."""
    lifts_m: Floats
    levels: list[Level]
    """Of each piece between two slices."""
    faces_track: tuple[bool, bool]
    """For each side."""

    @cached_property
    def axis(self) -> Path:
        return Path(self.sides.mean(axis=0), self.lifts_m)

    @property
    def widths_m(self) -> Floats:
        return np.abs(self.sides[1] - self.sides[0])

    @property
    def formations(self) -> list[Formation]:
        """What carries it."""
        formations = []
        first = 0
        half_m = float(self.widths_m.max()) / 2
        for level, pieces in groupby(self.levels):
            last = first + len(list(pieces))
            path = Path(self.axis.places[first : last + 1], self.lifts_m[first : last + 1])
            formations.append(Formation(path, "platform", half_m, half_m + _AROUND_M, level, is_square=(True, True)))
            first = last
        return formations


def survey_platforms(chunk: LocalChunk, tracks: list[Formation]) -> list[SlicedPlatform]:
    """A chunk holds each platform whole, so its slices are the same in every chunk that it reaches."""
    alignment = Alignment(tracks, _TRACK_WITHIN_M)
    sliced = ((platform, _slices(platform.polygon)) for platform in chunk.platforms)
    return [_levelled(platform, sides, alignment) for platform, sides in sliced if sides.shape[1] > 1]


def ways_in(chunk: LocalChunk, platform: SlicedPlatform) -> Iterator[Formation]:
    """Paths under the ramps at its ends, and on along the track to any street that crosses it on the level."""
    axis = platform.axis
    for end, outward in ((0, -1), (-1, 1)):
        if platform.levels[end] != Level.GROUND:
            continue
        start = axis.places[end]
        heading = outward * axis.headings[end]
        lift_m = float(platform.lifts_m[end])
        half_m = float(platform.widths_m[end]) / 2
        ahead = line_through(as_points(start + heading * np.array([0, _LONGEST_WAY_IN_M])))
        level = [(far_m, at_m) for far_m, at_m in _streets_across(chunk, ahead) if abs(at_m - lift_m) < SAME_LEVEL_M]
        if len(chunk.building_tree.query(ahead, "dwithin", half_m)):
            level = []
        length_m, last_lift_m = min(level, default=(RAMP_M + _AROUND_M, lift_m))
        path = Path(start + heading * np.array([0, length_m]), np.array([lift_m, last_lift_m]))
        yield Formation(path, "path", half_m, half_m + _AROUND_M, is_square=(True, False))


def _streets_across(chunk: LocalChunk, line: shapely.LineString) -> Iterator[tuple[float, float]]:
    """How far along the line each is, and its lift there."""
    for street in chunk.streets:
        for point in points_at(places_of(street.line & line)):
            lift_m = Path.of(street.line).lifts_at(np.array(street.line.project(point)))
            yield line.project(point), float(lift_m)


def _slices(polygon: shapely.Polygon) -> Complexes:
    a, b, c, *_ = places_of(shapely.oriented_envelope(polygon))
    long_side = max(b - a, c - b, key=abs)
    if abs(long_side) < _SHORTEST_M:
        return np.zeros((2, 0), complex)
    heading = long_side / abs(long_side) * (1 if (long_side * (1 - 0.3j)).real > 0 else -1)
    turned = shapely.Polygon(as_points(places_of(polygon.exterior) / heading))
    west, south, east, north = turned.bounds
    along_m = np.linspace(west + _END_INSET_M, east - _END_INSET_M, max(round((east - west) / _SLICE_M), 2) + 1)
    for inset_m in (0.0, _NARROWEST_M):
        along_m[[0, -1]] += (inset_m, -inset_m)
        knives = shapely.linestrings(as_points(along_m[:, None] + 1j * np.array([south - 1, north + 1])))
        bounds = shapely.bounds(shapely.intersection(shapely.make_valid(turned), knives))
        widths_m = bounds[:, 3] - bounds[:, 1]
        if widths_m[[0, -1]].min() > 0.8 * np.median(widths_m):
            break  # Otherwise its ends are askew, as on a curve.
    kept = bounds[widths_m > _NARROWEST_M]
    return np.stack([as_complex(kept[:, :2]), as_complex(kept[:, 2:])]) * heading


def _levelled(platform: Platform, sides: Complexes, tracks: Alignment) -> SlicedPlatform:
    middles = sides.mean(axis=0)
    near = tracks.near(middles)
    near = near.least(near.distance_m)
    slices = np.arange(len(middles))
    lifts_m = np.interp(slices, near.place, near.lift_m) if len(near.place) else np.zeros(len(middles))
    level_at = {place: tracks.formations[each].level for place, each in zip(near.place, near.formation, strict=True)}
    levels = [level_at.get(number, Level.GROUND) for number in slices[:-1]]
    right, left = (bool((tracks.near(side).distance_m < _FACES_A_TRACK_M).any()) for side in sides)
    return SlicedPlatform(platform.station, sides, lifts_m, levels, (right, left))
