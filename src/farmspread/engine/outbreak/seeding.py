"""How a run begins: with index farms, or from an outbreak that is already under way."""

import numpy as np

from farmspread.engine.compile import Record, inner
from farmspread.engine.outbreak.agenda import plan
from farmspread.engine.outbreak.cases import stream_for, touch
from farmspread.engine.outbreak.discs import find_farms
from farmspread.engine.outbreak.infection import close_farm, introduce, start_spreading
from farmspread.engine.outbreak.records import CULL_DUE, DC_CULLED, INTRODUCTION, NO_CLUSTER, NOBODY, REPORT_DUE, World
from farmspread.engine.streams import Stream, branch, uniform

_RANDOM_TRIES = 1000


@inner
def seed(world: World) -> None:
    seeding, stream = world.model.seeding, stream_for(world, NOBODY, 0)
    if len(seeding.past):
        for k in range(len(seeding.past)):
            _take_up(world, seeding.past[k])
    elif len(seeding.chosen):
        for k in range(len(seeding.chosen)):
            introduce(world, seeding.chosen[k])
    elif seeding.within_km >= 0 and seeding.farms > 1:
        _seed_cluster(world, stream)
    else:
        seeded, k = 0, 0
        while seeded < seeding.farms:
            seeded += introduce(world, int(uniform(stream, k) * len(world.model.space.places)))
            k += 1


@inner
def _seed_cluster(world: World, stream: Stream) -> None:
    """A random farm that has enough neighbours, and random ones of those."""
    seeding, farms = world.model.seeding, len(world.model.space.places)
    centres, neighbours = branch(stream, 0), branch(stream, 1)
    centre = 0
    for attempt in range(_RANDOM_TRIES + farms):
        centre = int(uniform(centres, attempt) * farms) if attempt < _RANDOM_TRIES else (centre + 1) % farms
        count = find_farms(world, centre, 0.0, seeding.within_km, False)
        if count >= seeding.farms:
            seeded, k = int(introduce(world, centre)), 0
            while seeded < seeding.farms:
                seeded += introduce(world, world.memory.found[int(uniform(neighbours, k) * count)].farm)
                k += 1
            return
    world.memory.run.state = NO_CLUSTER


@inner
def _take_up(world: World, past: Record) -> None:
    run, index = world.memory.run, touch(world, past.farm)
    case = world.memory.cases[index]
    if run.now < past.infected_at < np.inf:
        run.outstanding += 1
        plan(world, past.infected_at, INTRODUCTION, index)
        return
    close_farm(world, past.farm)
    case.infected_at, case.onset_at = past.infected_at, past.onset_at
    case.reported_at, case.culled_at = past.reported_at, past.culled_at
    if past.reported_at == np.inf:
        case.cause = DC_CULLED
    if past.culled_at < run.now:
        case.gone = True
    elif past.infected_at < np.inf:
        start_spreading(world, index)
    if past.reported_at < run.now:
        run.first_report_at = min(run.first_report_at, past.reported_at)
        if world.model.reactive:
            plan(
                world,
                run.now if past.triggers else max(past.culled_at, run.now),
                REPORT_DUE if past.triggers else CULL_DUE,
                index,
            )
