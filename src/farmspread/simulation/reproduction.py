"""Each farm's reproduction number, with no control but the cull of reported farms."""

import functools

import numpy as np

from farmspread.engine.kernel import BINS, FINER, fine_middles, kernel_values
from farmspread.engine.rates.course import FIXED, DiseaseCourse
from farmspread.engine.reproduction import SAMPLE, Setting, rate_grid, reproduction_numbers
from farmspread.engine.simulate.records import Model
from farmspread.engine.space import Space
from farmspread.model.farms import Floats
from farmspread.model.messages import progress
from farmspread.simulation.rates import infectious_days_by_farm
from farmspread.simulation.workers import Arrays, Workers

_EXACT_UP_TO = 3000  # farms
_TOLERANCE = 0.003
_FARMS_PER_TASK = 4000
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
    farms, days = len(model.tran), _days_by_rate(disease._replace(curve=tuple(disease.curve), curve_before=()))
    setting = Setting(model.space, model.proposals, model.tran, days, _kernel_table(model.space), _allowed(model, days))
    tasks = {first: range(first, min(first + _FARMS_PER_TASK, farms)) for first in range(0, farms, _FARMS_PER_TASK)}
    numbers = np.empty(farms)
    with progress("Working out reproduction numbers", len(tasks)) as advance:
        for first, arrays in workers.threads.run(_sum_chances, setting, tasks):
            numbers[first : first + _FARMS_PER_TASK] = arrays["numbers"]
            advance(1)
    return numbers


def _sum_chances(setting: Setting, farms: range, stop: np.ndarray) -> Arrays:
    numbers = np.empty(len(farms))
    reproduction_numbers(setting, np.empty(len(setting.tran) + 1, SAMPLE), farms[0], numbers)
    return {"numbers": numbers}


def _allowed(model: Model, days: Floats) -> Floats:
    """A share of each farm's summed kernel times Sus, less what it wastes on farms that it would infect anyway."""
    if len(model.tran) <= _EXACT_UP_TO:
        return np.zeros(len(model.tran))
    weight = model.proposals.lists["weight"] * model.headroom
    sus = np.diff(model.space.sus_before)
    nearest = np.minimum(weight, model.space.bounds.high[0].max() * (sus @ sus) / (sus.sum() or 1))
    return np.asarray(_TOLERANCE * weight / np.sqrt(1 + model.tran * days[0] * nearest))


def _kernel_table(space: Space) -> Floats:
    """NaN at the ends, on cells and roads, and in each bin over which the kernel changes by more than a fifth."""
    table = np.empty(BINS * FINER)
    kernel_values(space.formula, np.sqrt(fine_middles()), table)
    rough = (space.bounds.high[0] > 1.2 * space.bounds.low) | (space.cells.cell_km > 0) | space.routes.used
    rough[[0, -1]] = True
    return np.where(np.repeat(rough, FINER), np.nan, table)


@functools.lru_cache(8)
def _days_by_rate(disease: DiseaseCourse) -> Floats:
    """The chance that a farm infects another at each rate, over that rate. The course has tuples for arrays."""
    rates = rate_grid()
    exposure, repeats = np.unique(_exposures(disease), return_counts=True)
    coarse = rates[:: 16 * FINER]
    least = exposure[0]  # taken out, so that the chance of escape cannot round to 0
    escape_less_one = np.expm1(-np.outer(coarse, exposure - least)) @ (repeats / repeats.sum())
    # The fixed exposure that would give the same chance as the varying one does.
    effective = np.interp(np.log(rates), np.log(coarse), least - np.log1p(escape_less_one) / coarse)
    return np.asarray(-np.expm1(-rates * effective) / rates)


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
