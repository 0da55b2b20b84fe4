"""How the stored facilities cover the ground."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ..arrays import as_points
from ..geometry import Geometry, union_of
from ..world.chunk import Facility
from .local import LocalChunk, places_of
from .unions import merged

_LINE_M = 0.25
_RUN_OFF_M = 1.5
_FULL_PITCH_M = (100.0, 64.0)
_CENTRE_CIRCLE_M = 9.15
_PENALTY_AREA_M = (16.5, 40.3)


def heading_of(facility: Facility) -> complex:
    return complex(np.exp(1j * facility.heading_rad))


def frame_of(facility: Facility) -> tuple[complex, complex]:
    """Its middle, and its length plus i times its width."""
    local = places_of(facility.polygon) / heading_of(facility)
    low = complex(local.real.min(), local.imag.min())
    high = complex(local.real.max(), local.imag.max())
    return (low + high) / 2 * heading_of(facility), high - low


def playing_area(pitch: Facility) -> tuple[complex, complex]:
    """As `frame_of`, within its lines."""
    middle, size = frame_of(pitch)
    return middle, size - 2 * _RUN_OFF_M * (1 + 1j)


def area_for(chunk: LocalChunk, *uses: str) -> Geometry:
    return merged(np.array([each.polygon for each in chunk.facilities_for(*uses)], object), chunk.memory, str(uses))


def pitch_lines(chunk: LocalChunk) -> Geometry:
    lines = [line for pitch in chunk.facilities_for("pitch") for line in _lines_on(pitch)]
    return union_of(shapely.buffer(lines, _LINE_M / 2, cap_style="square", join_style="mitre"))


def _lines_on(pitch: Facility) -> Iterator[shapely.LineString]:
    middle, size = playing_area(pitch)
    x = size.real / 2
    y = 1j * size.imag / 2
    scale = size.real / _FULL_PITCH_M[0]
    depth_m = scale * _PENALTY_AREA_M[0]
    half = 1j * min(scale * _PENALTY_AREA_M[1], 0.7 * size.imag) / 2
    figures = [
        np.array([-x - y, x - y, x + y, -x + y, -x - y]),
        np.array([-y, y]),
        scale * _CENTRE_CIRCLE_M * np.exp(1j * np.linspace(0, 2 * np.pi, 21)),
        *(end * np.array([x - half, x - depth_m - half, x - depth_m + half, x + half]) for end in (1, -1)),
    ]
    return (shapely.LineString(as_points(middle + heading_of(pitch) * figure)) for figure in figures)
