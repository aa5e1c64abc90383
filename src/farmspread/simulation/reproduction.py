"""Each farm's reproduction number, with no control but the cull of reported farms."""

import numpy as np

from farmspread.engine.rates.course import FIXED, DiseaseCourse
from farmspread.engine.reproduction import rate_grid, reproduction_numbers
from farmspread.engine.simulate.records import Model
from farmspread.model.farms import Floats
from farmspread.model.messages import progress
from farmspread.simulation.rates import infectious_days_by_farm
from farmspread.simulation.workers import Arrays, Workers

_EXACT_UP_TO = 3000  # farms
_TOLERANCE = 0.01
_FARMS_PER_TASK = 2000
_DRAWS = 2**14


def farm_reproduction_numbers(model: Model, workers: Workers) -> Floats:
    """In the engine's order."""
    usual, own = model.disease.infectious_days, model.detection
    days = infectious_days_by_farm(own, usual) if len(own) else np.full(len(model.tran), usual)
    numbers = np.empty(len(days))
    for one in np.unique(days):
        numbers[days == one] = _numbers(model, model.disease._replace(infectious_days=one), workers)[days == one]
    return numbers


def _numbers(model: Model, disease: DiseaseCourse, workers: Workers) -> Floats:
    rates, farms = rate_grid(), len(model.tran)
    shared = model, rates, _effective_days(disease, rates), _TOLERANCE * model.headroom * (farms > _EXACT_UP_TO)
    tasks = {first: range(first, min(first + _FARMS_PER_TASK, farms)) for first in range(0, farms, _FARMS_PER_TASK)}
    numbers = np.empty(farms)
    with progress("Working out reproduction numbers", len(tasks)) as advance:
        for first, arrays in workers.threads.run(_sum_chances, shared, tasks):
            numbers[first : first + _FARMS_PER_TASK] = arrays["numbers"]
            advance(1)
    return numbers


def _sum_chances(shared: tuple[Model, Floats, Floats, float], farms: range, stop: np.ndarray) -> Arrays:
    model, rates, effective_days, tolerance = shared
    numbers = np.empty(len(farms))
    reproduction_numbers(model.space, model.proposals, model.tran, rates, effective_days, tolerance, farms[0], numbers)
    return {"numbers": numbers}


def _effective_days(disease: DiseaseCourse, rates: Floats) -> Floats:
    """The fixed exposure that would give the same chance of infection at each rate as the varying one does."""
    exposure, repeats = np.unique(_exposures(disease), return_counts=True)
    coarse = rates[::16]
    least = exposure[0]  # taken out, so that the chance of escape cannot round to 0
    escape_less_one = np.expm1(-np.outer(coarse, exposure - least)) @ (repeats / repeats.sum())
    return np.interp(np.log(rates), np.log(coarse), least - np.log1p(escape_less_one) / coarse)


def _exposures(disease: DiseaseCourse) -> Floats:
    """An even sample of a farm's infectiousness summed over its course, in days."""
    random = np.random.default_rng(0)
    periods = []
    for mean in (disease.latent_days, disease.infectious_days, disease.reported_days):
        drawn = np.ones(_DRAWS)
        if disease.periods != FIXED:  # evenly spaced quantiles of a larger sample
            drawn = random.permutation(
                np.sort(random.gamma(disease.shape, size=8 * _DRAWS)).reshape(-1, 8).mean(axis=1)
            )
        days = mean * drawn / drawn.mean()
        if disease.daily:
            days = np.floor(days + (random.permutation(_DRAWS) + 0.5) / _DRAWS)
        periods.append(days)
    times, curve = np.cumsum(periods, axis=0), disease.curve
    within = np.interp(times, np.arange(len(curve) + 1), np.r_[0, np.cumsum(curve)])
    onset, report, cull = within + np.maximum(times - len(curve), 0) * curve[-1]
    return np.asarray(report - onset + disease.after_report_factor * (cull - report))
