"""What a report sets off."""

import numpy as np

from farmspread.engine.compile import inner, signed
from farmspread.engine.simulate.agenda import is_due_next, plan, take_event
from farmspread.engine.simulate.changes import count_report
from farmspread.engine.simulate.course import hasten_report, usual_report_time
from farmspread.engine.simulate.measures.listing import after_reports, at_report
from farmspread.engine.simulate.records import NOBODY, REPORT_DUE, RESPONSE_DUE, World


@inner
def report_together(world: World, first: int) -> None:
    """Make all the reports of this moment."""
    _report(world, first)
    while is_due_next(world, REPORT_DUE):
        _report(world, take_event(world)[1])
    after_reports(world, NOBODY)


@inner
def _report(world: World, index: int) -> None:
    model, memory, run = world.model, world.memory, world.memory.run
    case = memory.cases[index]
    if case.announced or case.reported_at > run.now:  # it was reported sooner, or culled first
        return
    case.announced = True
    if run.first_report_at == np.inf:
        run.first_report_at = run.now
        for other in range(run.cases if model.disease.first_report_delay_days > 0 else 0):
            if memory.cases[other].infected_at < np.inf:
                hasten_report(world, other, usual_report_time(world, other))
    if len(model.changes.triggers):  # the reports of one moment may bring a change before any is acted on
        count_report(world)
        plan(world, run.now, RESPONSE_DUE, index)
    else:
        _respond(world, index)


@inner
def respond_together(world: World, first: int) -> None:
    """To all the reports made so far. Those that the response brings on come after, with any change they trigger."""
    responding, count = world.memory.responding, 1
    responding[0] = first
    while is_due_next(world, RESPONSE_DUE):
        responding[count] = take_event(world)[1]
        count += 1
    for k in range(count):
        _respond(world, signed(responding[k]))
    after_reports(world, NOBODY)


@inner
def _respond(world: World, index: int) -> None:
    at_report(world, index)
