"""What an artist's own models can take the place of: three kinds of module, and whole buildings by their type."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ..world.vocabulary import BUILDING_KINDS

MODULE_SLOTS = ("window", "door", "wall-panel")
KIT_SLOTS = (*MODULE_SLOTS, *BUILDING_KINDS)
"""The panel stores its choice by position."""
STAND_IN_SUFFIXES = (".glb", ".gltf", ".obj", ".fbx", ".blend")
"""Of a file whose model stands in for one building."""
MODEL = "model-"
FITTED = "own "
"""Begins the kind of the props that fill a slot."""


def fitted_kind(slot: str) -> str:
    return FITTED + slot


def model_slot(model: str) -> str:
    """For the buildings that one model of the artist's stands in for."""
    return f"{MODEL}{zlib.crc32(model.encode()):08x}"


def slot_bits(slots: Iterable[str]) -> int:
    """As in `Mesh.slots`. A name that is no slot's has no bit."""
    return sum(1 << KIT_SLOTS.index(slot) for slot in set(slots) if slot in KIT_SLOTS)


class Fittings:
    """Collects the boxes of each slot, as rows of x, y, z, yaw, width, depth, height and the bits of its other slots.

    The point is the middle of the front's bottom edge. The width runs along the yaw, and the front looks to its right.
    A module has a depth of 0, since it keeps its own.
    """

    def __init__(self) -> None:
        self._rows: dict[str, list[Floats]] = defaultdict(list)

    def add(
        self, slot: str, points: Floats, heading: ArrayLike, size_m: Iterable[ArrayLike], others: ArrayLike
    ) -> None:
        """`others` has the bits of slots that do away with the box when they are filled, as a building's does."""
        columns = np.broadcast_arrays(*points.T, np.angle(np.asarray(heading)), *size_m, others)
        self._rows[slot].append(np.stack(columns, axis=1))

    def arrays(self) -> dict[str, NDArray[np.float32]]:
        joined = {slot: np.concatenate(rows).astype(np.float32) for slot, rows in sorted(self._rows.items())}
        return {slot: rows for slot, rows in joined.items() if len(rows)}
