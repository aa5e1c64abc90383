"""Counting infections by the distance from their source."""

import math

import numpy as np

from farmspread.engine.compile import Array, inline, inner, unsigned
from farmspread.engine.simulate.records import LOCAL, MOVEMENT, World

# Steps of 20 m up to 20 km, of 200 m up to 220 km, and then of 20 km. A bin holds its upper edge.
EDGES_KM = np.r_[np.arange(1000) / 50, 20 + np.arange(1000) / 5, 220 + np.arange(1001) * 20.0].round(2)


@inline
def _bin(km: float) -> int:
    steps = 50 * km if km <= 20 else 1000 + 5 * (km - 20) if km <= 220 else 2000 + (km - 220) / 20
    return math.ceil(min(steps, 3000.0) - 1e-9)


@inner
def add_distances(world: World, counts: Array) -> None:
    """In a straight line, as a zone is drawn, for the infections that a farm caused during the run."""
    cases, places, began = world.memory.cases, world.model.space.places, world.model.seeding.start_day
    for index in range(world.memory.run.cases):
        case = cases[index]
        if began <= case.infected_at < np.inf and (case.route == LOCAL or case.route == MOVEMENT):
            here, there = places[case.farm], places[cases[unsigned(case.source)].farm]
            dx, dy = here.x - there.x, here.y - there.y
            counts[unsigned(_bin(math.sqrt((dx * dx + dy * dy) * here.shrink * there.shrink)))] += 1
