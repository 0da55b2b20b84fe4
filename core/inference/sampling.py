"""Drawing from a network's logits, with the caller's randomness."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..arrays import Array, Floats, Ints
from .engine import Model, joined, run_resident


def probabilities(logits: Floats, *, temperature: float = 1.0, top_k: int | None = None) -> Floats:
    """Softmax over the last axis, keeping only the `top_k` likeliest."""
    if top_k is not None and top_k < logits.shape[-1]:
        logits = np.where(logits >= np.partition(logits, -top_k, axis=-1)[..., -top_k, None], logits, -np.inf)
    weights = np.exp((logits - logits.max(axis=-1, keepdims=True)) / temperature)
    return weights / weights.sum(axis=-1, keepdims=True)


def draw(chances: Floats, rng: np.random.Generator) -> Ints:
    """One index for each row of `chances`, which need not sum to 1."""
    return draw_at(chances, rng.random(chances.shape[:-1]))


def draw_at(chances: Floats, uniform: Floats) -> Ints:
    """As `draw`, given a number from 0 to 1 for each row."""
    cumulative = np.cumsum(chances, axis=-1, dtype=np.float64)
    return (cumulative <= uniform[..., None] * cumulative[..., -1:]).sum(axis=-1)


def run_in_batches(
    model: Model, graph: str, inputs: Sequence[Array], size: int, *, kept: Collection[int] = ()
) -> list[Array]:
    """Always on `size` rows at once, so that a row's result does not depend on how many others there are."""
    count = len(inputs[0])
    padded = count + -count % size
    batches = np.minimum(np.arange(padded), count - 1).reshape(-1, size)  # The last row fills up the last batch.
    outputs = [run_resident(model, graph, *(each[rows] for each in inputs), kept=kept) for rows in batches]
    return [joined(model, parts)[:count] for parts in zip(*outputs, strict=True)]
