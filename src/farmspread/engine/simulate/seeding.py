"""How a run begins: with index farms, or from an outbreak that is already under way."""

from farmspread.engine.compile import inline, inner, rare, signed
from farmspread.engine.simulate.batches import scale_now
from farmspread.engine.simulate.changes import make_changes
from farmspread.engine.simulate.discs import find_farms
from farmspread.engine.simulate.infection import introduce
from farmspread.engine.simulate.initial_state import restore_initial_state
from farmspread.engine.simulate.records import NO_INDEX_FARMS, NOBODY, World
from farmspread.engine.simulate.touched import stream_for
from farmspread.engine.streams import Stream, branch, uniform

_RANDOM_TRIES, _TRIES_EACH = 1000, 60


@inner
def seed(world: World) -> None:
    seeding, stream = world.model.seeding, stream_for(world, NOBODY, 0)
    if len(seeding.past):
        restore_initial_state(world)
        return
    make_changes(world, seeding.start_day)
    if len(seeding.chosen):
        for k in range(len(seeding.chosen)):
            introduce(world, seeding.chosen[k])
    elif seeding.within_km >= 0 and seeding.farms > 1:
        _seed_cluster(world, stream)
    else:
        seeded, k = 0, 0
        farms = len(world.model.space.places)
        while seeded < seeding.farms and k < _RANDOM_TRIES + _TRIES_EACH * farms:
            farm = _random_farm(world, stream, k)
            seeded += _has_animals(world, farm) and introduce(world, farm)
            k += 1
        if seeded < seeding.farms:
            world.memory.run.state = NO_INDEX_FARMS


@inline
def _has_animals(world: World, farm: int) -> bool:
    return world.model.kept[farm] != 0 and scale_now(world, farm) > 0


@inline
def _random_farm(world: World, stream: Stream, k: int) -> int:
    number, farms = int(uniform(stream, k) * len(world.model.space.places)), world.model.numbering.farms
    return signed(farms[number]) if len(farms) else number


@rare
def _seed_cluster(world: World, stream: Stream) -> None:
    """A random farm that has enough stocked neighbours, and random ones of those."""
    seeding, farms = world.model.seeding, len(world.model.space.places)
    centres, neighbours = branch(stream, 0), branch(stream, 1)
    centre = 0
    for attempt in range(_RANDOM_TRIES + farms):
        centre = _random_farm(world, centres, attempt) if attempt < _RANDOM_TRIES else (centre + 1) % farms
        count, found = 0, world.memory.found
        for k in range(find_farms(world, centre, 0.0, seeding.within_km, False) if _has_animals(world, centre) else 0):
            found[count] = found[k]
            count += _has_animals(world, found[k].farm)
        if count >= seeding.farms:
            seeded, k = int(introduce(world, centre)), 0
            while seeded < seeding.farms:
                seeded += introduce(world, found[int(uniform(neighbours, k) * count)].farm)
                k += 1
            return
    world.memory.run.state = NO_INDEX_FARMS
