"""Ring vaccination: its queue, which wraps around, its doses, and the protection that it gives."""

import math

import numpy as np

from farmspread.engine.compile import fields, inline, inner, signed, unsigned
from farmspread.engine.rates.vaccine import is_protected
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.batches import note_batch, scale_now, scale_of_case
from farmspread.engine.simulate.discs import find_farms, sort_found
from farmspread.engine.simulate.herds import herd_rate
from farmspread.engine.simulate.records import FOR_VACCINE, NOBODY, SUS, VACCINE_ROUND, World
from farmspread.engine.simulate.touched import is_over, is_unreported_and_standing, present, stream_for, touch, wrapped
from farmspread.engine.streams import uniform

SETTINGS = fields(
    f8="radius_km inner_radius_km start_delay_days immunity_delay_days doses_per_day stock efficacy",
    i8="species",
    b1="all_or_nothing to_kill",
)
STATE = fields(
    f8="vaccine_day doses_left doses_used",
    i8="vaccine_head vaccine_tail",
    b1="vaccine_planned campaign_begun out_of_stock",
)


@inline
def at_reset(world: World, index: int) -> None:
    run = world.memory.run
    run.vaccine_head = run.vaccine_tail = 0
    run.vaccine_planned = run.campaign_begun = run.out_of_stock = False
    run.vaccine_day, run.doses_left, run.doses_used = -np.inf, 0.0, 0.0
    run.stamp += 1


@inner
def at_report(world: World, reported: int) -> None:
    """The ring of an earlier report is queued too, but for the farms that are recorded as vaccinated."""
    memory, run, queue, now = world.memory, world.memory.run, world.memory.vaccine_queue, present(world)
    policy = world.model.measures.vaccination[run.regime]
    spent = run.out_of_stock or run.doses_used >= policy.stock
    if policy.radius_km == 0 or (spent and not len(world.model.changes.triggers)):
        return
    count = find_farms(world, signed(memory.cases[reported].farm), policy.inner_radius_km, policy.radius_km, True)
    sort_found(world, count)
    for k in range(count - 1, -1, -1):
        index = touch(world, memory.sorted[k].farm)
        memory.cases[index].vaccine_queued_at = math.floor(now)
        queue[wrapped(run.vaccine_tail, len(queue))] = index
        run.vaccine_tail += 1
    day = now if run.now < now else math.floor(now) + 1.0
    if not run.campaign_begun:
        start = (now if run.now < now else run.first_report_at) + policy.start_delay_days
        day, run.campaign_begun = float(math.ceil(start)) if start >= now else day, True
    _plan_round(world, day)


@inner
def at_change(world: World, _: int) -> None:
    run = world.memory.run
    run.stamp += 1  # other farms may be eligible now
    if run.out_of_stock:
        run.out_of_stock = False
        _plan_round(world, max(float(math.ceil(present(world))), run.vaccine_day + 1))


@inline
def _plan_round(world: World, day: float) -> None:
    run = world.memory.run
    if not (run.vaccine_planned or run.out_of_stock):
        run.vaccine_planned = True
        plan(world, day, VACCINE_ROUND, 0)


@inner
def _serve(world: World, _: int) -> None:
    memory, run, queue = world.memory, world.memory.run, world.memory.vaccine_queue
    policy = world.model.measures.vaccination[run.regime]
    run.vaccine_planned = False
    if is_over(world):
        return
    # An overrun comes off the following days. Unused doses lapse.
    run.vaccine_day, run.doses_left = run.now, min(run.doses_left, 0.0) + policy.doses_per_day
    while run.vaccine_head < run.vaccine_tail and run.doses_left > 0:
        index = signed(queue[wrapped(run.vaccine_head, len(queue))])
        case = memory.cases[index]
        if is_unreported_and_standing(run, case):
            doses = doses_for(world, case.farm, scale_now(world, case.farm))
            if run.doses_used + doses > policy.stock:
                run.out_of_stock = True
                return
            if doses > 0:
                took = policy.all_or_nothing and uniform(stream_for(world, case.farm, FOR_VACCINE), 0) < policy.efficacy
                _protect(world, index, run.now, took)
                _use_doses(world, index, doses)
                run.doses_left -= doses
            else:  # a later report may queue it again
                case.vaccine_queued_at = np.inf
                run.stamp += 1
        run.vaccine_head += 1
    if run.vaccine_head < run.vaccine_tail or run.doses_left < 0:
        _plan_round(world, run.now + 1)


@inline
def doses_for(world: World, farm: int, scale: float) -> float:
    """With no species in the scenario, a farm takes one."""
    if len(world.model.doses):
        return world.model.doses[unsigned(farm)]
    heads, species = world.model.heads, world.model.measures.vaccination[world.memory.run.regime].species
    doses = 0.0 if heads.shape[1] else 1.0
    for column in range(heads.shape[1]):
        doses += (species >> column & 1) * heads[farm, column]
    return doses * scale


@inner
def vaccinate(world: World, index: int, time: float, took: bool) -> None:
    """With the vaccine now in force. `took` matters only to one that is all or nothing."""
    _protect(world, index, time, took)
    _use_doses(world, index, doses_for(world, world.memory.cases[index].farm, scale_of_case(world, index)))


@inline
def _protect(world: World, index: int, time: float, took: bool) -> None:
    run, case, detail = world.memory.run, world.memory.cases[index], world.memory.details[index]
    detail.immune_until = np.inf if case.infected_at < np.inf else note_batch(world, index, time)
    case.vaccinated_at, detail.vaccine_regime, detail.vaccine_took = time, run.regime, took
    detail.immune_at = time + world.model.measures.vaccination[run.regime].immunity_delay_days


@inline
def _use_doses(world: World, index: int, doses: float) -> None:
    world.memory.details[index].doses = doses
    world.memory.run.doses_used += doses


@inline
def kills_vaccinated(world: World) -> bool:
    """In some regime."""
    kills = False
    for regime in range(len(world.model.measures.vaccination)):
        kills |= world.model.measures.vaccination[regime].to_kill
    return kills


@inline
def vaccine_share(world: World, side: int, index: int) -> float:
    """What vaccination leaves now of a case's Sus or Tran. The case may be NOBODY."""
    if index == NOBODY or world.memory.cases[index].vaccinated_at == np.inf:
        return 1.0
    return _share_of_vaccinated(world, side, index)


@inner
def _share_of_vaccinated(world: World, side: int, index: int) -> float:
    case, detail = world.memory.cases[index], world.memory.details[index]
    if not is_protected(detail.immune_at, detail.immune_until, case.infected_at, world.memory.run.now):
        return 1.0
    vaccine = world.model.measures.vaccination[detail.vaccine_regime]
    if vaccine.all_or_nothing:
        return 0.0 if side == SUS and detail.vaccine_took else 1.0
    if len(world.model.vaccine_shares):
        return world.model.vaccine_shares[case.farm, side]
    scale = scale_of_case(world, index)
    whole = herd_rate(world, side, case.farm, scale, 0, 1.0)
    return herd_rate(world, side, case.farm, scale, vaccine.species, 1 - vaccine.efficacy) / whole if whole > 0 else 1.0


EVENTS = {VACCINE_ROUND: _serve}
