"""Draws a farm's course of infection to agree with what is known of it."""

import math

import numpy as np

from farmspread.engine.compile import Record, inner
from farmspread.engine.likelihood.records import Rules
from farmspread.engine.rates.course import FIXED, INFECTIOUS, LATENT, REPORTED_PERIOD, Course, on_clock
from farmspread.engine.streams import Stream, branch, gamma, uniform

_TRIES = 200  # to pass a bound by chance, before a time is set on it


@inner
def _periods(rules: Rules, late_days: float, stream: Stream) -> tuple[float, float, float]:
    """Latent, infectious and reported, before any rounding to days."""
    if rules.disease.periods == FIXED:
        return rules.disease.latent_days, rules.disease.infectious_days + late_days, rules.disease.reported_days
    return (
        rules.disease.latent_days * gamma(branch(stream, 0), rules.disease.shape),
        rules.disease.infectious_days * gamma(branch(stream, 1), rules.disease.shape) + late_days,
        rules.disease.reported_days * gamma(branch(stream, 2), rules.disease.shape),
    )


@inner
def _between(rules: Rules, known: Record, stream: Stream) -> tuple[float, float, float]:
    """The onset and report of a farm whose infection and report, or else cull, are known; and their log weight."""
    latent, infectious, waiting = _periods(rules, known.late_days, stream)
    has_report = not math.isnan(known.reported)
    end = known.reported if has_report else known.culled
    if rules.disease.periods == FIXED:  # the infectious period takes up any difference
        onset = min(known.infected + on_clock(rules.disease, latent, stream, LATENT), end)
        usual = max(
            onset + on_clock(rules.disease, infectious, stream, INFECTIOUS),
            end - on_clock(rules.disease, waiting, stream, REPORTED_PERIOD),
        )
        return onset, end if has_report else usual if usual <= end else np.inf, 0.0
    waiting *= not has_report
    stretch = (end - known.infected) / max(latent + infectious + waiting, 1e-300)
    onset = known.infected + on_clock(rules.disease, latent * stretch, stream, LATENT)
    reported = max(end - on_clock(rules.disease, waiting * stretch, stream, LATENT), onset)
    # Gamma periods that are stretched to fit follow their conditional law once they have this weight.
    size, stages = 0.0, 0
    means = (rules.disease.latent_days, rules.disease.infectious_days + known.late_days, rules.disease.reported_days)
    for stage, days in enumerate((latent, infectious, waiting)):
        if days > 0:
            size, stages = size + days * stretch / means[stage], stages + 1
    return (
        min(onset, end),
        min(reported, end),
        rules.disease.shape * (stages * math.log(size) - size) if size > 0 else 0.0,
    )


@inner
def draw_case(rules: Rules, known: Record, stream: Stream) -> tuple[Course, float]:
    """A course for a farm that is known to be infected, and its log weight as a draw from the periods' laws."""
    pre_empted = known.least_reported >= known.culled
    infected, onset, reported, culled, waiting, log_weight = known.infected, 0.0, 0.0, 0.0, 0.0, 0.0
    for attempt in range(1 if known.steady else _TRIES):
        luck = branch(stream, attempt)
        latent, infectious, waiting = _periods(rules, known.late_days, luck)
        latent, infectious = (
            on_clock(rules.disease, latent, luck, LATENT),
            on_clock(rules.disease, infectious, luck, INFECTIOUS),
        )
        waiting = on_clock(rules.disease, waiting, luck, REPORTED_PERIOD)
        if math.isnan(known.infected) and pre_empted:  # found by the cull's tests, so at any stage before its report
            infected = known.culled - (latent + infectious) * uniform(luck, 6)
            infected = float(math.floor(infected)) if rules.disease.daily else infected
            onset, reported = infected + latent, known.culled
            log_weight = math.log(max(latent + infectious, 1e-300))
        elif math.isnan(known.infected):
            reported = known.reported
            onset, infected = reported - infectious, reported - infectious - latent
        elif pre_empted or (math.isnan(known.reported) and math.isnan(known.culled)):
            onset, reported = infected + latent, infected + latent + infectious
        else:
            onset, reported, log_weight = _between(rules, known, luck)
        if reported >= known.least_reported and reported + waiting >= known.least_culled:
            break
    reported = np.inf if pre_empted else max(reported, known.least_reported)
    culled = max(reported + waiting, known.least_culled) if math.isnan(known.culled) else known.culled
    return (infected, onset, reported, culled), log_weight


@inner
def draw_undetected(rules: Rules, known: Record, stream: Stream) -> tuple[Course, float]:
    """A course that is not reported by the farm's cull or the horizon. Its weight is the time in which it can start."""
    latent, infectious, waiting = _periods(rules, 0.0, stream)
    latent, infectious = (
        on_clock(rules.disease, latent, stream, LATENT),
        on_clock(rules.disease, infectious, stream, INFECTIOUS),
    )
    span, standing = latent + infectious, math.isnan(known.culled)
    window = span if standing else span - rules.blind_days
    infected = (rules.horizon if standing else known.culled - rules.blind_days) - window * uniform(stream, 6)
    if rules.disease.daily:
        infected = float(math.floor(infected))
    reported = infected + span if standing else np.inf
    culled = reported + on_clock(rules.disease, waiting, stream, REPORTED_PERIOD) if standing else known.culled
    return (infected, infected + latent, reported, culled), math.log(window) if window > 0 else -np.inf
