"""The lists from which an infectious farm draws its proposals.

A farm's lists name ranges of farms that together cover all others once, fine nearby and coarse far off. Each
range has a bound on the kernel, and is drawn by bound times susceptibility from an alias table. A range that is
far from a whole tree node is listed once, at that node, and the lists of the leaves below link to it.
"""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, fields, inline, inner, signed, unsigned
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.picking import (
    ENTRY,
    LIST,
    LONGEST_LINKED,
    SPAN,
    WHOLE_COLUMN,
    Proposals,
    bound_of,
    code_above,
    farms_of,
)
from farmspread.engine.space import Space, kernel_range, pair_kernel, sus_of
from farmspread.engine.tree import DEEPEST

# A step of the descent. The lists of the levels from `top` to this one cover all that it has not handed down.
_LEVEL = fields(i8="after begin end first count top farms", f8="weight sure")

# A range is split while it wastes more than a set share of a farm's proposals. Results are exact for any share.
# A lower one runs faster, but takes longer to build and more memory, so it rises with the number of farms.
_LEAST_WASTE, _MOST_WASTE, _WASTE_RISES_FROM = 0.01, 0.2, 50_000
_GATHERED_BELOW = 160  # farms
_SLOTS_PER_FARM = 3


class _Scratch(NamedTuple):
    levels: Array
    handed_down: Array  # the nodes that each level of the descent has left for its children to list
    undecided: Array
    weights: Array
    work: Array


def build_proposals(space: Space, waste: float | None = None) -> Proposals:
    farms = len(space.places)
    waste = waste or min(_LEAST_WASTE * max(farms / _WASTE_RISES_FROM, 1), _MOST_WASTE)
    entries_room, scratch_room = int(14 * farms / np.sqrt(waste)) + 5000, 4096  # untouched room costs nothing
    guide = _guide(space.sus_before)
    while True:
        proposals = Proposals(
            np.empty(entries_room, ENTRY), np.zeros(farms, LIST), np.empty(len(space.nodes), SPAN), *guide
        )
        scratch = _Scratch(
            np.zeros(DEEPEST, _LEVEL),
            np.zeros(scratch_room * 8, np.uint32),
            np.zeros(scratch_room, np.uint32),
            np.zeros(scratch_room),
            np.zeros(scratch_room, np.uint32),
        )
        used = _fill(space, proposals, scratch, waste)
        if used >= 0:
            return proposals._replace(entries=proposals.entries[:used])
        entries_room, scratch_room = entries_room * 2, scratch_room * 2


def _guide(sus_before: Array) -> tuple[Array, float]:
    slots = _SLOTS_PER_FARM * (len(sus_before) - 1)
    slots_per_sus = slots / max(float(sus_before[-1]), 1e-300 * slots)
    last_slots = np.r_[-1, (sus_before[1:-1] * slots_per_sus).astype(np.int64), slots + 1]
    return np.repeat(np.arange(len(sus_before) - 1, dtype=np.uint32), np.diff(last_slots)), slots_per_sus


@compiled
def _fill(space_data: Space, proposals_data: Proposals, scratch_data: _Scratch, waste: float) -> int:
    """Return the number of entries, or -1 if an array is too short."""
    return _descend(by_reference(space_data), by_reference(proposals_data), by_reference(scratch_data), waste)


@inner
def _descend(space: Space, proposals: Proposals, scratch: _Scratch, waste: float) -> int:
    typical = _typical_weight(space)
    top = scratch.levels[0]
    top.after, top.end, top.top, top.farms = (
        len(space.nodes),
        1,
        1,
        2 * _GATHERED_BELOW,
    )  # it hands down the root, node 0
    depth, used = 0, 0
    for index in range(len(space.nodes)):
        while scratch.levels[depth].after <= index:
            depth -= 1
        parent, level = scratch.levels[depth], scratch.levels[depth + 1]
        depth += 1
        node = space.nodes[index]
        span = proposals.spans[index]
        span.low, span.high = space.sus_before[node.first], space.sus_before[node.first + node.count]
        tolerance = waste * max(typical, parent.sure)
        count = _list_ranges(space, proposals.entries, used, scratch, index, parent, level, tolerance)
        if count < 0 or used + count + DEEPEST > len(proposals.entries):
            return -1
        level.after, level.top, level.farms = node.after, parent.top, node.count
        if node.count < _GATHERED_BELOW <= parent.farms and node.right:
            count = _gather(space, proposals.entries, used, count, scratch, depth)
        if not node.right:
            count = _add_links(proposals.entries, used, count, scratch, depth)
        level.weight = _make_alias_table(proposals.entries, used, count, scratch.weights, scratch.work)
        level.first, level.count = used, count
        used += count
        for farm in range(node.first, node.first + (0 if node.right else node.count)):
            own = proposals.lists[farm]
            own.weight, own.first, own.count = level.weight, level.first, level.count
    return used


@inline
def _gather(space: Space, entries: Array, used: int, count: int, scratch: _Scratch, depth: int) -> int:
    """Copy all the lists above a node into its own, if there is room, so that its leaves need fewer links."""
    total = count
    for above in range(1, depth):
        total += scratch.levels[above].count
    if total > min(LONGEST_LINKED, len(scratch.weights)) or used + total > len(entries):
        return count
    for above in range(1, depth):
        for place in range(scratch.levels[above].first, scratch.levels[above].first + scratch.levels[above].count):
            entry = entries[used + count] = entries[place]
            first, farms = farms_of(space, signed(entry.target))
            scratch.weights[count] = bound_of(signed(entry.code)) * sus_of(space, first, farms)
            count += 1
    scratch.levels[depth].top = depth
    return count


@inline
def _add_links(entries: Array, used: int, count: int, scratch: _Scratch, depth: int) -> int:
    """To the lists above a leaf. Return the new length of its list."""
    for above in range(scratch.levels[depth].top, depth):
        level = scratch.levels[above]
        if level.count:
            link = entries[used + count]
            link.target, link.code, scratch.weights[count] = ~level.first, level.count, level.weight
            count += 1
    return count


@inline
def _list_ranges(
    space: Space,
    entries: Array,
    used: int,
    scratch: _Scratch,
    index: int,
    parent: Record,
    level: Record,
    tolerance: float,
) -> int:
    """List, split or hand down each node that the parent left. Return how many were listed, or -1 if out of room.

    Which it will be cannot be predicted, so all three are written, and only one is counted.
    """
    nodes, undecided, handed_down, weights = space.nodes, scratch.undecided, scratch.handed_down, scratch.weights
    source, farms, sure, end = nodes[index], len(space.places), parent.sure, parent.end
    waiting, girth, is_leaf = parent.end - parent.begin, _girth(source), source.right == 0
    if waiting > len(undecided):
        return -1
    for k in range(waiting):
        undecided[k] = handed_down[np.uint64(parent.begin + k)]
    room = min(len(entries) - used, len(weights) - DEEPEST, len(handed_down) - end, len(undecided)) - 2
    count, k = 0, 0
    while k < waiting:
        if waiting > room:
            return -1
        other = undecided[k]
        target = nodes[other]
        sus = space.sus_before[unsigned(target.first + target.count)] - space.sus_before[unsigned(target.first)]
        least, bound = kernel_range(space, source, target)
        matters = (sus * bound > 0) & ((other != index) | (source.count > 1))
        tight, divisible = ((bound - least) * sus <= tolerance) | (bound <= 1.25 * least), target.right != 0
        listed = matters & ((tight & (count < LONGEST_LINKED)) | (is_leaf & (tight | ~divisible)))
        split = matters & ~listed & divisible & (_girth(target) >= girth)
        entry, code = entries[np.uint64(used + count)], code_above(bound)
        entry.target, entry.code = target.first + (target.count > 1) * (farms + other - target.first), code
        weights[np.uint64(count)], handed_down[np.uint64(end)] = bound_of(code) * sus, other
        undecided[np.uint64(waiting)], undecided[np.uint64(waiting + 1)] = other + 1, target.right
        sure += least * sus * listed
        count, waiting, end, k = count + listed, waiting + 2 * split, end + (matters & ~listed & ~split), k + 1
    level.begin, level.end, level.sure = parent.end, end, sure
    return count


@inline
def _girth(node: Record) -> float:
    return node.x_max - node.x_min + node.y_max - node.y_min


@inner
def _typical_weight(space: Space) -> float:
    """A rough geometric mean of the kernel times susceptibility, summed around a farm. It only steers the splitting."""
    total, counted = 0.0, 0
    for sample in range(64):
        farm = (2 * sample + 1) * len(space.places) // 128
        weight, index = 0.0, 0
        while space.nodes[index].right:
            right = space.nodes[index].right
            index, other = (index + 1, right) if farm < space.nodes[right].first else (right, index + 1)
            node = space.nodes[other]
            for part in range(4):
                target = node.first + (2 * part + 1) * node.count // 8
                weight += pair_kernel(space, farm, target) * sus_of(space, node.first, node.count) / 4
        if weight > 0:
            total += np.log(weight)
            counted += 1
    return float(np.exp(total / counted)) if counted else 0.0


@inner
def _make_alias_table(entries: Array, first: int, count: int, weights: Array, work: Array) -> float:
    """Vose's method. Light entries are stacked from the front of `work` and heavy ones from its back."""
    total = 0.0
    for k in range(count):
        total += weights[k]
    light, heavy, per_weight = 0, count, count / total
    for k in range(count):
        weights[k] = weights[k] * per_weight
        _set_alias(entries[np.uint64(first + k)], entries[np.uint64(first + k)], 0.0)
        is_light = weights[k] < 1
        work[np.uint64(light)] = work[np.uint64(heavy - 1)] = k
        light, heavy = light + is_light, heavy - 1 + is_light
    while light and heavy < count:
        small, large = work[np.uint64(light - 1)], work[np.uint64(heavy)]
        _set_alias(entries[np.uint64(first + small)], entries[np.uint64(first + large)], weights[small])
        left = weights[large] = weights[large] - (1 - weights[small])
        work[np.uint64(light - 1)] = large  # it counts only if it has become light
        light, heavy = light - 1 + (left < 1), heavy + (left < 1)
    return total


@inline
def _set_alias(entry: Record, alias: Record, keep: float) -> None:
    entry.keep, entry.alias_target, entry.alias_code = int(max(keep, 0.0) * WHOLE_COLUMN), alias.target, alias.code
