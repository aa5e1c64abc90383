"""Culling the farms near a reported one. Its queue is in order of the day due, and wraps around."""

import math

import numpy as np

from farmspread.engine.compile import fields, inline, inner, signed, unsigned
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.discs import find_farms, sort_found
from farmspread.engine.simulate.measures.culling import cull, has_capacity
from farmspread.engine.simulate.records import NOBODY, RING_CULLED, RING_ROUND, World
from farmspread.engine.simulate.touched import (
    ANY_SPECIES,
    await_cull,
    is_unreported_and_standing,
    keeps_any,
    present,
    touch,
    wrapped,
)

SETTINGS = fields(f8="radius_km delay_days farms_per_day", i8="species")
STATE = fields(f8="ring_day ring_round_at", i8="ring_head ring_tail ring_used")


@inline
def at_reset(world: World, index: int) -> None:
    run = world.memory.run
    run.ring_head = run.ring_tail = run.ring_used = 0
    run.ring_day, run.ring_round_at = -1.0, np.inf


@inner
def at_report(world: World, reported: int) -> None:
    """The ring of an earlier report counts as done once it is due, unless the reported farm itself still stands."""
    memory, run, centre = world.memory, world.memory.run, world.memory.cases[reported]
    ring = world.model.measures.ring_cull[run.regime]
    if ring.radius_km == 0 or (run.now + ring.delay_days < present(world) and centre.gone):
        return
    found, joining, species = memory.found, 0, ring.species if ring.species else ANY_SPECIES
    for k in range(find_farms(world, signed(centre.farm), 0.0, ring.radius_km, False)):
        key, farm, kept = found[k].key, found[k].farm, found[unsigned(joining)]
        kept.key, kept.farm = key, farm
        joining += _can_join(world, farm) & keeps_any(world, farm, species)
    sort_found(world, joining)
    due = float(math.ceil(max(run.now + ring.delay_days, present(world))))
    for k in range(joining):
        _join(world, touch(world, memory.sorted[k].farm), due)
    if joining:
        _plan_round(world, due)


@inline
def _can_join(world: World, farm: int) -> bool:
    """With no branch, since it cannot be predicted. For a farm with no case, the first is read in vain."""
    index, run = world.memory.status[unsigned(farm)].case, world.memory.run
    case = world.memory.cases[unsigned(max(index, 0))]
    return (index == NOBODY) | ((case.ring_due == np.inf) & is_unreported_and_standing(run, case))


@inline
def _join(world: World, index: int, due: float) -> None:
    run, cases, queue = world.memory.run, world.memory.cases, world.memory.ring_queue
    cases[index].ring_due = due
    await_cull(run, cases[index])
    place = run.ring_tail
    # It passes others only if the delay has shortened.
    while place > run.ring_head and cases[queue[wrapped(place - 1, len(queue))]].ring_due > due:
        queue[wrapped(place, len(queue))] = queue[wrapped(place - 1, len(queue))]
        place -= 1
    queue[wrapped(place, len(queue))] = index
    run.ring_tail += 1


@inner
def _serve(world: World, _: int) -> None:
    memory, run, queue = world.memory, world.memory.run, world.memory.ring_queue
    if run.ring_day < run.now:
        run.ring_day, run.ring_used = run.now, 0
    if run.ring_round_at <= run.now:
        run.ring_round_at = np.inf
    farms_per_day = world.model.measures.ring_cull[run.regime].farms_per_day
    while run.ring_head < run.ring_tail:
        index = signed(queue[wrapped(run.ring_head, len(queue))])
        due = float(memory.cases[index].ring_due)
        if due > run.now or run.ring_used >= farms_per_day or not has_capacity(world):
            _plan_round(world, max(due, run.now + 1))
            return
        run.ring_head += 1
        if is_unreported_and_standing(run, memory.cases[index]):
            run.ring_used += cull(world, index, RING_CULLED)


@inline
def _plan_round(world: World, day: float) -> None:
    if day < world.memory.run.ring_round_at:
        world.memory.run.ring_round_at = day
        plan(world, day, RING_ROUND, 0)


EVENTS = {RING_ROUND: _serve}
