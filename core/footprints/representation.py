"""CityGPT's inputs and tokens.

Stage one sees a square window, turned to the nearest street, and gives each pixel the expected number of missing
buildings whose middle is there. Stage two sees the surroundings of one such place, and draws a building: seven tokens
for its box and height, then its corners on a lattice in that box, anticlockwise, until an end token.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, Ints, as_complex, as_points
from ..blocks.code import COVERAGE, NAMED, coverage_of
from ..blocks.plots import COUNTRY, NEVER, OUTSIDE, TOWN, Plots
from ..blocks.representation import ANGLE, BINS, HEIGHT, WIDTH

PIXEL_M = 2.5
WINDOW_PX = 48
PATCH_PX = 6
WINDOW_M = WINDOW_PX * PIXEL_M
_STEPS = (np.arange(WINDOW_PX) + 0.5) * PIXEL_M - WINDOW_M / 2
WINDOW = (_STEPS + 1j * _STEPS[:, None]).ravel()
_PATCHES = WINDOW.reshape(-1, PATCH_PX, WINDOW_PX // PATCH_PX, PATCH_PX).mean(axis=(1, 3)).ravel()
_OUT_M = np.array([1, 3, 5, 7.5, 10, 13.5, 18, 25, 36, 54])
_ACROSS_M = np.concatenate([-_OUT_M[::-1], _OUT_M])
_VIEW = (_ACROSS_M + 1j * _ACROSS_M[:, None]).ravel()
VIEW_CELLS = len(_VIEW)
_RAY_M = np.concatenate([np.arange(1, 20.0), 20 * 1.1 ** np.arange(16)])
FACTS = len(NAMED) + 2

BOX_TOKENS = ("angle", "attached", "left", "right", "front", "back", "height")
BOX_ANGLE, BOX_ATTACHED, BOX_LEFT, BOX_RIGHT, BOX_FRONT, BOX_BACK, BOX_HEIGHT = range(len(BOX_TOKENS))
_HALVES_M = BINS[WIDTH][BINS[WIDTH] < 170] / 2
BOX_BINS: tuple[Floats, ...] = (BINS[ANGLE], np.array([0.0, 1.0]), *4 * [_HALVES_M], BINS[HEIGHT])
"""The four sides are distances from the place that stage one chose."""
LATTICE = 11
END = LATTICE**2
MOST_CORNERS = 20
HISTORY = 6
"""The length of `corner_history`."""
_SMALLEST_ON_LATTICE = 10
"""The least area of an outline, in cells of the lattice."""
_POINTS = (np.arange(LATTICE) + 1j * np.arange(LATTICE)[:, None]).ravel()


def street_heading(plots: Plots, plot: int, place: complex) -> complex:
    """The direction of the ring where it is nearest, so that the street lies towards -y."""
    ring = plots.plots[plot].ring
    sides = np.diff(ring)
    along = np.clip(((place - ring[:-1]) / sides).real, 0, 1)
    # Short sides, at corners and turning heads, count as further off.
    nearest = sides[np.argmin(np.abs(ring[:-1] + along * sides - place) + 12 / (1 + np.abs(sides) / 3))]
    return complex(nearest / abs(nearest))


def see_window(plots: Plots, plot: int, middle: complex, heading: complex, step: int = NEVER) -> tuple[Ints, Ints]:
    """The kind of ground in each pixel, and the landuse of each patch."""
    own = np.array([plot])
    kinds = plots.kinds(own, (middle + heading * WINDOW)[None], np.array([step]))
    return kinds[0].astype(np.int64), plots.uses(own, (middle + heading * _PATCHES)[None])[0].astype(np.int64)


def see_places(
    plots: Plots, plot: int, places: Complexes, headings: Complexes, step: int = NEVER
) -> tuple[Ints, Ints, Floats]:
    """Around each place: kinds of ground, its landuse, and the room to its left, right, front and back."""
    own = np.full(len(places), plot)
    steps = np.full(len(places), step)
    view = plots.kinds(own, places[:, None] + headings[:, None] * _VIEW, steps)
    rays = (np.array([-1, 1, -1j, 1j])[:, None] * _RAY_M).ravel()
    along_rays = plots.kinds(own, places[:, None] + headings[:, None] * rays, steps)
    free = np.isin(along_rays, (TOWN, COUNTRY)).reshape(len(places), 4, -1)
    room_m = np.where(free.all(axis=2), _RAY_M[-1], _RAY_M[free.argmin(axis=2)]) - 0.3
    return (
        view.astype(np.int64),
        np.minimum(plots.uses(own, places[:, None])[:, 0], OUTSIDE).astype(np.int64),
        room_m.astype(np.float32),
    )


def plot_facts(named: Floats, built_m2: float, room_m2: float) -> Floats:
    """The plot's named code, and how much of the coverage that it asks for is still missing."""
    wanted = float(coverage_of(named[COVERAGE]))
    missing = max(wanted - built_m2 / room_m2, 0)
    return np.array([*named, 4 * missing**0.5, 2 * missing / (wanted + 1e-3)], np.float32)


@dataclass(frozen=True)
class Shape:
    """A footprint's box, and its corners on the lattice. `heading` is that of the box."""

    middle: complex
    heading: complex
    size: complex
    corners: list[int]

    def ring(self) -> Complexes:
        unit = _POINTS[self.corners] / (LATTICE - 1) - (0.5 + 0.5j)
        return np.asarray(self.middle + self.heading * (unit.real * self.size.real + 1j * unit.imag * self.size.imag))


def read_shape(footprint: shapely.Polygon, street: complex) -> Shape:
    """Courtyards are filled in, and a polygon that the lattice would spoil becomes its box."""
    ring = as_complex(shapely.get_coordinates(shapely.orient_polygons(footprint).exterior))
    walls = np.diff(ring)
    angle = np.angle((np.abs(walls) ** 2 * np.exp(4j * np.angle(walls))).sum() / street**4) / 4
    heading = street * np.exp(1j * (angle if abs(angle) > 0.05 else 0))
    local = as_points(ring / heading)
    low, high = local.min(axis=0), local.max(axis=0)
    corners = [0, LATTICE - 1, END - 1, END - LATTICE]
    if footprint.area < 0.93 * np.prod(high - low):
        corners = _lattice_corners((local - low) / (high - low) * (LATTICE - 1)) or corners
    first = corners.index(min(corners))
    middle = complex(*(low + high) / 2) * heading
    return Shape(middle, heading, complex(*(high - low)), corners[first:] + corners[:first])


def _lattice_corners(ring: Floats) -> list[int] | None:
    """The tokens of a ring (points, 2) that is given in the lattice's units, unless rounding spoils it."""
    points = shapely.get_coordinates(shapely.simplify(shapely.LinearRing(ring), 0.6))[:-1]
    # Walls that are nearly square to the box are made exactly so, before rounding can tip them over.
    for k in range(len(points)):
        step = np.abs(points[k] - points[k - 1])
        if step.min() < min(0.9, 0.25 * step.max()):
            points[[k - 1, k], step.argmin()] = points[[k - 1, k], step.argmin()].mean()
    snapped = shapely.simplify(shapely.Polygon(points.round()), 0.01)
    if not (snapped.is_valid and snapped.area > _SMALLEST_ON_LATTICE and snapped.exterior.is_ccw):
        return None
    corners = shapely.get_coordinates(snapped)[:-1]
    return (corners @ (1, LATTICE)).astype(int).tolist() if len(corners) <= MOST_CORNERS else None


def allowed_corners(corners: list[int]) -> Bools:
    """Which tokens, END included, would not make the outline cross or touch itself."""
    allowed = np.ones(END + 1, bool)
    allowed[[*corners, END]] = False
    if len(corners) > 1:
        path = _POINTS[corners]
        allowed[:END] &= ((_POINTS - path[-1]) * (path[-1] - path[-2]).conjugate()).imag != 0
        allowed[:END] &= ~_crosses(path[-1], _POINTS[:, None], path[:-2], path[1:-1]).any(axis=1)
    if len(corners) > 2:
        ring = shapely.linearrings(as_points(path))
        allowed[END] = bool(
            shapely.is_simple(ring)
            and shapely.is_ccw(ring)
            and shapely.area(shapely.polygons(ring)) > _SMALLEST_ON_LATTICE
        )
    allowed[:END] &= len(corners) < MOST_CORNERS
    return allowed


def _crosses(a: Complexes, b: Complexes, c: Complexes, d: Complexes) -> Bools:
    """Whether the segment from a to b meets that from c to d. The four are broadcast."""

    def side(p: Complexes, q: Complexes, r: Complexes) -> Floats:
        return ((r - p) * np.conj(q - p)).imag

    apart = (side(a, b, c) == 0) & (side(a, b, d) == 0) & (np.abs(a + b - c - d) > np.abs(b - a) + np.abs(d - c))
    return np.asarray((side(a, b, c) * side(a, b, d) <= 0) & (side(c, d, a) * side(c, d, b) <= 0) & ~apart)


def corner_history(corners: list[int]) -> Indices:
    """The network's input before the next corner: the first, the last four, and how many there are."""
    first = corners[0] if corners else END
    padded = [END, END, END, END, *corners]
    return np.array([first, *padded[-4:], len(corners)])
