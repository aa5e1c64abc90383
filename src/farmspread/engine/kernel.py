"""The transmission kernel, and tables that bound it from above and below."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference, float_bits

SHAPES = ("power", "offset-power", "exponential", "gaussian", "uk2001", "table")
POWER, OFFSET_POWER, EXPONENTIAL, GAUSSIAN, UK2001, TABLE = range(len(SHAPES))

# Squared distances are binned by their leading bits: 32 bins to each doubling, from 1 m to past the Earth's size.
_BIN_SHIFT = 47
_FIRST_BIN = (1023 - 20) * 32
BINS = 50 * 32
FINER, _FINE_SHIFT = 32, 42
_LEVELS = 11
_SAFETY = 1e-9  # covers rounding in the kernel's formula


class Formula(NamedTuple):
    """K(d) = height * shape(d / scale_km).

    `knots` are the scaled distances at which the shape may turn or jump. A table's `values` lie on them.
    For `uk2001`, `values` are the coefficients of ln(shape), highest power first.
    """

    shape: int
    height: float
    scale_km: float
    exponent: float
    knots: Array
    values: Array


class Bounds(NamedTuple):
    """`low[b]` <= K <= `high[0, b]` throughout bin b. `high[k, b]` covers the 2**k bins from b."""

    low: Array
    high: Array


@inner
def kernel_at(formula: Formula, distance_km: float) -> float:
    d = distance_km / formula.scale_km
    if formula.shape == POWER:
        value = 1 / (1 + d**formula.exponent)
    elif formula.shape == OFFSET_POWER:
        value = (1 + d) ** -formula.exponent
    elif formula.shape == EXPONENTIAL:
        value = math.exp(-d)
    elif formula.shape == GAUSSIAN:
        value = math.exp(-d * d)
    elif d > formula.knots[len(formula.knots) - 1]:
        value = 0.0
    elif formula.shape == UK2001:
        value = 1.0 if d < formula.knots[0] else math.exp(_polynomial(formula.values, 2 * math.log(d)))
    else:
        value = _interpolate(formula.knots, formula.values, d)
    return formula.height * value


@inline
def _polynomial(coefficients: Array, x: float) -> float:
    total = 0.0
    for k in range(len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inline
def _interpolate(knots: Array, values: Array, d: float) -> float:
    if d <= knots[0]:
        return values[0]
    k = last_at_most(knots, 0, len(knots) - 1, d)
    share = (d - knots[k]) / (knots[k + 1] - knots[k])
    return values[k] * (1 - share) + values[k + 1] * share


@inline
def last_at_most(rising: Array, first: int, count: int, value: float) -> int:
    """The last of `count` places from `first` that holds at most `value`, or `first` if none does."""
    while count > 1:
        half = count >> 1
        first += half * (rising[first + half] <= value)
        count -= half
    return first


@inline
def bin_of(squared_km: float) -> int:
    return min(max((float_bits(squared_km) >> _BIN_SHIFT) - _FIRST_BIN, 0), BINS - 1)


def fine_middles() -> Array:
    """Of the bins that cut each of those into `FINER` parts."""
    return ((2 * (np.arange(BINS * FINER) + _FIRST_BIN * FINER) + 1) << _FINE_SHIFT - 1).view(np.float64)


@inline
def fine_bin_of(value: float) -> int:
    return min(max((float_bits(value) >> _FINE_SHIFT) - _FIRST_BIN * FINER, 0), BINS * FINER - 1)


@inline
def highest_between(bounds: Bounds, near_squared: float, far_squared: float) -> float:
    """A value that the kernel does not exceed between two squared distances."""
    first, last = bin_of(near_squared), bin_of(far_squared)
    level = (float_bits(float(last - first + 1)) >> 52) - 1023
    row = bounds.high[np.uint64(level)]
    return max(row[first], row[np.uint64(last + 1 - (1 << level))])


@inline
def kernel_exceeds(formula: Formula, bounds: Bounds, squared_km: float, level: float) -> bool:
    """Whether K > level. The tables nearly always decide, which spares the formula."""
    b = bin_of(squared_km)
    low, high = bounds.low[b], bounds.high[0, b]
    if max(low - level, level - high) <= 0:  # as one test, since only this one can be predicted
        return level < kernel_at(formula, math.sqrt(squared_km))
    return level < low


@compiled
def kernel_values(formula: Formula, distances_km: Array, values: Array) -> None:
    reference = by_reference(formula)
    for k in range(len(distances_km)):
        values[k] = kernel_at(reference, distances_km[k])


def bound_kernel(formula: Formula) -> Bounds:
    """Between its knots a kernel is monotone, so a bin's extremes lie at its edges or beside a knot."""
    squared_edges = ((np.arange(BINS + 1) + _FIRST_BIN) << _BIN_SHIFT).view(np.float64)
    squared_edges[0] = 0
    knots = np.outer(formula.knots * formula.scale_km, [1 - 1e-12, 1, 1 + 1e-12]).ravel()
    distances = np.concatenate([np.sqrt(squared_edges), knots])
    values = np.empty_like(distances)
    kernel_values(formula, distances, values)
    at_edges, at_knots = values[: BINS + 1], values[BINS + 1 :]
    low = np.minimum(at_edges[:-1], at_edges[1:])
    high = np.zeros((_LEVELS, BINS))
    high[0] = np.maximum(at_edges[:-1], at_edges[1:])
    for shift in (1 - 1e-11, 1 + 1e-11):  # a knot on an edge counts for both bins
        bins = np.minimum(np.searchsorted(squared_edges, knots**2 * shift, side="right") - 1, BINS - 1)
        np.minimum.at(low, bins, at_knots)
        np.maximum.at(high[0], bins, at_knots)
    low[-1] = 0
    high[0] *= 1 + _SAFETY
    for level in range(1, _LEVELS):
        width = 1 << (level - 1)
        high[level, :-width] = np.maximum(high[level - 1, :-width], high[level - 1, width:])
    return Bounds(low * (1 - _SAFETY), high)
