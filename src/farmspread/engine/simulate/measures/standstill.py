"""The ban on animal movements."""

import numpy as np

from farmspread.engine.compile import fields, inline, inner
from farmspread.engine.rates.movements import standstill_span
from farmspread.engine.simulate.measures.zones import zones_holding
from farmspread.engine.simulate.records import World

SETTINGS = fields(f8="delay_days duration_days compliance", b1="enabled zones_only")


@inner
def _span(world: World, changes_made: int) -> tuple[float, float]:
    """By the settings after that many changes."""
    made, standstills = world.memory.changes_made, world.model.measures.standstill
    standstill, first = standstills[made[changes_made].regime], changes_made
    if not standstill.enabled:
        return np.inf, np.inf
    while first and standstills[made[first - 1].regime].enabled:
        first -= 1
    first_report = world.memory.run.first_report_at
    return standstill_span(first_report, made[first].at, standstill.delay_days, standstill.duration_days)


@inline
def share_stopped(world: World, index: int, target: int) -> float:
    """Of the movements from a case to a farm, now."""
    run = world.memory.run
    standstill, (start, end) = world.model.measures.standstill[run.regime], _span(world, run.changes_made)
    if not start <= run.now < end:
        return 0.0
    zoned = zones_holding(world, index) | zones_holding(world, world.memory.status[target].case)
    return standstill.compliance if zoned or not standstill.zones_only else 0.0


@inline
def standstill_days(world: World, until: float) -> float:
    """From the start of the run."""
    made, days = world.memory.changes_made, 0.0
    for k in range(world.memory.run.changes_made, -1, -1):
        start, end = _span(world, k)
        days += max(min(end, until) - max(start, made[k].at, world.model.seeding.start_day), 0.0)
        until = min(until, made[k].at)
    return days
