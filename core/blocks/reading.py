"""Read standing buildings as the decoder's values: the inverse of sampling, for training and for given blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, as_complex, as_points
from ..geometry import line_through
from .outlines import RECTANGLE, nearest_outlines
from .plots import BUILT, NEVER, Plot, Plots
from .representation import ANGLE, ATTACHED, DEPTH, GAP, HEIGHT, LONGEST_M, OUTLINE, SETBACK, TOKENS, UNKNOWN, WIDTH

TOUCHING_M = 0.4
_ALIGNED_RAD = np.radians(3.5)
_FRONT_REACH_M = 70.0


@dataclass(frozen=True, eq=False)
class Reading:
    """Buildings in the order of the walk. A gap here is from the last building, however far that is."""

    footprints: Geometries
    values: Floats
    lap: Indices
    start_m: Floats
    centres: Complexes
    headings: Complexes


class _Walls:
    """The walls of some footprints, in flat arrays. `axis` has four times the angle of each footprint's main walls."""

    def __init__(self, footprints: Geometries) -> None:
        rings, ring_owner = shapely.get_rings(footprints, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        joined = ring[1:] == ring[:-1]
        places = as_complex(points)
        self.starts = places[:-1][joined]
        self.ends = places[1:][joined]
        self.owner = ring_owner[ring[1:][joined]]
        self._firsts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        vectors = self.ends - self.starts
        self.axis = np.add.reduceat(np.abs(vectors) ** 2 * np.exp(4j * np.angle(vectors)), self._firsts)

    def boxes(self, heading: Complexes) -> tuple[Complexes, Complexes]:
        """Each footprint's box along a heading: its centre, and its size as width + i depth."""
        local = self.starts / heading[self.owner]
        low, high = (
            extreme.reduceat(local.real, self._firsts) + 1j * extreme.reduceat(local.imag, self._firsts)
            for extreme in (np.minimum, np.maximum)
        )
        return (low + high) / 2 * heading, high - low

    def fit(self, street: Complexes) -> tuple[Floats, Complexes, Complexes]:
        """Angle to the street, centre and size. A box keeps to the street unless turning it fits clearly better."""
        angle = np.angle(self.axis / street**4) / 4
        _, square = self.boxes(street)
        _, turned = self.boxes(street * np.exp(1j * angle))
        keeps = (np.abs(angle) < _ALIGNED_RAD) | (square.real * square.imag < 1.08 * turned.real * turned.imag)
        angle = np.where(keeps, 0, angle)
        return angle, *self.boxes(street * np.exp(1j * angle))


def read_buildings(plot: Plot, footprints: Geometries, heights_m: Floats) -> Reading:
    """`footprints` lie on the plot and not on each other. Those out of the decoder's reach are left out."""
    if not len(footprints):
        nowhere = np.zeros(0, complex)
        return Reading(footprints, np.zeros((0, len(TOKENS))), np.zeros(0, np.intp), np.zeros(0), nowhere, nowhere)
    plots = Plots([plot])
    walls = _Walls(footprints)
    zeros = np.zeros(len(footprints), np.intp)
    along_m = _middles_along(plots, walls, footprints)
    point, street = plots.frame(zeros, along_m)
    angle, centres, size = walls.fit(street)
    headings = street * np.exp(1j * angle)

    values = np.zeros((len(footprints), len(TOKENS)))
    values[:, WIDTH] = size.real
    values[:, DEPTH] = size.imag
    values[:, ANGLE] = angle
    values[:, SETBACK] = np.maximum(((centres - point) / street).imag - size.imag / 2, 0)
    values[:, HEIGHT] = np.nan_to_num(heights_m, nan=UNKNOWN)
    values[:, OUTLINE] = _outlines(walls, footprints, centres, headings, size)

    plots.build(0, footprints, 0)
    lap = _is_behind(plots, values, point, street).astype(np.intp)

    start_m = along_m - size.real / 2
    order = np.lexsort((start_m, lap))
    order = order[values[order][:, [SETBACK, WIDTH, DEPTH]].max(axis=1) < LONGEST_M]
    footprints = footprints[order]
    values = values[order]
    lap = lap[order]
    start_m = start_m[order]
    starts_lap = np.diff(lap, prepend=-1) != 0
    last_end_m = np.roll(start_m + values[:, WIDTH], 1)
    values[:, GAP] = start_m - np.where(starts_lap, 0, last_end_m)
    later, earlier = shapely.STRtree(footprints).query(footprints, predicate="dwithin", distance=TOUCHING_M)
    values[later[later > earlier], ATTACHED] = 1
    return Reading(footprints, values, lap, start_m, centres[order], headings[order])


def _is_behind(plots: Plots, values: Floats, point: Complexes, street: Complexes) -> Bools:
    """Whether each building is far from its point on the street, or has another in the way."""
    zeros = np.zeros(len(values), np.intp)
    clear_m = np.maximum(values[:, SETBACK] - 2 - np.abs(np.sin(values[:, ANGLE])) * values[:, WIDTH] / 2, 0)
    sight = point[:, None] + 1j * street[:, None] * clear_m[:, None] * np.linspace(0, 1, 24)
    hidden = (plots.kinds(zeros, sight, zeros + NEVER) == BUILT).any(axis=1) & (clear_m > 1)
    return hidden | (values[:, SETBACK] > _FRONT_REACH_M)


def _middles_along(plots: Plots, walls: _Walls, footprints: Geometries) -> Floats:
    """A building belongs to the side that its walls are nearest. By its centre, a terrace would break at corners."""
    ring = line_through(as_points(plots.plots[0].ring))
    zeros = np.zeros(len(footprints), np.intp)
    shapely.prepare(ring)
    nearest = shapely.get_coordinates(shapely.shortest_line(ring, footprints))[1::2]
    front = shapely.points(0.75 * nearest + 0.25 * shapely.get_coordinates(shapely.centroid(footprints)))
    along_m = shapely.line_locate_point(ring, front)
    point, street = plots.frame(zeros, along_m)
    centres = walls.fit(street)[1]
    along_m = along_m + ((centres - point) / street).real
    point, street = plots.frame(zeros, along_m)
    astray = np.abs(((centres - point) / street).real) > 2.5
    along_m[astray] = shapely.line_locate_point(ring, shapely.points(as_points(centres[astray])))
    return along_m % plots.length_m[0]


def _outlines(
    walls: _Walls, footprints: Geometries, centres: Complexes, heading: Complexes, size: Complexes
) -> Indices:
    found = np.full(len(footprints), RECTANGLE)
    shaped = shapely.area(footprints) < 0.92 * size.real * size.imag
    if shaped.any():
        chosen = shaped[walls.owner]
        owner = walls.owner[chosen]
        starts, ends = (
            as_points((places[chosen] - centres[owner]) / heading[owner]) / as_points(size[owner]) + 0.5
            for places in (walls.starts, walls.ends)
        )
        found[shaped] = nearest_outlines(starts, ends, owner)
    return found
