"""Changes of the settings during a run."""

import numpy as np

from farmspread.engine.compile import inline, inner, unless_plain
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.course import set_report
from farmspread.engine.simulate.measures.listing import at_change
from farmspread.engine.simulate.measures.zones import survey
from farmspread.engine.simulate.records import CHANGE_DUE, NOBODY, PROMPT_CHANGE, REPORT_DUE, World


@inline
def _enter(world: World, regime: int, time: float) -> None:
    run, settings = world.memory.run, world.model.changes.regimes[regime]
    run.regime, run.infectious_days, run.reported_days = regime, settings.infectious_days, settings.reported_days
    made = world.memory.changes_made[run.changes_made]
    made.at, made.regime = time, regime


@inline
def reset_changes(world: World) -> None:
    world.memory.run.changes_made = world.memory.run.reports = 0
    _enter(world, 0, -np.inf)
    for change in range(len(world.model.changes.triggers)):
        _set_time(world, change, world.model.changes.triggers[change].at, CHANGE_DUE)


@inline
def _set_time(world: World, change: int, time: float, kind: int) -> None:
    world.memory.change_at[change] = time
    if time < np.inf:
        plan(world, max(time, world.model.seeding.start_day), kind, 0)


@inline
def regime_at(world: World, time: float) -> int:
    """By the changes made so far."""
    made, last = world.memory.changes_made, world.memory.run.changes_made
    while made[last].at > time:
        last -= 1
    return made[last].regime


@inner
def count_report(world: World) -> None:
    run, triggers = world.memory.run, world.model.changes.triggers
    run.reports += 1
    for change in range(len(triggers)):
        delay_days = triggers[change].delay_days
        if triggers[change].after_reports == run.reports:
            _set_time(world, change, run.now + delay_days, CHANGE_DUE if delay_days > 0 else PROMPT_CHANGE)


@unless_plain()
def make_changes(world: World, until: float) -> None:
    """All that are due by a time, in order."""
    run, change_at, changes = world.memory.run, world.memory.change_at, world.model.changes
    while len(changes.triggers):
        first = 0
        for change in range(len(changes.triggers)):
            first = change if change_at[change] < change_at[first] else first
        time, infectious_days = change_at[first], run.infectious_days
        if time > until:
            return
        change_at[first] = np.inf
        run.changes_made += 1
        _enter(world, changes.following[run.regime, first], time)
        if run.infectious_days != infectious_days and time >= world.model.seeding.start_day:
            _redraw_reports(world)
        at_change(world, NOBODY)


@inner
def _redraw_reports(world: World) -> None:
    """Those of the farms whose infectious period has yet to start."""
    run = world.memory.run
    for index in range(run.cases):
        case = world.memory.cases[index]
        if run.now <= case.onset_at < np.inf and not (case.gone or case.announced):
            set_report(world, index)
            plan(world, case.reported_at, REPORT_DUE, index)
            survey(world, index)
