"""What a report sets off."""

import numpy as np

from farmspread.engine.compile import inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import stream_for
from farmspread.engine.simulate.contacts import draw_dangerous_contacts
from farmspread.engine.simulate.course import hasten_report, usual_report_time
from farmspread.engine.simulate.culling import mark_dangerous_contact, queue_ring
from farmspread.engine.simulate.movements import follow_movement
from farmspread.engine.simulate.records import CULL_DUE, FOR_OWN_TRACE, MOVEMENT, NOBODY, World
from farmspread.engine.simulate.vaccination import queue_vaccination
from farmspread.engine.simulate.zones import declare_zones
from farmspread.engine.streams import uniform


@inner
def report(world: World, index: int) -> None:
    model, memory, run = world.model, world.memory, world.memory.run
    case = memory.cases[index]
    if case.announced or case.reported_at > run.now:  # it was reported sooner, or culled first
        return
    case.announced = True
    plan(world, max(case.culled_at, run.now), CULL_DUE, index)
    if run.first_report_at == np.inf:
        run.first_report_at = run.now
        for other in range(run.cases if model.disease.first_report_delay_days > 0 else 0):
            hasten_report(world, other, usual_report_time(world, memory.cases[other]))
    declare_zones(world, case.farm, run.now)
    trace_contacts(world, index)
    if model.ring_cull.radius_km > 0:
        queue_ring(world, case.farm)
    if model.vaccination.radius_km > 0:
        queue_vaccination(world, case.farm)


@inner
def trace_contacts(world: World, index: int) -> None:
    memory = world.memory
    place = memory.cases[index].last_link
    while place != NOBODY:
        link = memory.links[place]
        if link.route == MOVEMENT:
            follow_movement(world, link.farm)
        elif (
            memory.cases[memory.status[link.farm].case].source == index
            and uniform(stream_for(world, link.farm, FOR_OWN_TRACE), 0) >= world.model.tracing.miss
        ):
            mark_dangerous_contact(world, link.farm)
        place = link.previous
    if world.model.tracing.enabled:
        draw_dangerous_contacts(world, index)
