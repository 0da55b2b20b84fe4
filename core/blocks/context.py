"""COHO's graph of blocks, and its scheduled sampling: the blocks that it is surest of get their codes first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex
from ..errors import WeightsError
from ..inference.engine import Model
from ..inference.sampling import draw, probabilities
from ..world.vocabulary import BUILT_USES, LANDUSES, TRAINED_STYLES
from .code import CODE, LAYOUT, coverage_of
from .plots import NO_STREET, Plot

LEVELS = 20
MASKED = LEVELS
LINKS = 7
"""Each block hears itself and its six nearest."""
BLOCK_FEATURES = 8 + len(LANDUSES) + NO_STREET + 1
ROUNDS = 12
_BUILT_UP_FROM_M2 = 600.0


def block_features(plot: Plot, centrality: float) -> Floats:
    """The paper's four (aspect, area, convexity, nearness to the centre), then landuse and street classes."""
    ground = plot.ground
    sides = np.abs(np.diff(as_complex(shapely.get_coordinates(shapely.oriented_envelope(ground)))))[:2] + 1
    by_class = np.bincount(plot.street_class, np.abs(np.diff(plot.ring)), NO_STREET + 1)
    shape = [
        np.abs(np.log(sides[0] / sides[1])),
        np.log(ground.area / 1e4) / 1.5,
        4 * (ground.area / ground.convex_hull.area - 0.85),
        4 * (centrality - 0.5),
        8 * max(centrality - 0.8, 0),
        1.5 * np.log(2 * ground.area / plot.length_m / 45),
        np.log(plot.room_m2 / 1e4) / 2,
        np.log(plot.room_m2 / plot.length_m / 20 + 0.02),
    ]
    return np.concatenate([shape, 2 * np.sqrt(plot.use_m2 / ground.area), 2 * by_class / by_class.sum()])


def link_blocks(centres: Complexes) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """Whom each block hears (blocks, LINKS), itself first, and the logarithm of how far off they are."""
    distance_m = np.abs(centres[:, None] - centres)
    links = np.argsort(distance_m, axis=1, kind="stable")[:, np.minimum(np.arange(LINKS), len(centres) - 1)]
    return links.astype(np.int64), np.log1p(np.take_along_axis(distance_m, links, axis=1) / 60).astype(np.float32)


def quantise(codes: Floats, edges: Floats) -> NDArray[np.int64]:
    """Each dimension's rank among its `edges` (CODE, LEVELS - 1). NaN gives MASKED."""
    return np.where(np.isnan(codes), MASKED, (codes[:, :, None] > edges).sum(axis=2)).astype(np.int64)


def heights_heard(levels: NDArray[np.int64], links: NDArray[np.int64]) -> NDArray[np.float32]:
    """(blocks, 3): whether any neighbour's heights are known, and their mean levels."""
    around = levels[links[:, 1:], LAYOUT:]
    known = around != MASKED
    mean = (known * (around / 5 - 2)).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    return np.concatenate([known.any(axis=1)[:, :1], mean], axis=1).astype(np.float32)


def _least_coverage(plot: Plot, centrality: float) -> float:
    """Real blocks are sometimes vacant or unmapped. On built-up land, and most in a centre, that looks like a fault."""
    if plot.use_m2[: len(BUILT_USES)].sum() < _BUILT_UP_FROM_M2:
        return 0.0
    return float(np.interp(centrality, (0.3, 0.75, 0.95), (0.09, 0.15, 0.26)))


class CodeSampler:
    def __init__(self, model: Model, block_vae: Model) -> None:
        notes = model.weights.notes
        if notes["blocks_checksum"] != block_vae.weights.checksum:
            raise WeightsError("the block-context weights were trained on other blocks weights; train it again")
        self._model = model
        self._edges, self._values = np.array(notes["edges"]), np.array(notes["values"])

    def sample(
        self,
        plots: Sequence[Plot],
        centrality: Sequence[float],
        style: str | NDArray[np.int64],
        *,
        rng: np.random.Generator,
        given: Floats | None = None,
        rounds: int = ROUNDS,
    ) -> Floats:
        """Codes (plots, CODE). Rows of `given` that are not NaN are kept, and the others follow them.

        With one round, no block knows what its neighbours drew. `style` may be a trained index for each plot.
        """
        features = np.array([block_features(*pair) for pair in zip(plots, centrality, strict=True)], np.float32)
        links, distance = link_blocks(as_complex(shapely.get_coordinates(shapely.centroid([p.ground for p in plots]))))
        styles = np.full(len(plots), TRAINED_STYLES.index(style), np.int64) if isinstance(style, str) else style
        given = np.full((len(plots), CODE), np.nan) if given is None else given
        levels = quantise(given, self._edges)
        least = np.array([_least_coverage(*pair) for pair in zip(plots, centrality, strict=True)])
        wanted = int((levels[:, 0] == MASKED).sum())
        for number in range(1, rounds + 1):
            (open_,) = np.nonzero(levels[:, 0] == MASKED)
            count = len(open_) - int(wanted * np.cos(np.pi / 2 * number / rounds))
            if count > 0:
                state, doubt = self._model.run("read", features, styles, levels[:, :LAYOUT], links, distance)
                # Doubt is the entropy of a block's prediction. Ranking by the chance of what was drawn, as the paper
                # does, would keep only commonplace draws.
                chosen = open_[np.argsort(doubt[open_], kind="stable")[:count]]
                levels[chosen] = self._draw(state[chosen], heights_heard(levels, links)[chosen], least[chosen], rng)
        drawn = self._values[np.arange(CODE), np.minimum(levels, LEVELS - 1)]
        return np.where(np.isnan(given[:, :1]), drawn, given)

    def _draw(
        self, state: Floats, heard: Floats, least_coverage: Floats, rng: np.random.Generator
    ) -> NDArray[np.int64]:
        """A code's dimensions are correlated, so each is drawn given those before."""
        levels = np.full((len(state), CODE), MASKED, np.int64)
        for dimension in range(CODE):
            (logits,) = self._model.run("choose", state, heard, levels, np.array([dimension], np.int64))
            if dimension == 0:
                logits[:, 0] -= 100 * (coverage_of(self._values[0]) < least_coverage[:, None])
            # Where few heights are mapped they are the tall ones, so the tails of height are trusted less.
            levels[:, dimension] = draw(
                probabilities(logits[:, 0], temperature=0.9 if dimension < LAYOUT else 0.7), rng
            )
        return levels
