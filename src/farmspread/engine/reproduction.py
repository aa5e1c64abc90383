"""Each farm's reproduction number: how many farms it would infect if all were susceptible."""

import math

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.kernel import BINS, bin_of
from farmspread.engine.proposals import Proposals
from farmspread.engine.space import Space, kernel_range, pair_kernel, sus_of

_RATE_UNIT = 2.0**8  # places rates from 4e-9 to 4e6 a day on the kernel's logarithmic bins
_SAMPLES = 4


def rate_grid() -> Array:
    """The rates at which `effective_days` is tabulated."""
    octave, step = np.divmod(np.arange(BINS + 1), 32)
    return 2.0 ** (octave - 20.0) * (1 + step / 32) / _RATE_UNIT


@compiled
def reproduction_numbers(
    space_data: Space,
    proposals: Proposals,
    tran: Array,
    rates: Array,
    effective_days: Array,
    tolerance: float,
    first: int,
    numbers: Array,
) -> None:
    """Fill `numbers` for the farms from `first` on.

    A farm infects another at rate r with probability 1 - exp(-r * effective_days(r)). A node whose kernel varies
    by less than `tolerance` of the farm's total is estimated from a few of its farms.
    """
    space = by_reference(space_data)
    leaf = 0
    for k in range(len(numbers)):
        farm = first + k
        while space.nodes[leaf].right or space.nodes[leaf].first + space.nodes[leaf].count <= farm:
            node = space.nodes[leaf]
            leaf = leaf + 1 if node.first + node.count > farm else node.after
        allowed = tolerance * proposals.lists[farm].weight
        numbers[k] = _sum_chances(space, farm, space.nodes[leaf], tran[farm], rates, effective_days, allowed)


@inner
def _sum_chances(
    space: Space, farm: int, home: Record, tran: float, rates: Array, effective_days: Array, allowed: float
) -> float:
    total, index = 0.0, 0
    while index < len(space.nodes):
        node = space.nodes[index]
        least, bound = kernel_range(space, home, node)
        sus = sus_of(space, node.first, node.count)
        own = node.first <= farm < node.first + node.count
        detoured = space.routes.used and node.count > 1
        if node.right and (own or (bound - (0.0 if detoured else least)) * sus > allowed):
            index += 1
            continue
        index = node.after
        if bound * sus == 0:
            continue
        # With an allowance, a large node is sampled: evenly, from a start that differs between farms.
        saturated = tran * bound * sus * effective_days[0] > 0.05
        samples = min(node.count, 256 if saturated else _SAMPLES) if allowed > 0 else node.count
        offset = (farm + index) * 0.6180339887498949 % 1.0 if samples < node.count else 0.5
        for part in range(samples):
            begin, end = part * node.count // samples, (part + 1) * node.count // samples
            target = node.first + begin + int(offset * (end - begin))
            others = end - begin - (node.first + begin <= farm < node.first + end)
            rate = tran * pair_kernel(space, farm, target)
            if saturated:
                total += others * _chance(rate * sus_of(space, target, 1), rates, effective_days)
            elif others:
                each = sus_of(space, node.first + begin, end - begin) / (end - begin)
                total += others * _chance(rate * each, rates, effective_days)
    return total


@inline
def _chance(rate: float, rates: Array, effective_days: Array) -> float:
    b = bin_of(rate * _RATE_UNIT)
    share = min(max((rate - rates[b]) / (rates[b + 1] - rates[b]), 0.0), 1.0)
    hazard = rate * (effective_days[b] * (1 - share) + effective_days[b + 1] * share)
    return hazard * (1 - hazard / 2) if hazard < 1e-4 else -math.expm1(-hazard)
