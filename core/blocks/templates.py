"""Sample the templates of a neighbourhood's blocks: first those of its districts' leaders, and then the others."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices, Ints
from ..inference.engine import Model
from ..inference.sampling import sample
from .code import NAMED
from .context import BLOCK_FEATURES
from .districts import NO_LEADER
from .representation import UNKNOWN
from .template import TEMPLATE, TEMPLATE_BINS, from_bins, to_bins

CHOICES = max(map(len, TEMPLATE_BINS))
FACTS = BLOCK_FEATURES + 2 * len(NAMED) + 1
UNDRAWN = -1

_TEMPERATURE = 0.8
_FOLLOWER_TEMPERATURE = 0.5


def template_facts(features: Floats, named: Floats, leaders_named: Floats) -> Floats:
    """(blocks, FACTS). `leaders_named` is NaN for a block that follows none."""
    follows = ~np.isnan(leaders_named[:, :1])
    return np.concatenate(
        [features, named, 3 * np.nan_to_num(named - leaders_named), follows], axis=1, dtype=np.float32
    )


def sample_templates(
    model: Model,
    features: Floats,
    codes: Floats,
    styles: Ints,
    leaders: Indices,
    given: Floats,
    rng: np.random.Generator,
) -> Floats:
    """(blocks, TEMPLATE). Rows of `given` that are not UNKNOWN are kept."""
    named = codes[:, : len(NAMED)]
    follows = leaders != NO_LEADER
    facts = template_facts(features, named, np.where(follows[:, None], named[leaders], np.nan))
    is_given = given[:, 0] != UNKNOWN
    drawn = np.where(is_given[:, None], to_bins(given), UNDRAWN)
    for chosen, temperature in ((~follows & ~is_given, _TEMPERATURE), (follows & ~is_given, _FOLLOWER_TEMPERATURE)):
        district = np.where(follows[chosen, None], drawn[leaders[chosen]], UNDRAWN)
        for column in range(len(TEMPLATE)) if chosen.any() else ():
            (logits,) = model.run("choose", facts[chosen], styles[chosen], district, drawn[chosen])
            drawn[chosen, column] = sample(logits[:, column], rng, temperature=temperature)
    return from_bins(drawn)
