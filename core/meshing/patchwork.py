"""Choices that hold for a whole square of the world, such as where streets have setts. Chunks agree on them."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats
from .spots import Spots, ids_of_places

SQUARE_M = 256


def squares_of(world_places: Complexes) -> Spots:
    """A spot for each place, whose id is that of its square."""
    corners = np.floor(world_places.real / SQUARE_M) + 1j * np.floor(world_places.imag / SQUARE_M)
    return Spots(world_places, np.ones_like(world_places), ids_of_places(corners))


def square_draw(world_places: Complexes, about: str) -> Floats:
    return squares_of(world_places).uniform(about)
