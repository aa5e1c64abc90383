"""The chance that a movement of animals carries infection."""

from farmspread.engine.compile import inline
from farmspread.engine.rates.course import Course, DiseaseCourse


@inline
def carrying_chance(disease: DiseaseCourse, course: Course, time: float, infectious: float, exposed: float) -> float:
    """For one that takes place between unvaccinated farms, given the chances from each kind of sender."""
    infected, onset, reported, removed = course
    if not infected <= time < removed:
        return 0.0
    chance = infectious if time >= onset else exposed
    return chance * disease.after_report_factor if time >= reported else chance


@inline
def standstill_span(first_report: float, switched_on: float, delay_days: float, days: float) -> tuple[float, float]:
    start = max(first_report + delay_days, switched_on)
    return start, start + days
