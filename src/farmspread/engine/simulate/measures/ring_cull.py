"""Culling the farms near a reported one."""

import math

import numpy as np

from farmspread.engine.compile import fields, inline, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import await_cull, is_unreported_and_standing, present, touch
from farmspread.engine.simulate.course import cull
from farmspread.engine.simulate.discs import find_farms, sort_found
from farmspread.engine.simulate.records import NOBODY, RING_CULLED, RING_ROUND, World

SETTINGS = fields(f8="radius_km delay_days farms_per_day")
STATE = fields(f8="ring_day", i8="ring_head ring_tail ring_used", b1="ring_planned")


@inline
def at_reset(world: World, index: int) -> None:
    run = world.memory.run
    run.ring_head = run.ring_tail = run.ring_used = 0
    run.ring_day, run.ring_planned = -1.0, False


@inner
def at_report(world: World, index: int) -> None:
    """The ring of an earlier report counts as done once it is due, unless the reported farm itself still stands."""
    memory, run, centre = world.memory, world.memory.run, world.memory.cases[index].farm
    ring = world.model.measures.ring_cull[run.regime]
    if ring.radius_km == 0 or (run.now + ring.delay_days < present(world) and memory.cases[index].gone):
        return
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
        memory.cases[index].ring_due = math.ceil(max(run.now + ring.delay_days, present(world)))
        await_cull(run, memory.cases[index])
        memory.ring_queue[run.ring_tail] = index
        run.ring_tail += 1
    _plan_round(world)


@inner
def _serve(world: World, _: int) -> None:
    memory, run = world.memory, world.memory.run
    if run.ring_day < run.now:
        run.ring_day, run.ring_used = run.now, 0
    while run.ring_head < run.ring_tail and run.ring_used < world.model.measures.ring_cull[run.regime].farms_per_day:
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
        with_capacity = run.ring_day + (run.ring_used >= world.model.measures.ring_cull[run.regime].farms_per_day)
        plan(world, max(float(memory.cases[memory.ring_queue[run.ring_head]].ring_due), with_capacity), RING_ROUND, 0)


EVENTS = {RING_ROUND: _serve}
