"""What all culls share: one capacity with its priorities, the test, and recovery where reported farms are spared."""

import math

import numpy as np

from farmspread.engine.compile import fields, inline, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.batches import note_batch, scale_now
from farmspread.engine.simulate.course import remove, set_cull
from farmspread.engine.simulate.records import (
    CULL_DUE,
    CULL_ROUND,
    DC_CULLED,
    DC_DUE,
    RECOVERED,
    REPORT_DUE,
    REPORTED,
    World,
)
from farmspread.engine.simulate.touched import await_cull, is_reported, is_unreported_and_standing, present, touch

SETTINGS = fields(f8="farms_per_day", b1="enabled tested")
STATE = fields(f8="cull_day", i8="culls_today reported_head reported_tail dc_head dc_tail", b1="cull_round_planned")

REPORTED_QUEUE, DC_QUEUE = range(2)


@inline
def at_reset(world: World, index: int) -> None:
    run = world.memory.run
    run.reported_head = run.reported_tail = run.dc_head = run.dc_tail = run.culls_today = 0
    run.cull_day, run.cull_round_planned = -np.inf, False


@inner
def at_report(world: World, index: int) -> None:
    run, case = world.memory.run, world.memory.cases[index]
    if case.gone:
        return
    if not world.model.measures.culling[run.regime].enabled:
        case.cause = RECOVERED
    due_at = case.culled_at
    if world.model.open_ended:
        if run.now == present(world):
            set_cull(world, index)
        due_at = world.memory.details[index].due_at
    plan(world, max(due_at, present(world)), CULL_DUE, index)


@inner
def mark_dangerous_contact(world: World, farm: int) -> None:
    index = touch(world, farm)
    run, case = world.memory.run, world.memory.cases[index]
    if not case.traced and is_unreported_and_standing(run, case):
        case.traced = True
        await_cull(run, case)
        plan(world, run.now + world.model.measures.dangerous_contacts[run.regime].delay_days, DC_DUE, index)


@inline
def has_capacity(world: World) -> bool:
    run = world.memory.run
    return run.cull_day < run.now or run.culls_today < world.model.measures.culling[run.regime].farms_per_day


@inline
def cull(world: World, index: int, cause: int) -> bool:
    """Cull a farm now. Return False if it is gone, spared or empty, and so takes no capacity."""
    run, case = world.memory.run, world.memory.cases[index]
    if case.gone or case.cause == RECOVERED:
        return False
    if scale_now(world, case.farm) == 0:
        _drop_out(world, index, cause)
        return False
    if case.infected_at == np.inf:
        note_batch(world, index, run.now)
    tested = world.model.measures.culling[run.regime].tested
    found = tested and case.onset_at <= run.now and not is_reported(run, case)
    remove(world, index, cause)
    if found:
        case.reported_at, case.cause = run.now, REPORTED
        plan(world, run.now, REPORT_DUE, index)
    run.culls_today = run.culls_today * (run.cull_day == run.now) + 1
    run.cull_day = run.now
    return True


@inline
def _drop_out(world: World, index: int, cause: int) -> None:
    """A later report may mark the farm again."""
    case = world.memory.cases[index]
    if cause == DC_CULLED:
        case.traced = False
    else:
        case.ring_due = np.inf
    if not case.traced and case.ring_due == np.inf:
        world.memory.run.outstanding -= case.outstanding
        case.outstanding = False


@inline
def _is_limited(world: World) -> bool:
    return world.model.measures.culling[world.memory.run.regime].farms_per_day < np.inf


@inner
def _own_cull_due(world: World, index: int) -> None:
    memory, run = world.memory, world.memory.run
    if memory.cases[index].cause == RECOVERED:
        remove(world, index, RECOVERED)
    elif _is_limited(world):
        memory.cull_queues[REPORTED_QUEUE, run.reported_tail] = index
        run.reported_tail += 1
        _plan_round(world, math.ceil(run.now))
    else:
        cull(world, index, REPORTED)


@inner
def _contact_due(world: World, index: int) -> None:
    memory, run = world.memory, world.memory.run
    if not _is_limited(world):
        cull(world, index, DC_CULLED)
    elif not memory.details[index].in_cull_queue:
        memory.details[index].in_cull_queue = True
        memory.cull_queues[DC_QUEUE, run.dc_tail % memory.cull_queues.shape[1]] = index
        run.dc_tail += 1
        _plan_round(world, math.ceil(run.now))


@inline
def _plan_round(world: World, day: int) -> None:
    if not world.memory.run.cull_round_planned:
        world.memory.run.cull_round_planned = True
        plan(world, float(day), CULL_ROUND, 0)


@inner
def _serve(world: World, _: int) -> None:
    """Rings are served next, with what is left."""
    memory, run, queues = world.memory, world.memory.run, world.memory.cull_queues
    while run.reported_head < run.reported_tail and has_capacity(world):
        cull(world, queues[REPORTED_QUEUE, run.reported_head], REPORTED)
        run.reported_head += 1
    while run.dc_head < run.dc_tail and has_capacity(world):
        index = queues[DC_QUEUE, run.dc_head % queues.shape[1]]
        memory.details[index].in_cull_queue = False
        cull(world, index, DC_CULLED)
        run.dc_head += 1
    run.cull_round_planned = False
    if run.reported_head < run.reported_tail or run.dc_head < run.dc_tail:
        _plan_round(world, math.floor(run.now) + 1)


EVENTS = {CULL_DUE: _own_cull_due, DC_DUE: _contact_due, CULL_ROUND: _serve}
