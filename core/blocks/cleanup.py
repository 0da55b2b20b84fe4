"""Fit a proposed footprint to what stands already.

1. A wall that nearly meets a neighbour's, or the building line, moves onto it. This closes party walls, aligns fronts
   and shapes a corner building to its corner.
2. Whatever still lies on a neighbour, a street or land kept free is cut off, with any sliver that this leaves.
3. A footprint is refused if it would lose too much, stand askew close to a neighbour, or leave a slit beside one. The
   sampler then draws another. One behind the street is first turned to the axis of its nearest neighbour.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
import shapely

from ..arrays import Complexes
from ..geometry import Geometry, mitred, polygons_in
from .outlines import as_polygon

SMALLEST_M2 = 12.0
_MOST_LOST = 0.28
_PARTY_REACH_M = 2.6
ALLEY_M = 1.6
"""The usual least gap between buildings that are not attached."""
_JOSTLES_WITHIN_M = 3.5
_ASKEW_RAD = np.radians(11)
_TAKES_AXIS_WITHIN_M = 16.0
_TOUCHING_M = 0.03
_TURNS_A_CORNER_FROM_M2 = 110.0
"""A building this large may be attached to its neighbour at any angle."""
_MOST_TURN = np.cos(np.radians(32))
_SHORTEST_WALL_M = 2.4
_BUILDING_LINE_WITHIN_M = 7.0
_NEAR_PAVEMENT_M = 1.2
_DETACHED_REACH_M = 1.3
_LEAST_CORNER_SINE = 0.3
_FLUSH_M = 0.4
_SLIVER_M = 0.9
_DECIMALS = 3


@dataclass(frozen=True)
class Placed:
    """A footprint after clean-up. `behind` says that it does not see the street."""

    footprint: shapely.Polygon
    height_m: float
    behind: bool


@dataclass
class Tally:
    """What clean-up did. Areas are sums over all proposals, kept or not."""

    proposed: int = 0
    refused: int = 0
    invalid: int = 0
    proposed_m2: float = 0.0
    overlap_m2: float = 0.0
    outside_m2: float = 0.0
    kept_m2: float = 0.0
    changed_m2: float = 0.0
    """Added to or cut from the proposals that were kept."""

    def add(self, other: Tally) -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name) + getattr(other, field.name))


def _walls(polygon: shapely.Polygon) -> Complexes:
    """(walls, 2 ends) of the outer ring, anticlockwise."""
    points = shapely.get_coordinates(shapely.get_exterior_ring(polygon)).view(complex)[:, 0]
    if np.vdot(points[:-1] - points[0], points[1:] - points[0]).imag < 0:
        points = points[::-1]
    return np.array([points[:-1], points[1:]]).T


def _axis(corners: Complexes) -> complex:
    """Its angle is four times that of the main walls."""
    walls = corners - np.roll(corners, 1)
    return complex((walls**4 / (np.abs(walls) ** 2 + 1e-9)).sum()) or 1


class Yard:
    """One plot as it fills. `kept_free` is land within `ground` where nothing may stand. `tally` costs time."""

    def __init__(
        self,
        ground: shapely.Polygon,
        kept_free: Geometry | None = None,
        tally: Tally | None = None,
        *,
        alley_m: float = ALLEY_M,
    ) -> None:
        self._alley_m = alley_m
        self._edge = _walls(ground)
        way = self._edge[:, 1] - self._edge[:, 0]
        self._inwards = 1j * way / np.abs(way)
        self._edge_middle = self._edge.mean(axis=1)
        self._edge_reach_m = np.abs(way) / 2
        self._allowed = ground if kept_free is None else shapely.MultiPolygon(polygons_in(ground - kept_free))
        shapely.prepare(self._allowed)
        self._tally = tally
        self.footprints: list[shapely.Polygon] = []
        self._walls: list[Complexes] = []
        self._axes: list[complex] = []
        self._bounds = np.empty((64, 4))
        """Each footprint's west, south, -east and -north, so that one comparison tests all four. Rows are to spare."""

    def keep(self, footprint: shapely.Polygon) -> Complexes:
        """Returns the corners of its outer ring."""
        if len(self.footprints) == len(self._bounds):
            self._bounds = np.concatenate([self._bounds, self._bounds])
        self._bounds[len(self.footprints)] = shapely.bounds(footprint) * (1, 1, -1, -1)
        self.footprints.append(footprint)
        self._walls.append(_walls(footprint))
        self._axes.append(_axis(self._walls[-1][:, 0]))
        return self._walls[-1][:, 0]

    def fit(self, rings: list[Complexes], *, attached: bool, setback_m: float | None = None) -> shapely.Polygon | None:
        """`rings` has an anticlockwise outer ring first. `setback_m` is given for a building that sees the street."""
        rings = self._turned_to_neighbour(rings) if setback_m is None else rings
        shell = rings[0]
        targets = [self._walls[k][:, ::-1] for k in self._near(shell, _PARTY_REACH_M + 0.5)] if attached else []
        if setback_m is not None and setback_m < (_BUILDING_LINE_WITHIN_M if attached else _NEAR_PAVEMENT_M):
            targets.append(self._building_lines(shell, setback_m))
        reach_m = _PARTY_REACH_M if attached else _DETACHED_REACH_M
        moved = _snap(shell, np.concatenate(targets), reach_m) if targets else shell
        shape = as_polygon([moved, *rings[1:]])
        if moved is not shell and not shapely.is_valid(shape):
            shape = as_polygon(rings)
            moved = shell
        others = [self.footprints[k] for k in self._near(np.concatenate([shell, moved]), self._alley_m)]
        fitted = self._trim(shape, others, gap_m=0 if attached else self._alley_m) if shapely.is_valid(shape) else None
        if fitted is not None and self._jostles(fitted, moved):
            fitted = None
        if self._tally is not None:
            self._count(self._tally, as_polygon(rings), fitted, others)
        return fitted

    def _turned_to_neighbour(self, rings: list[Complexes]) -> list[Complexes]:
        near = self._near(rings[0], _TAKES_AXIS_WITHIN_M)
        if not near:
            return rings
        nearest = near[shapely.distance(as_polygon(rings[:1]), [self.footprints[k] for k in near]).argmin()]
        turn = np.exp(0.25j * np.angle(self._axes[nearest] / _axis(rings[0])))
        middle = rings[0].mean()
        return [middle + turn * (ring - middle) for ring in rings]

    def _jostles(self, footprint: shapely.Polygon, shell: Complexes) -> bool:
        near = self._near(shell, _JOSTLES_WITHIN_M)
        if not near:
            return False
        gaps_m = shapely.distance(footprint, [self.footprints[k] for k in near])
        is_askew = np.abs(np.angle(np.array([self._axes[k] for k in near]) / _axis(shell))) > 4 * _ASKEW_RAD
        is_attached = gaps_m < _TOUCHING_M
        if footprint.area > _TURNS_A_CORNER_FROM_M2 and is_attached.any():
            is_askew[:] = False
        is_slit = ~is_attached & (gaps_m < 0.9 * self._alley_m)
        return bool((is_slit | (is_askew & (gaps_m < _JOSTLES_WITHIN_M))).any())

    def _building_lines(self, shell: Complexes, setback_m: float) -> Complexes:
        """(lines, 2 ends): the plot's sides near a footprint, moved inwards by its setback."""
        close = np.abs(self._edge_middle - shell[0]) < self._edge_reach_m + np.abs(shell - shell[0]).max() + 10
        return self._edge[close] + self._inwards[close, None] * (setback_m if setback_m >= _FLUSH_M else 0)

    def _near(self, corners: Complexes, pad_m: float) -> list[int]:
        """The footprints whose bounds come within `pad_m` of those of `corners`."""
        reach = pad_m + np.array((corners.real.max(), corners.imag.max(), -corners.real.min(), -corners.imag.min()))
        return list(np.flatnonzero((self._bounds[: len(self.footprints)] < reach).all(axis=1)).tolist())

    def _trim(self, shape: shapely.Polygon, others: list[shapely.Polygon], *, gap_m: float) -> shapely.Polygon | None:
        """What is left of `shape` on allowed ground and `gap_m` from the others, if that is enough."""
        whole_m2 = shapely.area(shape)
        least_m2 = max((1 - _MOST_LOST) * whole_m2, SMALLEST_M2)
        left: Geometry = shape
        if not shapely.contains(self._allowed, shape):
            left = shapely.intersection(shape, self._allowed)
        if others:
            for other, close in zip(others, shapely.dwithin(others, shape, gap_m), strict=True):
                if close:
                    left = shapely.difference(left, mitred(other, gap_m) if gap_m else other)
        left_m2 = shapely.area(left)
        if left_m2 < least_m2:
            return None
        if whole_m2 - left_m2 > 0.02:
            shape = _without_slivers(left)
        shape = shapely.set_coordinates(shape, shapely.get_coordinates(shape).round(_DECIMALS))
        return shape if shapely.area(shape) >= least_m2 and shapely.is_valid(shape) else None

    def _count(
        self, tally: Tally, raw: shapely.Polygon, fitted: shapely.Polygon | None, others: list[shapely.Polygon]
    ) -> None:
        tally.proposed += 1
        tally.refused += fitted is None
        if not raw.is_valid:
            tally.invalid += 1
            return
        tally.proposed_m2 += raw.area
        tally.outside_m2 += (raw - self._allowed).area
        tally.overlap_m2 += sum((raw & other).area for other in others)
        if fitted is not None:
            tally.kept_m2 += fitted.area
            tally.changed_m2 += (raw ^ fitted).area


def _without_slivers(shape: Geometry) -> shapely.Polygon:
    """The largest part that is left when all that is narrow has gone."""
    opened = shapely.intersection(mitred(mitred(shape, -_SLIVER_M), _SLIVER_M + 0.01), shape)
    largest = max(polygons_in(opened), key=lambda part: part.area, default=shapely.Polygon())
    return shapely.simplify(shapely.remove_repeated_points(largest, 0.002), 0.002)


def _snap(shell: Complexes, targets: Complexes, reach_m: float) -> Complexes:
    """Move walls onto the lines of `targets` (count, 2 ends) that run the same way, and lie within `reach_m`."""
    before = np.arange(len(shell)) - 1
    after = before + 2 - len(shell)
    vectors = shell[after] - shell
    length = np.abs(vectors)
    way = vectors / length

    # Each target in each wall's frame, where the wall runs along x from the origin: (walls, targets).
    local = (targets - shell[:, None, None]) / way[:, None, None]
    start, end = np.moveaxis(local, -1, 0)
    run = end - start
    low, high = np.maximum(start.real, 0), np.minimum(end.real, length[:, None])  # The stretch that they share.
    slope = run.imag / np.maximum(run.real, 1e-6)
    offset = np.abs(start.imag + slope * ((low + high) / 2 - start.real))
    swing = np.abs(slope) * length[:, None] / 2  # How far the wall's ends move as it turns onto the target.

    usable = (run.real > _MOST_TURN * np.abs(run)) & (high - low > np.minimum(0.35 * length, 4)[:, None])
    # The wall's neighbours must be long enough to give way.
    give = 0.45 * np.minimum(length[before], length[after])[:, None]
    usable &= (offset < reach_m + 0.5 * swing) & (offset + swing < give)
    usable &= (length > _SHORTEST_WALL_M)[:, None]
    (walls,) = np.nonzero(usable.any(axis=1))
    if not len(walls):
        return shell

    chosen = targets[np.where(usable, offset + swing, np.inf)[walls].argmin(axis=1)]
    along = chosen[:, 1] - chosen[:, 0]
    through = shell.copy()
    through[walls] = chosen[:, 0]
    way[walls] = along / np.abs(along)
    # Each new corner is where a wall's line crosses that of the wall before it.
    sine = (way / way[before]).imag
    if np.abs(sine).min() < _LEAST_CORNER_SINE:
        return shell
    return through - way * ((through - through[before]) / way[before]).imag / sine
