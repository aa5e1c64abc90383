"""The course of infection on one farm. Its times are set at infection.

Control can bring them forward. Only in an open-ended model can they come later, and there a farm's time of removal is
infinite until it happens.
"""

import math

import numpy as np

from farmspread.engine.compile import Record, inline, inner, signed
from farmspread.engine.rates.course import (
    FIXED,
    INFECTIOUS,
    LATENT,
    REPORTED_PERIOD,
    Course,
    mean_infectious_days,
    on_clock,
    stretch,
)
from farmspread.engine.simulate.agenda import plan
from farmspread.engine.simulate.records import FOR_PERIODS, REPORT_DUE, World
from farmspread.engine.simulate.touched import is_reported, is_unreported_and_standing, present, stream_for
from farmspread.engine.space import sus_of
from farmspread.engine.streams import Stream


@inline
def _period(world: World, stream: Stream, stage: int, mean_days: float) -> float:
    disease = world.model.disease
    if disease.periods == FIXED and mean_days == math.floor(mean_days):
        return mean_days
    return on_clock(disease, mean_days * stretch(disease, stream, stage), stream, stage)


@inline
def _stream(world: World, index: int) -> Stream:
    return stream_for(world, world.memory.cases[index].farm, FOR_PERIODS)


@inline
def course_of(case: Record) -> Course:
    return case.infected_at, case.onset_at, case.reported_at, case.culled_at


@inline
def _fresh_report_time(world: World, case: Record, stream: Stream) -> float:
    days, detection = world.memory.run.infectious_days, world.model.detection
    if len(detection):
        days = mean_infectious_days(detection[case.farm], days)
    return case.onset_at + _period(world, stream, INFECTIOUS, days)


@inline
def usual_report_time(world: World, index: int) -> float:
    if world.model.open_ended:
        return world.memory.details[index].usual_report_at
    return _fresh_report_time(world, world.memory.cases[index], _stream(world, index))


@inline
def set_course(world: World, index: int) -> None:
    """Draw the times of a farm that is infected now."""
    case, stream = world.memory.cases[index], _stream(world, index)
    case.infected_at = world.memory.run.now
    case.onset_at = case.infected_at + _period(world, stream, LATENT, world.model.disease.latent_days)
    _set_report(world, index, case, stream)


@inner
def set_report(world: World, index: int) -> None:
    """By the periods now in force."""
    _set_report(world, index, world.memory.cases[index], _stream(world, index))


@inner
def set_cull(world: World, index: int) -> None:
    _set_cull(world, index, world.memory.cases[index], _stream(world, index))


@inline
def _set_report(world: World, index: int, case: Record, stream: Stream) -> None:
    case.reported_at = _fresh_report_time(world, case, stream)
    if world.model.open_ended:
        world.memory.details[index].usual_report_at = case.reported_at
    if world.memory.run.first_report_at == np.inf:
        case.reported_at += world.model.disease.first_report_delay_days
    _set_cull(world, index, case, stream)


@inline
def _set_cull(world: World, index: int, case: Record, stream: Stream) -> None:
    due_at = case.reported_at + _period(world, stream, REPORTED_PERIOD, world.memory.run.reported_days)
    if world.model.open_ended:
        world.memory.details[index].due_at = due_at
    else:
        case.culled_at = min(case.culled_at, due_at)


@inline
def foreseen_removal(world: World, index: int) -> float:
    """How far a case's contacts are drawn for now. If it still stands then, more are drawn."""
    removed_at = world.memory.cases[index].culled_at
    if not world.model.open_ended:
        return removed_at
    return min(removed_at, max(np.ceil(world.memory.details[index].due_at), world.memory.run.day + 1.0))


@inner
def hasten_report(world: World, index: int, time: float) -> None:
    """Have a farm reported at `time`, or now if that is past, if it is infected and would be reported later."""
    run, case = world.memory.run, world.memory.cases[index]
    time = max(time, present(world))
    if time < case.reported_at < np.inf and is_unreported_and_standing(run, case):
        case.reported_at = time
        set_cull(world, index)
        plan(world, time, REPORT_DUE, index)


@inline
def remove(world: World, index: int, cause: int) -> None:
    """Take a farm out of the run now, unless it is gone already. `cause` counts only if it was never reported."""
    run, case = world.memory.run, world.memory.cases[index]
    if case.gone:
        return
    if not is_reported(run, case):
        case.reported_at, case.cause = np.inf, cause
    case.gone, case.culled_at = True, run.now
    run.outstanding -= case.outstanding
    case.outstanding = False
    if case.infected_at == np.inf:
        close_farm(world, case.farm)


@inline
def close_farm(world: World, farm: int) -> None:
    world.memory.status[farm].closed_at = -np.inf
    world.memory.run.susceptible -= sus_of(world.model.space, signed(farm), 1) > 0
