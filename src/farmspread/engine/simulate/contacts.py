"""Drawing a farm's contacts by thinning. Transmission and the tracing of dangerous contacts use the same draw."""

from typing import Any

import numpy as np

from farmspread.engine.compile import Array, inline, inner
from farmspread.engine.intrinsics import float_bits, prefetch
from farmspread.engine.proposals import pick_column, pick_farm
from farmspread.engine.rates.course import shedding
from farmspread.engine.rates.drift import drift_at, week_end
from farmspread.engine.rates.zones import zone_factor
from farmspread.engine.simulate.contact_queue import post
from farmspread.engine.simulate.course import course_of, foreseen_removal
from farmspread.engine.simulate.factors import pair_share, share_may_return_at
from farmspread.engine.simulate.measures.culling import mark_dangerous_contact
from farmspread.engine.simulate.measures.zones import zones_holding
from farmspread.engine.simulate.records import (
    FIRST_OF_PAIR,
    FOR_CONTACTS,
    FOR_FACTORS,
    FOR_TRACING,
    LOCAL,
    WAKE,
    World,
)
from farmspread.engine.simulate.touched import stream_for
from farmspread.engine.space import pair_kernel, pair_kernel_exceeds, sus_of
from farmspread.engine.streams import Stream, branch, exponential, uniform

BATCH = 128


@inline
def draw_transmission(world: World, index: int) -> None:
    """Queue the contacts of a farm that is infectious from today. A crowded one is drawn a day at a time.

    Under a drift, any other is drawn a week at a time. Some may be left in the batch, for the caller to settle.
    """
    model, run, case = world.model, world.memory.run, world.memory.cases[index]
    start = max(case.onset_at, float(run.day), model.seeding.start_day)
    end = min(foreseen_removal(world, index), model.max_days + model.disease.daily, week_end(model.drift, start))
    strength = model.tran[case.farm] * model.disease.peak * drift_at(model.drift, start)
    rate = strength * model.headroom * model.proposals.lists[case.farm].weight
    stream = branch(stream_for(world, case.farm, FOR_CONTACTS), int(start) - int(case.onset_at))
    if rate * (end - start) <= model.crowded_above:
        _propose(world, index, start, end, rate, stream, False)
    elif run.susceptible_at_dawn:
        end = min(end, run.day + 1.0)
        _sweep(world, index, start, end, strength, stream, False)
    else:
        return
    if end < min(case.culled_at, model.max_days + model.disease.daily):
        post(world, end, index, 0, WAKE)


@inner
def draw_dangerous_contacts(world: World, index: int, effort: float) -> None:
    """Trace each farm with probability 1 - exp(-effort * rate): the chance of a contact in `effort` days."""
    model, farm = world.model, world.memory.cases[index].farm
    strength = model.tran[farm] * drift_at(model.drift, world.memory.run.now)
    rate = strength * model.headroom * model.proposals.lists[farm].weight
    stream = stream_for(world, farm, FOR_TRACING)
    if rate * effort <= model.crowded_above:
        _propose(world, index, 0.0, effort, rate, stream, True)
        settle_batch(world, True)
    else:
        _sweep(world, index, 0.0, effort, strength, stream, True)


@inline
def _propose(world: World, index: int, time: float, end: float, rate: float, stream: Stream, tracing: bool) -> None:
    """Proposals come as a Poisson process. Each has its own stream, so a shorter window sees the same first ones."""
    memory, run = world.memory, world.memory.run
    own = world.model.proposals.lists[memory.cases[index].farm]
    mean_gap, k = 1 / rate, 0
    while True:
        luck = branch(stream, k)
        time += exponential(luck, 0) * mean_gap
        if not time < end:
            break
        proposal = memory.batch[run.batched]
        proposal.time, proposal.luck, proposal.source = time, luck, index
        proposal.place, proposal.share = pick_column(own.first, own.count, uniform(luck, 3))
        prefetch(world.model.proposals.entries, np.int64(proposal.place))
        run.batched += 1
        if run.batched == BATCH:
            settle_batch(world, tracing)
        k += 1
    run.proposals += k


@inner
def settle_batch(world: World, tracing: bool) -> None:
    """Find each waiting proposal's farm, and accept or reject it.

    One proposal is a chain of cache misses. Taking all through each step together lets their misses overlap.
    """
    space, entries, memory = world.model.space, world.model.proposals.entries, world.memory
    batch, count = memory.batch, memory.run.batched
    memory.run.batched = 0
    _descend_lists(entries, batch, memory.unsettled, count)
    for k in range(count):
        proposal = batch[k]
        target = proposal.target = pick_farm(space, entries[proposal.place], uniform(proposal.luck, 1))
        prefetch(memory.status, target)
        prefetch(space.places, target)
    for k in range(count):
        proposal = batch[k]
        bound = entries[proposal.place].bound
        _thin(world, proposal.source, np.int64(proposal.target), bound, proposal.time, proposal.luck, tracing)


@inline
def _descend_lists(entries: Array, batch: Array, unsettled: Array, count: int) -> None:
    """Follow aliases and links until each proposal's place is a range of farms. No branch depends on a miss."""
    for k in range(count):
        unsettled[k] = k
    draw = 4
    while count:
        for k in range(count):
            proposal = batch[unsettled[k]]
            column = entries[proposal.place]
            proposal.place += (proposal.share >= column.keep) * (column.alias - proposal.place)
            prefetch(entries, np.int64(proposal.place))
        linked = 0
        for k in range(count):
            unsettled[linked] = unsettled[k]
            linked += entries[batch[unsettled[k]].place].count < 0
        for k in range(linked):
            proposal = batch[unsettled[k]]
            link = entries[proposal.place]
            proposal.place, proposal.share = pick_column(link.first, -link.count, uniform(proposal.luck, draw))
            prefetch(entries, np.int64(proposal.place))
        count, draw = linked, draw + 1


@inline
def _thin(world: World, index: int, target: Any, bound: float, time: float, luck: Stream, tracing: bool) -> None:
    model, source = world.model, world.memory.cases[index]
    level = uniform(luck, 2) * bound * model.headroom
    if tracing:
        factor = pair_share(world, index, target)
        if factor > 0 and pair_kernel_exceeds(model.space, source.farm, target, level / factor):
            mark_dangerous_contact(world, target)
    elif time < world.memory.status[target].closed_at and pair_kernel_exceeds(model.space, source.farm, target, level):
        _post_contact(world, time, index, target, LOCAL)


@inline
def _post_contact(world: World, time: float, index: int, target: int, route: int) -> None:
    if not (world.model.reactive or world.model.damped):  # nothing can cancel it, so later ones need not be queued
        world.memory.status[target].closed_at = time
    post(world, time, index, target, route)


@inner
def _sweep(world: World, index: int, start: float, end: float, strength: float, stream: Stream, tracing: bool) -> None:
    """Go through a farm's lists range by range, and farm by farm where that is less work than the proposals."""
    model, farm = world.model, world.memory.cases[index].farm
    place, left = model.proposals.lists[farm].first, model.proposals.lists[farm].count
    farm_streams, proposal_streams = branch(stream, 0), branch(stream, 1)
    ahead, k = exponential(stream, 2), 0  # the proposals are one Poisson process, laid along all the ranges
    while left:
        entry = model.proposals.entries[place]
        place, left = place + 1, left - 1
        if entry.count < 0:  # a link is always last
            place, left = entry.first, -entry.count
            continue
        mean = strength * (end - start) * model.headroom * entry.bound * sus_of(model.space, entry.first, entry.count)
        if mean > entry.count / 4:
            for target in range(entry.first, entry.first + entry.count):
                if tracing:
                    _trace_pair(world, index, target, strength * end, branch(farm_streams, target))
                elif start < world.memory.status[target].closed_at:
                    _post_first_contact(world, index, target, start, end, branch(farm_streams, target))
            continue
        while ahead < mean:
            luck = branch(proposal_streams, k)
            target = pick_farm(model.space, entry, uniform(luck, 1))
            _thin(world, index, target, entry.bound, start + uniform(luck, 3) * (end - start), luck, tracing)
            ahead += exponential(luck, 0)
            k += 1
        ahead -= mean
    world.memory.run.proposals += k


@inline
def _trace_pair(world: World, index: int, target: int, exposure: float, luck: Stream) -> None:
    model, memory = world.model, world.memory
    known = memory.status[target].case
    if known >= 0 and (memory.cases[known].traced or memory.cases[known].gone):
        return
    exposure *= sus_of(model.space, target, 1) * pair_kernel(model.space, memory.cases[index].farm, target)
    exposure *= pair_share(world, index, target)
    if exponential(luck, 0) < exposure:
        mark_dangerous_contact(world, target)


@inner
def _post_first_contact(world: World, index: int, target: int, start: float, end: float, luck: Stream) -> None:
    model, farm = world.model, world.memory.cases[index].farm
    rate = model.tran[farm] * model.disease.peak * drift_at(model.drift, start) * sus_of(model.space, target, 1)
    time = start + exponential(luck, 0) / (rate * pair_kernel(model.space, farm, target))
    if time < min(end, world.memory.status[target].closed_at):
        _post_contact(world, time, index, target, FIRST_OF_PAIR)


@inner
def survives_damping(world: World, time: float, index: int, target: int, route: int) -> bool:
    """Accept a contact by the factors that hold now. If it stood for all of a pair's contacts, draw the next."""
    model, run, source = world.model, world.memory.run, world.memory.cases[index]
    disease = model.disease
    factor = shedding(disease, course_of(source), run.now) / disease.peak
    known = world.memory.status[target].case
    factor *= zone_factor(model.measures.zones, zones_holding(world, index), zones_holding(world, known))
    share = pair_share(world, index, target)
    # The time since onset, rounded, names the contact whenever the farm was infected.
    luck = branch(stream_for(world, source.farm, FOR_FACTORS), target)
    luck = branch(luck, float_bits(time) if route == FIRST_OF_PAIR else int((time - source.onset_at) * 1e9 + 0.5))
    if uniform(luck, 0) < factor * share:
        return True
    if route == FIRST_OF_PAIR and (factor * share > 0 or not disease.daily):
        start = max(np.nextafter(time, np.inf), time if share > 0 else share_may_return_at(world, target))
        end = min(run.day + 1.0, source.culled_at, model.max_days + disease.daily)
        _post_first_contact(world, index, target, start, end, branch(luck, 1))
    return False
