"""Randomness drawn from (seed, layer, place), so that nothing depends on the order of work."""

import hashlib

import numpy as np
from numpy.typing import NDArray

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
"""The step of SplitMix64's counter."""


def seed_for(seed: int, layer: str, *place: int | str) -> int:
    """A 63-bit number that is the same on every platform."""
    key = "/".join(str(part) for part in (seed, layer, *place))
    return int.from_bytes(hashlib.blake2b(key.encode(), digest_size=8).digest(), "little") >> 1


def rng_for(seed: int, layer: str, *place: int | str) -> np.random.Generator:
    """A generator of its own for one layer at one place."""
    return np.random.default_rng(seed_for(seed, layer, *place))


def uniforms(streams: NDArray[np.uint64], tick: int, count: int) -> NDArray[np.float64]:
    """(streams, count) numbers from 0 to 1: each stream's `tick`th row, by SplitMix64, for many streams at once."""
    steps = np.arange(tick * count, (tick + 1) * count, dtype=np.uint64)
    state = _mixed(streams)[:, None] + steps * _GOLDEN_GAMMA
    # The top 53 bits fill a double.
    return (_mixed(state) >> np.uint64(11)) * 2.0**-53


def _mixed(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return state
