"""Where reports and control measures wait: a heap by time, then kind, then case."""

import numpy as np

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.simulate.records import QUEUES_FULL, REPORT_DUE, World

# A measure with no delay acts after all reports of its moment, where it would otherwise come before them.
_LATE = 64  # above every kind


@inner
def plan(world: World, time: float, kind: int, case: int) -> None:
    agenda, run = world.memory.agenda, world.memory.run
    if run.events == len(agenda):
        run.state = QUEUES_FULL
        return
    rank = kind + _LATE if time <= run.now and run.reports_made and kind < REPORT_DUE else kind
    place = run.events
    run.events += 1
    while place and _follows(agenda[(place - 1) >> 1], time, rank, case):
        agenda[place] = agenda[(place - 1) >> 1]
        place = (place - 1) >> 1
    agenda[place].time, agenda[place].rank, agenda[place].case = time, rank, case


@inline
def _follows(event: Record, time: float, rank: int, case: int) -> bool:
    return (event.time > time) | ((event.time == time) & ((event.rank << 32) + event.case > (rank << 32) + case))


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
    kind, case = agenda[0].rank & (_LATE - 1), agenda[0].case
    run.events -= 1
    last = agenda[run.events]
    place, child = 0, 1
    while child < run.events:
        sibling = agenda[child + 1]  # at worst the last event, just past the end
        child += _follows(agenda[child], sibling.time, sibling.rank, sibling.case)
        if not _follows(last, agenda[child].time, agenda[child].rank, agenda[child].case):
            break
        agenda[place] = agenda[child]
        place, child = child, 2 * child + 1
    agenda[place] = last
    return kind, case
