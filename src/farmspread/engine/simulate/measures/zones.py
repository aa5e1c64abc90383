"""Zones around reported farms. A farm is in a zone until its duration has passed since the last report nearby."""

import numpy as np

from farmspread.engine.compile import fields, inline, inner, signed
from farmspread.engine.simulate.course import hasten_report
from farmspread.engine.simulate.discs import find_farms
from farmspread.engine.simulate.records import NOBODY, RECOVERED, World
from farmspread.engine.simulate.touched import present, touch

SETTINGS = fields(f8="radius_km duration_days spread_factor report_after_days", b1="restocking")
STATE = fields(f8="restricted_days")


@inline
def at_reset(world: World, index: int) -> None:
    world.memory.run.restricted_days = 0.0


@inner
def at_report(world: World, reported: int) -> None:
    memory, run, centre, now = world.memory, world.memory.run, world.memory.cases[reported].farm, present(world)
    for number in range(len(world.model.measures.zones)):
        zone = world.model.measures.zones[number]
        until = run.now + zone.duration_days
        if until <= now or not world.model.changes.declared[run.regime, number]:
            continue
        for k in range(find_farms(world, signed(centre), 0.0, zone.radius_km, False)):
            index = touch(world, memory.found[k].farm)
            if not memory.cases[index].gone or memory.cases[index].cause == RECOVERED:
                run.restricted_days += max(until - max(restricted_until(world, index), now), 0.0)
                memory.zone_until[index, number] = until
                if not zone.restocking and world.model.batches.used:
                    _hold_batches(world, index, until)
                if memory.cases[index].infected_at < np.inf:
                    survey(world, index)


@inline
def _hold_batches(world: World, index: int, until: float) -> None:
    """Batches that came before the run began are facts, so a ban from an earlier report holds only the later ones."""
    detail, now = world.memory.details[index], present(world)
    if now >= detail.held_until:
        detail.held_from = now if world.memory.run.now == now else np.nextafter(now, -np.inf)
    detail.held_until = max(detail.held_until, until)


@inner
def survey(world: World, index: int) -> None:
    """Bring an infected farm's report forward, if a zone finds it before the zone is lifted."""
    for number in range(len(world.model.measures.zones)):
        found_at = world.memory.cases[index].onset_at + world.model.measures.zones[number].report_after_days
        if max(found_at, present(world)) < world.memory.zone_until[index, number]:
            hasten_report(world, index, found_at)


@inline
def restricted_until(world: World, index: int) -> float:
    until = -np.inf
    if index != NOBODY:
        for number in range(len(world.model.measures.zones)):
            until = max(until, world.memory.zone_until[index, number])
    return until


@inline
def zones_holding(world: World, index: int) -> int:
    """A bit for each zone that holds a case now. The case may be NOBODY."""
    bits = 0
    for number in range(0 if index == NOBODY else len(world.model.measures.zones)):
        bits |= int(world.memory.run.now < world.memory.zone_until[index, number]) << number
    return bits
