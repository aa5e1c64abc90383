"""What was known of an outbreak on a given day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import EVIDENCE, Rules
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.rates import farm_rates
from farmspread.simulation.translate import course_of_infection


@dataclass(frozen=True)
class Evidence:
    """`rows` orders the farms: the `cases`, then the other `listed` farms, which were culled, then the rest.

    In that order, `planned` has the time of each cull that is known to be coming, and NaN for other farms.
    """

    rows: Integers
    cases: int
    listed: int
    known: Array
    rules: Rules
    until: float
    has_reports: bool
    has_undetected: bool
    planned: Floats

    @property
    def is_complete(self) -> bool:
        """Whether nothing is left to impute."""
        return bool(self.known["steady"][: self.cases].all()) and not self.has_undetected


def gather_evidence(
    farms: Farms, cases: Cases, scenario: Scenario, until: float | None, index_cases: Sequence[str] = ()
) -> Evidence:
    """Nothing dated after `until` is used. A farm that was reported later counts as not yet known to be infected."""
    disease, rows, name = scenario.disease, cases.rows_in(farms), cases.source.name
    daily, span = disease.clock == "daily", disease.latent_days + disease.infectious_days
    times = np.array([cases.infected, cases.reported, cases.culled])
    if np.isnan(times).all():
        raise InputError(f"{name} has no infection, report or completed cull. Give a line list that has.")
    last_day = float(np.nanmax(times))
    until = last_day if until is None else until
    whole_days = daily or not np.nansum(times[times < math.floor(until) + 1] % 1)
    horizon = math.floor(until) + 1.0 if whole_days else float(np.nextafter(until, np.inf))
    later = times >= horizon
    times[later] = np.nan
    times = np.r_[times, [cases.suspected, cases.planned]]
    infected, reported, culled, suspected, planned = np.floor(times) + 0.5 * (not daily) if whole_days else times
    has_reports = bool(np.isfinite(reported).any())
    unfound = has_reports & np.isnan(reported) & np.isnan(culled)
    infected[unfound & (later[1] | later[2])] = np.nan
    is_case, is_culled = np.isfinite(infected) | np.isfinite(reported), np.isfinite(culled)
    if not is_case.any():
        raise InputError(
            f"{name} has no infection or report by {day_in_words(until, cases.first_date)}. Give a later "
            f"{argument('until')}, or add their dates. A farm with only a cull date counts as culled pre-emptively."
        )
    if (unconfirmed := ~is_case & ~is_culled & (suspected < horizon) & ~later[1]).any():
        warn(f"In {name}, {some_of(list(cases.ids[unconfirmed]))} are only suspected, so they do not count as cases.")
    # A farm that was culled on suspicion had come to light by then. Others that were confirmed later never did.
    reported = np.where(reported > culled, np.where(suspected <= culled, suspected, np.nan), reported)
    reported = np.where(reported < infected, infected, reported)
    lists_unfound = (unfound & (infected > horizon - span)).sum() > (reported > horizon - span).sum() / 4
    if lists_unfound:
        warn(f"{name} has recent infections with no report, so it is taken to list all, and no others are imputed.")
    elif not has_reports:
        warn(
            f"{name} has no report dates, so it is taken to list every infection up to "
            f"{day_in_words(until, cases.first_date)}. If recent ones may be unfound, add a column reported."
        )

    onset = np.where(np.isnan(infected), np.where(np.isnan(reported), culled - span / 2, reported - span), infected)
    onset[~is_case] = np.nan
    rank = np.argsort(farms.canonical_order)[rows]
    order = np.lexsort([rank, np.nan_to_num(onset), ~is_case])
    order = order[(is_case | is_culled)[order]]
    all_rows = np.r_[rows[order], farms.canonical_order[~np.isin(farms.canonical_order, rows[order])]]
    count, known = int(is_case.sum()), np.zeros(len(farms), EVIDENCE)
    for field, days in (("infected", infected), ("reported", reported), ("culled", culled)):
        known[field] = np.r_[days[order], np.full(len(farms) - len(order), np.nan)]
    own = known[:count]
    _bound_unknown_times(own, horizon, has_reports, cases.awaiting_cull[order][:count], scenario)
    own["index"] = _index_cases(farms, all_rows[:count], onset[order][:count], scenario, index_cases)
    known["suspect"][count:] = has_undetected = has_reports and not lists_unfound
    _check_herds(farms, scenario, all_rows[:count], own["index"])
    pre_empted = (np.isnan(own["reported"]) & np.isfinite(own["culled"])).any()
    if scenario.control.dangerous_contacts.enabled and len(order) == count > 20 and not pre_empted:
        warn(f"The scenario culls dangerous contacts, but {name} lists none. If there were some, add their cull dates.")
    rules = _rules(scenario, not has_reports or bool(pre_empted), float(np.nanmin(onset)), horizon)
    rules = rules if has_undetected else rules._replace(blind_days=0.0)
    coming = np.full(len(farms), np.nan)
    if horizon > last_day:  # on an earlier day, the plans may not have been made
        by_periods = is_case & np.isnan(planned)
        coming[rows] = np.where(cases.awaiting_cull & ~by_periods, np.fmax(planned, horizon), np.nan)
    return Evidence(all_rows, count, len(order), known, rules, until, has_reports, has_undetected, coming[all_rows])


def known_only_by_cull(cases: Array) -> np.ndarray:
    """Which of these cases have a time for neither their infection nor their report."""
    return np.asarray(np.isnan(cases["infected"]) & np.isnan(cases["reported"]))


def _bound_unknown_times(
    own: Array, horizon: float, has_reports: bool, awaiting: np.ndarray, scenario: Scenario
) -> None:
    """A missing report or cull is still to come, unless it is so overdue that it must have gone unrecorded."""
    disease = scenario.disease
    periods = np.array([disease.latent_days, disease.infectious_days, disease.reported_days])
    unreported, standing = np.isnan(own["reported"]), np.isnan(own["culled"])
    has_culls = (~standing & (~unreported | (not has_reports))).any()
    age = horizon - np.where(unreported, own["infected"], own["reported"] - periods[:2].sum())
    recent = age < 2 * periods.sum() + 7
    own["least_reported"] = np.where(
        unreported & has_reports & (recent | ~standing), np.fmin(own["culled"], horizon), -np.inf
    )
    own["least_culled"] = np.where(standing & ((has_culls & recent) | awaiting), horizon, -np.inf)
    own["steady"] = disease.periods == "fixed" and (disease.clock != "daily" or not (periods % 1).any())
    own["steady"] &= ~known_only_by_cull(own)
    if not unreported.all():
        own["late_days"][np.nanargmin(own["reported"])] = disease.first_report_delay_days


def _index_cases(farms: Farms, rows: Integers, days: Floats, scenario: Scenario, chosen: Sequence[str]) -> np.ndarray:
    """Those named, or else the earliest: as many as the scenario seeds, and any that tie with the first."""
    if chosen or scenario.seeding.ids:
        named = farms.rows_of(
            list(chosen or scenario.seeding.ids), argument("index_cases") if chosen else "seeding.ids"
        )
        if len(strays := np.setdiff1d(named, rows)) and chosen:
            raise InputError(
                f"{argument('index_cases')} names {some_of(list(farms.ids[strays]))}, not among the cases. Name a case."
            )
        if not len(strays):
            return np.isin(rows, named)
    return np.asarray((np.arange(len(rows)) < scenario.seeding.farms) | (days == days[0]))


def _check_herds(farms: Farms, scenario: Scenario, rows: Integers, index: np.ndarray) -> None:
    empty = farm_rates(farms, scenario).sus[rows] == 0
    if (empty & ~index).any():
        warn(
            f"Some cases keep none of the scenario's species, so it cannot explain them: "
            f"{some_of(list(farms.ids[rows[empty & ~index]]))}. They count as index cases. Check their herds."
        )
    index |= empty


def _rules(scenario: Scenario, culls_tested: bool, start: float, horizon: float) -> Rules:
    disease, tracing = scenario.disease, scenario.control.dangerous_contacts
    return Rules(
        disease=course_of_infection(scenario),
        untraced=tracing.miss if tracing.enabled else 1.0,
        trace_delay_days=tracing.delay_days,
        culls_tested=culls_tested,
        blind_days=float(math.floor(disease.latent_days) * (disease.periods == "fixed")),
        start=start,
        horizon=horizon,
    )
