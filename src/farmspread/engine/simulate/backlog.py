"""What a run leaves undone when `max_days` cuts it off."""

import numpy as np

from farmspread.engine.compile import Array, Record, inline, inner, signed, unless_plain
from farmspread.engine.simulate.agenda import take_event
from farmspread.engine.simulate.batches import scale_now
from farmspread.engine.simulate.measures.culling import DC_QUEUE
from farmspread.engine.simulate.measures.vaccination import doses_for
from farmspread.engine.simulate.records import DC_DUE, RECOVERED, World
from farmspread.engine.simulate.touched import wrapped

# A standing farm is in the backlog once it is condemned. Its cull is foreseen if it is infected and not yet found, or
# waits for a vaccine after which it would be killed.
BACKLOG, FORESEEN, SAFE = range(3)


@inner
def count_undone(world: World, row: Record, animals: Array, is_going: bool) -> None:
    """`animals` are by BACKLOG or FORESEEN, and species. What lies past `max_days` must have been struck out."""
    run = world.memory.run
    _mark_contacts(world)
    run.now = world.model.max_days
    for index in range(run.cases):
        case = world.memory.cases[index]
        if _stands(case):
            row.still_infected += case.infected_at < np.inf
            row.reported_waiting += case.reported_at < np.inf and case.cause != RECOVERED
            _add(world, row, animals, signed(case.farm), _prospect(world, case))
    if is_going:
        _count_vaccination(world, row, animals)


@inline
def _stands(case: Record) -> bool:
    return case.culled_at == np.inf and not case.gone


@inline
def _prospect(world: World, case: Record) -> int:
    if case.cause == RECOVERED:
        return SAFE
    if case.traced or min(case.reported_at, case.ring_due) < np.inf:
        return BACKLOG
    is_doomed = case.infected_at < np.inf and world.model.measures.culling[world.memory.run.regime].enabled
    return FORESEEN if is_doomed else SAFE


@inner
def _add(world: World, row: Record, animals: Array, farm: int, prospect: int) -> None:
    """An empty farm would drop out of its queue."""
    scale = 0.0 if prospect == SAFE else scale_now(world, farm)
    if scale > 0:
        row.backlog += prospect == BACKLOG
        row.foreseen += prospect == FORESEEN
        for species in range(animals.shape[1]):
            animals[prospect, species] += world.model.heads[farm, species] * scale


@unless_plain()
def _mark_contacts(world: World) -> None:
    """Planned culls and traced movements are known only to the agenda, which this empties, and to the queue."""
    memory, run = world.memory, world.memory.run
    while run.events:
        kind, index = take_event(world)
        if kind == DC_DUE:
            memory.cases[index].traced = True
    for place in range(run.dc_head, run.dc_tail):
        memory.cases[memory.cull_queues[DC_QUEUE, place % memory.cull_queues.shape[1]]].traced = True


@unless_plain()
def _count_vaccination(world: World, row: Record, animals: Array) -> None:
    """The farms in the queue, and the doses for those that the stock covers."""
    run, queue = world.memory.run, world.memory.vaccine_queue
    policy, wanted = world.model.measures.vaccination[run.regime], 0.0
    for place in range(run.vaccine_head, run.vaccine_tail):
        case = world.memory.cases[queue[wrapped(place, len(queue))]]
        farm = signed(case.farm)
        doses = doses_for(world, farm, scale_now(world, farm)) if _stands(case) and case.reported_at == np.inf else 0.0
        row.vaccination_backlog += doses > 0
        wanted += doses
        if doses > 0 and run.doses_used + wanted <= policy.stock:
            row.pending_doses = wanted
            if policy.to_kill and _prospect(world, case) == SAFE:
                _add(world, row, animals, farm, signed(FORESEEN))
