"""COHO's graph of blocks, and its scheduled sampling: the blocks that it is surest of get their codes first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, Ints, as_complex
from ..errors import WeightsError
from ..inference.engine import Model
from ..inference.sampling import sample
from ..world.vocabulary import BUILT_USES, LANDUSES, TRAINED_STYLES
from .code import CODE, COVERAGE, HEIGHTS, LAYOUT, coverage_of
from .districts import NO_LEADER, choose_leaders
from .plots import NO_STREET, Plot

LEVELS = 20
MASKED = LEVELS
LINKS = 7
"""Each block attends to itself and its six nearest neighbours."""
BLOCK_FEATURES = 8 + len(LANDUSES) + NO_STREET + 1
ROUNDS = 12
CENTRALITY_FEATURES = slice(3, 5)
_BUILT_UP_FROM_M2 = 600.0
_TOO_EMPTY_PENALTY = 100
_LAYOUT_TEMPERATURE = 0.8
_FOLLOWER_TEMPERATURE = 0.7
"""For a block that follows a leader, on top of the others."""
# Where few heights are mapped they are the tall ones, so the tails of height are trusted less.
_HEIGHT_TEMPERATURE = 0.7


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


def link_blocks(centres: Complexes) -> tuple[Ints, Floats]:
    """The blocks that each attends to (blocks, LINKS), itself first, and the logarithm of how far off they are."""
    distance_m = np.abs(centres[:, None] - centres)
    links = np.argsort(distance_m, axis=1, kind="stable")[:, np.minimum(np.arange(LINKS), len(centres) - 1)]
    return links.astype(np.int64), np.log1p(np.take_along_axis(distance_m, links, axis=1) / 60).astype(np.float32)


def quantise(codes: Floats, edges: Floats) -> Ints:
    """Each dimension's rank among its `edges` (CODE, LEVELS - 1). NaN gives MASKED."""
    return np.where(np.isnan(codes), MASKED, (codes[:, :, None] > edges).sum(axis=2)).astype(np.int64)


def neighbour_heights(levels: Ints, links: Ints) -> Floats:
    """(blocks, 3): whether any neighbour's heights are known, and their mean levels."""
    around = levels[links[:, 1:], HEIGHTS]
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
        self._edges = np.array(notes["edges"])
        self._values = np.array(notes["values"])
        self._has_districts = model.weights.config.get("districts", False)

    def leaders(
        self, plots: Sequence[Plot], styles: Ints, kinds: Indices, stands: Bools, rng: np.random.Generator
    ) -> Indices:
        """As `choose_leaders` gives them. Weights from before there were districts make none."""
        if not self._has_districts:
            return np.full(len(plots), NO_LEADER)
        by_style = self._model.weights.notes["district_m2"]
        any_style = next(iter(by_style.values()))
        sizes_m2 = np.array([by_style.get(TRAINED_STYLES[style], any_style) for style in styles])
        return choose_leaders(plots, kinds, stands, sizes_m2, rng)

    def sample(
        self,
        plots: Sequence[Plot],
        centrality: Sequence[float],
        style: str | Ints,
        *,
        rng: np.random.Generator,
        given: Floats | None = None,
        rounds: int = ROUNDS,
        leaders: Indices | None = None,
    ) -> Floats:
        """Codes (plots, CODE). Rows of `given` that are not NaN are kept, and the others follow them.

        With one round, no block knows what its neighbours drew. `style` may be a trained index for each plot.
        Blocks that have `leaders` are drawn after those, and given their codes.
        """
        features = np.array([block_features(*pair) for pair in zip(plots, centrality, strict=True)], np.float32)
        centres = shapely.get_coordinates(shapely.centroid([plot.ground for plot in plots]))
        links, distance = link_blocks(as_complex(centres))
        styles = np.full(len(plots), TRAINED_STYLES.index(style), np.int64) if isinstance(style, str) else style
        given = np.full((len(plots), CODE), np.nan) if given is None else given
        levels = quantise(given, self._edges)
        least = np.array([_least_coverage(*pair) for pair in zip(plots, centrality, strict=True)])
        leaders = np.full(len(plots), NO_LEADER) if leaders is None else leaders
        for group in (leaders == NO_LEADER, leaders != NO_LEADER):
            wanted = int((group & (levels[:, COVERAGE] == MASKED)).sum())
            for number in range(1, rounds + 1):
                masked = np.flatnonzero(group & (levels[:, COVERAGE] == MASKED))
                count = len(masked) - int(wanted * np.cos(np.pi / 2 * number / rounds))
                if count > 0:
                    state, entropy = self._model.run("read", features, styles, levels[:, :LAYOUT], links, distance)
                    # Ranking by the chance of what was drawn, as the paper does, would keep only commonplace draws.
                    chosen = masked[np.argsort(entropy[masked], kind="stable")[:count]]
                    heights = neighbour_heights(levels, links)
                    district = np.where(leaders[chosen, None] == NO_LEADER, MASKED, levels[leaders[chosen]])
                    levels[chosen] = self._draw(state[chosen], heights[chosen], district, least[chosen], rng)
        drawn = self._values[np.arange(CODE), np.minimum(levels, LEVELS - 1)]
        return np.where(np.isnan(given[:, COVERAGE, None]), drawn, given)

    def _draw(
        self, state: Floats, heights: Floats, district: Ints, least_coverage: Floats, rng: np.random.Generator
    ) -> Ints:
        """A code's dimensions are correlated, so each is drawn given those before."""
        levels = np.full((len(state), CODE), MASKED, np.int64)
        told = [district] if self._has_districts else []
        sharpening = np.where(district[:, :1] == MASKED, 1, 1 / _FOLLOWER_TEMPERATURE)
        for dimension in range(CODE):
            (logits,) = self._model.run("choose", state, heights, levels, np.array([dimension], np.int64), *told)
            logits = logits[:, 0] * sharpening
            if dimension == COVERAGE:
                logits -= _TOO_EMPTY_PENALTY * (coverage_of(self._values[COVERAGE]) < least_coverage[:, None])
            temperature = _LAYOUT_TEMPERATURE if dimension < LAYOUT else _HEIGHT_TEMPERATURE
            levels[:, dimension] = sample(logits, rng, temperature=temperature)
        return levels
