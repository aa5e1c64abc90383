"""Drawing a farm's contacts by thinning. Transmission and the tracing of dangerous contacts use the same draw."""

import numpy as np

from farmspread.engine.compile import inline, inner, signed, unless_plain
from farmspread.engine.intrinsics import float_bits
from farmspread.engine.picking import bound_of, farms_of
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
    WAKE,
    World,
)
from farmspread.engine.simulate.thinning import post_contact, propose, thin_one
from farmspread.engine.simulate.touched import stream_for
from farmspread.engine.space import pair_kernel, sus_of
from farmspread.engine.streams import Stream, branch, exponential, uniform


@inline
def draw_transmission(world: World, index: int) -> None:
    """Queue the contacts of a farm that is infectious from today. A crowded one is drawn a day at a time.

    Under a drift, any other is drawn a week at a time. Some may be left in the batch, for the caller to settle.
    """
    model, run, case = world.model, world.memory.run, world.memory.cases[index]
    start = max(case.onset_at, float(run.day), model.seeding.start_day)
    end = min(foreseen_removal(world, index), model.max_days + model.disease.daily)
    drift = model.drift.factors[0]
    if len(model.drift.factors) > 1:
        end, drift = min(end, week_end(model.drift, start)), drift_at(model.drift, start)
    strength = model.tran[case.farm] * model.disease.peak * drift
    rate = strength * model.headroom * model.proposals.lists[case.farm].weight
    stream = branch(stream_for(world, case.farm, FOR_CONTACTS), int(start) - int(case.onset_at))
    if rate * (end - start) <= model.crowded_above:
        propose(world, index, start, end, rate, stream, False)
    elif run.susceptible_at_dawn:
        end = min(end, run.day + 1.0)
        _sweep(world, index, start, end, strength, stream, False)
    else:
        return
    if end < min(case.culled_at, model.max_days + model.disease.daily):
        post(world, end, index, 0, WAKE)


@inner
def draw_dangerous_contacts(world: World, index: int, effort: float) -> None:
    """Trace each farm with probability 1 - exp(-effort * rate): the chance of a contact in `effort` days.

    Some proposals may be left in the batch, for the caller to settle.
    """
    model, farm = world.model, world.memory.cases[index].farm
    strength = model.tran[farm] * drift_at(model.drift, world.memory.run.now)
    rate = strength * model.headroom * model.proposals.lists[farm].weight
    stream = stream_for(world, farm, FOR_TRACING)
    if rate * effort <= model.crowded_above:
        propose(world, index, 0.0, effort, rate, stream, True)
    else:
        _sweep(world, index, 0.0, effort, strength, stream, True)


@inner
def _sweep(world: World, index: int, start: float, end: float, strength: float, stream: Stream, tracing: bool) -> None:
    """Go through a farm's lists range by range, and farm by farm where that is less work than the proposals."""
    model, farm = world.model, world.memory.cases[index].farm
    place, left = signed(model.proposals.lists[farm].first), signed(model.proposals.lists[farm].count)
    farm_streams, proposal_streams = branch(stream, 0), branch(stream, 1)
    ahead, k = exponential(stream, 2), 0  # the proposals are one Poisson process, laid along all the ranges
    linked, linked_left = 0, 0
    while left or linked_left:
        if linked_left:
            entry, linked, linked_left = model.proposals.entries[linked], linked + 1, linked_left - 1
        else:
            entry, place, left = model.proposals.entries[place], place + 1, left - 1
        if entry.target < 0:
            linked, linked_left = signed(~entry.target), signed(entry.code)
            continue
        (first, count), bound = farms_of(model.space, signed(entry.target)), bound_of(signed(entry.code))
        mean = strength * (end - start) * model.headroom * bound * sus_of(model.space, first, count)
        if mean > count / 4:
            for target in range(first, first + count):
                if tracing:
                    _trace_pair(world, index, target, strength * end, branch(farm_streams, target))
                elif start < world.memory.status[target].closed_at:
                    _post_first_contact(world, index, target, start, end, branch(farm_streams, target))
            continue
        while ahead < mean:
            luck = branch(proposal_streams, k)
            thin_one(world, index, first, count, bound, start + uniform(luck, 3) * (end - start), luck, tracing)
            ahead += exponential(luck, 0)
            k += 1
        ahead -= mean
    world.memory.run.proposals += k


@unless_plain()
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
        post_contact(world, time, index, target, FIRST_OF_PAIR)


@unless_plain(True)
def survives_damping(world: World, time: float, index: int, target: int, route: int) -> bool:
    """Accept a contact by the factors that hold now. If it stood for all of a pair's contacts, draw the next."""
    model, run, source = world.model, world.memory.run, world.memory.cases[index]
    disease = model.disease
    factor = shedding(disease, course_of(source), run.now) / disease.peak
    known = world.memory.status[target].case
    factor *= zone_factor(model.measures.zones, zones_holding(world, index), zones_holding(world, signed(known)))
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
