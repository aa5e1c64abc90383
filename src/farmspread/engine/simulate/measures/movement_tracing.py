"""Following the movements that a reported farm made since its infection."""

from farmspread.engine.compile import fields, inline, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.course import hasten_report
from farmspread.engine.simulate.records import DC_DUE, MOVEMENT, NOBODY, TRACE_DUE, World
from farmspread.engine.simulate.touched import await_cull, is_unreported_and_standing, present, touch

SETTINGS = fields(f8="success delay_days", b1="enabled culls")


@inner
def at_report(world: World, index: int) -> None:
    memory, run = world.memory, world.memory.run
    tracing, place = world.model.measures.movement_tracing[run.regime], memory.cases[index].last_link
    while tracing.enabled and run.now + tracing.delay_days >= present(world) and place != NOBODY:
        link = memory.links[place]
        if link.route == MOVEMENT and link.obscurity < tracing.success:
            receiver = touch(world, link.farm)
            if is_unreported_and_standing(run, memory.cases[receiver]):
                if tracing.culls:
                    await_cull(run, memory.cases[receiver])
                plan(world, run.now + tracing.delay_days, DC_DUE if tracing.culls else TRACE_DUE, receiver)
        place = link.previous


@inline
def _test(world: World, index: int) -> None:
    hasten_report(world, index, world.memory.run.now)


EVENTS = {TRACE_DUE: _test}
