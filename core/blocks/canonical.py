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
    """In the frame of the block's smallest box, x runs along its long side from its middle, and y across."""

    def __init__(self, ground: shapely.Polygon, *, flipped: bool = False) -> None:
        a, b, c = as_complex(shapely.get_coordinates(shapely.oriented_envelope(ground)))[:3]
        long_side = b - a if abs(b - a) >= abs(c - b) else c - b
        self.length_m = max(abs(b - a), abs(c - b))
        self.width_m = min(abs(b - a), abs(c - b))
        self._middle = (a + c) / 2
        points_west = long_side.real < 0
        self._way = long_side / abs(long_side) * (-1 if flipped != points_west else 1)
        self._x = ((np.arange(_SLICES) + 0.5) / _SLICES - 0.5) * self.length_m
        self._low, self._high = self._extents(ground)
        self._slopes_rad = [
            np.arctan(np.gradient(blur(side[:, None], 0.8)[:, 0], self._x)) for side in (self._low, self._high)
        ]
        steps = (np.arange(MASK_PX) + 0.5) / MASK_PX - 0.5
        pixels = self._middle + self._way * (steps * self.length_m + 1j * steps[:, None] * self.width_m)
        self.mask = shapely.contains_xy(ground, pixels.real, pixels.imag)
        """The block within its own box."""

    def _extents(self, ground: shapely.Polygon) -> tuple[Floats, Floats]:
        """The least and the greatest y of the block in each slice."""
        cuts = self._middle + self._way * (self._x[:, None] + np.array([-1j, 1j]) * self.width_m)
        slices = shapely.intersection(shapely.linestrings(as_points(cuts)), ground)
        points, owner = shapely.get_coordinates(slices, return_index=True)
        y = ((as_complex(points) - self._middle) / self._way).imag
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        x = self._x[owner[firsts]]
        low, high = np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)
        return np.interp(self._x, x, low), np.interp(self._x, x, high)

    def _sides(self, x: Floats) -> tuple[Floats, Floats]:
        """The block's least y at `x`, and its width there."""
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
        low, span = self._sides(x)
        below, above = (np.interp(x, self._x, slope) for slope in self._slopes_rad)
        share = np.clip(2 * v - 0.5, 0, 1)
        places = self._middle + self._way * (x + 1j * (low + v * span))
        return places, self._way * np.exp(1j * (below + share * (above - below)))
