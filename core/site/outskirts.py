"""What carries on past the edge of an imported place, for a wavering distance, so that the edge shows no line."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays import Array, Floats
from ..raster import blur, smoothstep
from .noise import Noise
from .place import CELL_M, Place

_USES_REACH_M = (20.0, 240.0)
_DENSITY_REACH_M = (250.0, 800.0)
_WAVELENGTH_M = 330.0
_MIRRORED_M = (24.0, 150.0)
"""A point outside takes after one that lies as far inside, within these limits."""
_FLOOR_AREA_RATIOS = (0.4, 1.0, 2.2)
_CENTRALITIES = (0.0, 0.6, 1.0)
_BLUR_CELLS = 4


class Outskirts:
    """Points have the shape (..., 2)."""

    def __init__(self, place: Place, seed: int) -> None:
        self._place = place
        self._waver = Noise(seed, "outskirts", _WAVELENGTH_M, octaves=3)

    def uses_at(self, points: Floats, unknown: Array) -> Array:
        """The place's dry landuse, in it and a little way out, and `unknown` elsewhere."""
        mirrored, out_share = self._mirrored(points, _USES_REACH_M)
        return self._place.uses_at(np.where(out_share[..., None] < 1, mirrored, points), unknown)

    def centrality(self, points: Floats) -> Floats:
        """From 0 to 1, by how densely the nearest part of the place is built."""
        mirrored, out_share = self._mirrored(points, _DENSITY_REACH_M)
        ratio = self._floor_area_ratio[self._place.grid.index(mirrored)]
        return np.interp(ratio, _FLOOR_AREA_RATIOS, _CENTRALITIES) * smoothstep(out_share, 1.0, 0.3)

    def _mirrored(self, points: Floats, reach_m: tuple[float, float]) -> tuple[Floats, Floats]:
        """The points inside that they take after, and how far out they lie as a share of the reach there."""
        links = shapely.shortest_line(self._place.zone, shapely.points(points.reshape(-1, 2)))
        nearest = shapely.get_coordinates(links)[::2].reshape(points.shape)
        inwards = nearest - points
        out_m = np.linalg.norm(inwards, axis=-1)
        mirrored = nearest + inwards * (np.clip(out_m, *_MIRRORED_M) / np.maximum(out_m, 1e-9))[..., None]
        return mirrored, out_m / np.interp(self._waver(points), (-0.4, 0.4), reach_m)

    @cached_property
    def _floor_area_ratio(self) -> Floats:
        place = self._place
        footprints = np.array([building.footprint for building in place.buildings], object)
        floors_m2 = shapely.area(footprints) * [building.storeys for building in place.buildings]
        built_m2 = place.grid.total(shapely.get_coordinates(shapely.centroid(footprints)), floors_m2)
        land_m2 = CELL_M**2 * shapely.contains_xy(place.zone, *np.moveaxis(place.grid.centres(), -1, 0))
        return np.asarray(blur(built_m2, _BLUR_CELLS) / np.maximum(blur(land_m2.astype(float), _BLUR_CELLS), 1))
