"""What is left now of the greatest rate between two farms, by which their contacts were proposed."""

import numpy as np

from farmspread.engine.compile import inline, inner
from farmspread.engine.simulate.batches import next_batch, scale_now, scale_of_case
from farmspread.engine.simulate.herds import herd_rate
from farmspread.engine.simulate.measures.vaccination import vaccine_share
from farmspread.engine.simulate.records import SUS, TRAN, World
from farmspread.engine.space import sus_of


@inline
def pair_share(world: World, index: int, target: int) -> float:
    """From a case to a farm: what stocking, changes and vaccination leave."""
    share = _herds_share(world, index, target) if world.model.herds_vary else 1.0
    return share * vaccine_factor(world, index, target) if world.model.vaccinating and share > 0 else share


@inner
def _herds_share(world: World, index: int, target: int) -> float:
    most, source = world.model.herds.most, world.memory.cases[index].farm
    rate = herd_rate(world, SUS, target, scale_now(world, target), 0, 1.0)
    if rate > 0:
        rate *= herd_rate(world, TRAN, source, scale_of_case(world, index), 0, 1.0)
    height_share = world.model.changes.regimes[world.memory.run.regime].height_share
    return height_share * rate / (most[SUS, target] * most[TRAN, source]) if rate > 0 else 0.0


@inline
def vaccine_factor(world: World, index: int, target: int) -> float:
    return vaccine_share(world, SUS, world.memory.status[target].case) * vaccine_share(world, TRAN, index)


@inline
def is_susceptible(world: World, farm: int) -> bool:
    """Whether it now holds animals that can be infected."""
    if world.model.herds_vary:
        return herd_rate(world, SUS, farm, scale_now(world, farm), 0, 1.0) > 0
    return sus_of(world.model.space, farm, 1) > 0


@inner
def share_may_return_at(world: World, target: int) -> float:
    """For a pair with no share now, a time before which it surely has none."""
    model, memory, run = world.model, world.memory, world.memory.run
    if not model.herds_vary:
        return np.inf
    soonest = np.inf
    if model.batches.used:
        start, soonest, _ = next_batch(world, target, run.now)
        if scale_now(world, target) == 0:
            return start if start > run.now else memory.details[memory.status[target].case].held_until
    for change in range(len(model.changes.triggers)):
        awaits_reports = model.changes.triggers[change].after_reports > run.reports
        soonest = min(soonest, run.now if awaits_reports else memory.change_at[change])
    return soonest
