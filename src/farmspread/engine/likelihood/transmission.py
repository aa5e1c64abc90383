"""What passes from one farm to another. A course is a farm's times of infection, onset, report and cull."""

import math

from farmspread.engine.compile import Record, inline
from farmspread.engine.intrinsics import float_bits
from farmspread.engine.likelihood.records import (
    FIRST_NODE,
    INTRODUCTION_RATE,
    NODE_SHIFT,
    SQUARED_OFFSET,
    Augmented,
    Rules,
)
from farmspread.engine.rates.course import Course, shed_by, shedding


@inline
def course_of(farm: Record) -> Course:
    return farm.infected, farm.onset, farm.reported, farm.culled


@inline
def node_between(a: Record, b: Record) -> tuple[int, float]:
    """The last node within the distance between two farms, and the share of the way to the next."""
    bits = float_bits(((a.x - b.x) ** 2 + (a.y - b.y) ** 2) * a.shrink * b.shrink + SQUARED_OFFSET)
    return (bits >> NODE_SHIFT) - FIRST_NODE, (bits & ((1 << NODE_SHIFT) - 1)) * 2.0**-NODE_SHIFT


@inline
def kernel_between(outbreak: Augmented, a: Record, b: Record) -> float:
    node, share = node_between(a, b)
    return outbreak.kernel[node] * (1 - share) + outbreak.kernel[node + 1] * share


@inline
def _escaping(rules: Rules, reported: float) -> float:
    """Once a farm's contacts have been culled, only the infections that tracing missed can still come to light."""
    return rules.untraced if reported + rules.trace_delay_days < rules.horizon else 1.0


@inline
def untraced_shedding(rules: Rules, course: Course, time: float, undetected: bool) -> float:
    """The factor on a farm's transmission at a time, towards a case or an `undetected` farm."""
    factor = _escaping(rules, course[2]) if undetected or not rules.culls_tested else 1.0
    return factor * shedding(rules.disease, course, time)


@inline
def untraced_shed_by(rules: Rules, course: Course, time: float) -> float:
    """The integral of `shedding` up to a time."""
    days = shed_by(rules.disease, course, time)
    return days if rules.culls_tested else days * _escaping(rules, course[2])


@inline
def log_infection(daily: bool, rate: float, undetected: bool) -> float:
    """The log chance, or density, of infection at this rate. An undetected farm must have a source."""
    if undetected and rate < INTRODUCTION_RATE:
        return -math.inf
    rate = max(rate, INTRODUCTION_RATE)
    return math.log(-math.expm1(-rate)) if daily else math.log(rate)
