"""Keyed random streams.

A stream is a 64-bit key, and its k-th value is a hash of the key and k (SplitMix64; Steele, Lea and Flood 2014).
Any value can key a further stream. Nothing has state, so no draw depends on which draws came before it.
"""

import math
from typing import Any

import numpy as np

from farmspread.engine.compile import Array, inline, rare, signed

Stream = Any  # an unsigned 64-bit integer

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)
_LAYERS, _TAIL_FROM = 256, 7.69711747013105


def _layer_widths() -> Array:
    """Of boxes of equal area that cover exp(-x), from the lowest up. The lowest stands for the tail too."""
    widths = [_TAIL_FROM + 1, _TAIL_FROM]
    area = widths[0] * math.exp(-_TAIL_FROM)
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_STEPS, _HEIGHTS = _WIDTHS * 2.0**-53, np.exp(-_WIDTHS)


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
    return (signed(branch(stream, k) >> np.uint64(11)) | 1) * 2.0**-53


@inline
def exponential(stream: Stream, k: int) -> float:
    """The k-th value as an exponential variate of mean 1."""
    return exponential_from(branch(stream, k))


@inline
def exponential_from(value: Stream) -> float:
    """By the ziggurat of Marsaglia and Tsang (2000), which is exact and needs no logarithm 98 times in 100."""
    layer, x = _in_layer(value)
    return x if x < _WIDTHS[layer + 1] else _past_the_core(value)


@inline
def _in_layer(value: Stream) -> tuple[int, float]:
    layer = signed(value) & (_LAYERS - 1)
    return layer, (signed(value >> np.uint64(11)) | 1) * _STEPS[layer]


@rare
def _past_the_core(value: Stream) -> float:
    """Its further values have negative numbers, which no other use of the stream has."""
    while True:
        layer, x = _in_layer(value)
        if x < _WIDTHS[layer + 1]:
            return x
        share = uniform(value, -2)
        if layer == 0:
            return _TAIL_FROM - math.log(share)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
        if low + share * (high - low) < math.exp(-x):
            return x
        value = branch(value, -3)


@rare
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
