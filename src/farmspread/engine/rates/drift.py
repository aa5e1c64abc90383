"""A factor on all local spread that changes from week to week."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, inline

WEEK_DAYS = 7


class Drift(NamedTuple):
    """Week 0 begins at `start`. The first week's factor holds before it too, and the last week's from then on."""

    start: float
    factors: Array
    before: Array  # by week: the factor's integral from `start` until that week


def weekly_drift(start: float, factors: Array) -> Drift:
    factors = np.array(factors, np.float64)
    return Drift(float(start), factors, WEEK_DAYS * (np.cumsum(factors) - factors))


NO_DRIFT = weekly_drift(0.0, [1.0])


@inline
def week_at(drift: Drift, time: float) -> int:
    return int(min(max((time - drift.start) / WEEK_DAYS, 0.0), len(drift.factors) - 1.0))


@inline
def drift_at(drift: Drift, time: float) -> float:
    return drift.factors[week_at(drift, time)]


@inline
def week_end(drift: Drift, time: float) -> float:
    """When the factor next changes."""
    week = week_at(drift, time) + 1
    week += drift.start + week * WEEK_DAYS <= time  # rounding
    return drift.start + week * WEEK_DAYS if week < len(drift.factors) else np.inf


@inline
def warped(drift: Drift, time: float) -> float:
    """The factor's integral up to a time. On this clock, spread goes on at one rate."""
    week = week_at(drift, time)
    return drift.before[week] + (time - drift.start - week * WEEK_DAYS) * drift.factors[week]
