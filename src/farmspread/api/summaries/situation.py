"""The summary of `situation`."""

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.inference import ObservedSummary
from farmspread.api.summaries.shared import Distribution, Quantiles


class ReproductionEstimate(Quantiles):
    """The farms that one farm infects, at the rates of one week."""

    p_above_1: float
    """The chance that it is above 1."""
    share_found: float
    """The share of that week's infections by farms that are cases by now. The rest are imputed."""


class ForecastCheck(Fields):
    """The previous forecast against the cases since."""

    days: int
    """The days of that forecast that have passed."""
    observed: int
    """The cases that are dated in them."""
    q05: float
    """The 5% quantile of the forecast for those days."""
    q50: float
    """Its median."""
    q95: float
    """Its 95% quantile."""
    held: bool
    """Whether the count lies between those quantiles."""


class SituationChanges(Fields):
    """What has changed since the `previous` result."""

    previous_until: float
    """The last day of its data, numbered as today's are."""
    new_cases: list[str]
    """The ids of the farms that have become cases."""
    withdrawn_cases: list[str]
    """The ids of those that are cases no longer."""
    new_culls: int
    """The farms whose cull has been recorded since."""
    new_visits: list[str]
    """The ids of the farms that have joined the visit list."""
    new_cases_on_visit_list: int
    """How many of the new cases were on the previous visit list."""
    forecast_check: ForecastCheck | None
    """Whether the previous forecast held. None if no day of it has passed."""


class SituationSummary(ObservedSummary):
    """The summary of `situation`."""

    counted: str
    """What dates a case: `reported`, or `infected` if the line list has no reports."""
    cases_last_7_days: int
    """The cases in the 7 days up to `until`."""
    cases_7_days_before: int
    """The cases in the 7 days before those."""
    culled_pre_emptively: int
    """The culled farms that are not cases."""
    reproduction_number: ReproductionEstimate | None
    """For the 7 days up to `until`. None if too few farms were infectious in them."""
    undetected: Distribution
    """The farms that are infected but not yet found."""
    horizon_days: int
    """The days that the forecast covers."""
    expected_cases: Distribution
    """The new cases in those days."""
    assumptions: list[str]
    """What was assumed for want of a scenario, in words. Empty if one was given."""
    parts: list[str]
    """The subfolders, each with the result of the command of that name."""
    backtest_digests: dict[str, str]
    """For each origin of the back-test, a digest of the data and settings behind it, by which it is reused."""
    changes: SituationChanges | None = None
    """What has changed, if a `previous` result was given."""
