"""A stretch of a route as streets, tracks and platforms."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ...arrays import Array, Floats, Ints, as_points
from ...geometry import lifts_of, line_through, with_lifts
from ...raster import runs_of, smoothstep
from ...world.chunk import Platform, Street, Way
from ..paint import Arterial
from . import sections
from .humps import Hump
from .interchanges import EXTRA_LANE_STEPS, Interchange
from .profile import VIADUCT_FROM_M, Carried, Profile
from .route import MOTORWAY, RAILWAY
from .stations import PLATFORM_STEPS

_CONVERGING_STEPS = 12
_END_OFFSET_M = 2.5
_LINK_STEPS = 5
_PORTAL_STEPS = 9
"""A hill rises from so far before a portal."""


def built_runs(profile: Profile, steps: Ints) -> list[Ints]:
    return [steps[run] for run in runs_of(profile.is_built[steps]) if len(run) > 1]


def tracks(profile: Profile, steps: Ints) -> Iterator[Way]:
    for side in (1, -1):
        for piece, line in _pieces(profile, steps, side * sections.TRACK_OFFSET_M, profile.carried[steps]):
            carried = profile.carried[piece[:1]][0]
            yield Way(line, "rail", sections.TRACK_M, *_flags(carried))


def platforms(profile: Profile, steps: Ints) -> Iterator[Platform]:
    route = profile.route
    for step in steps[profile.is_station[steps]].tolist():
        along = np.arange(step - PLATFORM_STEPS, step + PLATFORM_STEPS + 1)
        if Carried.IN_TUNNEL in profile.carried[along]:
            continue
        station = f"{route.name}.{route.wrapped(np.array(step))}"
        for side, letter in ((1, "a"), (-1, "b")):
            front, back = (route.beside(along, side * offset_m) for offset_m in sections.PLATFORM_OFFSETS_M)
            outline = as_points(np.append(front, back[::-1])[::side].round(2))
            yield Platform(station + letter, shapely.Polygon(outline), station)


def carriageways(
    profile: Profile, steps: Ints, interchanges: Collection[Interchange], nearside: int
) -> Iterator[Street]:
    """`nearside` is 1 where traffic keeps to the left, and -1 where it keeps to the right."""
    if profile.mode is not MOTORWAY:
        for piece, line in _pieces(profile, steps, 0.0, profile.carried[steps]):
            yield _carrying(sections.FLYOVER_ROAD, line, profile.carried[piece[:1]][0])
        return
    has_extra_lane = np.zeros(len(steps), bool)
    for slip in (slip for each in interchanges for slip in each.slip_roads):
        before = slip.way * (slip.step - steps - 0.5)
        has_extra_lane |= (before > 0) & (before < EXTRA_LANE_STEPS)
    kinds = profile.carried[steps] + len(Carried) * has_extra_lane
    for side in (1, -1):
        for piece, line in _pieces(profile, steps, side * _offsets_m(profile, steps), kinds):
            first = piece[0] - steps[0]
            section = replace(sections.CARRIAGEWAY, lanes=sections.CARRIAGEWAY.lanes + int(has_extra_lane[first]))
            yield _carrying(section, line if side == nearside else line.reverse(), kinds[first] % len(Carried))


def slip_roads(interchange: Interchange, humps: Sequence[Hump], nearside: int) -> Iterator[Street]:
    for slip in interchange.slip_roads:
        line = slip.line(interchange.profile, humps)
        is_exit = slip.side * nearside == slip.way
        lift_m = lifts_of(line)
        # By the main road it is on that road's own embankment.
        is_aloft = (lift_m > VIADUCT_FROM_M) & (lift_m > lift_m[-1] + 1)
        is_aloft &= interchange.profile.carried[np.floor(slip.steps).astype(int)] == Carried.ON_BRIDGE
        is_aloft = np.logical_and.accumulate(is_aloft)
        points = shapely.get_coordinates(line)
        for first, last in _spans(is_aloft):
            piece = with_lifts(points[first : last + 1], lift_m[first : last + 1])
            yield _carrying(sections.SLIP_ROAD, piece if is_exit else piece.reverse(), Carried(int(is_aloft[first])))


def links(profile: Profile, steps: Ints) -> Iterator[Arterial]:
    """The short arterial that carries a road on from each of its ends."""
    if profile.mode is RAILWAY:
        return
    for end, way in ((steps[:1], -1), (steps[-1:], 1)):
        if not profile.is_built[end + way][0]:
            places = profile.route.at(end + way * np.array([0, _LINK_STEPS])).round(2)
            yield line_through(as_points(places)), "primary" if profile.mode is MOTORWAY else "secondary"


def valleys(profile: Profile, steps: Ints) -> Iterator[shapely.LineString]:
    """The stretches that hills fall away to."""
    around = steps[:, None] + np.arange(-_PORTAL_STEPS, _PORTAL_STEPS + 1)
    is_open = (profile.carried[around] != Carried.IN_TUNNEL).all(axis=1)
    return (profile.route.line(*steps[run[[0, -1]]].tolist()) for run in runs_of(is_open) if len(run) > 1)


def _offsets_m(profile: Profile, steps: Ints) -> Floats:
    """The carriageways draw together at each end of a motorway, and meet in one point."""
    around = steps[:, None] + np.arange(-_CONVERGING_STEPS, _CONVERGING_STEPS + 1)
    from_end = profile.is_built[around].sum(axis=1) - _CONVERGING_STEPS - 1
    widening_m = (sections.CARRIAGEWAY_OFFSET_M - _END_OFFSET_M) * smoothstep(from_end, 2, _CONVERGING_STEPS)
    return np.asarray(_END_OFFSET_M * np.minimum(from_end / 2, 1) + widening_m)


def _pieces(
    profile: Profile, steps: Ints, left_m: Floats | float, kinds: Array
) -> Iterator[tuple[Ints, shapely.LineString]]:
    """The line at that offset, cut wherever the kind changes."""
    points = as_points(profile.route.beside(steps, left_m).round(2))
    lift_m = profile.lift_m[steps]
    for first, last in _spans(kinds):
        yield steps[first : last + 1], with_lifts(points[first : last + 1], lift_m[first : last + 1])


def _spans(kinds: Array) -> Iterator[tuple[int, int]]:
    """The first and last point of each run of one kind. A point's kind is that of the piece after it."""
    changes = np.flatnonzero(kinds[1:-1] != kinds[:-2]) + 1
    return pairwise([0, *changes.tolist(), len(kinds) - 1])


def _flags(carried: int) -> tuple[bool, bool]:
    return bool(carried == Carried.ON_BRIDGE), bool(carried == Carried.IN_TUNNEL)


def _carrying(section: Street, line: shapely.LineString, carried: int) -> Street:
    bridge, tunnel = _flags(carried)
    return replace(section, line=line, bridge=bridge, tunnel=tunnel)
