"""Families of parallel streets, as stripe fields: at each place a plane wave, on whose crests streets tend to lie.

On a real map they are measured by a windowed Fourier transform. For a new town they come from `districts`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats, as_points
from ..raster import Grid

FAMILIES = 2
_RIDGE_HALF_WIDTH_M = 16.0


@dataclass(frozen=True)
class Stripes:
    """Each array has the shape (..., FAMILIES). The stronger family need not come first."""

    wave: Complexes
    """The wave vector x + iy, in radians a metre. It points across the streets."""
    phase: Floats
    """In radians. It is 0 on a crest."""
    strength: Floats
    """1 where every crest has a street along its whole length, and 0 where streets ignore the crests."""

    @property
    def spacing_m(self) -> Floats:
        return 2 * np.pi / np.abs(self.wave)

    def read(self, grid: Grid, points: Complexes) -> Stripes:
        """From stripes at the middles of the cells of `grid`, those at any points."""
        row, column = grid.index(as_points(points))
        middles = complex(grid.west, grid.south) + (column + 0.5 + 1j * (row + 0.5)) * grid.cell_m
        wave = self.wave[row, column]
        phase = self.phase[row, column] + (wave.conj() * (points - middles)[..., None]).real
        return Stripes(wave, phase, self.strength[row, column])

    def to_crest(self) -> Complexes:
        """The shortest step to a crest of each family."""
        return -((self.phase + np.pi) % (2 * np.pi) - np.pi) / self.wave.conj()

    def picture(self, offsets_m: Complexes) -> Floats:
        """Ridges on the crests, as high as they are strong, at `offsets_m` from each place: (..., offsets)."""
        wave = self.wave.astype(np.complex64)[..., None]
        phase = self.phase.astype(np.float32)[..., None] + (wave.conj() * offsets_m.astype(np.complex64)).real
        turns = phase / np.float32(2 * np.pi)
        from_crest_m = np.abs(turns - np.rint(turns)) * self.spacing_m.astype(np.float32)[..., None]
        ridges = np.maximum(1 - from_crest_m / np.float32(_RIDGE_HALF_WIDTH_M), 0)
        return (ridges * self.strength.astype(np.float32)[..., None]).sum(axis=-2)
