"""The likelihood of the mean periods, given the farms' courses. The periods must not be fixed."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.detection import found_at
from farmspread.engine.likelihood.records import INSTANT, Augmented
from farmspread.engine.likelihood.transmission import course_of, epoch_number
from farmspread.engine.rates.course import Course, DiseaseCourse, mean_infectious_days

_LEAST_CHANCE = 1e-13  # below this, differences of the tail are rounding


@inner
def _gamma_tail(shape: float, x: float) -> tuple[float, float]:
    """For a gamma variate of rate 1: the chance that it exceeds x, and the mean excess, counting none as 0."""
    if x <= 0:
        return 1.0, shape - x
    lead = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    if x < shape + 1:  # the power series
        total = term = 1 / shape
        k = 1
        while term > total * 1e-16:
            term *= x / (shape + k)
            total, k = total + term, k + 1
        tail = 1 - lead * total
    else:  # Legendre's continued fraction, by Lentz's method
        c, d, k = np.inf, 1 / (x + 1 - shape), 1
        tail = lead * d
        while abs(c * d - 1) > 1e-15 and k < 10_000:
            a, b = k * (shape - k), x + 1 - shape + 2 * k
            c, d, k = b + a / c, 1 / (b + a * d), k + 1
            tail *= c * d
    return tail, lead + (shape - x) * tail


@inner
def log_period_chance(disease: DiseaseCourse, days: float, mean_days: float, at_least: bool) -> float:
    """Of a period that lasted `days`, or `at_least` so long, but for terms that do not depend on the mean."""
    if mean_days == 0:
        return 0.0
    shape, rate = disease.shape, disease.shape / mean_days
    if not disease.daily:
        if at_least:
            return math.log(max(_gamma_tail(shape, rate * days)[0], 1e-300))
        return shape * math.log(rate) - rate * max(days, 0.0)
    # Rounding up with the chance of the fraction turns differences of the mean excess into chances.
    before, now = _gamma_tail(shape, rate * (days - 1))[1], _gamma_tail(shape, rate * days)[1]
    chance = before - now if at_least else before - 2 * now + _gamma_tail(shape, rate * (days + 1))[1]
    return math.log(max(chance / rate, _LEAST_CHANCE))


@inner
def _log_ratio(disease: DiseaseCourse, days: float, mean_days: float, usual_days: float, at_least: bool) -> float:
    if mean_days == usual_days:
        return 0.0
    return log_period_chance(disease, days, mean_days, at_least) - log_period_chance(
        disease, days, usual_days, at_least
    )


@inline
def _lengths(outbreak: Augmented, index: int, course: Course) -> tuple[float, bool, float, bool]:
    """The infectious period and the wait for a cull, and whether each may have been longer than it was seen to be."""
    _, onset, reported, culled = course
    rules, days = outbreak.rules, (culled if reported == np.inf else reported) - onset
    cut_short = reported >= found_at(outbreak, index, onset, np.inf) - INSTANT
    # In a queue, the time of a cull says nothing of when it fell due.
    first, last = epoch_number(rules, reported), epoch_number(rules, min(culled, rules.horizon))
    waited, is_open = (0.0, True) if reported == np.inf else (culled - reported, False)
    for k in range(last, first - 1, -1):
        if rules.epochs[k].queued:
            waited, is_open = max(rules.epochs[k].start - reported, 0.0), True
    return days - outbreak.evidence[index].late_days, cut_short, waited, is_open


@inner
def log_course_weight(outbreak: Augmented, index: int, course: Course, latent_days: float, epochs: Array) -> float:
    """How much likelier a course is by these means than by those in the rules."""
    if course[0] == np.inf:
        return 0.0
    rules, known, disease = outbreak.rules, outbreak.evidence[index], outbreak.rules.disease
    days, cut_short, waited, is_open = _lengths(outbreak, index, course)
    at_onset, at_report = epoch_number(rules, course[1]), epoch_number(rules, course[2])
    mean, usual = epochs[at_onset].infectious_days, rules.epochs[at_onset].infectious_days
    return (
        _log_ratio(disease, course[1] - course[0], latent_days, disease.latent_days, False)
        + _log_ratio(disease, days, mean_infectious_days(known, mean), mean_infectious_days(known, usual), cut_short)
        + _log_ratio(disease, waited, epochs[at_report].reported_days, rules.epochs[at_report].reported_days, is_open)
    )


@compiled
def log_period_likelihood(data: Augmented) -> float:
    outbreak, total = by_reference(data), 0.0
    for index in data.infected[: data.count[0]]:
        course = course_of(data.farms[index])
        total += log_course_weight(outbreak, index, course, data.periods.latent_days, data.periods.epochs)
    return total
