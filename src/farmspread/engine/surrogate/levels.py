"""Metropolis swaps of whole farms' herds, which bring each area's sums within their published bounds."""

import math
from typing import NamedTuple

from farmspread.engine.compile import Array, compiled, inline
from farmspread.engine.streams import Stream, branch, uniform


class SumBounds(NamedTuple):
    """Each sum should lie from `low` to `high`. Outside, the energy is `stiffness` times the square of the gap."""

    low: Array
    high: Array
    stiffness: Array


@inline
def _energy(bounds: SumBounds, entry: int, total: float) -> float:
    gap = max(bounds.low[entry] - total, total - bounds.high[entry], 0.0)
    return bounds.stiffness[entry] * gap * gap


@compiled
def swap_herds(
    bounds: SumBounds, entries: Array, amounts: Array, held: Array, sums: Array, cold: float, stream: Stream
) -> None:
    """Offer each farm the herds of another, once.

    Farm f has the herds numbered `held[f]`, which add `amounts[held[f], k]` to `sums[entries[f, k]]`. Both `held` and
    `sums` are kept up. `cold` multiplies the energy.
    """
    farms = len(held)
    for farm in range(farms):
        draws = branch(stream, farm)
        other, rise = int(uniform(draws, 0) * farms), 0.0
        for k in range(amounts.shape[1]):
            own, theirs = entries[farm, k], entries[other, k]
            if own != theirs:
                gain = amounts[held[other], k] - amounts[held[farm], k]
                rise += _energy(bounds, own, sums[own] + gain) - _energy(bounds, own, sums[own])
                rise += _energy(bounds, theirs, sums[theirs] - gain) - _energy(bounds, theirs, sums[theirs])
        if rise <= 0 or (cold * rise < 20 and uniform(draws, 1) < math.exp(-cold * rise)):
            for k in range(amounts.shape[1]):
                gain = amounts[held[other], k] - amounts[held[farm], k]
                sums[entries[farm, k]] += gain
                sums[entries[other, k]] -= gain
            held[farm], held[other] = held[other], held[farm]
