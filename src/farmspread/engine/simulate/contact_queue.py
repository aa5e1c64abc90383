"""Where contacts wait: unsorted in a chain for each day, and in a heap on their own day.

On the daily clock their order within a day does not matter, so the heap is a plain stack.
"""

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.intrinsics import prefetch
from farmspread.engine.simulate.records import NOBODY, QUEUES_FULL, WAKE, World

CALENDAR_DAYS = 256  # a power of two; chains are reused in turn


@inline
def post(world: World, time: float, source: int, target: int, route: int) -> None:
    """Queue a contact from the case `source` to the farm `target`."""
    memory, run = world.memory, world.memory.run
    day = int(time)
    if day <= run.day:
        _post_today(world, time, source, target, route)
        return
    place = run.free_contact
    if place != NOBODY:
        run.free_contact = memory.contacts[place].next
    elif run.contacts_used < len(memory.contacts):
        place = run.contacts_used
        run.contacts_used += 1
    else:
        run.state = QUEUES_FULL
        return
    contact = memory.contacts[place]
    _write(contact, time, source, target, route)
    contact.next = memory.calendar[day & (CALENDAR_DAYS - 1)]
    memory.calendar[day & (CALENDAR_DAYS - 1)] = place
    run.waiting += 1


@inline
def _write(contact: Record, time: float, source: int, target: int, route: int) -> None:
    contact.time, contact.source, contact.target, contact.route = time, source, target, route


@inline
def _post_today(world: World, time: float, source: int, target: int, route: int) -> None:
    memory, run = world.memory, world.memory.run
    if route == WAKE:
        memory.waking[run.waking] = source
        run.waking += 1
        return
    if run.today == len(memory.today):
        run.state = QUEUES_FULL
        return
    place = run.today
    run.today += 1
    while not world.model.disease.daily and place and memory.today[(place - 1) >> 1].time > time:
        memory.today[place] = memory.today[(place - 1) >> 1]
        place = (place - 1) >> 1
    _write(memory.today[place], time, source, target, route)


@inline
def take_next(world: World) -> tuple[float, int, int, int]:
    """Remove today's next contact, and return its time, source, target and route."""
    today, run = world.memory.today, world.memory.run
    run.today -= 1
    last = today[run.today]
    if world.model.disease.daily:
        if run.today >= 8:
            prefetch(world.memory.status, today[run.today - 8].target)
        return last.time, last.source, last.target, last.route
    taken = today[0].time, today[0].source, today[0].target, today[0].route
    place, child = 0, 1
    while child < run.today:
        child += today[child + 1].time < today[child].time  # the last contact is still in place, just past the end
        if today[child].time >= last.time:
            break
        today[place] = today[child]
        place, child = child, 2 * child + 1
    today[place] = last
    return taken


@inner
def open_day(world: World, day: int) -> None:
    memory, run = world.memory, world.memory.run
    run.day = day
    run.susceptible_at_dawn = run.susceptible
    place = memory.calendar[day & (CALENDAR_DAYS - 1)]
    later = NOBODY
    while place != NOBODY:
        contact = memory.contacts[place]
        following = contact.next
        if contact.time >= day + 1:
            contact.next, later = later, place
        else:
            _post_today(world, contact.time, contact.source, contact.target, contact.route)
            contact.next, run.free_contact = run.free_contact, place
            run.waiting -= 1
        place = following
    memory.calendar[day & (CALENDAR_DAYS - 1)] = later
