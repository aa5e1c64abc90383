"""The verb `fit`."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from farmspread.api.inputs import (
    LandscapeLike,
    MovementsLike,
    ScenarioLike,
    StockingLike,
    as_landscape,
    as_movements,
    as_scenario,
    as_stocking,
    on_grid,
    realised,
)
from farmspread.api.job import Job, PathLike, whole_number
from farmspread.api.located import as_hosts, drawn, landscapes_option, placed
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.inference import FitSummary
from farmspread.inference.earlier_fit import check_records, start_from
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.fit import fit_cases
from farmspread.inference.fit_counts import fit_counts
from farmspread.io.cases import read_cases
from farmspread.io.counts import read_counts
from farmspread.io.results import read_findings
from farmspread.io.tables import TableSource
from farmspread.model.arguments import argument
from farmspread.model.calendar import with_dates
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.counts import Counts
from farmspread.model.ensemble import members_of
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted
from farmspread.model.priors import choose_parameters
from farmspread.model.scenario import Scenario
from farmspread.report import fit as report
from farmspread.report.page import Page
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import check_species
from farmspread.simulation.suitability import check_suitable

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

CasesLike: TypeAlias = Cases | TableSource | Sequence[TableSource]
Day: TypeAlias = float | str | datetime.date

_SIMULATIONS = 16_000
_LONGEST_QUIET_DAYS = 180  # unless the data have long gaps of their own; it is less than a mistyped year adds


class FitResult(Result):
    """Parameters fitted to an outbreak."""

    kind = "fit"
    summary: FitSummary

    @property
    def best(self) -> dict[str, float]:
        """The best value of each estimated key."""
        return dict(self.summary["best"])

    @property
    def fitted_scenario(self) -> Scenario:
        """The scenario with the best values, ready to simulate."""
        return Scenario.from_dict(self.summary["fitted_scenario"])

    @property
    def posterior(self) -> pd.DataFrame:
        """A row for each draw, and a column for each estimated key."""
        return self.tables["posterior"]

    @property
    def curves(self) -> pd.DataFrame:
        """The observed cumulative totals by day, with quantiles of those simulated from the posterior."""
        return self.tables["curves"]

    def plot_drift(self) -> "Figure":
        """The factor on transmission in each week, for a line list that was fitted with drift."""
        return as_plotly(report.drift_chart(self))

    def plot_posterior(self, key: str | None = None) -> "Figure":
        """The draws of one key, by default the first."""
        return as_plotly(report.posterior_chart(self, key or self.posterior.columns[0]))

    def plot_curve(self, measure: str | None = None) -> "Figure":
        """One measure of `curves`, by default the first."""
        return as_plotly(report.curve_chart(self, measure or self.curves["measure"][0]))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)

    def _texts(self) -> dict[str, str]:
        return {"scenario.toml": self.fitted_scenario.to_toml()}


FitLike: TypeAlias = FitResult | PathLike


def as_fit(fit: Result | PathLike, name: str = "fit") -> FitResult:
    """A result of `situation` stands for its fit."""
    found = fit if isinstance(fit, Findings) else read_findings(fit)
    if found.summary.get("kind") == "situation":
        return as_fit(fit._parts["fit"] if isinstance(fit, Result) else Path(fit, "fit"), name)
    if (kind := found.summary.get("kind")) != FitResult.kind:
        raise InputError(f"{fit} holds the result of {kind}. Give {argument(name)} a folder written by farmspread fit.")
    return found if isinstance(found, FitResult) else FitResult(found.summary, found.tables)


def as_cases(cases: CasesLike) -> Cases:
    return cases if isinstance(cases, Cases) else read_cases(cases)


def as_day(until: Day | None, first_date: datetime.date | None, name: str, option: str = "until") -> float | None:
    """A number is a day as the file has it, or counted from its earliest date."""
    if until is None:
        return None
    try:
        if isinstance(until, datetime.date) or not math.isfinite(day := float(until)):
            raise ValueError(until)
        return day
    except (TypeError, ValueError):
        try:
            date = datetime.date.fromisoformat(str(until)[:10])
        except ValueError:
            raise InputError(
                f"{argument(option)} is {quoted(until)}. Give a day number, or a date such as 2001-03-20."
            ) from None
    if first_date is None:
        raise InputError(f"{argument(option)} is a date, but {name} has day numbers. Give a day number.")
    return float((date - first_date).days)


class CoveredDay(float):
    """A day that the whole of the data are known to cover, so that a part of them need not show it again."""


def covered_day(given: Day | None, data: Cases | Counts, option: str = "until") -> CoveredDay | None:
    """As `as_day`. One far outside the data is a slip, which would take hours and end in a false all-clear."""
    day = as_day(given, data.first_date, data.source.name, option)
    if day is None or isinstance(given, CoveredDay):
        return None if day is None else CoveredDay(day)
    days = data.days if isinstance(data, Counts) else np.r_[data.infected, data.reported, data.culled, data.vaccinated]
    days = np.unique(days[np.isfinite(days)])
    most = max(_LONGEST_QUIET_DAYS, 2 * np.diff(days).max(initial=0))
    if len(days) and not days[0] - most <= day <= days[-1] + most:
        first, last = (day_in_words(one, data.first_date) for one in days[[0, -1]])
        raise InputError(
            f"{argument(option)} is {quoted(given)}, but {data.source.name} runs from {first} to {last}. Give a day "
            f"in that time, or at most {most:,.0f} days after it."
        )
    return CoveredDay(day)


def fit(
    landscape: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    cases: CasesLike | None = None,
    counts: TableSource | None = None,
    until: Day | None = None,
    estimate: str | Iterable[str] | None = None,
    priors: Mapping[str, str] | None = None,
    background: bool | None = None,
    drift: bool | None = None,
    previous: FitLike | None = None,
    index_cases: Iterable[str] = (),
    draws: int = 400,
    landscapes: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    cell_km: float | None = None,
    classes: str | None = None,
    thresholds: Mapping[str, float] | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> FitResult:
    """Estimate parameters from a line list of `cases` by their likelihood, or from daily `counts` by simulation.

    Nothing after `until`, a day or date, is used. `estimate` names rates, factors and periods: by default the kernel's
    height and scale, and with `movements` the chance that one infects.
    `priors` gives any as text such as "lognormal(0.1,3)". With cases, the fit also has a `background` rate of
    infection from outside, and a `drift` by which transmission changes from week to week and farms differ unseen.
    False leaves either out. `index_cases` are taken as given, and the chains start from any `previous` fit and run to
    `draws` effective draws. On an ensemble or a release, cases go by their places, and the fits on so many
    `landscapes` (4) are pooled. With counts: `replicates` outbreaks are simulated in all. The rest is as for
    `simulate`.
    """
    with Job(seed, jobs, client, checkpoint, resume) as job:
        if (cases is None) == (counts is None):
            raise InputError(
                f"Give either {argument('cases')}, a line list of farms, or {argument('counts')}, the daily totals."
            )
        if counts is not None:
            background, drift = bool(background), bool(drift)
        chosen, moves, batches = as_scenario(scenario), as_movements(movements), as_stocking(stocking)
        parameters, given = (
            choose_parameters(chosen, estimate, priors, background, moves is not None, drift),
            as_landscape(landscape, chosen.species),
        )
        index = [
            str(one) for one in np.ravel(np.array(index_cases if isinstance(index_cases, str) else list(index_cases)))
        ]
        inputs = {"landscape": given, "movements": moves, "stocking": batches}
        grid = {"cell_km": cell_km, "classes": classes, "thresholds": thresholds}
        options: dict[str, Any] = {
            "priors": {key: str(prior) for key, prior in parameters.priors.items()},
            "until": until,
        }
        if counts is not None:
            totals = read_counts(counts, tuple(chosen.species))
            day, first_date = covered_day(until, totals), totals.first_date
            simulations = whole_number("replicates", _SIMULATIONS if replicates is None else replicates, 200)
            if index:
                raise InputError(
                    f"{argument('index_cases')} is for a line list. To seed simulations there, set seeding.ids."
                )
            for name, one in {"previous": previous, "landscapes": landscapes}.items():
                if one is not None:
                    raise InputError(f"{argument(name)} is for a line list. Leave it out.")
            check_suitable(given, [chosen], cell_km, batches)
            job.start(chosen, inputs | {"counts": totals}, options | grid | {"replicates": simulations})
            prepared = Prepared(
                on_grid(realised(given, job), chosen, cell_km, classes, thresholds), moves, stocking=batches
            )
            found = fit_counts(prepared, totals, day, chosen, parameters, simulations, job.seed, job.workers)
        else:
            assert cases is not None
            if any(one is not None for one in (*grid.values(), replicates)):
                raise InputError(
                    f"A line list is fitted on its farms by likelihood. Leave out {argument('cell_km')} and "
                    f"{argument('replicates')}; see {argument('draws')}."
                )
            hosts, listed = as_hosts(given, movements=moves, stocking=batches), as_cases(cases)
            draws, pooling = whole_number("draws", draws, 10, 100_000), landscapes_option(hosts, landscapes)
            day, first_date = covered_day(until, listed), listed.first_date
            earlier = None if previous is None else as_fit(previous, "previous")
            if earlier:
                check_records(earlier, listed, batches, moves, "previous")
            options |= {"previous": {"best": earlier.best, "seed": earlier.seed}} if earlier else {}
            job.start(chosen, inputs | {"cases": listed}, options | pooling | {"draws": draws, "index_cases": index})
            farms, listed, today = placed(
                *drawn(hosts, listed, job.seed, job.workers, **pooling), chosen, day, job.seed
            )
            check_species(members_of(farms)[0], chosen)
            evidence = [
                gather_evidence(one, listed, chosen, today, index, batches, moves, parameters.priors)
                for one in members_of(farms)
            ]
            start = None if earlier is None else start_from(earlier, parameters, evidence[0], job.seed)
            found = fit_cases(farms, evidence, chosen, parameters, draws, job.seed, job.workers, batches, moves, start)
        tables = {**found.tables, "curves": with_dates(found.tables["curves"], first_date or chosen.start_date)}
        return job.finish(FitResult, Findings({**found.summary, "first_date": first_date}, tables))
