"""Drawing from a network's logits, with the caller's randomness."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .engine import Model, joined, run_resident


def probabilities(logits: NDArray[Any], *, temperature: float = 1.0, top_k: int | None = None) -> NDArray[Any]:
    """Softmax over the last axis, keeping only the `top_k` likeliest."""
    if top_k is not None and top_k < logits.shape[-1]:
        logits = np.where(logits >= np.partition(logits, -top_k, axis=-1)[..., -top_k, None], logits, -np.inf)
    weights = np.exp((logits - logits.max(axis=-1, keepdims=True)) / temperature)
    return weights / weights.sum(axis=-1, keepdims=True)


def draw(chances: NDArray[Any], rng: np.random.Generator) -> NDArray[np.int64]:
    """One index for each row of `chances`, which need not sum to 1."""
    return draw_at(chances, rng.random(chances.shape[:-1]))


def draw_at(chances: NDArray[Any], uniform: NDArray[Any]) -> NDArray[np.int64]:
    """As `draw`, given a number from 0 to 1 for each row."""
    cumulative = np.cumsum(chances, axis=-1, dtype=np.float64)
    return (cumulative <= uniform[..., None] * cumulative[..., -1:]).sum(axis=-1)


def run_in_batches(
    model: Model, graph: str, inputs: Sequence[NDArray[Any]], size: int, *, kept: Collection[int] = ()
) -> list[NDArray[Any]]:
    """Always on `size` rows at once, so that a row's result does not depend on how many others there are."""
    count = len(inputs[0])
    batches = np.minimum(np.arange(-(-count // size) * size), count - 1).reshape(-1, size)
    outputs = [run_resident(model, graph, *(each[rows] for each in inputs), kept=kept) for rows in batches]
    return [joined(model, parts)[:count] for parts in zip(*outputs, strict=True)]
