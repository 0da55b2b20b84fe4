"""The props that the artist has added, moved or deleted, over those that were scattered."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays import as_complex
from ..world.layers.declarations import PLACED_PROPS
from .placer import Placer
from .props import PROP_KINDS

_SAME_PLACE_M = 0.25


def with_placed_props(instances: dict[str, NDArray[np.float32]], placer: Placer) -> dict[str, NDArray[np.float32]]:
    """`instances` are as in `ChunkMeshes`. The `placer` stands the added ones on the ground."""
    instances = dict(instances)
    placer.rows.clear()
    for prop in PLACED_PROPS.of(placer.chunk.stored):
        place = complex(prop.place.x, prop.place.y) - placer.chunk.origin
        if prop.is_gone and (rows := instances.get(prop.kind)) is not None:
            instances[prop.kind] = rows[np.abs(as_complex(rows.astype(float)) - place) > _SAME_PLACE_M]
        elif not prop.is_gone and prop.kind in PROP_KINDS:
            placer.put(np.array([prop.kind]), placer.spots(np.array([place]), np.exp(1j * prop.turn_rad)), prop.scale)
    for kind, added in placer.rows.items():
        instances[kind] = np.concatenate([instances.get(kind, np.zeros((0, 6))), *added]).astype(np.float32)
    return {kind: rows for kind, rows in sorted(instances.items()) if len(rows)}
