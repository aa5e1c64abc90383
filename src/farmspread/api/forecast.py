"""The verb `forecast`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from farmspread.api.fit import CasesLike, Day, FitLike
from farmspread.api.inputs import (
    LandscapeLike,
    MovementsLike,
    ScenarioLike,
    StockingLike,
    as_movements,
    as_stocking,
)
from farmspread.api.job import Job, PathLike, whole_number
from farmspread.api.observations import Observations
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.inference import ForecastSummary
from farmspread.inference.forecast import forecast_outbreak
from farmspread.inference.recorded import median_delay
from farmspread.model.arguments import argument
from farmspread.model.findings import Findings
from farmspread.report import forecast as report
from farmspread.report.page import Page
from farmspread.simulation.prepared import Prepared

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

LONGEST_HORIZON_DAYS = 3650

_MOST_HISTORIES = 200


class ForecastResult(Result):
    """The rest of an outbreak, simulated many times from its state on one day."""

    kind = "forecast"
    summary: ForecastSummary

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each replicate, counted from the day of the forecast."""
        return self.tables["runs"]

    @property
    def risk(self) -> pd.DataFrame:
        """A row for each farm, or for each area if the farms are invented. Those most at risk come first."""
        return self.tables["risk"]

    @property
    def daily(self) -> pd.DataFrame:
        """Quantiles of the curves ahead."""
        return self.tables["daily"]

    def plot_map(self, measure: str = "p_infected_14_days") -> "Figure":
        """A map of one column of `risk`."""
        return as_plotly(report.risk_map(self, [measure]))

    def plot_curve(self, measure: str = "reported") -> "Figure":
        """A fan chart of one measure of `daily`, after what was observed."""
        return as_plotly(report.fan_chart(self, measure))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)


def forecast(
    farms: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    cases: CasesLike,
    until: Day | None = None,
    fit: FitLike | None = None,
    horizon_days: int | None = None,
    replicates: int = 2000,
    landscapes: int | None = None,
    seed: int | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> ForecastResult:
    """Simulate the rest of an outbreak from the `cases` known at the end of `until`, by default their last day.

    Undetected infections are imputed. With a `fit`, or its folder, the parameters come from its posterior, and the
    scenario is by default the fitted one. With `horizon_days`, the forecast covers only that many days, and gives
    counts and each farm's risk for them, as in `reported_28_days` and `p_infected_28_days`. On an ensemble or a
    release, cases go by their places, so many `landscapes` are pooled, and risk is by area. The rest is as for
    `simulate`.
    """
    with Job(seed, jobs, client, checkpoint, resume) as job:
        observed, replicates = Observations(cases, until, fit), whole_number("replicates", replicates)
        chosen, moves, batches = observed.scenario(scenario), as_movements(movements), as_stocking(stocking)
        hosts = observed.take_hosts(farms, chosen.species, landscapes, movements=moves, stocking=batches)
        options = observed.options | {"replicates": replicates}
        if horizon_days is not None:
            horizon_days = whole_number(argument("horizon_days"), horizon_days, 1, LONGEST_HORIZON_DAYS)
            options["horizon_days"] = horizon_days
        job.start(
            chosen, {"landscape": hosts, "cases": observed.cases, "movements": moves, "stocking": batches}, options
        )
        delay = median_delay(observed.cases)  # cases that are placed keep no day of notification
        landscape, evidence, initial_state = observed.draw(
            hosts, chosen, min(replicates, _MOST_HISTORIES), job, batches, moves, horizon_days
        )
        prepared = Prepared(landscape, moves, initial_state=initial_state, stocking=batches)
        found = forecast_outbreak(
            prepared, landscape, evidence, initial_state, chosen, replicates, job.seed, job.workers, horizon_days
        )
        about = observed.about(evidence[0]) | {"notified_after_days": delay}
        return job.finish(ForecastResult, Findings({**found.summary, **about}, found.tables))
