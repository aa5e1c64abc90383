"""Pre-emptive culls: dangerous contacts, and rings with their daily capacity."""

import math

import numpy as np

from farmspread.engine.compile import inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import await_cull, is_unreported_and_standing, touch
from farmspread.engine.simulate.course import cull
from farmspread.engine.simulate.discs import find_farms, sort_found
from farmspread.engine.simulate.records import DC_DUE, NOBODY, RING_CULLED, RING_ROUND, World


@inner
def mark_dangerous_contact(world: World, farm: int) -> None:
    index = touch(world, farm)
    run, case = world.memory.run, world.memory.cases[index]
    if not case.traced and is_unreported_and_standing(run, case):
        case.traced = True
        await_cull(run, case)
        plan(world, run.now + world.model.tracing.delay_days, DC_DUE, index)


@inner
def queue_ring(world: World, centre: int) -> None:
    memory, run, ring = world.memory, world.memory.run, world.model.ring_cull
    joining = 0
    for k in range(find_farms(world, centre, 0.0, ring.radius_km, False)):
        index = memory.status[memory.found[k].farm].case
        if index == NOBODY or (
            memory.cases[index].ring_due == np.inf and is_unreported_and_standing(run, memory.cases[index])
        ):
            memory.found[joining] = memory.found[k]
            joining += 1
    sort_found(world, joining)
    for k in range(joining):
        index = touch(world, memory.sorted[k].farm)
        memory.cases[index].ring_due = math.ceil(run.now + ring.delay_days)
        await_cull(run, memory.cases[index])
        memory.ring_queue[run.ring_tail] = index
        run.ring_tail += 1
    _plan_round(world)


@inner
def cull_ring_round(world: World) -> None:
    memory, run = world.memory, world.memory.run
    if run.ring_day < run.now:
        run.ring_day, run.ring_used = run.now, 0
    while run.ring_head < run.ring_tail and run.ring_used < world.model.ring_cull.farms_per_day:
        index = memory.ring_queue[run.ring_head]
        if memory.cases[index].ring_due > run.now:
            break
        run.ring_head += 1
        if is_unreported_and_standing(run, memory.cases[index]):
            cull(world, index, RING_CULLED)
            run.ring_used += 1
    run.ring_planned = False
    _plan_round(world)


@inner
def _plan_round(world: World) -> None:
    memory, run = world.memory, world.memory.run
    if run.ring_head < run.ring_tail and not run.ring_planned:
        run.ring_planned = True
        with_capacity = run.ring_day + (run.ring_used >= world.model.ring_cull.farms_per_day)
        plan(world, max(float(memory.cases[memory.ring_queue[run.ring_head]].ring_due), with_capacity), RING_ROUND, 0)
