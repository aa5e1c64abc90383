"""Where reports and control measures wait: by time, then kind, then the order in which they were planned.

An event of the same time as the last of its kind is chained to that one, so on the daily clock the heap stays small.
"""

import numpy as np

from farmspread.engine.compile import Record, inline, inner, signed, unless_plain
from farmspread.engine.simulate.records import NOBODY, QUEUES_FULL, REPORT_DUE, World

# A measure with no delay acts after all reports of its moment, where it would otherwise come before them.
KINDS = _LATE = 64  # above every kind


@unless_plain()
def plan(world: World, time: float, kind: int, case: int) -> None:
    agenda, plans, run, latest = world.memory.agenda, world.memory.plans, world.memory.run, world.memory.latest[kind]
    if run.plans == len(plans):
        run.state = QUEUES_FULL
        return
    rank, own = kind + _LATE if time <= run.now and run.reports_made and kind < REPORT_DUE else kind, run.plans
    run.plans += 1
    plans[own].case, plans[own].next = case, NOBODY
    if latest.time == time and latest.rank == rank:
        plans[latest.plan].next = own
        latest.plan = own
        return
    latest.time, latest.rank, latest.plan = time, rank, own
    place = run.events
    run.events += 1
    while place and _follows(agenda[(place - 1) >> 1], latest):
        agenda[place] = agenda[(place - 1) >> 1]
        place = (place - 1) >> 1
    agenda[place] = latest


@inline
def _follows(event: Record, other: Record) -> bool:
    order, others = (event.rank << 32) + event.plan, (other.rank << 32) + other.plan
    return (event.time > other.time) | ((event.time == other.time) & (order > others))


@inline
def next_event_at(world: World) -> float:
    return world.memory.agenda[0].time if world.memory.run.events else np.inf


@inline
def is_due_next(world: World, kind: int) -> bool:
    return next_event_at(world) == world.memory.run.now and world.memory.agenda[0].rank == kind


@inner
def take_event(world: World) -> tuple[int, int]:
    """Move the clock to the next event, and return its kind and case."""
    agenda, run = world.memory.agenda, world.memory.run
    run.now, run.reports_made = agenda[0].time, agenda[0].rank >= REPORT_DUE
    kind, own = agenda[0].rank & (_LATE - 1), world.memory.plans[agenda[0].plan]
    if own.next != NOBODY:
        agenda[0].plan = own.next
        return kind, signed(own.case)
    if world.memory.latest[kind].plan == agenda[0].plan:
        world.memory.latest[kind].rank = NOBODY
    run.events -= 1
    last = agenda[run.events]
    place, child = 0, 1
    while child < run.events:
        child += _follows(agenda[child], agenda[child + 1])  # at worst the last event, just past the end
        if not _follows(last, agenda[child]):
            break
        agenda[place] = agenda[child]
        place, child = child, 2 * child + 1
    agenda[place] = last
    return kind, signed(own.case)


@unless_plain()
def clear_agenda(world: World) -> None:
    memory = world.memory
    for place in range(memory.run.events):
        memory.latest[memory.agenda[place].rank & (_LATE - 1)].rank = NOBODY
    memory.run.events = memory.run.plans = 0
