"""Streets as they are driven at roundabouts: each ring is a loop of one-way streets, and the arms end on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import as_points
from ..geometry import end_of, lifts_of, line_through, lines_in, with_lifts
from .chunk import Roundabout, Street
from .vocabulary import STREET_CLASSES

_ARC_STEP_M = 2.0


def with_rings(streets: Iterable[Street], roundabouts: Sequence[Roundabout], *, keeps_left: bool) -> list[Street]:
    """A roundabout that no street reaches the middle of is left out."""
    streets = list(streets)
    for roundabout in roundabouts:
        middle = (roundabout.middle.x, roundabout.middle.y)
        is_near = shapely.dwithin(roundabout.middle, [street.line for street in streets], roundabout.radius_m)
        near = [street for street, flag in zip(streets, is_near, strict=True) if flag]
        if not any(middle in (end_of(street.line, 0), end_of(street.line, -1)) for street in near):
            continue
        outside = [piece for street in near for piece in _outside(street, roundabout)]
        ends = {end_of(piece.line, end) for piece in outside for end in (0, -1)}
        entries = [complex(*end) for end in ends if abs(math.dist(end, middle) - roundabout.radius_m) < 0.02]
        street_class = min((arm.street_class for arm in near), key=STREET_CLASSES.index)
        streets = [street for street, flag in zip(streets, is_near, strict=True) if not flag] + outside
        streets += _ring(roundabout, entries, street_class, keeps_left=keeps_left)
    return streets


def _outside(street: Street, roundabout: Roundabout) -> Iterator[Street]:
    disc = roundabout.middle.buffer(roundabout.radius_m, quad_segs=64)
    for piece in lines_in(street.line - disc):
        points = shapely.get_coordinates(piece)
        for end in (0, -1):
            if tuple(points[end]) not in (end_of(street.line, 0), end_of(street.line, -1)):
                points[end] = points[end].round(2)
        yield replace(street, line=with_lifts(points, lifts_of(piece)))


def _ring(roundabout: Roundabout, entries: list[complex], street_class: str, *, keeps_left: bool) -> Iterator[Street]:
    middle = complex(roundabout.middle.x, roundabout.middle.y)
    entries = sorted(entries, key=lambda place: np.angle(place - middle))
    for start, end in zip(entries, entries[1:] + entries[:1], strict=True):
        turn_rad = float(np.angle((end - middle) / (start - middle)) % math.tau) or math.tau
        steps = math.ceil(turn_rad * roundabout.radius_m / _ARC_STEP_M)
        angles_rad = np.angle(start - middle) + np.linspace(0, turn_rad, steps + 1)[1:-1]
        places = np.array([start, *(middle + roundabout.radius_m * np.exp(1j * angles_rad)).round(3), end])
        line = line_through(as_points(places[::-1] if keeps_left else places))
        yield Street(line, street_class, roundabout.width_m, roundabout.pavement_m, oneway=True, roundabout=True)
