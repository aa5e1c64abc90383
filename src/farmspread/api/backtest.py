"""The verb `backtest`."""

import contextlib
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.api.fit import CasesLike, CoveredDay, Day, as_cases, as_day, covered_day, fit
from farmspread.api.forecast import LONGEST_HORIZON_DAYS, forecast
from farmspread.api.inputs import (
    LandscapeLike,
    MovementsLike,
    ScenarioLike,
    StockingLike,
    as_movements,
    as_scenario,
    as_stocking,
)
from farmspread.api.job import Job, PathLike, whole_number
from farmspread.api.located import as_hosts, drawn, landscapes_option
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.backtest import BacktestSummary
from farmspread.inference.areas import areas_holding
from farmspread.inference.at_risk import check_farms_at_risk
from farmspread.inference.backtest import (
    Ranking,
    last_listed_day,
    score_origin,
    scored_event,
    spaced_origins,
    summarise_scores,
    usable_origins,
    warn_of_origins,
)
from farmspread.inference.hindsight import Records
from farmspread.inference.placing import places_on
from farmspread.model.arguments import argument
from farmspread.model.calendar import with_dates
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, progress, quoted, showing_progress, warn, withholding_warnings
from farmspread.model.priors import BACKGROUND, UNSEEN, choose_parameters
from farmspread.report import backtest as report
from farmspread.report.page import Page
from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Arrays

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class BacktestResult(Result):
    """Forecasts from past days, scored against what followed and beside a naive guess."""

    kind = "backtest"
    summary: BacktestSummary

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each origin: the observed count, and the forecast's and the baseline's quantiles and scores."""
        return self.tables["scores"]

    def plot_counts(self) -> "Figure":
        """Each origin's forecast and baseline, beside the count that followed."""
        return as_plotly(report.counts_chart(self))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)


class _Method(NamedTuple):
    """What every origin shares. `running` has the arguments that both verbs take."""

    farms: Farms | Ensemble
    records: Records
    fitting: dict[str, Any]
    forecasting: dict[str, Any]
    running: dict[str, Any]


def backtest(
    farms: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    cases: CasesLike,
    origins: Day | Iterable[Day] | None = None,
    first_origin: Day | None = None,
    last_origin: Day | None = None,
    every_days: int | None = None,
    horizon_days: int = 14,
    complete_until: Day | None = None,
    estimate: str | Iterable[str] | None = None,
    priors: Mapping[str, str] | None = None,
    background: bool | None = None,
    drift: bool | None = None,
    draws: int = 400,
    replicates: int = 2000,
    landscapes: int | None = None,
    seed: int | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> BacktestResult:
    """Fit and forecast from past days with only what was known on each, and score the `horizon_days` that followed.

    Give the days or dates as `origins`, or as `first_origin`, `last_origin` and `every_days`. By default there are up
    to ten, a week or more apart. The line list is taken to be `complete_until` its last event, and an origin whose
    horizon goes past that day is left out. The rest is as for `fit` and `forecast`.
    """
    with Job(seed, jobs, client, checkpoint, resume) as job:
        records = Records(as_scenario(scenario), as_cases(cases), as_stocking(stocking), as_movements(movements))
        chosen, listed, batches, moves = records
        hosts = as_hosts(farms, chosen.species, movements=moves, stocking=batches)
        if isinstance(hosts, Farms):
            check_farms_at_risk(hosts, listed)
            listed.rows_in(hosts)
        horizon_days = whole_number(argument("horizon_days"), horizon_days, 1, LONGEST_HORIZON_DAYS)
        last_day = last_listed_day(listed)
        complete = last_day if complete_until is None else _whole_day("complete_until", complete_until, listed)
        wanted = _origins(listed, origins, first_origin, last_origin, every_days, complete - horizon_days)
        days = usable_origins(records, wanted, horizon_days, complete)
        if estimate is not None:
            texts = [estimate] if isinstance(estimate, str) else estimate
            estimate = [key.strip() for text in texts for key in str(text).split(",")]
        keys = choose_parameters(chosen, estimate, priors, background, moves is not None, drift).priors.keys()
        background, drift = BACKGROUND in keys, keys >= set(UNSEEN)
        fitting: dict[str, Any] = {"estimate": estimate, "priors": dict(priors or {}), "background": background}
        pooling = landscapes_option(hosts, landscapes)
        fitting |= {"drift": drift, "draws": whole_number("draws", draws, 10, 100_000), **pooling}
        forecasting = {"horizon_days": horizon_days, "replicates": whole_number("replicates", replicates)}
        options = fitting | forecasting | {"origins": days}
        job.start(chosen, {"landscape": hosts, "cases": listed, "movements": moves, "stocking": batches}, options)
        register, near = drawn(hosts, listed, job.seed, job.workers, **pooling)
        if len(near) < len(listed):
            records = records._replace(cases=near)
            days = usable_origins(records, days, horizon_days, complete)
        if later := [name for name in chosen.changes if name not in records.as_on(days[0]).scenario.changes]:
            warn(f"Forecasts from before a change's day do not know of it. That applies to: {', '.join(later)}.")
        cores = 1 if client is not None else max(job.workers.threads.count // len(days), 1)
        method = _Method(register, records, fitting, forecasting, {"seed": job.seed, "jobs": cores})
        scores = _score_all(method, days, job)
        first_date = listed.first_date or chosen.start_date
        summary = summarise_scores(scores) | {
            "event": scored_event(listed),
            "horizon_days": horizon_days,
            "complete_until": complete,
            "first_date": first_date,
            "landscape": describe_landscape(Prepared(register, moves, stocking=batches), chosen),
        }
        return job.finish(BacktestResult, Findings(summary, {"scores": with_dates(scores, first_date)}))


def _whole_day(name: str, given: Day, cases: Cases) -> int:
    day = None
    with contextlib.suppress(InputError):
        day = as_day(given, cases.first_date, cases.source.name)
    if day is None or day % 1:
        dates = f"or a date such as {cases.first_date}" if cases.first_date else f"as {cases.source.name} has no dates"
        raise InputError(f"{argument(name)} is {quoted(given)}. Give a whole day number, {dates}.")
    covered_day(given, cases, name)
    return int(day)


def _origins(
    cases: Cases,
    origins: Day | Iterable[Day] | None,
    first: Day | None,
    last: Day | None,
    every_days: int | None,
    latest: int,
) -> list[int]:
    if origins is None:
        return spaced_origins(
            cases,
            latest,
            None if first is None else _whole_day("first_origin", first, cases),
            None if last is None else _whole_day("last_origin", last, cases),
            None if every_days is None else whole_number(argument("every_days"), every_days),
        )
    if any(one is not None for one in (first, last, every_days)):
        raise InputError(
            f"{argument('origins')} names the days itself. Leave it out, or else {argument('first_origin')}, "
            f"{argument('last_origin')} and {argument('every_days')}."
        )
    several = origins if isinstance(origins, Iterable) and not isinstance(origins, str) else [origins]
    return [_whole_day("origins", one, cases) for one in several]


def _score_all(method: _Method, origins: list[int], job: Job) -> pd.DataFrame:
    """The latest origins take longest, so they start first."""
    tasks, rows, notes, horizon_days = origins[::-1], {}, {}, method.forecasting["horizon_days"]
    with progress("Fitting and forecasting from past days", len(tasks)) as advance:
        for number, found in job.workers.map(_forecast_from, method, tasks):
            day = tasks[number]
            ranking = Ranking(found["places"], found["rank"], found["listed"])
            rows[day] = score_origin(ranking, method.records, day, horizon_days, found["counts"])
            notes[day] = found["notes"].tolist()
            advance(1)
    warn_of_origins(notes, method.records.cases)
    return pd.DataFrame([rows[day] for day in origins])


def _forecast_from(method: _Method, origin: int, stop: np.ndarray) -> Arrays:
    """The verbs are handed only what was known, so nothing rests on their own handling of `until`."""

    def give_up_if_stopped(_: float) -> None:
        if stop[0]:
            raise CancelledError

    scenario, cases, stocking, movements = method.records.as_on(origin)
    has_times = np.nansum(np.array([cases.infected, cases.reported, cases.culled]) % 1) > 0
    until = CoveredDay(np.nextafter(origin + 1, origin) if has_times else origin)
    known: dict[str, Any] = method.running | {
        "cases": cases,
        "until": until,
        "stocking": stocking,
        "movements": movements,
    }
    unknown = tuple(f"changes.{name}." for name in method.records.scenario.changes if name not in scenario.changes)
    estimate, priors = method.fitting["estimate"], method.fitting["priors"]
    fitting: dict[str, Any] = method.fitting | {
        "estimate": estimate and [key for key in estimate if not key.startswith(unknown)],
        "priors": {key: prior for key, prior in priors.items() if not key.startswith(unknown)},
    }
    with withholding_warnings(), showing_progress(lambda *_: contextlib.nullcontext(give_up_if_stopped)):
        try:
            fitted = fit(method.farms, scenario, **known, **fitting)
            ahead = forecast(method.farms, fit=fitted, **known, **method.forecasting)
        except InputError as error:
            raise InputError(f"From {day_in_words(origin, cases.first_date)}: {error}") from None
    counts = ahead.summary["outcomes"][f"{scored_event(cases)}_{method.forecasting['horizon_days']}_days"]
    notes = [note for note in (*fitted.notes, *ahead.notes) if note not in method.farms.source.notes]
    return {
        "counts": np.array([counts[name] for name in QUANTILES]),
        "notes": np.array(notes, str),
        **_ranking(method.farms, method.records.cases, ahead.risk)._asdict(),
    }


def _ranking(farms: Farms | Ensemble, cases: Cases, risk: pd.DataFrame) -> Ranking:
    if isinstance(farms, Farms):
        rank = risk.set_index("id")["rank"].loc[farms.ids].to_numpy()
        return Ranking(np.c_[farms.x_km, farms.y_km], rank, cases.rows_in(farms))
    with withholding_warnings():
        listed = areas_holding(risk, *places_on(farms, cases).T)
    return Ranking(risk[["x_min", "y_min"]].to_numpy(), risk["rank"].to_numpy(), listed)
