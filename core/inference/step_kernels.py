"""One wave through a `WavefrontDecoder`, on the CPU. All numbers are in single precision.

A wave has so few cells that onnxruntime spends most of its time between the graph's nodes, and on copying out the keys
and values that these loops read in place.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..kernels import kernel, routine, vector_routine

BLOCK = 4
"""Matrices are multiplied this many rows and terms at a time, so their sizes are multiples of it."""
_EPSILON = np.float32(1e-5)
_ZERO = np.float32(0)


@vector_routine
def _add_product(x: Floats, weights: Floats, out: Floats) -> None:
    """out += x @ weights. Sixteen products share eight reads, which is what keeps the vector units busy."""
    for row in range(0, len(x), BLOCK):
        a, b, c, d = out[row], out[row + 1], out[row + 2], out[row + 3]
        for k in range(0, len(weights), BLOCK):
            w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
            a0, a1, a2, a3 = _four(x, row, k)
            b0, b1, b2, b3 = _four(x, row + 1, k)
            c0, c1, c2, c3 = _four(x, row + 2, k)
            d0, d1, d2, d3 = _four(x, row + 3, k)
            for column in range(weights.shape[1]):
                p, q, r, s = w0[column], w1[column], w2[column], w3[column]
                a[column] = a[column] + a0 * p + a1 * q + a2 * r + a3 * s
                b[column] = b[column] + b0 * p + b1 * q + b2 * r + b3 * s
                c[column] = c[column] + c0 * p + c1 * q + c2 * r + c3 * s
                d[column] = d[column] + d0 * p + d1 * q + d2 * r + d3 * s


@routine
def _four(x: Floats, row: int, first: int) -> tuple[float, float, float, float]:
    return x[row, first], x[row, first + 1], x[row, first + 2], x[row, first + 3]


@routine
def _product(x: Floats, weights: Floats) -> Floats:
    out = np.zeros((len(x), weights.shape[1]), np.float32)
    _add_product(x, weights, out)
    return out


@vector_routine
def _dot(first: Floats, second: Floats) -> np.float32:
    total = _ZERO
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@vector_routine
def _add_scaled(source: Floats, factor: np.float32, out: Floats) -> None:
    for k in range(len(out)):
        out[k] += factor * source[k]


@vector_routine
def _normalised(x: Floats, norm: Floats) -> Floats:
    """Layer normalisation. `norm` has its gain and its bias."""
    out = np.empty(x.shape, np.float32)
    width = np.float32(x.shape[1])
    for row in range(len(x)):
        total = _ZERO
        for k in range(x.shape[1]):
            total += x[row, k]
        for k in range(x.shape[1]):
            out[row, k] = x[row, k] - total / width
        scale = np.float32(1 / math.sqrt(_dot(out[row], out[row]) / width + _EPSILON))
        for k in range(x.shape[1]):
            out[row, k] = out[row, k] * scale * norm[0, k] + norm[1, k]
    return out


@routine
def _softmax(scores: Floats) -> None:
    most = scores[0]
    for score in scores:
        most = max(most, score)
    total = _ZERO
    for k in range(len(scores)):
        scores[k] = math.exp(scores[k] - most)
        total += scores[k]
    for k in range(len(scores)):
        scores[k] /= total


@routine
def _rotate(vector: Floats, rotation: Floats) -> None:
    """`rotation` has cosines and sines, for pairs that lie half the vector apart."""
    half = len(vector) // 2
    for k in range(half):
        first, second = vector[k], vector[half + k]
        vector[k] = first * rotation[0, k] - second * rotation[1, k]
        vector[half + k] = first * rotation[1, k] + second * rotation[0, k]


@kernel("i8[:, ::1], f4[:, :, ::1], f4[:, ::1]")
def add_neighbours(neighbours: Ints, tables: Floats, x: Floats) -> None:
    """`tables` has a vector for each neighbour and each token that it may hold."""
    for cell in range(len(neighbours)):
        for number in range(neighbours.shape[1]):
            _add_scaled(tables[number, neighbours[cell, number]], np.float32(1), x[cell])


@kernel(
    "f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, :, ::1], "
    "i8[:, :, ::1], b1[:, ::1], f4[:, :, ::1], f4[:, :, ::1]"
)
def attend_to_window(
    x: Floats,
    norm: Floats,
    project: Floats,
    mix: Floats,
    rotations: Floats,
    slots: Ints,
    seen: Bools,
    cache: Floats,
    fresh: Floats,
) -> None:
    """Adds to `x`. `cache` has the layer's keys, then its values, as `slots` numbers them. The wave's go to `fresh`."""
    width = x.shape[1]
    head_width = cache.shape[2]
    projected = _product(_normalised(x, norm), project)
    attended = np.zeros(x.shape, np.float32)
    scores = np.empty(seen.shape[1], np.float32)
    for cell in range(len(slots)):
        for head in range(slots.shape[1]):
            first = head * head_width
            query = projected[cell, first : first + head_width]
            key = projected[cell, width + first : width + first + head_width]
            value = projected[cell, 2 * width + first : 2 * width + first + head_width]
            _rotate(query, rotations[cell])
            _rotate(key, rotations[cell])
            for k in range(head_width):
                fresh[0, cell, first + k] = key[k]
                fresh[1, cell, first + k] = value[k]
            scores[0] = _dot(query, key)
            for k in range(1, len(scores)):
                scores[k] = _dot(query, cache[0, slots[cell, head, k - 1]]) if seen[cell, k] else -np.inf
            _softmax(scores)
            out = attended[cell, first : first + head_width]
            _add_scaled(value, scores[0], out)
            for k in range(1, len(scores)):
                _add_scaled(cache[1, slots[cell, head, k - 1]], scores[k], out)
    _add_product(attended, mix, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], i8, i8")
def attend_to_memory(x: Floats, norm: Floats, keys: Floats, values: Floats, heads: int, tokens: int) -> None:
    """Adds to `x`. Each head's `tokens` keys are columns with the query folded in, and its values rows with the mix."""
    scores = _product(_normalised(x, norm), keys)
    for cell in range(len(x)):
        for head in range(heads):
            _softmax(scores[cell, head * tokens : (head + 1) * tokens])
    _add_product(scores, values, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], f4[:, ::1], f4[::1]")
def feed_forward(x: Floats, norm: Floats, widen: Floats, wide_bias: Floats, narrow: Floats, bias: Floats) -> None:
    """Adds to `x`."""
    hidden = _product(_normalised(x, norm), widen)
    for cell in range(len(x)):
        for k in range(len(wide_bias)):
            hidden[cell, k] = max(hidden[cell, k] + wide_bias[k], _ZERO)
        _add_scaled(bias, np.float32(1), x[cell])
    _add_product(hidden, narrow, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1]")
def read_out(x: Floats, norm: Floats, head: Floats) -> Floats:
    return _product(_normalised(x, norm), head)
