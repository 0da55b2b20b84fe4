"""Broad patches of tone over the ground, which hide the tiling of its textures. They are fixed to the world."""

from __future__ import annotations

import numpy as np

from ..site.noise import Noise
from .materials import Material
from .mesh import Mesh, with_tint

ASPHALT_TINT = 0.8
"""It is even, so that the detail's wear can fade into it."""
_GROWING = (Material.GRASS, Material.CROP, Material.SOIL, Material.FOREST_FLOOR)
_MADE = (Material.PAVING, Material.CONCRETE, Material.GRAVEL, Material.SETTS)
_LUSH = np.array([0.6, 0.72, 0.62])
_DRY = np.array([1.0, 0.95, 0.85])


def with_ground_tints(ground: Mesh, origin: complex) -> Mesh:
    world = ground.vertices[:, :2] + (origin.real, origin.imag)
    share = np.clip(0.5 + Noise(0, "ground tone", 70, octaves=3, gain=0.7)(world), 0, 1)[:, None]
    tint = np.ones(ground.vertices.shape)
    for materials, values in (
        (_GROWING, _LUSH + share * (_DRY - _LUSH)),
        (_MADE, 0.7 + 0.3 * share),
        ((Material.ASPHALT,), np.full_like(share, ASPHALT_TINT)),
    ):
        own = ground.triangles[np.isin(ground.material, materials)]
        tint[own] = values[own]
    return with_tint(ground, tint)
