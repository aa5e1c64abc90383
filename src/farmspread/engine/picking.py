"""The records of the proposal lists, and how a farm is drawn from them. `proposals.py` builds them."""

from typing import Any, NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, fields, inline, signed, unsigned
from farmspread.engine.intrinsics import float_bits, float_of_bits
from farmspread.engine.kernel import last_at_most
from farmspread.engine.space import Space
from farmspread.engine.streams import Stream

# An entry is a `target` with the `code` of a bound on the kernel. The target is a farm, or the number of farms plus a
# tree node. A negative one is a link, which stands for the `code` entries from the place ~target.
# Each is a column of an alias table, and has a copy of its alias, so that a draw reads 16 bytes of one cache line.
ENTRY = fields(u4="keep", i4="target alias_target", u2="code alias_code")
LIST = fields(f8="weight", u4="first count")
SPAN = fields(f8="low high")

WHOLE_COLUMN = 2**32
LONGEST_LINKED = 2**16 - 1

# A bound's code is 8 bits of its exponent and 8 of its mantissa.
_CODE_SHIFT, _FIRST_CODE = 44, (1023 - 128) << 8


class Proposals(NamedTuple):
    entries: Array
    lists: Array  # each farm's own list; its weight includes the lists that it links to
    spans: Array  # by node: the sums of Sus before it and to its end
    # Cut the farms' summed Sus into equal slots. For each, the last farm that starts before it, or else the first.
    guide: Array
    slots_per_sus: float


@inline
def code_above(bound: float) -> int:
    return max((float_bits(bound) - 1 >> _CODE_SHIFT) + 1 - _FIRST_CODE, 0)


@inline
def bound_of(code: int) -> float:
    return float_of_bits(code + _FIRST_CODE << _CODE_SHIFT)


@inline
def pick_column(first: int, count: int, value: Stream) -> tuple[int, Any]:
    """From 64 random bits, an entry of a list, and a share that decides between it and its alias."""
    return first + (signed(value >> np.uint64(32)) * count >> 32), unsigned(value)


@inline
def read_column(entry: Record, share: int) -> tuple[int, int]:
    """A target and its code. There is no branch, since it could not be predicted."""
    other = share >= entry.keep
    return (
        entry.target + other * (signed(entry.alias_target) - entry.target),
        entry.code + other * (signed(entry.alias_code) - entry.code),
    )


@inline
def farms_of(space: Space, target: int) -> tuple[int, int]:
    """The first of a target's farms, and their number."""
    if target < len(space.places):
        return target, 1
    node = space.nodes[target - len(space.places)]
    return signed(node.first), signed(node.count)


@inline
def draw_within(low: float, high: float, share: float) -> float:
    """Rounding must not carry the draw to `high`, where an empty farm may lie."""
    return min(low + share * (high - low), high * (1 - 2e-16))


@inline
def slot_of(proposals: Proposals, summed_sus: float) -> int:
    return int(summed_sus * proposals.slots_per_sus)


@inline
def farm_at(space: Space, proposals: Proposals, summed_sus: float) -> int:
    """The farm in whose Sus a sum ends. The guide nearly always comes within two of it."""
    before = space.sus_before
    farm = signed(proposals.guide[np.uint64(slot_of(proposals, summed_sus))])
    farm += before[farm + 1] <= summed_sus
    farm += before[farm + 1] <= summed_sus
    if before[farm + 1] <= summed_sus:
        last = signed(proposals.guide[slot_of(proposals, summed_sus) + 1])
        return last_at_most(before, farm, last + 1 - farm, summed_sus)
    return farm
