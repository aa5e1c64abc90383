"""The ban on animal movements."""

import numpy as np

from farmspread.engine.compile import fields, inline
from farmspread.engine.simulate.measures.zones import restricted_until
from farmspread.engine.simulate.records import World

SETTINGS = fields(f8="delay_days duration_days compliance", b1="enabled zones_only")


@inline
def share_stopped(world: World, index: int, target: int) -> float:
    """Of the movements from a case to a farm, now."""
    run = world.memory.run
    standstill = world.model.measures.standstill[run.regime]
    start = run.first_report_at + standstill.delay_days
    if not (standstill.enabled and start <= run.now < start + standstill.duration_days):
        return 0.0
    until = max(restricted_until(world, index), restricted_until(world, world.memory.status[target].case))
    return standstill.compliance if run.now < until or not standstill.zones_only else 0.0


@inline
def standstill_days(world: World, end: float) -> float:
    """From the start of the run until `end`."""
    run = world.memory.run
    standstill = world.model.measures.standstill[run.regime]
    start = run.first_report_at + standstill.delay_days
    if not (standstill.enabled and start < np.inf):
        return 0.0
    return max(min(end, start + standstill.duration_days) - max(start, world.model.seeding.start_day), 0.0)
