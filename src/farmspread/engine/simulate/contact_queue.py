"""Where contacts wait: unsorted in a chain for each day, and in a heap on their own day.

On the daily clock their order within a day does not matter, so the heap is a plain stack.
"""

import numpy as np

from farmspread.engine.compile import Record, inline, inner, signed, unsigned
from farmspread.engine.simulate.records import MOVEMENT, NOBODY, QUEUES_FULL, SPILLOVER, WAKE, World

CALENDAR_DAYS = 256  # a power of two; chains are reused in turn
_ONE = np.uint64(1)  # places are unsigned, so that no index is checked for its sign


@inline
def post(world: World, time: float, source: int, target: int, route: int) -> None:
    """Queue a contact from the case `source` to the farm `target`."""
    memory, run = world.memory, world.memory.run
    day = int(time)
    if day <= run.day:
        if route == WAKE:
            _wake_today(world, time, source)
        else:
            _post_today(world, time, source, target, route)
        return
    place, chain = run.free_contact, (day & (CALENDAR_DAYS - 1)) + CALENDAR_DAYS * (route == WAKE)
    if place != NOBODY:
        run.free_contact = memory.contacts[unsigned(place)].next
    elif run.contacts_used < len(memory.contacts):
        place = run.contacts_used
        run.contacts_used += 1
    else:
        run.state = QUEUES_FULL
        return
    contact = memory.contacts[unsigned(place)]
    _write(contact, time, source, target, route)
    contact.next, memory.calendar[chain] = memory.calendar[chain], place
    run.waiting += 1


@inline
def _write(contact: Record, time: float, source: int, target: int, route: int) -> None:
    contact.time, contact.source, contact.target, contact.route = time, source, target, route


@inline
def _read(contact: Record) -> tuple[float, int, int, int]:
    return contact.time, signed(contact.source), signed(contact.target), signed(contact.route)


@inline
def _wake_today(world: World, time: float, source: int) -> None:
    run = world.memory.run
    run.wake_by = min(run.wake_by, time) if run.waking else time
    world.memory.waking[unsigned(run.waking)] = source
    run.waking += 1


@inline
def _post_today(world: World, time: float, source: int, target: int, route: int) -> None:
    memory, run = world.memory, world.memory.run
    if run.today == len(memory.today):
        run.state = QUEUES_FULL
        return
    today, place = memory.today, np.uint64(run.today)
    run.today += 1
    while not world.model.disease.daily and place and today[_parent(place)].time > time:
        today[place], place = today[_parent(place)], _parent(place)
    _write(today[place], time, source, target, route)


@inline
def _parent(place: np.uint64) -> np.uint64:
    return (place - _ONE) >> _ONE


@inline
def take_next(world: World) -> tuple[float, int, int, int]:
    """Remove today's next contact, and return its time, source, target and route."""
    today, run = world.memory.today, world.memory.run
    run.today -= 1
    count = np.uint64(run.today)
    last = today[count]
    if world.model.disease.daily:
        return _read(last)
    taken, (time, source, target, route) = _read(today[0]), _read(last)
    place, child = np.uint64(0), _ONE
    while child < count:
        # The last contact is still in place, just past the end.
        child += np.uint64(today[child + _ONE].time < today[child].time)
        if today[child].time >= time:
            break
        today[place] = today[child]
        place, child = child, child + child + _ONE
    _write(today[place], time, source, target, route)
    return taken


@inner
def open_day(world: World, day: int) -> None:
    run = world.memory.run
    run.day, run.susceptible_at_dawn = day, run.susceptible
    _open_chain(world, day & (CALENDAR_DAYS - 1), False)
    _open_chain(world, (day & (CALENDAR_DAYS - 1)) + CALENDAR_DAYS, True)


@inline
def _open_chain(world: World, chain: int, waking: bool) -> None:
    memory, run, contacts = world.memory, world.memory.run, world.memory.contacts
    place, later, free, tomorrow = memory.calendar[chain], NOBODY, run.free_contact, run.day + 1.0
    while place != NOBODY:
        contact = contacts[unsigned(place)]
        following, (time, source, target, route) = contact.next, _read(contact)
        if time >= tomorrow:
            contact.next, later = later, place
        else:
            if waking:
                _wake_today(world, time, source)
            elif route in (MOVEMENT, SPILLOVER) or time <= memory.status[target].closed_at:
                _post_today(world, time, source, target, route)
            contact.next, free = free, place
            run.waiting -= 1
        place = following
    memory.calendar[chain], run.free_contact = later, free
