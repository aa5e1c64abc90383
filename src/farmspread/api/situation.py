"""The verb `situation`."""

import contextlib
import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from farmspread.api.assumed import Assumed, assume_scenario
from farmspread.api.backtest import BacktestResult
from farmspread.api.fit import CasesLike, Day, FitResult, as_cases, covered_day, fit
from farmspread.api.forecast import ForecastResult, forecast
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
from farmspread.api.load import load
from farmspread.api.located import as_hosts, drawn, landscapes_option, placed
from farmspread.api.past_weeks import Scored, score_past_weeks
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.situation import SituationSummary
from farmspread.inference.earlier_fit import check_records
from farmspread.inference.hindsight import Records
from farmspread.inference.recorded import Recorded, recorded_by
from farmspread.inference.situation.changes import Look, compare_looks, days_between
from farmspread.inference.situation.description import label_farms, listed_farms
from farmspread.inference.situation.origins import choose_origins
from farmspread.inference.situation.today import describe_situation
from farmspread.io.checkpoints import differences
from farmspread.io.results import as_json
from farmspread.io.scenario import apply_settings
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, keeping_warnings_apart, some_of, warn
from farmspread.model.priors import choose_parameters
from farmspread.model.scenario import Scenario
from farmspread.model.settings.disease import Disease
from farmspread.report import situation as report
from farmspread.report import situation_charts, situation_words
from farmspread.report.page import Page
from farmspread.simulation.workers import Workers

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_HORIZON_DAYS = 28
_MOST_BACKTESTS, _BACKTEST_DRAWS = 100, 40


class SituationResult(Result):
    """An outbreak under way as it stands on one day, with the fit, forecast and back-test behind that."""

    kind = "situation"
    summary: SituationSummary

    @property
    def fit(self) -> FitResult:
        """Today's fit, which is saved in the subfolder `fit`."""
        return cast(FitResult, self._parts["fit"])

    @property
    def forecast(self) -> ForecastResult:
        """The forecast of four weeks, which is saved in the subfolder `forecast`."""
        return cast(ForecastResult, self._parts["forecast"])

    @property
    def backtest(self) -> BacktestResult | None:
        """The forecasts from past weeks, which are saved in the subfolder `backtest`. None if there are none."""
        return cast(BacktestResult | None, self._parts.get("backtest"))

    @property
    def visits(self) -> pd.DataFrame:
        """The farms to visit first, with their places and their chances of infection. For invented farms, areas."""
        return self.tables["visits"]

    @property
    def reproduction(self) -> pd.DataFrame:
        """Quantiles of the reproduction number in the 7 days up to each day."""
        return self.tables["reproduction"]

    def plot_map(self) -> "Figure":
        """The cases, the culls and the farms to visit."""
        return as_plotly(situation_charts.outbreak_map(self, self.forecast.risk))

    def plot_reproduction(self) -> "Figure":
        """The reproduction number over time."""
        return as_plotly(situation_charts.reproduction_chart(self))

    def _answer(self) -> list[str]:
        return situation_words.answer(self, self.forecast, self.backtest)

    def _page(self) -> Page:
        return report.page(self, self.fit, self.forecast, self.backtest)


def as_situation(previous: SituationResult | PathLike) -> SituationResult:
    result = previous if isinstance(previous, Result) else load(previous)
    if not isinstance(result, SituationResult):
        raise InputError(
            f"{argument('previous')} is a result of {result.kind}. Give it an earlier result of situation, or leave "
            "it out."
        )
    return result


def scenario_given(
    scenario: ScenarioLike, settings: Mapping[str, Any] | None, previous: SituationResult | None
) -> Scenario | None:
    """Today's, or else the one that `previous` was given. None if one must be assumed."""
    if scenario is None and previous is not None and not previous.summary.assumptions:
        scenario = previous.scenario
    return None if scenario is None else apply_settings(as_scenario(scenario), settings or {})


def situation(
    farms: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    cases: CasesLike,
    until: Day | None = None,
    previous: SituationResult | PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    estimate: str | Iterable[str] | None = None,
    priors: Mapping[str, str] | None = None,
    draws: int = 50,
    replicates: int = 1000,
    backtests: int = 3,
    landscapes: int | None = None,
    seed: int | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    jobs: int | None = None,
) -> SituationResult:
    """Fit an outbreak with drift and spill-over, forecast 28 days, and try the same from up to `backtests` past weeks.

    Without a `scenario`, one is assumed from the animals that the cases keep, and the notes say how. `settings` change
    either, by dotted key. `previous` is an earlier result or its folder: the fit starts from its fit, its choices hold
    unless they are given anew, its back-test is reused where the data are the same, and the result says what has
    changed. The rest is as for `fit` and `forecast`.
    """
    with Job(seed, jobs) as job:
        draws, replicates = whole_number("draws", draws, 10, 100_000), whole_number("replicates", replicates)
        backtests = whole_number("backtests", backtests, 0, _MOST_BACKTESTS)
        listed, moves, batches = as_cases(cases), as_movements(movements), as_stocking(stocking)
        day = covered_day(until, listed)
        earlier = None if previous is None else as_situation(previous)
        given = scenario_given(scenario, settings, earlier)
        asked: dict[str, Any] = {
            "settings": settings if given is None else None,
            "estimate": estimate,
            "priors": priors,
        }
        if estimate is not None and not isinstance(estimate, str):
            asked["estimate"] = list(estimate)
        if earlier:
            check_records(earlier.fit, listed, batches, moves, "previous")
            asked = _with_earlier_choices(asked, given, earlier)
        hosts = as_hosts(farms, () if given is None else given.species, movements=moves, stocking=batches)
        inputs, pooling = {"landscape": hosts, "cases": listed}, landscapes_option(hosts, landscapes)
        with contextlib.closing(Workers(jobs)) as workers:
            register, listed = drawn(hosts, listed, job.seed, workers, **pooling)
        register, chosen = _choose_scenario(register, given, asked["settings"], listed, day, job.seed)
        method: dict[str, Any] = _method(chosen, asked["estimate"], asked["priors"], moves is not None) | pooling
        seen = recorded_by(listed, chosen.scenario.disease, day)
        job.start(
            chosen.scenario,
            {**inputs, "movements": moves, "stocking": batches},
            method
            | {"until": day, "draws": draws, "replicates": replicates, "backtests": backtests}
            | {"asked": json.loads(json.dumps(as_json({key: one or None for key, one in asked.items()}), default=str))},
        )
        labels = label_farms(placed(register, listed, chosen.scenario, day, job.seed).landscape, chosen.scenario)
        outbreak, start, scored = listed_farms(labels, listed, seen), None, Scored(None, {})
        if earlier:
            _check_previous(earlier, listed, seen, outbreak)
            start, scored = earlier.fit, Scored(earlier.backtest, earlier.summary.backtest_digests)

        running: dict[str, Any] = {"seed": job.seed, "jobs": jobs}
        data: dict[str, Any] = {"cases": listed, "until": day, "movements": moves, "stocking": batches, **running}
        fitted = fit(register, chosen.scenario, draws=draws, previous=start, **method, **data)
        ahead = forecast(register, fit=fitted, horizon_days=_HORIZON_DAYS, replicates=replicates, **data)
        tested, digests = score_past_weeks(
            register,
            Records(chosen.scenario, listed, batches, moves),
            choose_origins(outbreak["case_day"].to_numpy(), seen.until, listed.first_date, backtests),
            method | {"draws": min(draws, _BACKTEST_DRAWS), "replicates": replicates},
            running | {"complete_until": math.floor(seen.until)},
            scored,
        )

        parts: dict[str, Result] = {"fit": fitted, "forecast": ahead} | ({"backtest": tested} if tested else {})
        found = describe_situation(labels, outbreak, seen, fitted, ahead, job.seed)
        summary = {**found.summary, "assumptions": chosen.sentences, "parts": list(parts), "backtest_digests": digests}
        tables = dict(found.tables)
        if earlier:
            _warn_of_other_method(earlier, fitted)
            then = Look(earlier, earlier.fit, earlier.forecast)
            summary["changes"], tables["changes"] = compare_looks(then, Look(found, fitted, ahead))
        result = job.finish(SituationResult, Findings(summary, tables))
        result._parts = parts
        return result


def _with_earlier_choices(asked: dict[str, Any], given: Scenario | None, previous: SituationResult) -> dict[str, Any]:
    """Its settings, estimated keys and priors hold until they are given anew, or another scenario is."""
    then = previous.summary.options.get("asked", {})
    if given is not None and given != previous.scenario:
        return asked
    settings = {**(then.get("settings") or {}), **(asked["settings"] or {})}
    if asked["estimate"] is not None:
        return asked | {"settings": settings}
    priors = {**(then.get("priors") or {}), **(asked["priors"] or {})}
    return {"settings": settings, "estimate": then.get("estimate"), "priors": priors}


def _choose_scenario(
    farms: Farms | Ensemble,
    given: Scenario | None,
    settings: Mapping[str, Any] | None,
    cases: Cases,
    until: float | None,
    seed: int,
) -> tuple[Farms | Ensemble, Assumed]:
    """With the farms, read for its species."""
    if given is not None:
        return farms, Assumed(given, [], [])
    with keeping_warnings_apart():  # which are about a scenario that is not the one used
        landscape, cases, until = placed(farms, cases, as_scenario({"species": {}}), until, seed)
    first, seen = members_of(landscape)[0], recorded_by(cases, Disease(clock="daily"), until)
    assumed = assume_scenario(first, cases.rows_in(first), seen, settings or {}, isinstance(farms, Ensemble))
    warn(f"No scenario was given. {' '.join(assumed.sentences)} To use your own, give {argument('scenario')}.")
    return cast(Farms | Ensemble, as_hosts(farms, assumed.scenario.species)), assumed


def _method(
    chosen: Assumed, estimate: str | Iterable[str] | None, priors: Mapping[str, str] | None, movements: bool
) -> dict[str, Any]:
    """The arguments that the fit and the back-test share. Infection from outside is always estimated."""
    if estimate is None:
        estimate = [*choose_parameters(chosen.scenario, None, None, False, movements).priors, *chosen.estimate]
    background = not chosen.scenario.spillover.per_day
    keys = [*([estimate] if isinstance(estimate, str) else estimate), *["spillover.per_day"] * (not background)]
    keys = list(choose_parameters(chosen.scenario, keys, priors, background, movements, drift=True).priors)
    return {"estimate": keys, "priors": dict(priors or {}), "background": background, "drift": True}


def _check_previous(previous: SituationResult, cases: Cases, seen: Recorded, outbreak: pd.DataFrame) -> None:
    """Refuse one that cannot be an earlier look at this outbreak."""
    name, remedy = argument("previous"), "Give an earlier result on this outbreak, or leave it out."
    then, old = previous.summary, previous.tables["listed"]
    if not outbreak["id"].isin(old["id"][old["status"] == "case"]).any():
        raise InputError(f"None of the cases in {name} is in {cases.source.name}. {remedy}")
    first_date = as_json(cases.first_date)
    if first_date and not then.first_date:
        raise InputError(f"{name} has day numbers, but {cases.source.name} has dates. {remedy}")
    until = then.until - days_between(then.first_date, first_date)
    if until > seen.until:
        late, early = (day_in_words(one, cases.first_date) for one in (until, seen.until))
        raise InputError(f"{name} has data up to {late}, but today's end on {early}. {remedy}")


def _warn_of_other_method(previous: SituationResult, fitted: FitResult) -> None:
    then, now = (
        as_json(one.scenario.to_dict())
        | {f"the prior for {key}": own["prior"] for key, own in one.summary["estimates"].items()}
        | {f"whether there are {role} records": role in one.summary["inputs"] for role in ("stocking", "movements")}
        for one in (previous.fit, fitted)
    )
    if changed := differences(then, now):
        warn(f"Not only the data have changed since the previous result, but also {some_of(changed)}.")
