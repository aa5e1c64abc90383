"""The event loop."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner, signed, unless_plain, unsigned
from farmspread.engine.intrinsics import by_reference, prefetch
from farmspread.engine.simulate.agenda import clear_agenda, next_event_at, take_event
from farmspread.engine.simulate.changes import make_changes, reset_changes
from farmspread.engine.simulate.contact_queue import open_day, take_next
from farmspread.engine.simulate.contacts import draw_transmission
from farmspread.engine.simulate.course import remove
from farmspread.engine.simulate.infection import introduce, receive_contact
from farmspread.engine.simulate.measures.listing import at_event, at_reset
from farmspread.engine.simulate.movements import post_movements
from farmspread.engine.simulate.records import (
    BATCH_LEAVES,
    CHANGE_DUE,
    INTRODUCTION,
    LEFT,
    NOBODY,
    PROMPT_CHANGE,
    REPORT_DUE,
    RESPONSE_DUE,
    RUNNING,
    STOPPED,
    World,
)
from farmspread.engine.simulate.response import report_together, respond_together
from farmspread.engine.simulate.seeding import seed
from farmspread.engine.simulate.spillover import post_spillover
from farmspread.engine.simulate.tally import Ledger, check_room, tally
from farmspread.engine.simulate.thinning import SOURCES, settle_batch
from farmspread.engine.simulate.touched import is_reported
from farmspread.engine.streams import Stream, branch

_WOKEN_TOGETHER = SOURCES - 1
_MOST_UNHANDLED = 20_000  # on the daily clock, handle contacts before drawing more once this many wait


@compiled
def run_replicates(world_data: World, ledger_data: Ledger, seed_number: int, replicates: Array) -> int:
    """Run the replicates that the ledger lacks. Return RUNNING if all are done, else what got in the way."""
    world, ledger = by_reference(world_data), by_reference(ledger_data)
    run = world_data.memory.run
    run.state = RUNNING
    while run.state == RUNNING and ledger_data.cursor.replicates < len(replicates):
        check_room(world, ledger)
        if run.state != RUNNING:
            break
        replicate = replicates[ledger_data.cursor.replicates]
        _begin(world, branch(branch(0, seed_number), replicate))
        seed(world)
        if world_data.model.spillover.until > run.now:
            post_spillover(world, run.now)
        _run(world)
        if run.state == RUNNING:
            tally(world, ledger, replicate)
        _clean(world)
    return run.state


@inner
def _begin(world: World, key: Stream) -> None:
    run = world.memory.run
    run.key, run.now, run.reports_made = key, world.model.seeding.start_day, False
    run.day = int(run.now)
    run.susceptible = run.susceptible_at_dawn = world.model.susceptible
    run.cases = run.outstanding = run.proposals = run.links = 0
    run.sources = run.waiting = run.contacts_used = run.today = run.waking = 0
    run.free_contact = NOBODY
    run.first_report_at, run.spills = np.inf, 0
    reset_changes(world)
    _reset_measures(world)


@unless_plain()
def _reset_measures(world: World) -> None:
    at_reset(world, NOBODY)


@inner
def _run(world: World) -> None:
    model, memory, run = world.model, world.memory, world.memory.run
    while run.state == RUNNING:
        event_at = next_event_at(world)
        if event_at > model.max_days:
            event_at = np.inf
        if memory.stop[0]:
            run.state = STOPPED
        elif event_at <= run.day:
            _handle_event(world)
        elif run.waking and not _can_wait(world, event_at):
            _wake_some(world)
        elif run.today and (model.disease.daily or memory.today[0].time < event_at):
            time, source, target, route = take_next(world)
            receive_contact(world, time, source, target, route)
        elif event_at < run.day + 1:
            _handle_event(world)
        elif run.waiting and run.day + 1 <= model.max_days:
            open_day(world, run.day + 1)
        elif event_at < np.inf:
            open_day(world, math.floor(event_at))
        else:
            return


@inline
def _can_wait(world: World, event_at: float) -> bool:
    """Whether to take a contact before the waking farms draw. On the continuous clock, that lets more draw together."""
    run = world.memory.run
    if world.model.disease.daily:
        return _is_congested(world)
    return run.today > 0 and world.memory.today[0].time < min(run.wake_by, event_at)


@inline
def _is_congested(world: World) -> bool:
    return world.model.disease.daily and world.memory.run.today > _MOST_UNHANDLED


@inner
def _wake_some(world: World) -> None:
    model, memory, run = world.model, world.memory, world.memory.run
    # On a large landscape, waiting for memory is most of the cost. Ask early for what these farms will read.
    first = max(run.waking - _WOKEN_TOGETHER, 0)
    for k in range(first, run.waking):
        farm = signed(memory.cases[memory.waking[unsigned(k)]].farm)
        prefetch(model.proposals.lists, farm)
        prefetch(model.tran, farm)
        prefetch(model.space.places, farm)
    while run.waking > first and not _is_congested(world):
        run.waking -= 1
        index = signed(memory.waking[unsigned(run.waking)])
        if model.open_ended and model.traffic.used:
            post_movements(world, index)
        draw_transmission(world, index)
    settle_batch(world, False)


@unless_plain()
def _handle_event(world: World) -> None:
    kind, index = take_event(world)
    if kind == REPORT_DUE:
        report_together(world, index)
    elif kind == RESPONSE_DUE:
        respond_together(world, index)
    elif kind in (CHANGE_DUE, PROMPT_CHANGE):
        make_changes(world, world.memory.run.now)
    elif kind == BATCH_LEAVES:
        if not is_reported(world.memory.run, world.memory.cases[index]):
            remove(world, index, LEFT)
    elif kind == INTRODUCTION:
        world.memory.run.outstanding -= 1
        introduce(world, signed(world.memory.cases[index].farm))
    else:
        at_event(world, kind, index)


@inner
def _clean(world: World) -> None:
    memory, run = world.memory, world.memory.run
    for index in range(run.cases):
        status = memory.status[memory.cases[index].farm]
        status.closed_at, status.case = np.inf, NOBODY
    for chain in range(len(memory.calendar) if run.waiting else 0):
        memory.calendar[chain] = NOBODY
    clear_agenda(world)
    if run.state != RUNNING:  # contacts that never arrived may have closed farms that have no case
        for farm in range(len(memory.status)):
            memory.status[farm].closed_at = np.inf
