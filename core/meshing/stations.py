"""Stations: platforms with their edge lines and canopies, and a footbridge from one platform to the next."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats
from .formations import Level
from .local import in_chunk, points_at
from .materials import Material
from .mesh import FAR_LOD, MeshBuilder, lifted, rectangles
from .paint import LIFT_M
from .parts import Part
from .pictures import swatch_uv
from .platforms import RAMP_M, SlicedPlatform
from .relief import Relief
from .roads import Roads
from .sweeps import add_posts, pairs
from .track import RAIL_TOP_M

_PLATFORM_M = RAIL_TOP_M + 0.85
"""Above the level of the track's formation."""
_FOOTING_M = 0.6
_EDGE_LINE_M = (0.6, 0.75)
"""From the platform's edge."""
_CANOPY_SHARES = (0.38, 0.75)
"""Of the platform's length."""
_CANOPY_M = 3.3
_COLUMN_SPACING_M = 8.0
_NARROWEST_COVERED_M = 2.5
_BRIDGE_SHARE = 0.18
_BRIDGE_M = 6.2
"""From the level of the formation to the footbridge's floor."""
_LONGEST_BRIDGE_M = 30.0
_STAIR_WIDTH_M = 1.7
_RISER_M = 0.18
_TREAD_M = 0.3
_SLAB_M = 0.25
_PARAPET_M = (0.06, 1.2)
"""Its thickness and its height."""
_PAINTED = swatch_uv("awning")


def add_stations(builder: MeshBuilder, roads: Roads, lod: int) -> None:
    stations = defaultdict(list)
    for platform in roads.platforms:
        top_m = roads.relief.grade_m(platform.axis.places) + platform.lifts_m + _PLATFORM_M
        _add_platform(builder, platform, top_m, lod)
        if Level.BORE not in platform.levels and np.median(platform.widths_m) >= _NARROWEST_COVERED_M:
            _add_canopy(builder, platform, top_m, lod)
            stations[platform.station].append(platform)
    if lod < FAR_LOD:
        for platforms in stations.values():
            for first, second in pairwise(platforms):
                _add_footbridge(builder, first, second, roads.relief)


def _pieces(sides: Complexes, heights_m: Floats) -> Floats:
    """Quads (count, 4, 3) between slices, those in the chunk."""
    right, left = (pairs(side) for side in sides)
    plans = np.concatenate([right, left[:, ::-1]], axis=1)
    return lifted(plans, pairs(heights_m)[:, [0, 1, 1, 0]])[in_chunk(plans.mean(axis=1))]


def _add_platform(builder: MeshBuilder, platform: SlicedPlatform, top_m: Floats, lod: int) -> None:
    sides = platform.sides
    foot = _pieces(sides, top_m - _PLATFORM_M - _FOOTING_M)
    builder.prisms(foot, _pieces(sides, top_m), Material.PAVING, part=Part.PLATFORM)
    for end, outward in ((0, -1), (-1, 1)):
        corners = sides[:, [end, end]] + outward * platform.axis.headings[end] * np.array([0, RAMP_M])
        ramp_m = top_m[end] - np.array([0, _PLATFORM_M])
        top = _pieces(corners[:, ::outward], ramp_m[::outward])
        builder.prisms(top * (1, 1, 0) + (0, 0, ramp_m[-1] - _FOOTING_M), top, Material.PAVING, part=Part.PLATFORM)
    if lod > 0:
        return
    leftwards = (sides[1] - sides[0]) / platform.widths_m
    near_m, far_m = _EDGE_LINE_M
    lines = (sides[0] + leftwards * [[near_m], [far_m]], sides[1] - leftwards * [[far_m], [near_m]])
    for line, faces_track in zip(lines, platform.faces_track, strict=True):
        if faces_track:
            builder.quads(_pieces(line, top_m + LIFT_M), Material.PROPS, uv=swatch_uv("yellow"), part=Part.PAINT)


def _add_canopy(builder: MeshBuilder, platform: SlicedPlatform, top_m: Floats, lod: int) -> None:
    axis = platform.axis
    start_m, end_m = (share * axis.length_m for share in _CANOPY_SHARES)
    under = (axis.along_m >= start_m) & (axis.along_m <= end_m)
    if under.sum() < 2:
        return
    eaves, ridge = (_pieces(platform.sides[:, under], top_m[under] + _CANOPY_M + up_m) for up_m in (0, _SLAB_M))
    builder.prisms(eaves, ridge, Material.PROPS, uv=_PAINTED, part=Part.STATION)
    if lod < FAR_LOD:
        along_m = axis.stations_m(_COLUMN_SPACING_M, *axis.along_m[under][[0, -1]])
        foot_m = np.interp(along_m, axis.along_m, top_m)
        plans = rectangles(*axis.frames(along_m), 0.2, 0.2)
        add_posts(
            builder, plans, foot_m - 0.1, foot_m + _CANOPY_M + 0.1, Material.PROPS, uv=_PAINTED, part=Part.STATION
        )


def _add_footbridge(builder: MeshBuilder, first: SlicedPlatform, second: SlicedPlatform, relief: Relief) -> None:
    """It belongs to the chunk that holds its middle."""
    along_m = np.array([_BRIDGE_SHARE * first.axis.length_m])
    (start,), (heading,) = first.axis.frames(along_m)
    (end,) = second.axis.places_at(np.array([second.axis.line.project(points_at(np.array([start]))[0])]))
    middle = np.array([(start + end) / 2])
    span_m = abs(end - start)
    if not (in_chunk(middle).all() and 2 * _STAIR_WIDTH_M < span_m < _LONGEST_BRIDGE_M):
        return
    level_m = (relief.grade_m(middle) + first.axis.lifts_at(along_m)).item()
    floor_m = level_m + _BRIDGE_M
    across = (end - start) / span_m
    thick_m, high_m = _PARAPET_M

    def add_block(plans: Complexes, bottom_m: ArrayLike, top_m: ArrayLike) -> None:
        builder.prisms(lifted(plans, bottom_m), lifted(plans, top_m), Material.PROPS, uv=_PAINTED, part=Part.STATION)

    floor = rectangles(middle, across, span_m + _STAIR_WIDTH_M, _STAIR_WIDTH_M)
    builder.prisms(lifted(floor, floor_m - _SLAB_M), lifted(floor, floor_m), Material.CONCRETE, part=Part.STATION)
    to_side = heading * (_STAIR_WIDTH_M + thick_m) / 2
    lengths_m = span_m + np.array([_STAIR_WIDTH_M, -_STAIR_WIDTH_M - 2 * thick_m])
    add_block(
        rectangles(middle + to_side * np.array([-1, 1]), across, lengths_m, thick_m),
        floor_m - _SLAB_M,
        floor_m + high_m,
    )
    steps = np.arange(round((_BRIDGE_M - _PLATFORM_M) / _RISER_M))
    treads_m = floor_m - _RISER_M * (steps[:, None] + 1)
    flight_m = _TREAD_M * len(steps)
    pitch_m = floor_m - (_BRIDGE_M - _PLATFORM_M) * np.array([0, 1, 1, 0])
    for landing, outward in ((start, -across), (end, across)):
        head = landing + heading * _STAIR_WIDTH_M / 2
        treads = rectangles(head + heading * _TREAD_M * (steps + 0.5), heading, _TREAD_M, _STAIR_WIDTH_M)
        builder.prisms(
            lifted(treads, treads_m - _SLAB_M), lifted(treads, treads_m), Material.CONCRETE, part=Part.STATION
        )
        sides = outward * (_STAIR_WIDTH_M + thick_m) / 2 * np.array([1, -1])
        add_block(
            rectangles(head + heading * flight_m / 2 + sides, heading, flight_m, thick_m),
            pitch_m - 2 * _SLAB_M,
            pitch_m + high_m,
        )
        add_block(rectangles(landing + sides[0], heading, _STAIR_WIDTH_M, thick_m), floor_m - _SLAB_M, floor_m + high_m)
        add_block(rectangles(landing, heading, 0.4, 0.4), level_m, floor_m - _SLAB_M)
