"""Find the districts of real towns: groups of neighbouring blocks that are all much like one of them."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Indices
from ...core.blocks.code import ATTACHED_SHARE, COVERAGE, FOOTPRINT
from ...core.blocks.context import link_blocks
from ...core.blocks.districts import NO_LEADER
from ...core.blocks.representation import DEPTH, SETBACK, UNKNOWN
from ...core.blocks.template import COLUMN_OF
from ...core.world.vocabulary import TRAINED_STYLES
from .dataset import Arrays

# The differences that are just noticed: of three named columns, and of the logarithms of depth and setback.
_SCALES = (0.4, 0.35, 1.0, 0.3, 0.6)
_MOST_SQUARED_DIFFERENCE = 5.0
_SIZE_QUANTILES = 20


class RealDistricts:
    def __init__(self, plots: Arrays) -> None:
        self._plots = plots
        lengths_m = np.maximum(plots["template"][:, [COLUMN_OF[DEPTH], COLUMN_OF[SETBACK]]], 0)
        form = np.hstack([plots["named"][:, [COVERAGE, FOOTPRINT, ATTACHED_SHARE]], np.log(lengths_m + 2)]) / _SCALES
        self.labels = np.arange(len(form))
        """For each plot, the number of the one that its district grew from."""
        for community in np.unique(plots["community"]):
            own = np.flatnonzero((plots["community"] == community) & (plots["template"][:, 0] != UNKNOWN))
            if len(own):
                self.labels[own] = own[_grow(form[own], link_blocks(plots["centre"][own])[0])]
        self._by_label = np.argsort(self.labels, kind="stable")
        self._counts = np.bincount(self.labels)
        self._firsts = np.cumsum(self._counts) - self._counts

    def leaders(self, chosen: Indices, rng: np.random.Generator, *, share: float) -> Indices:
        """For about that share of the `chosen` plots another of its district, and for the rest NO_LEADER."""
        labels = self.labels[chosen]
        others = self._by_label[self._firsts[labels] + rng.integers(self._counts[labels])]
        return np.where((others != chosen) & (rng.random(len(chosen)) < share), others, NO_LEADER)

    def sizes_m2(self) -> dict[str, list[float]]:
        """By style: the room of the district that a built square metre is in, at even quantiles."""
        plots = self._plots
        district_m2 = np.bincount(self.labels, plots["room_m2"])[self.labels]
        sizes_m2 = {}
        for style in np.unique(plots["style"]):
            own = np.flatnonzero((plots["style"] == style) & (plots["template"][:, 0] != UNKNOWN))
            own = own[np.argsort(district_m2[own])]
            shares = np.cumsum(plots["room_m2"][own]) / plots["room_m2"][own].sum()
            quantiles = (np.arange(_SIZE_QUANTILES) + 0.5) / _SIZE_QUANTILES
            sizes_m2[TRAINED_STYLES[style]] = np.interp(quantiles, shares, district_m2[own]).round().tolist()
        return sizes_m2


def _grow(form: Floats, links: Indices) -> Indices:
    """Each block's seed. Blocks that are like most of their neighbours go first."""
    is_alike = np.square(form[:, None] - form).sum(axis=2) < _MOST_SQUARED_DIFFERENCE
    seeds = np.full(len(form), -1)
    for seed in np.argsort(-np.take_along_axis(is_alike, links, axis=1).sum(axis=1), kind="stable").tolist():
        front = np.array([seed])
        while len(front := front[(seeds[front] < 0) & is_alike[seed, front]]):
            seeds[front] = seed
            front = np.unique(links[front])
    return seeds
