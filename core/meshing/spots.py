"""Places where a prop might stand. Each has an id, and draws all its randomness from that id alone.

So a spot's draws do not depend on which other spots there are, or on their order.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Complexes, Floats, Indices
from ..world.randomness import seed_for, uniforms

Ids = NDArray[np.uint64]
Kinds = NDArray[np.str_]
"""Names of props."""

_ID_STEP_M = 0.01


def ids_of_names(names: Iterable[str]) -> Ids:
    return np.array([seed_for(0, "prop", name) for name in names], np.uint64)


def ids_of_places(world_places: Complexes) -> Ids:
    steps = np.rint(world_places / _ID_STEP_M)
    return ((steps.real.astype(np.int64) << 32) + steps.imag.astype(np.int64)).astype(np.uint64)


@dataclass(frozen=True, eq=False)
class Spots:
    """Three arrays of one length. In each draw, `about` names what is decided: two names give independent draws."""

    places: Complexes
    headings: Complexes
    ids: Ids

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, chosen: Bools | Indices) -> Spots:
        return Spots(self.places[chosen], self.headings[chosen], self.ids[chosen])

    def moved(self, by: Complexes) -> Spots:
        return replace(self, places=self.places + by)

    def turned(self, by: complex | Complexes) -> Spots:
        return replace(self, headings=self.headings * by)

    def uniform(self, about: str, low: float = 0.0, high: float = 1.0) -> Floats:
        streams = self.ids ^ np.uint64(seed_for(0, about))
        return low + (high - low) * uniforms(streams, 0, 1).ravel()

    def normal(self, about: str) -> Floats:
        """By the Box-Muller transform."""
        radius = np.sqrt(-2 * np.log1p(-self.uniform(f"{about} radius")))
        return radius * np.cos(self.uniform(f"{about} angle", 0, 2 * np.pi))

    def thinned(self, about: str, chance: float | Floats) -> Spots:
        """Each is kept with that chance."""
        return self[self.uniform(about) < chance]

    def choose(self, about: str, choices: Mapping[str, float] | Sequence[str]) -> Kinds:
        """From names with weights, or from a list."""
        weights = list(choices.values()) if isinstance(choices, Mapping) else [1.0] * len(choices)
        limits = np.cumsum(weights)
        return np.array(list(choices))[np.searchsorted(limits, self.uniform(about, 0, limits[-1]))]
