"""Perlin noise over the endless plane."""

from __future__ import annotations

import numpy as np
from pyfastnoiselite.pyfastnoiselite import FastNoiseLite, FractalType, NoiseType

from ..arrays import Floats
from ..world.randomness import rng_for


class Noise:
    """Values lie within ±1, and mostly within ±0.5. A point's value does not depend on the others asked for with it."""

    def __init__(self, seed: int, layer: str, wavelength_m: float, *, octaves: int = 1, gain: float = 0.45) -> None:
        rng = rng_for(seed, layer)
        self._source = FastNoiseLite(int(rng.integers(2**31)))
        self._source.noise_type = NoiseType.NoiseType_Perlin
        self._source.frequency = 1.0
        self._source.fractal_type = FractalType.FractalType_FBm
        self._source.fractal_octaves = octaves
        self._source.fractal_gain = gain
        self._source.fractal_lacunarity = 2.13
        # Turned and shifted, because Perlin noise is zero on its lattice, which would otherwise show in every layer.
        angle = rng.uniform(0, 2 * np.pi)
        self._cos = np.cos(angle) / wavelength_m
        self._sin = np.sin(angle) / wavelength_m
        self._shift = rng.uniform(-2, 2, 2)

    def __call__(self, points: Floats) -> Floats:
        """(..., 2) to (...)."""
        x, y = points.reshape(-1, 2).T
        u = x * self._cos + y * self._sin + self._shift[0]
        v = y * self._cos - x * self._sin + self._shift[1]
        values = self._source.gen_from_coords(np.array([u, v], np.float32))
        return np.asarray(values, float).reshape(points.shape[:-1])
