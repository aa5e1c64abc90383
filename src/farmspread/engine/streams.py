"""Keyed random streams.

A stream is a 64-bit key, and its k-th value is a hash of the key and k (SplitMix64; Steele, Lea and Flood 2014).
Any value can key a further stream. Nothing has state, so no draw depends on which draws came before it.
"""

import math
from typing import Any

import numpy as np

from farmspread.engine.compile import inline, inner

Stream = Any  # an unsigned 64-bit integer

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


@inline
def branch(stream: Stream, k: int) -> Stream:
    """The k-th value of a stream."""
    z = np.uint64(stream) + np.uint64(k + 1) * _STEP
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIX
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIX
    return z ^ (z >> np.uint64(31))


@inline
def uniform(stream: Stream, k: int) -> Any:
    """The k-th value as a float strictly between 0 and 1."""
    return (np.int64(branch(stream, k) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def exponential(stream: Stream, k: int) -> float:
    """The k-th value as an exponential variate of mean 1."""
    return -math.log(uniform(stream, k))


@inner
def gamma(stream: Stream, shape: float) -> float:
    """A gamma variate of mean 1 (Marsaglia and Tsang 2000). It uses up the whole stream."""
    boost = uniform(stream, 0) ** (1 / shape) if shape < 1 else 1.0
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    k = 1
    while True:
        normal = math.sqrt(2 * exponential(stream, k)) * math.cos(2 * math.pi * uniform(stream, k + 1))
        v = (1 + normal / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(stream, k + 2) < normal * normal / 2 + d - d * v + d * math.log(v):
            return boost * d * v / shape
        k += 3
