"""The summaries of `fit` and `forecast`."""

from typing import Any

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.shared import Distribution, Quantiles, SimulatedLandscape, Summary, TransmissionDistance
from farmspread.api.summaries.simulation import RunsSummary


class ObservedSummary(Summary):
    """What a summary says of an observed outbreak."""

    until: float
    """The last day of the data that were used."""
    first_date: str | None
    """The date of day 0, such as 2001-02-19, if the data have dates."""
    cases: int
    """The cases known by then."""
    landscape: SimulatedLandscape
    """Where the outbreak is."""


class ParameterEstimate(Quantiles):
    """The posterior of one setting."""

    best: float
    """The value in the fitted scenario."""
    sd: float
    """The standard deviation."""
    prior: str
    """The prior, as `priors` takes it."""


class RecentCheck(Fields):
    """The last days' cases, beside those simulated from the fit's own state before they were infected."""

    measure: str
    """`reported`, or `infected` if the list has no reports."""
    days: int
    """How many days are counted."""
    observed: int
    """The farms in those days."""
    simulated: Distribution
    """The same in the simulations."""


class Constancy(Fields):
    """The run of weeks in which local spread stands out most from that in the other weeks."""

    p: float
    """The chance of weeks that stand out so much if transmission is constant. It errs on the high side."""
    rejected: bool
    """Whether that is under 0.01."""
    first_day: int
    """The first day of those weeks."""
    last_day: int
    """Their last day."""
    ratio: float
    """Transmission then, over that in the other weeks."""


class FitSummary(ObservedSummary):
    """The summary of `fit`."""

    method: str
    """`likelihood` for a line list, or `abc` for daily counts."""
    best: dict[str, float]
    """The best value of each estimated key."""
    estimates: dict[str, ParameterEstimate]
    """The posterior of each."""
    effective_draws: dict[str, float | None]
    """For each, the number of independent draws that the posterior is worth. None where it is undefined, as when no
    chain moved."""
    fitted_scenario: dict[str, Any]
    """The scenario with the best values."""
    r_hat: dict[str, float | None] | None = None
    """For a line list, how far the chains disagree on each key. Near 1 is good. None where it is undefined, as when no
    chain moved."""
    culled_pre_emptively: int | None = None
    """For a line list, the listed farms that are not cases."""
    index_cases: list[str] | None = None
    """For a line list, the ids of the farms that began the outbreak."""
    unexplained_cases: int | None = None
    """For a line list, the other cases that no listed farm can have infected."""
    undetected: Distribution | None = None
    """For a line list, the farms that are infected but not yet found."""
    recent_check: RecentCheck | None = None
    """For a line list that goes back far enough, the check of its last weeks."""
    constancy: Constancy | None = None
    """For a line list without drift, whether transmission stayed the same."""
    data_fingerprint: str | None = None
    """For a line list, a hash by which a forecast knows the same data, and can start from the fit's own draws."""
    transmission_distance: TransmissionDistance | None = None
    """For a line list, over the posterior's draws of who infected whom."""
    share_between_landscapes: dict[str, float] | None = None
    """For located cases on several landscapes, the share of each key's posterior variance that lies between them."""
    simulations: int | None = None
    """For counts, the number of outbreaks simulated."""
    accepted: int | None = None
    """For counts, how many of them the posterior rests on."""
    tolerances: list[float] | None = None
    """For counts, the largest distance from the data that was accepted in each generation."""


class ForecastSummary(RunsSummary, ObservedSummary):
    """The summary of `forecast`."""

    culled_pre_emptively: int
    """The listed farms that are not cases."""
    undetected: Distribution
    """The farms that are infected but not yet found."""
    end_day: Distribution | None
    """The day on which the last infected farm is removed. What lies past `max_days` is None, and so is the mean. With
    a horizon, all of it is None."""
    p_ended: float | None = None
    """The share of runs that ended before `max_days`. With a horizon, those with no infected farm when they stop."""
    notified_after_days: float | None = None
    """The median days from a case's report until it entered the list, if the list says."""
    horizon_days: int | None = None
    """The number of days that the forecast covers, unless it runs to the end."""
    horizon_first_day: int | None = None
    """The first of those days."""
    horizon_last_day: int | None = None
    """The last of those days."""
    horizon_first_date: str | None = None
    """The date of the first, if the data have dates."""
    horizon_last_date: str | None = None
    """The date of the last, if the data have dates."""
    estimated: list[str]
    """The settings whose values come from a fit."""
