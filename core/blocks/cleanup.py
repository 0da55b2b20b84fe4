"""Fit a proposed footprint to what stands already.

1. A wall that nearly meets a neighbour's, or the building line, moves onto it. This closes party walls, aligns fronts
   and shapes a corner building to its corner.
2. Whatever still lies on a neighbour, a street or land kept free is cut off, with any sliver that this leaves.
3. A footprint is refused if it would lose too much, stand askew close to a neighbour, or leave a slit beside one. The
   sampler then draws another. One behind the street is first turned to the axis of its nearest neighbour.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import shapely

from ..arrays import Array, Complexes, Floats, Indices
from ..geometry import Geometry, mitred, polygons_in
from . import fit_kernels
from .fit_kernels import DECIMALS, FITS, MOST_LOST, NEEDS_TRIMMING, SMALLEST_M2, UNTRIMMED_M2
from .outlines import as_polygon

ALLEY_M = 1.6
"""The usual least gap between buildings that are not attached."""
_SLIVER_M = 0.9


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


def _walls(polygon: Geometry) -> tuple[Complexes, int]:
    """(walls, 2 ends), each with the polygon on its left, and how many of the first are its outer ring."""
    return fit_kernels.ring_walls(shapely.get_coordinates(polygon))


def _with_room(rows: Array, count: int) -> Array:
    return rows if count <= len(rows) else np.resize(rows, (2 * count, *rows.shape[1:]))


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
        walls, outer = _walls(ground)
        self._edge = walls[:outer]
        parts = [ground] if kept_free is None else polygons_in(ground - kept_free)
        self._allowed = ground if kept_free is None else shapely.MultiPolygon(parts)
        self._allowed_walls = np.concatenate([walls[:0], *(_walls(part)[0] for part in parts)])
        self._tally = tally
        self.footprints: list[shapely.Polygon] = []
        # The footprints as `fit_kernels` has them, with rows to spare.
        self._walls = np.empty((256, 2), complex)
        self._wall_count = 0
        self._spans = np.empty((64, 3), np.int64)
        self._facts = np.empty((64, fit_kernels.FACTS))

    def keep(self, footprint: shapely.Polygon) -> Complexes:
        """Returns the corners of its outer ring."""
        walls, outer = _walls(footprint)
        self.footprints.append(footprint)
        self._wall_count += len(walls)
        self._walls = _with_room(self._walls, self._wall_count)
        self._spans = _with_room(self._spans, len(self.footprints))
        self._facts = _with_room(self._facts, len(self.footprints))
        fit_kernels.add_footprint(walls, outer, *self._standing())
        return walls[:outer, 0]

    def fit(self, rings: list[Complexes], *, attached: bool, setback_m: float | None = None) -> shapely.Polygon | None:
        """`rings` has an anticlockwise outer ring, and may have a clockwise courtyard.

        `setback_m` is given for a building that sees the street.
        """
        proposed = np.concatenate(rings, dtype=complex)
        outer = len(rings[0])
        verdict, moved, is_outside, in_the_way = fit_kernels.judge(
            proposed,
            outer,
            attached,
            np.inf if setback_m is None else setback_m,
            self._alley_m,
            self._edge,
            self._allowed_walls,
            *self._standing(),
        )
        fitted = _polygon(moved, outer) if verdict == FITS else None
        if verdict == NEEDS_TRIMMING:
            others = [self.footprints[k] for k in in_the_way.nonzero()[0].tolist()]
            obstacles = others if attached else [mitred(other, self._alley_m) for other in others]
            fitted = _trimmed(_polygon(moved, outer), self._allowed if is_outside else None, obstacles)
            if fitted and fit_kernels.jostles(_walls(fitted)[0], moved[:outer], self._alley_m, *self._standing()):
                fitted = None
        if self._tally is not None:
            self._count(self._tally, _polygon(proposed, outer), fitted)
        return fitted

    def _standing(self) -> tuple[Complexes, Indices, Floats]:
        count = len(self.footprints)
        return self._walls, self._spans[:count], self._facts[:count]

    def _count(self, tally: Tally, raw: shapely.Polygon, fitted: shapely.Polygon | None) -> None:
        tally.proposed += 1
        tally.refused += fitted is None
        if not raw.is_valid:
            tally.invalid += 1
            return
        tally.proposed_m2 += raw.area
        tally.outside_m2 += (raw - self._allowed).area
        tally.overlap_m2 += float(shapely.area(shapely.intersection(raw, self.footprints)).sum())
        if fitted is not None:
            tally.kept_m2 += fitted.area
            tally.changed_m2 += (raw ^ fitted).area


def _polygon(corners: Complexes, outer: int) -> shapely.Polygon:
    return as_polygon([corners] if outer == len(corners) else [corners[:outer], corners[outer:]])


def _trimmed(shape: shapely.Polygon, allowed: Geometry | None, obstacles: Sequence[Geometry]) -> shapely.Polygon | None:
    """What is left of `shape` on `allowed` ground and off the `obstacles`, if that is enough."""
    whole_m2 = shape.area
    least_m2 = max((1 - MOST_LOST) * whole_m2, SMALLEST_M2)
    left = shape if allowed is None else shapely.intersection(shape, allowed)
    for obstacle in obstacles:
        left = shapely.difference(left, obstacle)
    left_m2 = left.area
    if left_m2 < least_m2:
        return None
    if whole_m2 - left_m2 > UNTRIMMED_M2:
        shape = _without_slivers(left)
    shape = shapely.set_coordinates(shape, shapely.get_coordinates(shape).round(DECIMALS))
    return shape if shape.area >= least_m2 and shape.is_valid else None


def _without_slivers(shape: Geometry) -> shapely.Polygon:
    """The largest part that is left when all that is narrow has gone."""
    opened = shapely.intersection(mitred(mitred(shape, -_SLIVER_M), _SLIVER_M + 0.01), shape)
    largest = max(polygons_in(opened), key=lambda part: part.area, default=shapely.Polygon())
    return shapely.simplify(shapely.remove_repeated_points(largest, 0.002), 0.002)
