"""Taking up an outbreak that is under way. Farms that are gone already count towards nothing."""

import numpy as np

from farmspread.engine.compile import Record, inner, unless_plain
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.batches import note_batch
from farmspread.engine.simulate.changes import count_report, make_changes, regime_at
from farmspread.engine.simulate.course import close_farm
from farmspread.engine.simulate.infection import start_spreading
from farmspread.engine.simulate.measures.listing import after_reports, at_report
from farmspread.engine.simulate.measures.vaccination import vaccinate
from farmspread.engine.simulate.movements import recall_movements
from farmspread.engine.simulate.records import DC_DUE, INTRODUCTION, LOCAL, NOBODY, World
from farmspread.engine.simulate.touched import add_link, await_cull, touch

_NEVER_QUEUED = 1e29  # keeps a farm out of the vaccination queue, and past the end of any curve


@unless_plain()
def restore_initial_state(world: World) -> None:
    """The past is in order of report, so that queues are too."""
    past, run, start = world.model.seeding.past, world.memory.run, world.model.seeding.start_day
    for k in range(len(past)):
        _restore(world, past[k])
    counted = 0
    for k in range(len(past)):
        if past[k].reported_at < start:
            run.now, run.first_report_at = past[k].reported_at, past[0].reported_at
            while counted < len(past) and past[counted].reported_at == run.now:
                count_report(world)
                counted += 1
            make_changes(world, run.now)
            if world.model.reactive:
                index = touch(world, past[k].farm)
                world.memory.cases[index].announced = True
                at_report(world, index)
                after_reports(world, NOBODY)
    run.now = start
    make_changes(world, start)
    for k in range(len(past)):
        if past[k].vaccinated_at < np.inf:
            _restore_vaccination(world, past[k])


@inner
def _restore(world: World, past: Record) -> None:
    model, run, index = world.model, world.memory.run, touch(world, past.farm)
    case, detail = world.memory.cases[index], world.memory.details[index]
    if past.planned_at < np.inf:
        await_cull(run, case)
        plan(world, past.planned_at, DC_DUE, index)
    if past.vaccinated_at < np.inf:
        case.vaccine_queued_at, run.campaign_begun = _NEVER_QUEUED, True
    if min(past.infected_at, past.culled_at) == np.inf:
        return
    if run.now <= past.infected_at < np.inf:
        run.outstanding += 1
        plan(world, past.infected_at, INTRODUCTION, index)
        return
    close_farm(world, past.farm)
    if past.culled_at < run.now:
        case.gone, case.vaccine_queued_at = True, _NEVER_QUEUED
        note_batch(world, index, min(past.infected_at, past.culled_at))
        return
    case.infected_at, case.onset_at, case.reported_at = past.infected_at, past.onset_at, past.reported_at
    detail.usual_report_at, detail.due_at = past.reported_at, past.culled_at
    case.culled_at = np.inf if model.open_ended else past.culled_at
    start_spreading(world, index)
    if model.traffic.recorded and model.tracing_movements:
        recall_movements(world, index)
    if past.source != NOBODY and model.tracing:
        case.source = touch(world, past.source)
        add_link(world, world.memory.cases[case.source], past.farm, LOCAL, 0.0)


@inner
def _restore_vaccination(world: World, past: Record) -> None:
    """With the vaccine of its time. The batch that had it may not be the one that is infected."""
    memory, run, index = world.memory, world.memory.run, touch(world, past.farm)
    regime, detail, scale = run.regime, memory.details[index], memory.details[index].scale
    run.regime = regime_at(world, past.vaccinated_at)
    leaves_at = note_batch(world, index, past.vaccinated_at)
    vaccinate(world, index, past.vaccinated_at, past.vaccine_took)
    run.regime, detail.immune_until = regime, leaves_at
    if memory.cases[index].infected_at < np.inf:
        detail.scale = scale
