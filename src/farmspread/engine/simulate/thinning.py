"""From proposals to contacts: finding each one's farm, and accepting or rejecting it.

One proposal is a chain of cache misses and of branches that cannot be predicted. So a batch goes through each step
together, which lets the misses overlap, and a step passes on a list of survivors in place of branching.
"""

import numpy as np

from farmspread.engine.compile import Array, Record, inline, inner, signed, unless_plain, unsigned
from farmspread.engine.intrinsics import prefetch
from farmspread.engine.picking import bound_of, draw_within, farm_at, pick_column, read_column, slot_of
from farmspread.engine.simulate.contact_queue import post
from farmspread.engine.simulate.factors import pair_share
from farmspread.engine.simulate.measures.culling import mark_dangerous_contact
from farmspread.engine.simulate.records import LOCAL, World
from farmspread.engine.space import pair_kernel_exceeds
from farmspread.engine.streams import Stream, branch, exponential_from, uniform

SOURCES, BATCH = 96, 384

_FOR_FARM, _FOR_LEVEL, _FOR_COLUMN, _FOR_LINK = range(1, 5)  # a proposal's values


@inline
def propose(world: World, index: int, start: float, end: float, rate: float, stream: Stream, tracing: bool) -> None:
    """Have a case make proposals as a Poisson process, once the caller calls `settle_batch`."""
    run, farm = world.memory.run, world.memory.cases[index].farm
    own, source = world.model.proposals.lists[farm], world.memory.sources[np.uint64(run.sources)]
    source.time, source.end, source.mean_gap, source.stream = start, end, 1 / rate, stream
    source.case, source.farm, source.first, source.count = index, farm, own.first, own.count
    run.sources += 1
    if run.sources == SOURCES:
        settle_batch(world, tracing)


@inner
def settle_batch(world: World, tracing: bool) -> None:
    """In round k, each source that has not reached its end makes its k-th proposal.

    Each proposal has its own stream, so a shorter window sees the same first ones.
    """
    memory = world.memory
    sources, drawing, batch = memory.sources, memory.drawing, memory.batch
    active, memory.run.sources = np.uint64(memory.run.sources), 0
    for k in range(active):
        drawing[k] = k
    count, turn = np.uint64(0), 0
    while active:
        left = np.uint64(0)
        for k in range(active):
            slot = drawing[k]
            source, proposal = sources[slot], batch[count + left]
            luck = branch(source.stream, turn)
            time = source.time + exponential_from(luck) * source.mean_gap
            source.time, proposal.time, proposal.luck, proposal.source, drawing[left] = time, time, luck, slot, slot
            left += np.uint64(time < source.end)
        active, count, turn = left, count + left, turn + 1
        if count + active > BATCH or not active:
            _settle(world, signed(count), tracing)
            count = np.uint64(0)


@inner
def _settle(world: World, count: int, tracing: bool) -> None:
    world.memory.run.proposals += count
    _follow_links(world, _pick_entries(world, count))
    _pick_farms(world, _keep_nodes(world, count))
    if tracing:
        _trace(world, count)
    else:
        _post_accepted(world, _keep_accepted(world, _keep_open(world, count)))


@inline
def _pick_entries(world: World, count: int) -> int:
    """From each source's own list. Return how many proposals, listed in `kept`, came to a link."""
    entries, memory, left = world.model.proposals.entries, world.memory, 0
    batch, sources, kept = memory.batch, memory.sources, memory.kept
    for k in range(count):
        source = sources[batch[k].source]
        _pick_column(entries, batch[k], signed(source.first), signed(source.count), _FOR_COLUMN)
    for k in range(count):
        kept[np.uint64(left)] = k
        left += _read_column(entries, batch[k]) < 0
    return left


@inline
def _follow_links(world: World, count: int) -> None:
    entries, batch, kept = world.model.proposals.entries, world.memory.batch, world.memory.kept
    for k in range(count):
        proposal = batch[kept[k]]
        _pick_column(entries, proposal, signed(~proposal.target), signed(proposal.code), _FOR_LINK)
    for k in range(count):
        _read_column(entries, batch[kept[k]])


@inline
def _pick_column(entries: Array, proposal: Record, first: int, count: int, purpose: int) -> None:
    place, proposal.share = pick_column(first, count, branch(proposal.luck, purpose))
    proposal.target = place
    prefetch(entries, place)


@inline
def _read_column(entries: Array, proposal: Record) -> int:
    target, proposal.code = read_column(entries[unsigned(proposal.target)], signed(proposal.share))
    proposal.target = target
    return target


@inline
def _keep_nodes(world: World, count: int) -> int:
    batch, kept, spans = world.memory.batch, world.memory.kept, world.model.proposals.spans
    farms, left = len(world.model.space.places), 0
    for k in range(count):
        node = batch[k].target - farms
        prefetch(spans, max(node, 0))
        kept[np.uint64(left)] = k
        left += node >= 0
    return left


@inline
def _pick_farms(world: World, count: int) -> None:
    """In each node, by susceptibility."""
    batch, kept, drawn = world.memory.batch, world.memory.kept, world.memory.drawn
    space, proposals = world.model.space, world.model.proposals
    spans, guide, farms = proposals.spans, proposals.guide, len(space.places)
    for k in range(count):
        span = spans[np.uint64(batch[kept[k]].target - farms)]
        drawn[k] = draw_within(span.low, span.high, uniform(batch[kept[k]].luck, _FOR_FARM))
        prefetch(guide, slot_of(proposals, drawn[k]))
    for k in range(count):
        batch[kept[k]].target = farm_at(space, proposals, drawn[k])


@inline
def _keep_open(world: World, count: int) -> int:
    batch, kept, status, places = (
        world.memory.batch,
        world.memory.kept,
        world.memory.status,
        world.model.space.places,
    )
    left = 0
    for k in range(count):
        target = unsigned(batch[k].target)
        prefetch(places, signed(target))
        kept[np.uint64(left)] = k
        left += batch[k].time < status[target].closed_at
    return left


@inline
def _keep_accepted(world: World, count: int) -> int:
    model, batch, kept, sources = world.model, world.memory.batch, world.memory.kept, world.memory.sources
    headroom, left = model.headroom, 0
    for k in range(count):
        proposal = batch[kept[k]]
        level = uniform(proposal.luck, _FOR_LEVEL) * bound_of(signed(proposal.code)) * headroom
        kept[np.uint64(left)] = kept[k]
        left += pair_kernel_exceeds(model.space, sources[proposal.source].farm, unsigned(proposal.target), level)
    return left


@inline
def _post_accepted(world: World, count: int) -> None:
    for k in range(count):
        proposal = world.memory.batch[world.memory.kept[k]]
        index = signed(world.memory.sources[proposal.source].case)
        post_contact(world, proposal.time, index, signed(proposal.target), LOCAL)


@inline
def post_contact(world: World, time: float, index: int, target: int, route: int) -> None:
    if not (world.model.reactive or world.model.damped):  # nothing can cancel it, so later ones need not be queued
        status = world.memory.status[np.uint64(target)]
        status.closed_at = min(status.closed_at, time)
    post(world, time, index, target, route)


@unless_plain()
def _trace(world: World, count: int) -> None:
    batch, traced, left = world.memory.batch, world.memory.kept, 0
    for k in range(count):
        proposal = batch[k]
        level = uniform(proposal.luck, _FOR_LEVEL) * bound_of(signed(proposal.code)) * world.model.headroom
        traced[np.uint64(left)] = proposal.target
        left += _is_traced(world, signed(world.memory.sources[proposal.source].case), signed(proposal.target), level)
    for k in range(left):
        mark_dangerous_contact(world, signed(traced[k]))


@inline
def thin_one(
    world: World, index: int, first: int, count: int, bound: float, time: float, luck: Stream, tracing: bool
) -> None:
    """Settle a proposal whose range is known, outside the batch."""
    model, farm = world.model, world.memory.cases[index].farm
    before = model.space.sus_before
    drawn = draw_within(before[first], before[first + count], uniform(luck, _FOR_FARM))
    target = unsigned(farm_at(model.space, model.proposals, drawn))
    level = uniform(luck, _FOR_LEVEL) * bound * model.headroom
    if tracing:
        _trace_one(world, index, signed(target), level)
    elif time < world.memory.status[target].closed_at and pair_kernel_exceeds(model.space, farm, target, level):
        post_contact(world, time, index, signed(target), LOCAL)


@unless_plain()
def _trace_one(world: World, index: int, target: int, level: float) -> None:
    if _is_traced(world, index, target, level):
        mark_dangerous_contact(world, target)


@inline
def _is_traced(world: World, index: int, target: int, level: float) -> bool:
    """With no share, the level is infinite."""
    farm, share = world.memory.cases[index].farm, pair_share(world, index, target)
    return pair_kernel_exceeds(world.model.space, farm, unsigned(target), level / share)
