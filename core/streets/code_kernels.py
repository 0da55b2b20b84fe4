"""Drawing street codes from a wave's logits."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Indices, Ints
from ..inference.sampling_kernels import exponentiate
from ..kernels import kernel

_LEAST_SHARE_OF_LIKELIEST = 0.04


@kernel("f4[:, ::1], f8[::1], f4[::1], i8[::1], f8, f8[::1]")
def draw_codes(
    logits: Floats, ink_bias: Floats, ink: Floats, groups: Indices, temperature: float, uniform: Floats
) -> Ints:
    """A code for each cell. Chances are sharpened only within each of the codes' `groups`, which keeps its total.

    Otherwise the empty code, the likeliest nearly everywhere, takes over. So do straight runs, since the chance of a
    junction is spread over many rare codes.
    """
    drawn = np.zeros(len(logits), np.int64)
    biased, plain, sharp = np.empty((3, len(ink)), np.float32)
    faintest = temperature * math.log(_LEAST_SHARE_OF_LIKELIEST)
    group_count = 0
    for group in groups:
        group_count = max(group_count, group + 1)
    for cell in range(len(logits)):
        likeliest = np.full(group_count, -np.inf, np.float32)
        for code in range(len(ink)):
            biased[code] = logits[cell, code] + np.float32(ink_bias[cell]) * ink[code]
            if biased[code] > likeliest[groups[code]]:
                likeliest[groups[code]] = biased[code]
        most = -np.inf
        for each in likeliest:
            most = max(most, each)
        for code in range(len(ink)):
            below = biased[code] - likeliest[groups[code]]
            plain[code] = biased[code] - most
            sharp[code] = below / temperature if below >= faintest else -np.inf
        exponentiate(plain)
        exponentiate(sharp)
        plain_totals, sharp_totals = np.zeros((2, group_count))
        total = 0.0
        for code in range(len(ink)):
            plain_totals[groups[code]] += plain[code]
            sharp_totals[groups[code]] += sharp[code]
            total += plain[code]
        left = uniform[cell] * total
        for code in range(len(ink)):
            if sharp[code] > 0 and left >= 0:
                drawn[cell] = code
                left -= sharp[code] * plain_totals[groups[code]] / sharp_totals[groups[code]]
    return drawn
