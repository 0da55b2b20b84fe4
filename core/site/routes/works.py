"""All that routes put in one area, as plain values."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...arrays import Bools, Complexes, Floats, as_complex, as_points
from ...geometry import Geometry, lifts_of, union_of
from ...world.chunk import Platform, Street, Way
from ...world.corridors import slopes_of
from ...world.street_graph import Node
from ..paint import Arterial
from .humps import Hump, lifts_m

_BRIDGED_FROM_M = 3.0


@dataclass(frozen=True, eq=False)
class Works:
    """Lines reach some way out of the area."""

    streets: tuple[Street, ...] = ()
    ways: tuple[Way, ...] = ()
    platforms: tuple[Platform, ...] = ()
    humps: tuple[Hump, ...] = ()
    links: tuple[Arterial, ...] = ()
    """Each starts at the end of a route."""
    nodes: frozenset[Node] = frozenset()
    """Where highways end on ordinary streets."""
    valleys: tuple[shapely.LineString, ...] = ()
    """The lines that hills fall away to."""
    closed: tuple[Geometry, ...] = ()
    """Interchanges and stations, which no other road crosses."""

    @cached_property
    def in_the_open(self) -> list[Street | Way]:
        lines: list[Street | Way] = [*self.streets, *self.ways]
        return [each for each in lines if not each.tunnel]

    def lifts_m(self, points: Floats) -> Floats:
        """Of any arterial at these points."""
        return lifts_m(self.humps, as_complex(points))

    def levels_m(self, places: Complexes) -> Floats:
        """The lift of the nearest highway or track in the open."""
        points, levels_m = self._vertices
        return levels_m[points.nearest(shapely.points(as_points(places)))]

    def is_spanned(self, points: Floats) -> Bools:
        """Whether a street is on a bridge over a route at each of its points."""
        is_spanned = np.asarray(shapely.intersects_xy(self._cuttings, *points.T))
        if is_spanned.any():
            over = points[is_spanned]
            is_spanned[is_spanned] = self.lifts_m(over) - self.levels_m(as_complex(over)) > _BRIDGED_FROM_M
        return is_spanned

    @cached_property
    def _vertices(self) -> tuple[shapely.STRtree, Floats]:
        lines = [each.line for each in self.in_the_open]
        points = np.asarray(shapely.points(shapely.get_coordinates(lines)))
        return shapely.STRtree(points), np.concatenate([lifts_of(line) for line in lines])

    @cached_property
    def _cuttings(self) -> Geometry:
        """The ground of all that a street might pass over, out to most of the way up its slopes."""
        below = [each for each in self.in_the_open if isinstance(each, Way) or each.street_class == "motorway"]
        ground = union_of(part for each in below for part in slopes_of(each, slope_share=0.7, beyond_m=4.0))
        shapely.prepare(ground)
        return ground
