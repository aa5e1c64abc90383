"""Infection from outside: one Poisson process over all farms at their greatest rates, thinned as it arrives."""

from farmspread.engine.compile import unless_plain
from farmspread.engine.kernel import last_at_most
from farmspread.engine.simulate.contact_queue import post
from farmspread.engine.simulate.factors import is_susceptible
from farmspread.engine.simulate.measures.vaccination import vaccine_share
from farmspread.engine.simulate.records import FOR_SPILLOVER, NOBODY, SPILLOVER, SUS, World
from farmspread.engine.simulate.touched import stream_for
from farmspread.engine.streams import branch, exponential, uniform


@unless_plain()
def post_spillover(world: World, after: float) -> None:
    """Queue the next. Only one waits at a time."""
    run, before = world.memory.run, world.model.spillover.most_before
    run.spills += 1
    stream, total = branch(stream_for(world, NOBODY, FOR_SPILLOVER), run.spills), before[len(before) - 1]
    time = after + exponential(stream, 0) / total
    if time < world.model.spillover.until and run.susceptible:
        farm = last_at_most(before, 0, len(before) - 1, uniform(stream, 1) * total * (1 - 2e-16))
        post(world, time, NOBODY, farm, SPILLOVER)


@unless_plain(False)
def spillover_infects(world: World, time: float, farm: int) -> bool:
    model, run, spillover = world.model, world.memory.run, world.model.spillover
    level = uniform(branch(stream_for(world, NOBODY, FOR_SPILLOVER), run.spills), 2)
    post_spillover(world, time)
    if time >= model.changes.regimes[run.regime].spillover_until or not is_susceptible(world, farm):
        return False
    rate = spillover.rates[run.regime, spillover.group[farm]]
    if model.vaccinating:
        rate *= vaccine_share(world, SUS, world.memory.status[farm].case)
    return level * (spillover.most_before[farm + 1] - spillover.most_before[farm]) < rate
