"""The course of infection on one farm. Its times are set at infection, and control can only bring them forward."""

import math

import numpy as np

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.rates.course import EXPONENTIAL, FIXED, INFECTIOUS, LATENT, REPORTED_PERIOD, on_clock
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.cases import is_reported, is_unreported_and_standing, present, stream_for
from farmspread.engine.simulate.records import FOR_PERIODS, REPORT_DUE, World
from farmspread.engine.space import sus_of
from farmspread.engine.streams import branch, exponential, gamma


@inline
def _period(world: World, farm: int, stage: int, mean_days: float) -> float:
    if world.model.disease.periods == FIXED and mean_days == math.floor(mean_days):
        return mean_days
    return _drawn_period(world, farm, stage, mean_days)


@inner
def _drawn_period(world: World, farm: int, stage: int, days: float) -> float:
    disease, stream = world.model.disease, stream_for(world, farm, FOR_PERIODS)
    if disease.periods == EXPONENTIAL:
        days *= exponential(stream, stage)
    elif disease.periods != FIXED:
        days *= gamma(branch(stream, stage), disease.shape)
    return on_clock(disease, days, stream, stage)


@inline
def usual_report_time(world: World, case: Record) -> float:
    return case.onset_at + _period(world, case.farm, INFECTIOUS, world.model.disease.infectious_days)


@inline
def set_course(world: World, case: Record) -> None:
    """Draw the times of a farm that is infected now."""
    disease, run = world.model.disease, world.memory.run
    case.infected_at = run.now
    case.onset_at = run.now + _period(world, case.farm, LATENT, disease.latent_days)
    case.reported_at = usual_report_time(world, case)
    if run.first_report_at == np.inf:
        case.reported_at += disease.first_report_delay_days
    case.culled_at = case.reported_at + _period(world, case.farm, REPORTED_PERIOD, disease.reported_days)


@inner
def hasten_report(world: World, index: int, time: float) -> None:
    """Have a farm reported at `time`, or now if that is past, if it is infected and would be reported later."""
    run, case = world.memory.run, world.memory.cases[index]
    time = max(time, present(world))
    if time < case.reported_at < np.inf and is_unreported_and_standing(run, case):
        case.reported_at = time
        own_cull = time + _period(world, case.farm, REPORTED_PERIOD, world.model.disease.reported_days)
        case.culled_at = min(case.culled_at, own_cull)
        plan(world, time, REPORT_DUE, index)


@inner
def cull(world: World, index: int, cause: int) -> None:
    """Cull a farm now, unless it is gone already. `cause` counts only if the farm was never reported."""
    run, case = world.memory.run, world.memory.cases[index]
    if case.gone:
        return
    if not is_reported(run, case):
        case.reported_at, case.cause = np.inf, cause
    case.gone, case.culled_at = True, run.now
    run.outstanding -= case.outstanding
    case.outstanding = False
    if case.infected_at == np.inf:
        world.memory.status[case.farm].closed_at = -np.inf
        run.susceptible -= sus_of(world.model.space, case.farm, 1) > 0
