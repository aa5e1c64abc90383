"""The periods of a farm's infection, and how much it sheds through them."""

import math
from typing import NamedTuple

from farmspread.engine.compile import Array, Record, fields, inline
from farmspread.engine.streams import Stream, branch, exponential, gamma, uniform

PERIODS = ("fixed", "exponential", "gamma")
FIXED, EXPONENTIAL, GAMMA = range(len(PERIODS))
LATENT, INFECTIOUS, REPORTED_PERIOD = range(3)

Course = tuple[float, float, float, float]  # a farm's times of infection, onset, report and removal

# The shortest infectious period of a farm's species that have their own, and whether it keeps any that has none.
DETECTION = fields(f8="own_days", b1="partly_usual")


class DiseaseCourse(NamedTuple):
    daily: bool
    periods: int
    shape: float  # of a gamma distribution, so 1 for exponential periods
    latent_days: float
    infectious_days: float
    reported_days: float
    first_report_delay_days: float
    after_report_factor: float
    curve: Array  # by whole days since infection; its last value holds from then on
    curve_before: Array  # its sums over the days before each
    peak: float  # the most that the curve and the factor together can be
    plain: bool  # a farm transmits at one rate from onset to removal


@inline
def mean_infectious_days(detection: Record, usual_days: float) -> float:
    return min(detection.own_days, usual_days) if detection.partly_usual else detection.own_days


@inline
def stretch(disease: DiseaseCourse, stream: Stream, stage: int) -> float:
    """One farm's period as a multiple of its mean."""
    if disease.periods == EXPONENTIAL:
        return exponential(stream, stage)
    return 1.0 if disease.periods == FIXED else gamma(branch(stream, stage), disease.shape)


@inline
def on_clock(disease: DiseaseCourse, days: float, stream: Stream, stage: int) -> float:
    """Rounding up with the chance of the fraction keeps the mean."""
    return float(math.floor(days + uniform(stream, 3 + stage))) if disease.daily else days


@inline
def shedding(disease: DiseaseCourse, course: Course, time: float) -> float:
    """The factor on a farm's transmission at a time."""
    infected, onset, reported, removed = course
    if not onset <= time < removed:
        return 0.0
    if disease.plain:
        return 1.0
    factor = disease.curve[min(int(time - infected), len(disease.curve) - 1)]
    return factor * disease.after_report_factor if time >= reported else factor


@inline
def shedding_holds_until(disease: DiseaseCourse, course: Course, time: float) -> float:
    infected, onset, reported, removed = course
    if not onset <= time < removed:
        return onset if time < onset else math.inf
    if disease.plain:
        return removed
    age = math.floor(time - infected + 1e-9) + 1
    return min(
        removed, reported if time < reported else math.inf, infected + age if age < len(disease.curve) else math.inf
    )


@inline
def shed_by(disease: DiseaseCourse, course: Course, time: float) -> float:
    """The integral of `shedding` up to a time."""
    infected, onset, reported, removed = course
    end = min(time, removed)
    if end <= onset:
        return 0.0
    if disease.plain:
        return end - onset
    whole = _under_curve(disease, end - infected)
    days = whole - _under_curve(disease, onset - infected)
    if reported < end:
        days += (disease.after_report_factor - 1) * (whole - _under_curve(disease, reported - infected))
    return days


@inline
def _under_curve(disease: DiseaseCourse, age: float) -> float:
    day = min(int(age), len(disease.curve) - 1)
    return disease.curve_before[day] + (age - day) * disease.curve[day]
