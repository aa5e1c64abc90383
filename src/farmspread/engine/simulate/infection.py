"""What happens when a contact arrives."""

import numpy as np

from farmspread.engine.compile import inline, inner, unless_plain
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.batches import note_batch, scale_now
from farmspread.engine.simulate.contact_queue import post
from farmspread.engine.simulate.contacts import survives_damping
from farmspread.engine.simulate.course import close_farm, set_course
from farmspread.engine.simulate.measures.zones import survey
from farmspread.engine.simulate.movements import movement_infects, post_movements
from farmspread.engine.simulate.records import (
    BATCH_LEAVES,
    FIRST_OF_PAIR,
    INDEX,
    LOCAL,
    MOVEMENT,
    NOBODY,
    REPORT_DUE,
    SPILLOVER,
    WAKE,
    World,
)
from farmspread.engine.simulate.spillover import spillover_infects
from farmspread.engine.simulate.touched import add_link, await_cull, touch


@inline
def receive_contact(world: World, time: float, source: int, target: int, route: int) -> None:
    model, memory, run = world.model, world.memory, world.memory.run
    run.now, run.reports_made = float(run.day) if model.disease.daily else time, True
    if route == MOVEMENT:
        if run.now >= memory.cases[source].culled_at or run.now > model.max_days:
            return
        if not movement_infects(world, time, source, target) or time > memory.status[target].closed_at:
            return
    elif route == SPILLOVER:
        if not spillover_infects(world, time, target) or time > memory.status[target].closed_at:
            return
    elif (
        time > memory.status[target].closed_at
        or (model.reactive and run.now >= memory.cases[source].culled_at)
        or (model.damped and not survives_damping(world, time, source, target, route))
    ):
        return
    index = touch(world, target)
    case = memory.cases[index]
    if case.infected_at == np.inf:
        set_course(world, index)
        run.susceptible -= 1
        start_spreading(world, index)
    elif source != NOBODY and memory.cases[source].infected_at == run.now and memory.cases[source].route != INDEX:
        return  # it may be the target's own descendant
    # On the daily clock a farm can get here twice in a day. The earlier contact is the source, which picks
    # among the sources in proportion to their rates.
    case.source, case.route = source, LOCAL if route == FIRST_OF_PAIR else route
    memory.status[target].closed_at = time
    if model.tracing and source != NOBODY:
        add_link(world, memory.cases[source], target, LOCAL, 0.0)


@inline
def start_spreading(world: World, index: int) -> None:
    model, case = world.model, world.memory.cases[index]
    if case.onset_at <= model.max_days:
        post(world, case.onset_at, index, 0, WAKE)
    if model.reactive:
        _await_report(world, index)
    if model.traffic.used:
        world.memory.details[index].moves_until = world.memory.run.now
        post_movements(world, index)


@unless_plain()
def _await_report(world: World, index: int) -> None:
    case = world.memory.cases[index]
    await_cull(world.memory.run, case)
    leaves_at = note_batch(world, index, min(case.reported_at, world.memory.run.now))
    if case.reported_at >= world.memory.run.now:
        plan(world, case.reported_at, REPORT_DUE, index)
        if leaves_at < np.inf:
            plan(world, leaves_at, BATCH_LEAVES, index)
        if len(world.model.measures.zones):
            survey(world, index)


@inner
def introduce(world: World, farm: int) -> bool:
    """Infect a farm from outside, now. Return False if it is empty, or infected or gone already."""
    if scale_now(world, farm) == 0:
        return False
    index = touch(world, farm)
    case = world.memory.cases[index]
    if case.gone or case.infected_at < np.inf:
        return False
    set_course(world, index)
    close_farm(world, farm)
    start_spreading(world, index)
    return True
