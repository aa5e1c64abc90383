"""The lists from which an infectious farm draws its proposals.

A farm's lists name ranges of farms that together cover all others once, fine nearby and coarse far off. Each
range has a bound on the kernel, and is drawn by bound times susceptibility from an alias table. A range that is
far from a whole tree node is listed once, at that node, and the lists of the leaves below link to it.
"""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.picking import ENTRY, LIST, LONGEST_LINKED, SPAN, WHOLE_COLUMN, Proposals, bound_of, code_above
from farmspread.engine.space import Space, kernel_range, pair_kernel, sus_of
from farmspread.engine.tree import DEEPEST

_LEVEL = np.dtype(
    [
        ("after", "i8"),
        ("begin", "i8"),
        ("end", "i8"),
        ("weight", "f8"),
        ("sure", "f8"),
        ("first", "i8"),
        ("count", "i8"),
    ]
)

# A range is split while it wastes more than a set share of a farm's proposals. Results are exact for any share.
# A lower one runs faster, but takes longer to build and more memory, so it rises with the number of farms.
_LEAST_WASTE, _MOST_WASTE, _WASTE_RISES_FROM = 0.01, 0.1, 50_000
_SLOTS_PER_FARM = 3


class _Scratch(NamedTuple):
    levels: Array
    handed_down: Array  # the nodes that each level of the descent has left for its children to list
    undecided: Array
    weights: Array
    work: Array


def build_proposals(space: Space, waste: float | None = None) -> Proposals:
    farms = len(space.places)
    waste = waste or float(np.clip(_LEAST_WASTE * np.sqrt(farms / _WASTE_RISES_FROM), _LEAST_WASTE, _MOST_WASTE))
    entries_room, scratch_room = int(14 * farms / np.sqrt(waste)) + 1000, 4096  # untouched room costs nothing
    guide = _guide(space.sus_before)
    while True:
        proposals = Proposals(
            np.empty(entries_room, ENTRY), np.zeros(farms, LIST), np.empty(len(space.nodes), SPAN), *guide
        )
        scratch = _Scratch(
            np.zeros(DEEPEST, _LEVEL),
            np.zeros(scratch_room * 8, np.int64),
            np.zeros(scratch_room + DEEPEST, np.int64),
            np.zeros(scratch_room),
            np.zeros(scratch_room, np.int64),
        )
        used = _fill(space, proposals, scratch, waste)
        if used >= 0:
            return proposals._replace(entries=proposals.entries[:used])
        entries_room, scratch_room = entries_room * 2, scratch_room * 2


def _guide(sus_before: Array) -> tuple[Array, float]:
    slots = _SLOTS_PER_FARM * (len(sus_before) - 1)
    slots_per_sus = slots / max(float(sus_before[-1]), 1e-300 * slots)
    starting = np.bincount((sus_before[:-1] * slots_per_sus).astype(np.int64), minlength=slots + 2)
    return np.maximum(np.cumsum(starting) - starting - 1, 0).astype(np.uint32), slots_per_sus


@compiled
def _fill(space_data: Space, proposals_data: Proposals, scratch_data: _Scratch, waste: float) -> int:
    """Return the number of entries, or -1 if an array is too short."""
    return _descend(by_reference(space_data), by_reference(proposals_data), by_reference(scratch_data), waste)


@inner
def _descend(space: Space, proposals: Proposals, scratch: _Scratch, waste: float) -> int:
    typical = _typical_weight(space)
    top = scratch.levels[0]
    top.after, top.end = len(space.nodes), 1  # it hands down the root, node 0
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
        level.after = node.after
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
def _add_links(entries: Array, used: int, count: int, scratch: _Scratch, depth: int) -> int:
    """To the lists of all the nodes above a leaf. Return the new length of its list."""
    for above in range(1, depth):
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
    """List, split or hand down each node that the parent left. Return how many were listed, or -1 if out of room."""
    source = space.nodes[index]
    level.begin = level.end = parent.end
    level.sure = parent.sure
    count = 0
    for k in range(parent.begin, parent.end):
        scratch.undecided[0] = scratch.handed_down[k]
        undecided = 1
        while undecided:
            undecided -= 1
            other = scratch.undecided[undecided]
            target = space.nodes[other]
            sus = sus_of(space, target.first, target.count)
            least, bound = kernel_range(space, source, target)
            if sus * bound == 0 or (other == index and source.count == 1):
                continue
            if used + count >= len(entries) or count + DEEPEST >= len(scratch.weights):
                return -1
            tight = (bound - least) * sus <= tolerance or bound <= 1.25 * least
            if (tight and count < LONGEST_LINKED) or not (source.right or (target.right and not tight)):
                entry, code = entries[used + count], code_above(bound)
                entry.target, entry.code = target.first if target.count == 1 else len(space.places) + other, code
                scratch.weights[count] = bound_of(code) * sus
                level.sure += least * sus
                count += 1
            elif target.right and _girth(target) >= _girth(source):
                scratch.undecided[undecided], scratch.undecided[undecided + 1] = target.right, other + 1
                undecided += 2
            elif level.end == len(scratch.handed_down):
                return -1
            else:
                scratch.handed_down[level.end] = other
                level.end += 1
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
    light, heavy = 0, count
    for k in range(count):
        weights[k] *= count / total
        _set_alias(entries[first + k], entries[first + k], 0.0)
        if weights[k] < 1:
            work[light] = k
            light += 1
        else:
            heavy -= 1
            work[heavy] = k
    while light and heavy < count:
        small, large = work[light - 1], work[heavy]
        _set_alias(entries[first + small], entries[first + large], weights[small])
        weights[large] -= 1 - weights[small]
        if weights[large] < 1:
            work[light - 1] = large
            heavy += 1
        else:
            light -= 1
    return total


@inline
def _set_alias(entry: Record, alias: Record, keep: float) -> None:
    entry.keep, entry.alias_target, entry.alias_code = int(max(keep, 0.0) * WHOLE_COLUMN), alias.target, alias.code
