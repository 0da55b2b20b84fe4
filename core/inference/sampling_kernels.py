"""Softmax, and drawing from it."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from ..kernels import kernel, vector_routine

_NIL_BELOW = np.float32(-60)
_LOG_2 = np.float32(math.log(2))
_HALF, _ONE = np.float32(0.5), np.float32(1)
_SERIES = tuple(np.float32(1 / math.factorial(power)) for power in range(6, 1, -1))


@vector_routine
def exponentiate(values: Floats) -> None:
    """In place, for single-precision values up to 0. Unlike the C library's `exp`, this runs in vectors."""
    for k in range(len(values)):
        value = values[k] if values[k] > _NIL_BELOW else _NIL_BELOW
        twos = np.int32(value * (_ONE / _LOG_2) - _HALF)
        rest = value - np.float32(twos) * _LOG_2
        series = (((_SERIES[0] * rest + _SERIES[1]) * rest + _SERIES[2]) * rest + _SERIES[3]) * rest + _SERIES[4]
        power_of_two = np.int32((twos + 127) << 23).view(np.float32)
        values[k] = ((series * rest + _ONE) * rest + _ONE) * power_of_two if value > _NIL_BELOW else np.float32(0)


@kernel("f8[:, ::1], f8, i8, f8[::1]")
def draw_rows(logits: Floats, temperature: float, top_k: int, uniform: Floats) -> Ints:
    """A column of each row, from among its `top_k` likeliest and any that tie with those."""
    drawn = np.zeros(len(logits), np.int64)
    chances = np.empty(logits.shape[1])
    for row in range(len(logits)):
        most = -np.inf
        for logit in logits[row]:
            most = max(most, logit)
        total = 0.0
        for k in range(len(chances)):
            likelier = 0
            for other in range(len(chances) if top_k < len(chances) else 0):
                likelier += logits[row, other] > logits[row, k]
            chances[k] = math.exp((logits[row, k] - most) / temperature) if likelier < top_k else 0.0
            total += chances[k]
        left = uniform[row] * total
        for k in range(len(chances)):
            if chances[k] > 0 and left >= 0:
                drawn[row] = k
                left -= chances[k]
    return drawn
