"""The control measures, and the calls through which the event loop reaches them.

A measure's file has `SETTINGS`, a record whose fields are read by name from its table under `[control]`. It may have:

- `STATE`: fields that are added to the run's record, for it to keep its counts in
- `at_reset(world, index)`: sets them as a run begins
- `at_report(world, index)`: its response to the report of a case
- `after_reports(world, index)`: finishes what it began for the reports of one moment
- `at_change(world, index)`: what it must do once the settings have changed
- `EVENTS`: for each kind of event that it plans, the function of `(world, index)` that handles it
"""

import functools
from collections import namedtuple
from collections.abc import Callable
from typing import cast

from farmspread.engine.compile import inline
from farmspread.engine.simulate.measures import (
    culling,
    dangerous_contacts,
    movement_tracing,
    ring_cull,
    standstill,
    vaccination,
    zones,
)
from farmspread.engine.simulate.records import World

# They respond to a report in this order.
_FILES = (culling, zones, movement_tracing, dangerous_contacts, ring_cull, vaccination, standstill)

MEASURES = {file.__name__.rpartition(".")[2]: file for file in _FILES}
Measures = namedtuple("Measures", list(MEASURES))  # type: ignore[misc]

Hook = Callable[[World, int], None]
Dispatcher = Callable[[World, int, int], None]


def _both(first: Hook, second: Hook) -> Hook:
    @inline
    def both(world: World, index: int) -> None:
        first(world, index)
        second(world, index)

    return both


def _all(name: str) -> Hook:
    return functools.reduce(_both, [getattr(file, name) for file in _FILES if hasattr(file, name)])


@inline
def _ignore(world: World, kind: int, index: int) -> None:
    pass


def _also(others: Dispatcher, event: tuple[int, Hook]) -> Dispatcher:
    own, handle = event

    @inline
    def dispatch(world: World, kind: int, index: int) -> None:
        if kind == own:
            handle(world, index)
        else:
            others(world, kind, index)

    return dispatch


at_reset, at_report, after_reports, at_change = map(_all, ("at_reset", "at_report", "after_reports", "at_change"))
_EVENTS: list[tuple[int, Hook]] = [one for file in _FILES for one in getattr(file, "EVENTS", {}).items()]
at_event = functools.reduce(_also, _EVENTS, cast(Dispatcher, _ignore))
