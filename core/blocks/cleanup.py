"""Fit a proposed footprint to what stands already.

1. A wall that nearly meets a neighbour's, or the building line, moves onto it. This closes party walls, aligns fronts
   and shapes a corner building to its corner.
2. Whatever still lies on a neighbour, a street or land kept free is cut off, with any sliver that this leaves.
3. A footprint that would lose too much is refused, and the sampler draws another.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely

from ..arrays import Complexes
from ..geometry import mitred, polygons_in
from .outlines import as_polygon

SMALLEST_M2 = 12.0
_MOST_LOST = 0.28
_PARTY_REACH_M = 2.6
_ALLEY_M = 0.7
_MOST_TURN = np.cos(np.radians(32))
_SHORTEST_WALL_M = 2.4
_BUILDING_LINE_WITHIN_M = 7.0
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


class Yard:
    """One plot as it fills. `kept_free` is land within `ground` where nothing may stand. `tally` costs time."""

    def __init__(self, ground: shapely.Polygon, kept_free: Any = None, tally: Tally | None = None) -> None:
        self._edge = _walls(ground)
        way = self._edge[:, 1] - self._edge[:, 0]
        self._inwards, self._edge_middle, self._edge_reach_m = (
            1j * way / np.abs(way),
            self._edge.mean(axis=1),
            np.abs(way) / 2,
        )
        self._allowed = ground if kept_free is None else shapely.MultiPolygon(polygons_in(ground - kept_free))
        shapely.prepare(self._allowed)
        self._tally = tally
        self.footprints: list[shapely.Polygon] = []
        self._walls: list[Complexes] = []
        self._bounds = np.empty((64, 4))

    def keep(self, footprint: shapely.Polygon) -> Complexes:
        """Returns the corners of its outer ring."""
        if len(self.footprints) == len(self._bounds):
            self._bounds = np.concatenate([self._bounds, self._bounds])
        self._bounds[len(self.footprints)] = shapely.bounds(footprint) * (1, 1, -1, -1)
        self.footprints.append(footprint)
        self._walls.append(_walls(footprint))
        return self._walls[-1][:, 0]

    def fit(self, rings: list[Complexes], *, attached: bool, setback_m: float | None = None) -> shapely.Polygon | None:
        """`rings` has an anticlockwise outer ring first. `setback_m` is given for a building that sees the street."""
        shell = rings[0]
        targets = [self._walls[k][:, ::-1] for k in self._near(shell, _PARTY_REACH_M + 0.5)] if attached else []
        if setback_m is not None and (setback_m < 1.2 or (attached and setback_m < _BUILDING_LINE_WITHIN_M)):
            close = np.abs(self._edge_middle - shell[0]) < self._edge_reach_m + np.abs(shell - shell[0]).max() + 10
            targets.append(self._edge[close] + self._inwards[close, None] * (setback_m if setback_m >= _FLUSH_M else 0))
        moved = _snap(shell, np.concatenate(targets), _PARTY_REACH_M if attached else 1.3) if targets else shell
        shape = as_polygon([moved, *rings[1:]])
        if moved is not shell and not shapely.is_valid(shape):
            shape, moved = as_polygon(rings), shell
        others = [self.footprints[k] for k in self._near(np.concatenate([shell, moved]), _ALLEY_M)]
        fitted = self._trim(shape, others, gap_m=0 if attached else _ALLEY_M) if shapely.is_valid(shape) else None
        if self._tally is not None:
            self._count(self._tally, as_polygon(rings), fitted, others)
        return fitted

    def _near(self, corners: Complexes, pad_m: float) -> list[int]:
        reach = pad_m + np.array((corners.real.max(), corners.imag.max(), -corners.real.min(), -corners.imag.min()))
        return list(np.flatnonzero((self._bounds[: len(self.footprints)] < reach).all(axis=1)).tolist())

    def _trim(self, shape: shapely.Polygon, others: list[shapely.Polygon], *, gap_m: float) -> shapely.Polygon | None:
        whole_m2, left = shapely.area(shape), shape
        if not shapely.contains(self._allowed, shape):
            left = shapely.intersection(shape, self._allowed)
        for other, close in zip(others, shapely.dwithin(others, shape, gap_m) if others else (), strict=True):
            if close:
                left = shapely.difference(left, mitred(other, gap_m) if gap_m else other)
        left_m2 = shapely.area(left)
        if left_m2 < max((1 - _MOST_LOST) * whole_m2, SMALLEST_M2):
            return None
        if whole_m2 - left_m2 > 0.02:
            opened = shapely.intersection(mitred(mitred(left, -_SLIVER_M), _SLIVER_M + 0.01), left)
            shape = max(polygons_in(opened), key=shapely.area, default=shapely.Polygon())
            shape = shapely.simplify(shapely.remove_repeated_points(shape, 0.002), 0.002)
        shape = shapely.set_coordinates(shape, shapely.get_coordinates(shape).round(_DECIMALS))
        enough = shapely.area(shape) >= max((1 - _MOST_LOST) * whole_m2, SMALLEST_M2)
        return shape if enough and shapely.is_valid(shape) else None

    def _count(self, tally: Tally, raw: shapely.Polygon, fitted: Any, others: list[shapely.Polygon]) -> None:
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


def _snap(shell: Complexes, targets: Complexes, reach_m: float) -> Complexes:
    """Move walls onto the lines of `targets` (count, 2 ends) that run the same way, and lie within `reach_m`."""
    before = np.arange(len(shell)) - 1
    after = before + 2 - len(shell)
    vectors = shell[after] - shell
    length = np.abs(vectors)
    way = vectors / length
    local = (targets - shell[:, None, None]) / way[:, None, None]  # (walls, targets, 2 ends)
    run = local[..., 1] - local[..., 0]
    low, high = np.maximum(local[..., 0].real, 0), np.minimum(local[..., 1].real, length[:, None])
    offset = local[..., 0].imag + run.imag / np.maximum(run.real, 1e-6) * ((low + high) / 2 - local[..., 0].real)
    swing = np.abs(run.imag) / np.maximum(run.real, 1e-6) * length[:, None] / 2
    usable = (run.real > _MOST_TURN * np.abs(run)) & (high - low > np.minimum(0.35 * length, 4)[:, None])
    # The wall's neighbours must be long enough to give way.
    give = 0.45 * np.minimum(length[before], length[after])[:, None]
    usable &= (np.abs(offset) < reach_m + 0.5 * swing) & (np.abs(offset) + swing < give)
    usable &= (length > _SHORTEST_WALL_M)[:, None]
    (walls,) = np.nonzero(usable.any(axis=1))
    if not len(walls):
        return shell
    chosen = targets[np.where(usable, np.abs(offset) + swing, np.inf)[walls].argmin(axis=1)]
    through = shell.copy()
    through[walls], way[walls] = chosen[:, 0], (chosen[:, 1] - chosen[:, 0]) / np.abs(chosen[:, 1] - chosen[:, 0])
    before_through, before_way = through[before], way[before]
    crossing = (way / before_way).imag
    if np.abs(crossing).min() < 0.3:
        return shell
    return through - way * ((through - before_through) / before_way).imag / crossing
