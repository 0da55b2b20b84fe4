"""Land and sea at the scale of tens of kilometres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Complexes, Floats, as_complex, as_points
from ...geometry import Geometry
from ...raster import smoothstep
from ..landform import NO_WATER_M
from ..noise import Noise
from .coast import Coast

_INLAND_PER_UNIT_M = 35_000.0
_BAYS_PER_UNIT_M = 3200.0
_TIDAL_M = 2000.0
"""Bays reach this far inland, so rivers are at sea level from here on."""
_GRADIENT = 0.012
_COASTAL_PLAIN_M = 6000.0
_COAST_RUNS_ON_M = (6000.0, 30_000.0)
"""Beyond a reserve, its coast gives way to the continent's over this range."""
_FULL_BAYS_FROM_M = 4000.0
_RESERVE_INLAND_M = 3000.0
_RESERVE_FLATTENING = 0.85


@dataclass(frozen=True, eq=False)
class Reserve:
    """Ground that the artist supplies. No natural water comes there, but the sea carries on from its `coast`."""

    area: Geometry
    coast: Coast | None = None
    altitude_m: float | None = None
    """At which the natural land must lie there."""

    def distance_m(self, places: Complexes) -> Floats:
        return np.asarray(shapely.distance(self.area, shapely.points(as_points(places))))

    def samples(self) -> Complexes:
        """Some places all over it."""
        outline = as_complex(shapely.get_coordinates(self.area.convex_hull.segmentize(1000)))
        middle = outline.mean()
        return (middle + np.linspace(0, 1, 8)[:, None] * (outline - middle)).ravel()


class Continent:
    """`water` and `relief` are as in the settings. Each `take` is another continent."""

    def __init__(self, seed: int, take: int, water: float, relief: float, reserve: Reserve | None = None) -> None:
        self.water = water
        self.reserve = reserve
        self.height_scale = min(relief, 0.75 + 0.25 * relief, 1.3)
        """Grows more slowly than the relief, so that rivers stay gentle."""
        self._shape = Noise(seed, f"continent{take}", 60_000, octaves=2, gain=0.35)
        self._bays = Noise(seed, "bays", 9000, octaves=5, gain=0.5)
        self._bias_m = _INLAND_PER_UNIT_M * float(np.interp(water, (0, 1, 2), (0.42, 0.2, 0.1)))
        self._coast = reserve.coast if reserve else None
        self._plain_m = (0.0, 0.0)
        if reserve is not None:
            samples = reserve.samples()
            if self._coast is None:
                self._bias_m += max(_RESERVE_INLAND_M - float(self.inland_m(samples).min()), 0)
            levels_m = self.base_m(self.inland_m(samples))
            self._plain_m = float(levels_m.min()), float(levels_m.max())

    def inland_m(self, places: Complexes) -> Floats:
        """Smooth, and roughly the distance from the sea. Water runs down it."""
        inland_m = _INLAND_PER_UNIT_M * self._shape(as_points(places)) + self._bias_m
        if self._coast is None:
            return inland_m
        share = smoothstep(self._coast.beyond_m(places), *_COAST_RUNS_ON_M)
        return share * inland_m + (1 - share) * self._coast.inland_m(places)

    def sea_m(self, places: Complexes) -> Floats:
        """As `inland_m`, with bays, headlands and islands. It is negative in the sea."""
        if self._coast is None and self.water == 0:
            return np.full(places.shape, NO_WATER_M)
        bays_m = _BAYS_PER_UNIT_M * self._bays(as_points(places))
        if self._coast is not None:
            bays_m *= np.clip(self._coast.beyond_m(places) / _FULL_BAYS_FROM_M, 0, 1)
        return self.inland_m(places) + bays_m

    def base_m(self, inland_m: Floats) -> Floats:
        """The height of a brook that far inland. It never falls as that grows, and hardly rises across a reserve."""
        run_m = np.maximum(inland_m - _TIDAL_M, 0)
        base_m = self.height_scale * _GRADIENT * run_m**2 / (run_m + _COASTAL_PLAIN_M)
        low_m, high_m = self._plain_m
        return base_m - _RESERVE_FLATTENING * np.clip(base_m - low_m, 0, high_m - low_m)
