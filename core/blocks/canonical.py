"""GlobalMapper's canonical transform: any block as a unit square, u along its main axis and v across it.

The axis joins the middles of slices across the block's long side, so it bends with the block.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Complexes, Floats, as_complex, as_points
from ..raster import blur

MASK_PX = 32
_SLICES = 24


class Canonical:
    def __init__(self, ground: shapely.Polygon, *, flipped: bool = False) -> None:
        a, b, c = as_complex(shapely.get_coordinates(shapely.oriented_envelope(ground)))[:3]
        long = b - a if abs(b - a) >= abs(c - b) else c - b
        self.length_m, self.width_m = max(abs(b - a), abs(c - b)), min(abs(b - a), abs(c - b))
        self._middle, self._way = (a + c) / 2, long / abs(long) * (-1 if flipped != (long.real < 0) else 1)
        self._x = ((np.arange(_SLICES) + 0.5) / _SLICES - 0.5) * self.length_m
        cuts = self._middle + self._way * (self._x[:, None] + np.array([-1j, 1j]) * self.width_m)
        points, owner = shapely.get_coordinates(
            shapely.intersection(shapely.linestrings(as_points(cuts)), ground), return_index=True
        )
        across, firsts = (
            ((as_complex(points) - self._middle) / self._way).imag,
            np.flatnonzero(np.diff(owner, prepend=-1)),
        )
        self._low, self._high = (
            np.interp(self._x, self._x[owner[firsts]], extreme.reduceat(across, firsts))
            for extreme in (np.minimum, np.maximum)
        )
        self._slopes = [
            np.arctan(np.gradient(blur(side[:, None], 0.8)[:, 0], self._x)) for side in (self._low, self._high)
        ]
        steps = (np.arange(MASK_PX) + 0.5) / MASK_PX - 0.5
        pixels = self._middle + self._way * (steps * self.length_m + 1j * steps[:, None] * self.width_m)
        self.mask = shapely.contains_xy(ground, pixels.real, pixels.imag)
        """The block within its own box."""

    def _sides(self, x: Floats) -> tuple[Floats, Floats]:
        low = np.interp(x, self._x, self._low)
        return low, np.maximum(np.interp(x, self._x, self._high) - low, 1.0)

    def to_unit(self, places: Complexes) -> tuple[Floats, Floats]:
        local = (places - self._middle) / self._way
        low, span = self._sides(local.real)
        return local.real / self.length_m + 0.5, (local.imag - low) / span

    def span_m(self, u: Floats) -> Floats:
        """The block's width at `u`."""
        return self._sides((u - 0.5) * self.length_m)[1]

    def to_world(self, u: Floats, v: Floats) -> tuple[Complexes, Complexes]:
        """Places, and the way that u runs there."""
        x = (u - 0.5) * self.length_m
        (low, span), (below, above) = self._sides(x), (np.interp(x, self._x, slope) for slope in self._slopes)
        share = np.clip(2 * v - 0.5, 0, 1)
        return self._middle + self._way * (x + 1j * (low + v * span)), self._way * np.exp(
            1j * (below + share * (above - below))
        )
