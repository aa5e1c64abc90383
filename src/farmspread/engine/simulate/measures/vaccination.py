"""Ring vaccination: its queue, its doses, and the protection that it gives."""

import math

import numpy as np

from farmspread.engine.compile import Record, fields, inline, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import is_unreported_and_standing, present, stream_for, touch
from farmspread.engine.simulate.discs import find_farms, sort_found
from farmspread.engine.simulate.records import FOR_VACCINE, NOBODY, VACCINE_ROUND, World
from farmspread.engine.streams import uniform

SETTINGS = fields(
    f8="radius_km inner_radius_km start_delay_days immunity_delay_days doses_per_day stock efficacy",
    b1="all_or_nothing to_kill",
)
STATE = fields(
    f8="vaccine_day doses_left stock_left", i8="vaccine_head vaccine_tail", b1="vaccine_planned campaign_begun"
)
VACCINEE = fields(f8="doses sus_factor tran_factor")


@inline
def at_reset(world: World, index: int) -> None:
    run = world.memory.run
    run.vaccine_head = run.vaccine_tail = 0
    run.vaccine_planned = run.campaign_begun = False
    run.vaccine_day, run.doses_left, run.stock_left = (
        -np.inf,
        0.0,
        world.model.measures.vaccination[world.memory.run.regime].stock,
    )
    run.stamp += 1


@inner
def at_report(world: World, index: int) -> None:
    memory, run, policy = world.memory, world.memory.run, world.model.measures.vaccination[world.memory.run.regime]
    centre, now = memory.cases[index].farm, present(world)
    if policy.radius_km == 0 or run.stock_left <= 0:
        return
    if run.now + world.model.measures.ring_cull[run.regime].delay_days < now and memory.cases[index].gone:
        return
    count = find_farms(world, centre, policy.inner_radius_km, policy.radius_km, True)
    sort_found(world, count)
    for k in range(count - 1, -1, -1):
        index = touch(world, memory.sorted[k].farm)
        memory.cases[index].vaccine_queued_at = math.floor(now)
        memory.vaccine_queue[run.vaccine_tail] = index
        run.vaccine_tail += 1
    if not run.campaign_begun:
        run.campaign_begun = run.vaccine_planned = True
        plan(world, float(math.ceil(now + policy.start_delay_days)), VACCINE_ROUND, 0)
    elif count and not run.vaccine_planned:
        run.vaccine_planned = True
        plan(world, math.floor(now) + 1.0, VACCINE_ROUND, 0)


@inner
def _serve(world: World, _: int) -> None:
    memory, run, policy = world.memory, world.memory.run, world.model.measures.vaccination[world.memory.run.regime]
    run.vaccine_planned = False
    if run.outstanding == 0:  # the run is over
        return
    # An overrun comes off the days since, idle or not. Unused doses lapse.
    idle_days = run.now - run.vaccine_day - 1
    run.doses_left = min(min(run.doses_left, 0.0) + idle_days * policy.doses_per_day, 0.0) + policy.doses_per_day
    run.vaccine_day = run.now
    while run.vaccine_head < run.vaccine_tail and run.doses_left > 0:
        case = memory.cases[memory.vaccine_queue[run.vaccine_head]]
        run.vaccine_head += 1
        if is_unreported_and_standing(run, case):
            doses = world.model.vaccinees[case.farm].doses
            if doses > run.stock_left:
                run.stock_left = 0.0
                return
            case.vaccinated_at = run.now
            run.doses_left -= doses
            run.stock_left -= doses
    if run.vaccine_head < run.vaccine_tail:
        run.vaccine_planned = True
        plan(world, run.now + 1, VACCINE_ROUND, 0)


@inline
def _is_immune(world: World, case: Record) -> bool:
    """Immunity comes only to a farm that is still uninfected."""
    immune_at = case.vaccinated_at + world.model.measures.vaccination[world.memory.run.regime].immunity_delay_days
    return immune_at <= min(world.memory.run.now, case.infected_at)


@inner
def vaccine_factor(world: World, source: Record, target: int) -> float:
    """What vaccination leaves of the rate from a case to a farm, now."""
    policy, index = world.model.measures.vaccination[world.memory.run.regime], world.memory.status[target].case
    protected = index != NOBODY and _is_immune(world, world.memory.cases[index])
    if policy.all_or_nothing:
        return 0.0 if protected and uniform(stream_for(world, target, FOR_VACCINE), 0) < policy.efficacy else 1.0
    factor = world.model.vaccinees[target].sus_factor if protected else 1.0
    return factor * world.model.vaccinees[source.farm].tran_factor if _is_immune(world, source) else factor


EVENTS = {VACCINE_ROUND: _serve}
