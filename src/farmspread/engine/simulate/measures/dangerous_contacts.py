"""Tracing the farms that a reported farm may have infected."""

from farmspread.engine.compile import fields, inline, inner
from farmspread.engine.simulate.contacts import draw_dangerous_contacts
from farmspread.engine.simulate.measures.culling import mark_dangerous_contact
from farmspread.engine.simulate.records import FOR_OWN_TRACE, LOCAL, NOBODY, World
from farmspread.engine.simulate.thinning import settle_batch
from farmspread.engine.simulate.touched import present, stream_for
from farmspread.engine.streams import uniform

SETTINGS = fields(f8="miss effort delay_days", b1="enabled")


@inner
def at_report(world: World, index: int) -> None:
    memory, run = world.memory, world.memory.run
    tracing = world.model.measures.dangerous_contacts[run.regime]
    if not tracing.enabled or run.now + tracing.delay_days < present(world):
        return
    place = memory.cases[index].last_link
    while place != NOBODY:
        link = memory.links[place]
        if (
            link.route == LOCAL
            and memory.cases[memory.status[link.farm].case].source == index
            and uniform(stream_for(world, link.farm, FOR_OWN_TRACE), 0) >= tracing.miss
        ):
            mark_dangerous_contact(world, link.farm)
        place = link.previous
    draw_dangerous_contacts(world, index, tracing.effort)


@inline
def after_reports(world: World, _: int) -> None:
    if world.memory.run.sources:
        settle_batch(world, True)
