"""Draw codes and templates for real plots, as the generator does for its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...core.blocks.context import ROUNDS, CodeSampler, block_features
from ...core.blocks.districts import NO_LEADER
from ...core.blocks.plots import Plot
from ...core.blocks.template import no_templates
from ...core.blocks.templates import sample_templates
from ...core.inference.engine import Model
from ...core.world.vocabulary import TRAINED_STYLES


def draw_codes(
    sampler: CodeSampler,
    templates: Model | None,
    plots: Sequence[Plot],
    centrality: Sequence[float],
    style: str,
    rng: np.random.Generator,
    *,
    rounds: int = ROUNDS,
) -> Floats:
    """With one round there are no districts, and no block knows what another drew."""
    styles = np.full(len(plots), TRAINED_STYLES.index(style), np.int64)
    leaders = np.full(len(plots), NO_LEADER)
    if rounds > 1:
        leaders = sampler.leaders(plots, styles, np.zeros(len(plots), np.intp), np.zeros(len(plots), bool), rng)
    codes = sampler.sample(plots, centrality, styles, rng=rng, rounds=rounds, leaders=leaders)
    if templates is None:
        return codes
    features = np.array([block_features(*pair) for pair in zip(plots, centrality, strict=True)])
    return np.hstack(
        [codes, sample_templates(templates, features, codes, styles, leaders, no_templates(len(plots)), rng)]
    )
