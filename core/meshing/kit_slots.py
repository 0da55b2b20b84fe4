"""What an artist's own models can take the place of: three kinds of module, and whole buildings by their type."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Ints
from ..world.vocabulary import BUILDING_KINDS

MODULE_SLOTS = ("window", "door", "wall-panel")
KIT_SLOTS = (*MODULE_SLOTS, *BUILDING_KINDS)
"""The panel stores its choice by position."""
_BITS = {slot: 1 << number for number, slot in enumerate(KIT_SLOTS)}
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
    bits = 0
    for slot in slots:
        bits |= _BITS.get(slot, 0)
    return bits


class Fittings:
    """Collects the boxes of each slot, as rows of x, y, z, yaw, width, depth, height and the bits of its other slots.

    The point is the middle of the front's bottom edge. The width runs along the yaw, and the front looks to its right.
    A module has a depth of 0, since it keeps its own.
    """

    def __init__(self) -> None:
        self._rows: dict[str, list[Floats]] = defaultdict(list)
        self._groups: dict[str, list[Ints]] = defaultdict(list)

    def add(
        self,
        slot: str,
        points: Floats,
        heading: ArrayLike,
        size_m: Iterable[ArrayLike],
        others: ArrayLike,
        group: ArrayLike = 0,
    ) -> None:
        """`others` has the bits of slots that do away with the box when they are filled, as a building's does."""
        columns = np.broadcast_arrays(*points.T, np.angle(np.asarray(heading)), *size_m, others)
        self._rows[slot].append(np.stack(columns, axis=1))
        self._groups[slot].append(np.full(len(points), group))

    def extend(self, arrays: Mapping[str, NDArray[np.float32]]) -> None:
        """With the `arrays` of another."""
        for slot, rows in arrays.items():
            self._rows[slot].append(rows)
            self._groups[slot].append(np.zeros(len(rows), np.int64))

    def by_group(self) -> dict[int, dict[str, NDArray[np.float32]]]:
        """The `arrays` of each group."""
        split: dict[int, dict[str, NDArray[np.float32]]] = defaultdict(dict)
        for slot, rows in self.arrays().items():
            groups = np.concatenate(self._groups[slot])
            for group in np.unique(groups).tolist():
                split[group][slot] = rows.compress(groups == group, axis=0)
        return split

    def arrays(self) -> dict[str, NDArray[np.float32]]:
        joined = {slot: np.concatenate(rows).astype(np.float32) for slot, rows in sorted(self._rows.items())}
        return {slot: rows for slot, rows in joined.items() if len(rows)}
