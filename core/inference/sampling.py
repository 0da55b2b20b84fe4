"""Drawing from a network's logits, with the caller's randomness."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, Floats, Ints
from .engine import Model, joined, run_resident
from .sampling_kernels import draw_rows

_MULTIPLES = (16, 8, 4, 2, 1)
_agreed: WeakKeyDictionary[Model, dict[tuple[str, int, int], bool]] = WeakKeyDictionary()
"""For a graph, a usual size of batch and a larger one: whether they give the same bits."""


def probabilities(logits: Floats, *, temperature: float = 1.0, top_k: int | None = None) -> Floats:
    """Softmax over the last axis, keeping only the `top_k` likeliest."""
    if top_k is not None and top_k < logits.shape[-1]:
        logits = np.where(logits >= np.partition(logits, -top_k, axis=-1)[..., -top_k, None], logits, -np.inf)
    weights = np.exp((logits - logits.max(axis=-1, keepdims=True)) / temperature)
    return weights / weights.sum(axis=-1, keepdims=True)


def draw(chances: Floats, rng: np.random.Generator) -> Ints:
    """One index for each row of `chances`, which need not sum to 1."""
    return draw_at(chances, rng.random(chances.shape[:-1]))


def sample(logits: Floats, rng: np.random.Generator, *, temperature: float = 1.0, top_k: int | None = None) -> Ints:
    """As to `draw` from their `probabilities`, but quicker."""
    rows = np.array(logits, float, order="C").reshape(-1, logits.shape[-1])
    return draw_rows(rows, temperature, top_k or rows.shape[1], rng.random(len(rows))).reshape(logits.shape[:-1])


def draw_at(chances: Floats, uniform: Floats) -> Ints:
    """As `draw`, given a number from 0 to 1 for each row."""
    cumulative = np.cumsum(chances, axis=-1, dtype=np.float64)
    return (cumulative <= uniform[..., None] * cumulative[..., -1:]).sum(axis=-1)


def run_in_batches(
    model: Model, graph: str, inputs: Sequence[Array], size: int, *, kept: Collection[int] = ()
) -> list[Array]:
    """A row's result is what it would be in a batch of `size`, however many others there are.

    Larger batches are quicker, but a device may round their sums otherwise. So the first of each size is run both ways,
    and that size is used again only if every bit agreed.
    """
    count = len(inputs[0])
    if count % size:
        filled = np.minimum(np.arange(count + -count % size), count - 1)  # The last row fills up the last batch.
        inputs = [each[filled] for each in inputs]
    if count <= size:
        return [each[:count] for each in run_resident(model, graph, *inputs, kept=kept)]
    agreed = _agreed.setdefault(model, {})
    outputs = []
    start = 0
    for rows in (size * multiple for multiple in _MULTIPLES):
        while start + rows <= len(inputs[0]) and agreed.get((graph, size, rows), True):
            batch = [each[start : start + rows] for each in inputs]
            result = run_resident(model, graph, *batch, kept=kept)
            if rows > size and (graph, size, rows) not in agreed:
                usual = _in_small_batches(model, graph, batch, size, kept)
                agreed[graph, size, rows] = all((a == b).all() for a, b in zip(result, usual, strict=True))
                result = usual
            outputs.append(result)
            start += rows
    return [joined(model, parts)[:count] for parts in zip(*outputs, strict=True)]


def _in_small_batches(
    model: Model, graph: str, inputs: Sequence[Array], size: int, kept: Collection[int]
) -> list[Array]:
    starts = range(0, len(inputs[0]), size)
    outputs = [run_resident(model, graph, *(each[at : at + size] for each in inputs), kept=kept) for at in starts]
    return [joined(model, parts) for parts in zip(*outputs, strict=True)]
