"""The batches in which a farm holds animals: as recorded, and drawn from those of its type past the records."""

import numpy as np

from farmspread.engine.compile import inline, inner, unless_plain
from farmspread.engine.kernel import last_at_most
from farmspread.engine.simulate.records import FOR_BATCHES, NOBODY, World
from farmspread.engine.simulate.touched import stream_for
from farmspread.engine.streams import uniform


@inner
def next_batch(world: World, farm: int, time: float) -> tuple[float, float, float]:
    """The start, leaving and scale of the batch that is due to stand at a time, or else of the next."""
    batches = world.model.batches
    first, end = batches.first[farm], batches.first[farm + 1]
    if first == end:
        return -np.inf, np.inf, 1.0
    row = last_at_most(batches.start, first, end - first, time)
    row += row + 1 < end and batches.leaves[row] <= time
    start, leaves, scale = batches.start[row], batches.leaves[row], batches.scale[row]
    stream, pool, k = stream_for(world, farm, FOR_BATCHES), batches.pool[farm], 1
    if leaves == np.inf:
        leaves = start + _draw_days(world, pool, batches.known_until - start + 0.5, uniform(stream, 0))
    while leaves <= time:
        start = leaves + _draw_days(world, pool + 1, batches.known_until - leaves - 0.5, uniform(stream, k))
        leaves = start + _draw_days(world, pool, 0.0, uniform(stream, k + 1))
        k += 2
    return start, leaves, scale


@inline
def _draw_days(world: World, pool: int, above: float, share: float) -> float:
    """One of a pool's lengths that are above a bound, or infinity if there is none."""
    days, first = world.model.batches.pool_days, world.model.batches.pool_first[pool]
    end = world.model.batches.pool_first[pool + 1]
    if first == end or days[end - 1] <= above:
        return np.inf
    if days[first] <= above:
        first = last_at_most(days, first, end - first, above) + 1
    return days[first + int(share * (end - first))]


@unless_plain(1.0)
def _standing_scale(world: World, farm: int) -> float:
    memory, now = world.memory, world.memory.run.now
    index = memory.status[farm].case
    if index != NOBODY and memory.cases[index].infected_at < np.inf:
        return memory.details[index].scale
    start, _, scale = next_batch(world, farm, now)
    held = index != NOBODY and memory.details[index].held_from < start and now < memory.details[index].held_until
    return 0.0 if start > now or held else scale


@inline
def scale_now(world: World, farm: int) -> float:
    """A farm's animals as a multiple of those in the register, and 0 if it is empty."""
    return _standing_scale(world, farm) if world.model.batches.used else 1.0


@inline
def scale_of_case(world: World, index: int) -> float:
    """That of the batch which was infected, culled or vaccinated."""
    return world.memory.details[index].scale if world.model.batches.used else 1.0


@inline
def note_batch(world: World, index: int, time: float) -> float:
    """Keep the scale of the batch that a case has at a time, and return when that batch leaves."""
    if not world.model.batches.used:
        return np.inf
    start, leaves, world.memory.details[index].scale = next_batch(world, world.memory.cases[index].farm, time)
    return leaves if start <= time else np.inf
