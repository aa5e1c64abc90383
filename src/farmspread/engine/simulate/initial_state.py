"""Taking up an outbreak that is under way. Farms that are gone already count towards nothing."""

import numpy as np

from farmspread.engine.compile import Record, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import add_link, await_cull, touch
from farmspread.engine.simulate.infection import close_farm, start_spreading
from farmspread.engine.simulate.measures.listing import at_report
from farmspread.engine.simulate.records import DC_DUE, INTRODUCTION, LOCAL, NOBODY, World

_NEVER_QUEUED = 1e29  # keeps a farm out of the vaccination queue, and past the end of any curve


@inner
def restore_initial_state(world: World) -> None:
    """The past is in order of report, so that queues are too."""
    past, run = world.model.seeding.past, world.memory.run
    for k in range(len(past)):
        _restore(world, past[k])
    for k in range(len(past)):
        if past[k].reported_at < run.now:
            run.first_report_at = min(run.first_report_at, past[k].reported_at)
            if world.model.reactive:
                _finish_response(world, past[k])


@inner
def _restore(world: World, past: Record) -> None:
    run, index = world.memory.run, touch(world, past.farm)
    case = world.memory.cases[index]
    if past.planned_at < np.inf:
        await_cull(run, case)
        plan(world, past.planned_at, DC_DUE, index)
    if min(past.infected_at, past.culled_at) == np.inf:
        return
    if run.now <= past.infected_at < np.inf:
        run.outstanding += 1
        plan(world, past.infected_at, INTRODUCTION, index)
        return
    close_farm(world, past.farm)
    if past.culled_at < run.now:
        case.gone, case.vaccine_queued_at = True, _NEVER_QUEUED
        return
    case.infected_at, case.onset_at = past.infected_at, past.onset_at
    case.reported_at, case.culled_at = past.reported_at, past.culled_at
    start_spreading(world, index)
    if past.source != NOBODY and world.model.measures.dangerous_contacts[world.memory.run.regime].enabled:
        case.source = touch(world, past.source)
        add_link(world, world.memory.cases[case.source], past.farm, LOCAL)


@inner
def _finish_response(world: World, past: Record) -> None:
    """What an earlier report set off and is not yet due."""
    run, index = world.memory.run, touch(world, past.farm)
    world.memory.cases[index].announced = True
    run.now = past.reported_at
    at_report(world, index)
    run.now = world.model.seeding.start_day
