"""Each farm's reproduction number: how many farms it would infect if all were susceptible.

Neighbouring farms go through the tree together. Near farms are taken one by one, and a node over which the kernel
varies little is stood for by a few of its farms, drawn evenly by Sus.
"""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, fields, inline, inner, signed
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.kernel import fine_bin_of, fine_middles
from farmspread.engine.picking import Proposals, draw_within, farm_at
from farmspread.engine.space import Space, kernel_range, pair_kernel, sus_of

_RATE_UNIT = 2.0**8  # places rates from 4e-9 to 4e6 a day on the kernel's logarithmic bins
_TOGETHER = 24
_MOST_SAMPLES = 3  # a node that needs more is split
_GOLDEN = 0.6180339887498949

SAMPLE = fields(f8="x y shrink sus stands_for", i8="farm")  # it stands for that much Sus


def rate_grid() -> Array:
    """The rates at which `Setting.days` is tabulated."""
    return fine_middles() / _RATE_UNIT


class Setting(NamedTuple):
    space: Space
    proposals: Proposals
    tran: Array
    days: Array  # the chance of infecting a farm at a rate, over that rate
    kernel: Array  # by fine bin of squared distance; NaN where the formula is needed
    # By farm: how much the kernel times Sus may vary over the farms that one stands for. With 0, all are taken.
    allowed: Array


@compiled
def reproduction_numbers(setting_data: Setting, samples: Array, first: int, numbers: Array) -> None:
    """Fill `numbers` for the farms from `first` on. `samples` has room for all farms."""
    _fill(by_reference(setting_data), samples, first, numbers)


@inner
def _fill(setting: Setting, samples: Array, first: int, numbers: Array) -> None:
    nodes, begin, last, index = setting.space.nodes, first, first + len(numbers), 0
    while begin < last:
        home = nodes[index]
        if home.first + home.count <= begin:
            index = home.after
        elif home.right and home.count > _TOGETHER:
            index += 1
        else:
            end = min(home.first + home.count, begin + _TOGETHER, last)
            count = _choose_samples(setting, home, begin, end, samples)
            for farm in range(begin, end):
                numbers[farm - first] = _sum_chances(setting, farm, samples, count)
            begin = end


@inner
def _choose_samples(setting: Setting, home: Record, begin: int, end: int, samples: Array) -> int:
    """For the sources from `begin` to `end`, which lie in `home`. Return their number."""
    space, allowed = setting.space, np.inf
    for farm in range(begin, end):
        allowed = min(allowed, setting.allowed[farm])
    count, index = _sample(setting, begin, end, end - begin, 0.0, samples, 0), 0
    while index < len(space.nodes):
        node = space.nodes[index]
        low, high = signed(node.first), signed(node.first + node.count)
        least, bound = kernel_range(space, home, node)
        # Within a leaf, and with detours, farms differ by more than their place shows.
        spread = (bound - (least if node.right and not space.routes.used else 0.0)) * sus_of(space, low, high - low)
        wanted = int(min((spread / allowed) ** 0.5 + 1, high - low)) if allowed > 0 else high - low
        if node.right and bound > 0 and (_MOST_SAMPLES < wanted < high - low or (low < end and begin < high)):
            index += 1
            continue
        if bound > 0:
            offset = (begin + index) * _GOLDEN % 1.0
            count = _sample(setting, low, min(high, begin), wanted, offset, samples, count)
            count = _sample(setting, max(low, end), high, wanted, offset, samples, count)
        index = node.after
    return count


@inner
def _sample(setting: Setting, low: int, high: int, wanted: int, offset: float, samples: Array, count: int) -> int:
    """Add some of the farms from `low` to `high`. Return the new count."""
    space = setting.space
    if wanted >= high - low:
        for farm in range(low, high):
            sus = sus_of(space, farm, 1)
            _note(space, samples[count], farm, sus)
            count += sus > 0
        return count
    start, end = space.sus_before[low], space.sus_before[high]
    for part in range(wanted if end > start else 0):
        farm = farm_at(space, setting.proposals, draw_within(start, end, (part + offset) / wanted))
        _note(space, samples[count], farm, (end - start) / wanted)
        count += 1
    return count


@inline
def _note(space: Space, sample: Record, farm: int, stands_for: float) -> None:
    place = space.places[farm]
    sample.x, sample.y, sample.shrink = place.x, place.y, place.shrink
    sample.farm, sample.sus, sample.stands_for = farm, sus_of(space, farm, 1), stands_for


@inner
def _sum_chances(setting: Setting, farm: int, samples: Array, count: int) -> float:
    days, table, place, tran = setting.days, setting.kernel, setting.space.places[farm], setting.tran[farm]
    x, y, shrink, per_sus, total = place.x, place.y, place.shrink, tran * _RATE_UNIT, 0.0
    for k in range(count):
        sample = samples[k]
        dx, dy = sample.x - x, sample.y - y
        kernel = table[fine_bin_of((dx * dx + dy * dy) * shrink * sample.shrink)]
        if np.isnan(kernel):  # as it is for the farm itself
            kernel = pair_kernel(setting.space, farm, sample.farm) if sample.farm != farm else 0.0
        total += kernel * sample.stands_for * days[fine_bin_of(kernel * sample.sus * per_sus)]
    return tran * total
