"""One finished run's epidemic curves."""

import numpy as np

from farmspread.engine.compile import Array, inline, inner, unless_plain, unsigned
from farmspread.engine.simulate.batches import scale_of_case
from farmspread.engine.simulate.records import RECOVERED, REPORTED, World

# Each day's change. The columns after these hold each species' animals on farms reported, then on farms culled.
CURVES = (
    "reported",
    "dc_culled",
    "ring_culled",
    "vaccinated_culled",
    "infected",
    "culled",
    "vaccinated",
    "doses",
    "active",
    "ring_backlog",
    "vaccination_backlog",
)
_INFECTED, _CULLED, _VACCINATED, _DOSES, _ACTIVE, _RING_BACKLOG, _VACCINE_BACKLOG, _ANIMALS = range(4, len(CURVES) + 1)
LAST_CURVE_DAY = 10_000


@inner
def add_to_curves(world: World, curves: Array, days: int) -> None:
    cases, heads, species = world.memory.cases, world.model.heads, world.model.heads.shape[1]
    for index in range(world.memory.run.cases):
        case, farm, scale = cases[index], cases[index].farm, scale_of_case(world, index)
        if case.infected_at < days:
            day = curves[_day(case.infected_at)]
            day[_INFECTED] += 1
            day[_ACTIVE] += 1
        if case.reported_at < days:
            day = curves[_day(case.reported_at)]
            day[REPORTED] += 1
            for k in range(species):
                day[_ANIMALS + k] += heads[farm, k] * scale
        if case.culled_at < days:
            day = curves[_day(case.culled_at)]
            day[_ACTIVE] -= case.infected_at < np.inf
            if case.cause < RECOVERED:
                day[_CULLED] += 1
                day[np.uint8(case.cause)] += case.cause != REPORTED
                for k in range(species):
                    day[unsigned(_ANIMALS + species + k)] += heads[farm, k] * scale
    _add_queues(world, curves, days)


@unless_plain()
def _add_queues(world: World, curves: Array, days: int) -> None:
    for index in range(world.memory.run.cases):
        case = world.memory.cases[index]
        vaccinated_at, left_queues = np.float64(case.vaccinated_at), min(case.reported_at, case.culled_at)
        if vaccinated_at < days:
            curves[_day(vaccinated_at), _VACCINATED] += 1
            curves[_day(vaccinated_at), _DOSES] += world.memory.details[index].doses
        _add_spell(curves, days, np.float64(case.ring_due), left_queues, _RING_BACKLOG)
        _add_spell(curves, days, np.float64(case.vaccine_queued_at), min(left_queues, vaccinated_at), _VACCINE_BACKLOG)


@inline
def _day(time: float) -> int:
    return unsigned(max(time, 0.0))


@inline
def _add_spell(curves: Array, days: int, start: float, end: float, column: int) -> None:
    if start < min(end, days):
        curves[_day(start), column] += 1
        if end < days:
            curves[_day(end), column] -= 1
