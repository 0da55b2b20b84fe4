"""The sea at the edge of the artist's ground, carried on outwards."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_complex
from ...geometry import Geometry

_SAMPLES = 1440
_SLACK_M = 6.0
"""Mapped water may stop this far short of the edge."""
_TOWARDS_THE_MIDDLE = 0.1


@dataclass(frozen=True, eq=False)
class Coast:
    """Seen from `pole`, each direction leads to land or to sea, whichever it meets at the edge."""

    pole: complex
    bearings_rad: Floats
    edge_m: Floats
    """For each bearing, the distance to the edge."""
    inland_rad: Floats
    """For each bearing, the angle to the nearest shore at the edge: negative at sea."""

    @classmethod
    def around(cls, area: Geometry, sea: Geometry) -> Coast | None:
        """None if the `sea` does not reach the edge of `area`."""
        ring = shapely.get_exterior_ring(area.convex_hull)
        on_hull = shapely.line_interpolate_point(ring, np.arange(_SAMPLES) / _SAMPLES, normalized=True)
        on_edge = shapely.get_point(shapely.shortest_line(on_hull, area.boundary), 1)
        shapely.prepare(sea)
        is_wet = shapely.dwithin(sea, on_edge, _SLACK_M)
        if not is_wet.any():
            return None
        edge = as_complex(shapely.get_coordinates(on_hull))
        shores = edge[is_wet != np.roll(is_wet, 1)]
        # From midway between two shores, a straight coast runs straight on.
        pole = edge.mean() + (1 - _TOWARDS_THE_MIDDLE) * (shores - edge.mean()).sum() / max(len(shores), 1)
        rays = edge - pole
        to_shore_rad = np.abs(np.angle(rays[:, None] / (shores - pole))).min(axis=1, initial=np.pi / 2)
        order = np.argsort(np.angle(rays))
        inland_rad = np.where(is_wet, -to_shore_rad, to_shore_rad)
        return cls(complex(pole), np.angle(rays)[order], np.abs(rays)[order], inland_rad[order])

    def inland_m(self, places: Complexes) -> Floats:
        """Roughly the distance to the shore: negative at sea."""
        return np.abs(places - self.pole) * np.sin(self._at(places, self.inland_rad))

    def beyond_m(self, places: Complexes) -> Floats:
        """Roughly how far past the edge. It is smooth, so it is still 0 a little way out from the nearer sides."""
        return np.maximum(np.abs(places - self.pole) - self.edge_m.max(), 0)

    def _at(self, places: Complexes, values: Floats) -> Floats:
        return np.interp(np.angle(places - self.pole), self.bearings_rad, values, period=2 * np.pi)
