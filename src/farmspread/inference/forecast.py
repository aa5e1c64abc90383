"""What happens next?"""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from farmspread.inference.areas import risk_by_area
from farmspread.inference.evidence import Evidence
from farmspread.inference.horizon import describe_horizon, new_by_group, within
from farmspread.inference.past import stage_at
from farmspread.model.calendar import with_dates
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.findings import Findings
from farmspread.model.initial_state import InitialState
from farmspread.model.messages import warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.costs import warn_of_missing_price
from farmspread.simulation.curves import CURVE_REPLICATES, describe_days, describe_weeks
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.outcome import Outcome
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import farm_rates
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.statistics import describe, summarise_runs
from farmspread.simulation.workers import Workers

WINDOWS_DAYS = (7, 14)
_EVENTS = ("infected", "reported", "culled")


def forecast_outbreak(
    prepared: Prepared,
    landscape: Farms | Ensemble,
    evidences: Sequence[Evidence],
    initial_state: InitialState,
    scenario: Scenario,
    replicates: int,
    seed: int,
    workers: Workers,
    horizon_days: int | None = None,
) -> Findings:
    """To the end of the outbreak, or else for `horizon_days` and at least as long as the usual windows."""
    windows, evidence = sorted({*WINDOWS_DAYS, horizon_days or WINDOWS_DAYS[0]}), evidences[0]
    whole, near = _simulate(prepared, scenario, max(windows), horizon_days is None, range(replicates), seed, workers)
    events, runs, members, today = near.events(), whole.runs, members_of(landscape), initial_state.day
    member_of_run = runs["landscape"].to_numpy() - 1 if "landscape" in runs else np.zeros(replicates, np.int64)
    for name, column in {"row": "id", "source_row": "source_id"}.items():
        events[name] = _rows_through(members, member_of_run[events["replicate"]], events[column])
    for days, event in itertools.product(windows, _EVENTS):
        new = events["replicate"][within(events, event, today, days)]
        runs[f"{event}_{days}_days"] = np.bincount(new, minlength=replicates)
    ranked_days, last = horizon_days or max(WINDOWS_DAYS), near
    if ranked_days < max(windows):
        [last] = run_replicates(prepared, [_cut(scenario, ranked_days)], near.replicates, seed, workers)
    runs[f"backlog_{ranked_days}_days"] = last.runs["backlog"]
    chances = _chances(members, evidences, np.bincount(member_of_run), events, initial_state, scenario, windows)
    if isinstance(landscape, Ensemble):
        risk = risk_by_area(landscape, whole.chances_by_farm().join(chances), initial_state.exposure, ranked_days)
    else:
        # A register may list its cases first, and a back-test must not profit from that.
        ties = np.argsort(landscape.canonical_order) if horizon_days else np.arange(len(landscape))
        risk = _with_past(whole.risk().join(chances), evidence, _share_gone(initial_state, runs, len(landscape)))
        risk = _ranked(risk, initial_state, ranked_days, ties)
    states = pd.DataFrame(prepared.shared_by(np.arange(len(initial_state.histories))))
    summary = summarise_runs(runs, whole.large_above) | {
        "cases": evidence.cases,
        "culled_pre_emptively": evidence.listed - evidence.cases,
        "undetected": describe(initial_state.undetected, states),
        "end_day": None if horizon_days else _end_day(runs, evidence.rules.horizon),
        "p_ended": float(runs["ended"].mean()),
        "landscape": describe_landscape(prepared, scenario),
    }
    if horizon_days:
        summary |= describe_horizon(evidence.rules.horizon, horizon_days, evidence.first_date)
        by_group = new_by_group(prepared, members, scenario, events, today, horizon_days, runs)
    else:
        warn_of_missing_price(landscape, scenario)
        by_group = whole.by_group()
        if unfinished := summary["unfinished_runs"]:
            warn(f"{unfinished:,} outbreaks were still going at max_days, so the end may come later.")
    by_day = _curves(whole, initial_state, horizon_days) | {"observed": _observed(evidence)}
    by_day = {name: with_dates(table, evidence.first_date) for name, table in by_day.items()}
    tables = {"runs": runs, "risk": risk, **by_day, **by_group}
    if isinstance(landscape, Ensemble):
        cases = members[0].take(evidence.rows[: evidence.cases])
        tables["cases"] = cases.to_frame()[["id", "x_km", "y_km"]]
    return Findings(summary, tables)


def _simulate(
    prepared: Prepared, scenario: Scenario, days: int, to_end: bool, replicates: range, seed: int, workers: Workers
) -> tuple[Outcome, Outcome]:
    """The whole runs, and their first `days`, for which alone each farm's fate is kept. They share random numbers."""
    soon, keep = _cut(scenario, days), Keep(risk=True, curves=CURVE_REPLICATES)
    prepared.check(scenario if to_end else soon)
    if not to_end:
        [near] = run_replicates(prepared, [soon], replicates, seed, workers, keep._replace(events=True))
        return near, near
    [whole] = run_replicates(prepared, [scenario], replicates, seed, workers, keep._replace(groups=True))
    [near] = run_replicates(prepared, [soon], replicates, seed, workers, Keep(events=True), "Ranking the farms")
    return whole, near


def _cut(scenario: Scenario, days: int) -> Scenario:
    return scenario.with_settings({"max_days": days})


def _rows_through(members: Sequence[Farms], member: Integers, ids: pd.Series) -> Integers:
    """Rows in the farms of all the landscapes, one after another. It means nothing where the id is missing."""
    rows, first = np.zeros(len(ids), np.int64), 0
    for number, farms in enumerate(members):
        rows[member == number] = first + farms.find(ids.to_numpy(object)[member == number])
        first += len(farms)
    return rows


def _chances(
    members: Sequence[Farms],
    evidences: Sequence[Evidence],
    runs: Integers,
    events: pd.DataFrame,
    initial_state: InitialState,
    scenario: Scenario,
    windows: Sequence[int],
) -> pd.DataFrame:
    """Each farm's status and its chances in the days ahead, through all the landscapes, which had so many `runs`."""
    today, runs_of_farm = initial_state.day, np.repeat(runs, [len(one) for one in members])
    status = np.concatenate([_status(evidence) for evidence in evidences])

    def chance(happened: pd.Series) -> Floats:
        return np.asarray(np.bincount(events["row"][happened], minlength=len(status)) / runs_of_farm)

    introduced = events["route"].eq("index") & (events["infected_day"] >= today)
    outside = initial_state.background * np.concatenate([farm_rates(one, scenario).sus > 0 for one in members])
    chances = {"p_undetected": chance(events["infected_day"] < today)}
    for days in windows:
        chances |= {f"p_{event}_{days}_days": chance(events[f"{event}_day"] - today < days) for event in _EVENTS}
        # A few histories' introductions would be noise in the ranking, so their exact chance takes their place.
        open_days = min(days, initial_state.background_days)
        stocked = np.concatenate([_days_stocked(one, len(one.rows), open_days) for one in evidences])
        local = chance((events["infected_day"] < today + days) & ~introduced)
        chances[f"p_infected_{days}_days"] = local - (1 - local) * np.expm1(-stocked * outside)
    return pd.DataFrame({"status": status} | {name: own * (status == "at risk") for name, own in chances.items()})


def _status(evidence: Evidence) -> Texts:
    status = np.full(len(evidence.rows), "at risk", object)
    status[evidence.rows[: evidence.listed]] = np.where(np.arange(evidence.listed) < evidence.cases, "case", "culled")
    return status


def _days_stocked(evidence: Evidence, farms: int, days: float) -> np.ndarray:
    """Of the days ahead, as far as the records go."""
    stays, horizon = evidence.stays, evidence.rules.horizon
    return np.bincount(
        stays.row, np.maximum(np.minimum(stays.leaves, horizon + days) - np.maximum(stays.start, horizon), 0), farms
    )


def _end_day(runs: pd.DataFrame, horizon: float) -> dict[str, float]:
    """A run that is cut off ends later than any other, and nothing more is known. What depends on it is NaN."""
    days, cut_off = describe(runs["duration_days"] + horizon, runs), describe(~runs["ended"])
    return {name: np.nan if cut_off["mean" if name == "se" else name] else day for name, day in days.items()}


def _share_gone(initial_state: InitialState, runs: pd.DataFrame, farms: int) -> Floats:
    """By row: the share of the runs that start after the farm's removal."""
    shares = np.zeros(farms)
    for history, count in zip(initial_state.histories, np.bincount(runs["state"] - 1), strict=False):
        shares[history.rows[history.culled_day < initial_state.day]] += count
    return shares / len(runs)


def _with_past(risk: pd.DataFrame, evidence: Evidence, gone: Floats) -> pd.DataFrame:
    """What has happened is certain. A case with no cull date may be `gone` already, or be culled in the runs."""
    enabled = np.array([stage.scenario.control.culling.enabled for stage in evidence.stages])
    reported = evidence.reports[: evidence.cases]
    culled = np.isfinite(evidence.known["culled"])
    condemned = evidence.rows[: evidence.cases][enabled[stage_at(evidence.stages, reported)]]
    risk.loc[condemned, "p_culled"] = np.minimum(risk["p_culled"][condemned] + gone[condemned], 1).round(12)
    risk.loc[evidence.rows[: evidence.cases], "p_infected"] = 1.0
    risk.loc[evidence.rows[culled], "p_culled"] = 1.0
    risk.loc[evidence.rows[np.isfinite(evidence.vaccinated)], "p_vaccinated"] = 1.0
    return risk


def _ranked(risk: pd.DataFrame, initial_state: InitialState, days: int, ties: np.ndarray) -> pd.DataFrame:
    """Farms with the same chance, as when no run reached them, go by their exposure so far, and then by `ties`."""
    at_risk = (risk["status"] == "at risk").to_numpy()
    risk["mean_infection_day"] += initial_state.origin.day
    order = np.lexsort([ties, -initial_state.exposure, -risk[f"p_infected_{days}_days"], ~at_risk])
    ranks = np.where(at_risk[order], np.arange(len(risk)) + 1, np.nan)
    return risk.drop(columns="p_infected_if_large").iloc[order].reset_index(drop=True).assign(rank=ranks)


def _curves(whole: Outcome, initial_state: InitialState, horizon_days: int | None) -> dict[str, pd.DataFrame]:
    """The tables `daily` and `weekly`. Cumulative measures and weeks count from today."""
    today, daily, weekly = int(initial_state.day), [], []
    days = today + (horizon_days or max(whole.curves.matrix("infected").shape[1] - today, *WINDOWS_DAYS))
    for event in _EVENTS:
        new = whole.curves.matrix(event, days)[:, today:]
        daily += [describe_days(new, "all", event), describe_days(new.cumsum(axis=1), "all", f"cumulative_{event}")]
        weekly.append(describe_weeks(new, "all", event, new.shape[1]))
    first = int(np.floor(initial_state.origin.day + today))
    tables = {"daily": pd.concat(daily, ignore_index=True), "weekly": pd.concat(weekly, ignore_index=True)}
    return {name: table.assign(day=table["day"] + first) for name, table in tables.items()}


def _observed(evidence: Evidence) -> pd.DataFrame:
    times = {event: evidence.observed(event) for event in _EVENTS}
    first = int(np.floor(np.concatenate(list(times.values())).min()))
    edges = np.arange(first, np.ceil(evidence.rules.horizon) + 1)
    return pd.DataFrame(
        {"day": edges[:-1].astype(int)} | {event: np.histogram(one, edges)[0] for event, one in times.items()}
    )
