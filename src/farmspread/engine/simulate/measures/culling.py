"""The cull of reported farms and of dangerous contacts."""

from farmspread.engine.compile import inline, inner
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import await_cull, is_unreported_and_standing, touch
from farmspread.engine.simulate.course import cull
from farmspread.engine.simulate.records import CULL_DUE, DC_CULLED, DC_DUE, World


@inner
def at_report(world: World, index: int) -> None:
    case = world.memory.cases[index]
    if not case.gone:
        plan(world, max(case.culled_at, world.memory.run.now), CULL_DUE, index)


@inner
def mark_dangerous_contact(world: World, farm: int) -> None:
    index = touch(world, farm)
    run, case = world.memory.run, world.memory.cases[index]
    if not case.traced and is_unreported_and_standing(run, case):
        case.traced = True
        await_cull(run, case)
        plan(world, run.now + world.model.measures.dangerous_contacts[run.regime].delay_days, DC_DUE, index)


@inline
def _fall_due(world: World, index: int) -> None:
    cull(world, index, DC_CULLED)


EVENTS = {CULL_DUE: _fall_due, DC_DUE: _fall_due}
