"""One wave through a `WavefrontDecoder`, on the CPU. All numbers are in single precision.

A wave has so few cells that onnxruntime spends most of its time between the graph's nodes, and on copying out the keys
and values that these loops read in place.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..kernels import kernel, routine, vector_routine
from .sampling_kernels import exponentiate

BLOCK = 4
"""Matrices are multiplied this many rows and terms at a time, so their sizes are multiples of it."""
_EPSILON = np.float32(1e-5)
_ZERO, _ONE, _UNSEEN = np.float32(0), np.float32(1), np.float32(-1e9)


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
def _dot_row(query: Floats, cache: Floats, slot: int) -> np.float32:
    """With one key. To slice it out would cost as much as the sum."""
    total = _ZERO
    for k in range(len(query)):
        total += query[k] * cache[0, slot, k]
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


@vector_routine
def _softmax(scores: Floats, groups: int, size: int) -> None:
    """Over each of the first `groups` runs of that `size` in each row."""
    for row in range(len(scores)):
        for group in range(groups):
            own = scores[row, group * size : (group + 1) * size]
            most = own[0]
            for k in range(size):
                most = own[k] if own[k] > most else most
            for k in range(size):
                own[k] -= most
    exponentiate(scores.ravel())
    for row in range(len(scores)):
        for group in range(groups):
            own = scores[row, group * size : (group + 1) * size]
            total = _ZERO
            for k in range(size):
                total += own[k]
            for k in range(size):
                own[k] *= _ONE / total


@routine
def _rotate(vector: Floats, rotation: Floats) -> None:
    """`rotation` has cosines and sines, for pairs that lie half the vector apart."""
    half = len(vector) // 2
    for k in range(half):
        first, second = vector[k], vector[half + k]
        vector[k] = first * rotation[0, k] - second * rotation[1, k]
        vector[half + k] = first * rotation[1, k] + second * rotation[0, k]


@kernel("f4[:, ::1], f4[::1], i8[:, ::1], f4[:, :, ::1]")
def embed(context: Floats, bias: Floats, neighbours: Ints, tables: Floats) -> Floats:
    """A wave's first state, with rows to fill its last block. `tables` has a vector for each neighbour and token."""
    x = np.zeros((len(context) + -len(context) % BLOCK, len(bias)), np.float32)
    for cell in range(len(context)):
        _add_scaled(context[cell], _ONE, x[cell])
        _add_scaled(bias, _ONE, x[cell])
        for number in range(neighbours.shape[1]):
            _add_scaled(tables[number, neighbours[cell, number]], _ONE, x[cell])
    return x


@kernel("f4[:, ::1], f4[:, ::1]")
def rotations_at(places: Floats, frequencies: Floats) -> Floats:
    """(cells, cosines and sines, pairs)."""
    rotations = np.empty((len(places), 2, frequencies.shape[1]), np.float32)
    for cell in range(len(places)):
        for k in range(frequencies.shape[1]):
            angle = places[cell, 0] * frequencies[0, k] + places[cell, 1] * frequencies[1, k]
            rotations[cell, 0, k], rotations[cell, 1, k] = math.cos(angle), math.sin(angle)
    return rotations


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
    heads, reach = slots.shape[1], seen.shape[1]
    projected = _product(_normalised(x, norm), project)
    scores = np.empty((len(slots), heads * reach), np.float32)
    for cell in range(len(slots)):
        for head in range(heads):
            query = projected[cell, head * head_width : (head + 1) * head_width]
            key = projected[cell, width + head * head_width : width + (head + 1) * head_width]
            _rotate(query, rotations[cell])
            _rotate(key, rotations[cell])
            scores[cell, head * reach] = _dot(query, key)
            for k in range(1, reach):
                is_seen, slot = seen[cell, k], slots[cell, head, k - 1]
                scores[cell, head * reach + k] = _dot_row(query, cache, slot) if is_seen else _UNSEEN
        for k in range(width):
            fresh[0, cell, k], fresh[1, cell, k] = projected[cell, width + k], projected[cell, 2 * width + k]
    _softmax(scores, heads, reach)
    attended = np.zeros(x.shape, np.float32)
    for cell in range(len(slots)):
        for head in range(heads):
            first = head * head_width
            out = attended[cell, first : first + head_width]
            _add_scaled(fresh[1, cell, first : first + head_width], scores[cell, head * reach], out)
            for k in range(1, reach):
                share, slot = scores[cell, head * reach + k], slots[cell, head, k - 1]
                for column in range(head_width):
                    out[column] += share * cache[1, slot, column]
    _add_product(attended, mix, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], i8, i8")
def attend_to_memory(x: Floats, norm: Floats, keys: Floats, values: Floats, heads: int, tokens: int) -> None:
    """Adds to `x`. Each head's `tokens` keys are columns with the query folded in, and its values rows with the mix."""
    scores = _product(_normalised(x, norm), keys)
    _softmax(scores, heads, tokens)
    _add_product(scores, values, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], f4[:, ::1], f4[::1]")
def feed_forward(x: Floats, norm: Floats, widen: Floats, wide_bias: Floats, narrow: Floats, bias: Floats) -> None:
    """Adds to `x`."""
    hidden = _product(_normalised(x, norm), widen)
    for cell in range(len(x)):
        for k in range(len(wide_bias)):
            hidden[cell, k] = max(hidden[cell, k] + wide_bias[k], _ZERO)
        _add_scaled(bias, _ONE, x[cell])
    _add_product(hidden, narrow, x)


@kernel("f4[:, ::1], f4[:, ::1], f4[:, ::1]")
def read_out(x: Floats, norm: Floats, head: Floats) -> Floats:
    return _product(_normalised(x, norm), head)
