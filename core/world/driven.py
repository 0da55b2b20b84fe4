"""A chunk's streets as lanes and meshes need them."""

from __future__ import annotations

from .chunk import Chunk, Street
from .layers.declarations import ROUNDABOUTS
from .rings import with_rings


def driven_streets(chunk: Chunk) -> list[Street]:
    """With the rings of its roundabouts."""
    if not (roundabouts := ROUNDABOUTS.all_in(chunk)):
        return list(chunk.streets)
    keeps_left = chunk.style_of().streets.drives_on == "left"
    return with_rings(chunk.streets, roundabouts, keeps_left=keeps_left)
