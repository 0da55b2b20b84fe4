"""The outlines that a footprint can have, each in the unit square with its front along y = 0.

They are a fixed family, not k-means centres, so that every wall is exactly straight and most are exactly square.
Which one a building gets is learned.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely
from shapely import affinity

from ..arrays import Complexes, Floats, Indices
from ..geometry import polygons_in

RECTANGLE = 0
FAMILIES = ("rectangle", "L", "T", "Z", "U", "H", "X", "courtyard", "cut")
_SAMPLES = 12


def _without(*cuts: shapely.Polygon) -> shapely.Polygon:
    (outline,) = polygons_in((shapely.box(0, 0, 1, 1) - shapely.union_all(cuts)).simplify(1e-6))
    return shapely.geometry.polygon.orient(outline)


def _turned(outline: shapely.Polygon, turns: int) -> list[shapely.Polygon]:
    return [affinity.rotate(outline, 90 * turn, origin=(0.5, 0.5)) for turn in range(turns)]


def _families() -> Iterator[tuple[str, list[shapely.Polygon]]]:
    box = shapely.box
    yield "rectangle", [_without()]
    for a, b in product((0.25, 0.45, 0.65), repeat=2):
        yield "L", _turned(_without(box(0, 0, a, b)), 4)
    for a, b in product((0.2, 0.33), (0.2, 0.4, 0.65)):
        yield "T", _turned(_without(box(0, 0, a, b), box(1 - a, 0, 1, b)), 4)
    for a, b in product((0.25, 0.42), repeat=2):
        yield "Z", _turned(_without(box(0, 0, a, b), box(1 - a, 1 - b, 1, 1)), 2)
    for a, b in product((0.15, 0.27), (0.25, 0.5, 0.7)):
        yield "U", _turned(_without(box(0.5 - a, 0, 0.5 + a, b)), 4)
    for a, b in product((0.15, 0.27), (0.2, 0.35)):
        yield "H", _turned(_without(box(0.5 - a, 0, 0.5 + a, b), box(0.5 - a, 1 - b, 0.5 + a, 1)), 2)
    for a in (0.2, 0.33):
        yield "X", [_without(*_turned(box(0, 0, a, a), 4))]
    for a, b in product((0.15, 0.27), repeat=2):
        yield "courtyard", [_without(box(0.5 - a, 0.5 - b, 0.5 + a, 0.5 + b))]
    for a, b in ((0.35, 0.35), (0.25, 1), (0.5, 1), (1, 0.25), (1, 0.5)):
        yield "cut", _turned(_without(shapely.Polygon([(0, 0), (a, 0), (0, b)])), 4)


OUTLINES = tuple(outline for _, outlines in _families() for outline in outlines)
FAMILY = np.array([FAMILIES.index(name) for name, outlines in _families() for _ in outlines])
"""Each outline's index into FAMILIES."""
FILL = shapely.area(OUTLINES)
RINGS = tuple(
    [shapely.get_coordinates(ring)[:-1] @ np.array([1, 1j]) for ring in shapely.get_rings(outline)]
    for outline in OUTLINES
)
"""Each outline's outer ring, anticlockwise, then its courtyard if it has one, as complex numbers."""

_STEPS = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
_X, _Y = (part.ravel() for part in np.meshgrid(_STEPS, _STEPS))
_MASKS = np.array([shapely.contains_xy(outline, _X, _Y) for outline in OUTLINES], np.float32)


def place_outline(outline: int, centre: complex, heading: complex, width_m: float, depth_m: float) -> list[Complexes]:
    """The outline's rings at full size. `heading` is a unit vector along the front."""
    return [
        centre + heading * ((ring.real - 0.5) * width_m + 1j * (ring.imag - 0.5) * depth_m) for ring in RINGS[outline]
    ]


def as_polygon(rings: list[Complexes]) -> shapely.Polygon:
    """From rings of complex numbers, the outer one first."""
    shell, *holes = (np.ascontiguousarray(ring).view(np.float64).reshape(-1, 2) for ring in rings)
    # Quicker than `shapely.Polygon`. Its stubs do not know that one shell gives one polygon.
    polygon = shapely.polygons(shell, np.array([shapely.linearrings(hole) for hole in holes]) if holes else None)
    assert isinstance(polygon, shapely.Polygon)
    return polygon


def nearest_outlines(starts: Floats, ends: Floats, owner: Indices) -> Indices:
    """The best match for each footprint, given all its walls in its unit square, sorted by owner from 0."""
    x0, y0, x1, y1 = (part.astype(np.float32)[:, None] for part in (*starts.T, *ends.T))
    # A sample is inside a footprint if a ray to its right crosses an odd number of walls.
    crosses = ((y0 > _Y) != (y1 > _Y)) & (x0 + (_Y - y0) * (x1 - x0) / (y1 - y0 + 1e-9) > _X)
    inside = np.logical_xor.reduceat(crosses, np.flatnonzero(np.diff(owner, prepend=-1))).astype(np.float32)
    shared = inside @ _MASKS.T
    overlap = shared / (inside.sum(axis=1, keepdims=True) + _MASKS.sum(axis=1) - shared)
    overlap[:, RECTANGLE] += 0.02  # It wins a near tie.
    return overlap.argmax(axis=1)
