"""The summary of `backtest`."""

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.shared import SimulatedLandscape, Summary


class MeanScores(Fields):
    """How one way of forecasting did, over all origins."""

    score: float
    """The mean weighted interval score of log(1 + count). Lower is better."""
    coverage: float
    """The share of the 90% intervals that held the observed count."""
    auc: float | None
    """The mean AUC of the farm ranking, over the origins that a case followed. None if there is no such origin."""


class BacktestSummary(Summary):
    """The summary of `backtest`."""

    event: str
    """What was counted: `reported`, or `infected` if the line list has no reports."""
    horizon_days: int
    """The days that each forecast covers."""
    origins: int
    """The number of past days from which forecasts were made."""
    forecast: MeanScores
    """How the forecasts did."""
    baseline: MeanScores
    """How the naive guess did: as many events as in the same number of days before, on the farms nearest to cases."""
    score_ratio: float
    """The forecasts' score over the baseline's. Below 1 they beat it."""
    complete_until: int
    """The last day for which the line list is taken to be complete."""
    first_date: str | None
    """The date of day 0, such as 2001-02-19, if the data have dates."""
    landscape: SimulatedLandscape
    """Where the outbreak is."""
