"""What was known of an outbreak on a given day, farm by farm, in the terms of the likelihood."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import EVIDENCE, Rules
from farmspread.engine.rates.drift import NO_DRIFT
from farmspread.inference.past import (
    Stage,
    Stays,
    follow_changes,
    list_epochs,
    list_moves,
    stage_at,
    stays_of_listed,
)
from farmspread.inference.recorded import Recorded, recorded_by
from farmspread.model.arguments import argument, without_species
from farmspread.model.calendar import Calendar, Origin, calendar_for
from farmspread.model.cases import Cases
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, quoted, some_of, warn
from farmspread.model.movements import Movements
from farmspread.model.priors import is_period
from farmspread.model.scenario import Scenario
from farmspread.model.source import digest
from farmspread.model.stocking import Stocking
from farmspread.simulation.rates import detection_by_farm, farm_rates, infectious_days_by_farm, keeps_species
from farmspread.simulation.translate import course_of_infection

_MARGIN = 4  # conditions are followed from this many mean courses before the first case


@dataclass(frozen=True)
class Evidence:
    """`rows` orders the farms: the `cases`, then the other `listed` farms, which were culled, then the rest.

    In that order, `reports` has the time at which each set off a response, `planned` that of a cull that is known to
    be coming, and `vaccinated` that of a vaccination, or NaN. `moves` are between places in it. No infection from
    outside came before `spills_from`, and none of any kind need be looked for before `earliest`. Each case
    was infected at about the time that it `began`.
    """

    rows: Integers
    cases: int
    listed: int
    known: Array
    rules: Rules
    until: float
    has_reports: bool
    has_undetected: bool
    reports: Floats
    planned: Floats
    vaccinated: Floats
    origin: Origin
    calendar: Calendar
    stages: list[Stage]
    stays: Stays
    moves: Array
    spills_from: float
    earliest: float
    began: Floats

    @property
    def first_date(self) -> datetime.date | None:
        """That of the line list's day 0, if it is known."""
        return self.origin.first_date or self.calendar.start_date

    @property
    def lacks_vaccinations(self) -> bool:
        """Whether the scenario has vaccinated by now, though no farm is listed as vaccinated."""
        vaccinates = any(stage.scenario.control.vaccination.is_on for stage in self.stages)
        return vaccinates and bool(np.isnan(self.vaccinated).all())

    def fingerprint(self, farms: Farms) -> str:
        """Of all that was seen, by which a forecast knows the data of a fit."""
        order, place = farms.canonical_order, np.argsort(self.rows)
        times = [self.known[name][place[order]] for name in ("infected", "reported", "culled", "since", "index")]
        herds = [farms.herds[name][order] for name in sorted(self.stages[0].scenario.species)]
        records = [np.sort(own) for own in (self.moves["time"], self.stays.start, self.stays.leaves, self.stays.scale)]
        where = farms.ids[order], farms.x_km[order], farms.y_km[order]
        return digest([*where, *herds, *times, self.vaccinated[place[order]], *records, float(self.rules.horizon)])

    def observed(self, event: str) -> Floats:
        """The recorded times at which farms were infected, reported or culled. A positive test is a report."""
        times = self.reports if event == "reported" and self.has_reports else self.known[event]
        return np.sort(times[np.isfinite(times)])


def data_fingerprint(members: Sequence[Farms], evidences: Sequence[Evidence]) -> str:
    each = [evidence.fingerprint(farms) for farms, evidence in zip(members, evidences, strict=True)]
    return each[0] if len(each) == 1 else digest(each)


def gather_evidence(
    farms: Farms,
    cases: Cases,
    scenario: Scenario,
    until: float | None,
    index_cases: Sequence[str] = (),
    stocking: Stocking | None = None,
    movements: Movements | None = None,
    estimated: Iterable[str] = (),
) -> Evidence:
    """Nothing dated after `until` is used. If a period is `estimated`, a case was infectious when it was suspected."""
    disease, rows, seen = scenario.disease, cases.rows_in(farms), recorded_by(cases, scenario.disease, until)
    origin = Origin(cases.first_date, 0.0, math.inf if seen.is_current else seen.horizon)
    calendar, span = calendar_for(scenario, origin), disease.latent_days + disease.infectious_days
    known = _with_own_periods(farms, scenario)
    reports = _reports(seen, scenario, known[rows])
    stages = follow_changes(scenario, origin, reports, seen.horizon)
    stays, stay = stays_of_listed(farms, cases, seen, stocking, scenario, origin)
    own = _listed_records(known[rows], seen, stages, cases.awaiting_cull)
    own["since"], own["leaves"] = (np.r_[times, np.inf][stay] for times in (stays.start, stays.leaves))
    if any(map(is_period, estimated)):
        own["onset_by"] = _latest_onsets(seen)
    known[rows] = own

    began = np.where(np.isnan(own["reported"]), own["culled"] - span / 2, own["reported"] - span)
    _warn_of_young_batches(cases, np.isnan(seen.infected) & (own["reported"] - span < own["since"]), scenario)
    began = np.where(
        seen.is_case, np.where(np.isnan(seen.infected), np.fmax(began, own["since"]), seen.infected), np.nan
    )
    order = np.lexsort([np.argsort(farms.canonical_order)[rows], np.nan_to_num(began), ~seen.is_case])
    order = order[(seen.is_case | np.isfinite(seen.culled))[order]]
    all_rows = np.r_[rows[order], farms.canonical_order[~np.isin(farms.canonical_order, rows[order])]]
    count, known, place = int(seen.is_case.sum()), known[all_rows], np.argsort(all_rows)
    known["suspect"][count:] = seen.has_undetected
    own, unseeded = known[:count], not index_cases and _is_unseeded(seen, scenario, calendar, cases)
    own["index"] = not unseeded and _index_cases(farms, all_rows[:count], began[order][:count], scenario, index_cases)
    _check_herds(farms, scenario, all_rows[:count], own["index"])
    if np.isfinite(own["reported"]).any():
        own["late_days"][np.nanargmin(own["reported"])] = disease.first_report_delay_days
    pre_empted = bool((np.isnan(own["reported"]) & np.isfinite(own["culled"])).any())
    if scenario.control.dangerous_contacts.enabled and len(order) == count > 20 and not pre_empted:
        warn(
            f"The scenario culls dangerous contacts, but {cases.source.name} lists none. If there were some, add "
            "their cull dates."
        )
    rules = Rules(
        disease=course_of_infection(scenario),
        epochs=list_epochs(stages),
        culls_tested=pre_empted or not seen.has_reports,
        stop_at_report=scenario.movements.stop_at_report,
        blur=float(seen.whole_days and disease.clock != "daily"),
        start=float(calendar.of_day(0) if unseeded else np.nanmin(began)),
        horizon=seen.horizon,
        drift=NO_DRIFT,
    )
    earliest, moves = rules.start - _MARGIN * span - 1, list_moves(farms, movements, scenario, origin)
    moves["time"] = np.floor(moves["time"]) if rules.disease.daily else moves["time"]
    moves = moves[(earliest <= moves["time"]) & (moves["time"] < seen.horizon)]
    moves["sender"], moves["receiver"] = place[moves["sender"]], place[moves["receiver"]]
    by_place = np.full((3, len(farms)), np.nan)
    by_place[:, place[rows]] = reports, _plans(seen, cases), _vaccinations(farms, cases, seen, stages, stays)
    return Evidence(
        rows=all_rows,
        cases=count,
        listed=len(order),
        known=known,
        rules=rules,
        until=seen.until,
        has_reports=seen.has_reports,
        has_undetected=seen.has_undetected,
        reports=by_place[0],
        planned=by_place[1],
        vaccinated=by_place[2],
        origin=origin,
        calendar=calendar,
        stages=stages,
        stays=stays,
        moves=moves,
        spills_from=rules.start if unseeded else -math.inf,
        earliest=earliest,
        began=began[order][:count],
    )


def known_only_by_cull(cases: Array) -> np.ndarray:
    """Which of these cases have a time for neither their infection nor their report."""
    return np.asarray(np.isnan(cases["infected"]) & np.isnan(cases["reported"]))


def _with_own_periods(farms: Farms, scenario: Scenario) -> Array:
    """A record for each row, with nothing known."""
    known, detection = np.zeros(len(farms), EVIDENCE), detection_by_farm(farms, scenario)
    known["infected"] = known["reported"] = known["culled"] = np.nan
    known["onset_by"] = np.inf
    known["own_days"], known["partly_usual"] = (
        (detection["own_days"], detection["partly_usual"]) if len(detection) else (np.inf, True)
    )
    return known


def _reports(seen: Recorded, scenario: Scenario, own: Array) -> Floats:
    """A list with no reports has them as the mean periods give them. A positive test counts where culls are tested."""
    disease = scenario.disease
    if not seen.has_reports:
        usual = seen.infected + disease.latent_days + infectious_days_by_farm(own, disease.infectious_days)
        return np.where(usual < np.fmin(seen.culled, seen.horizon), usual, np.nan)
    tested = scenario.control.culling.tested or any(
        one.set.get("control.culling.tested") for one in scenario.changes.values()
    )
    return np.where(np.isnan(seen.reported) & tested, seen.confirmed, seen.reported)


def _listed_records(own: Array, seen: Recorded, stages: list[Stage], awaiting: np.ndarray) -> Array:
    """A missing report or cull is still to come, unless it is so overdue that it must have gone unrecorded."""
    disease, horizon, is_case = stages[0].scenario.disease, seen.horizon, seen.is_case
    daily, fixed, blur = (
        disease.clock == "daily",
        disease.periods == "fixed",
        seen.whole_days and disease.clock != "daily",
    )
    at_cull, at_report, epochs = stage_at(stages, seen.culled), stage_at(stages, seen.reported), list_epochs(stages)
    tested, queued, enabled = np.array(
        [
            (one.tested, one.farms_per_day < np.inf, one.enabled)
            for one in (stage.scenario.control.culling for stage in stages)
        ]
    ).T
    standing = np.isnan(seen.culled)
    # No farm is culled as it is reported, unless it was the cull's test that reported it.
    by_test = tested[at_cull] & (seen.reported == seen.culled) & (epochs["reported_days"][at_report] > 0)
    unreported = np.isnan(seen.reported) | by_test
    own["infected"], own["reported"] = seen.infected, np.where(by_test, np.nan, seen.reported)
    own["culled"] = seen.culled - 0.5 * blur * queued[at_cull]  # a queue is served as the day starts
    own["cull_blur"], own["tested"] = blur & ~queued[at_cull] & ~standing, tested[at_cull] & unreported & ~standing
    blind_days = math.floor(disease.latent_days) * fixed * seen.has_undetected
    own["blind_days"] = np.maximum(blind_days - (own["tested"] & daily), 0) * ~(is_case | standing)
    total = disease.latent_days + disease.infectious_days + disease.reported_days
    age = horizon - np.where(unreported, seen.infected, seen.reported - total + disease.reported_days)
    recent, has_culls = age < 2 * total + 7, (is_case & ~standing & (~unreported | (not seen.has_reports))).any()
    awaits_report = unreported & seen.has_reports & (recent | ~standing)
    awaits_cull = standing & ((has_culls & (recent | queued[-1]) & enabled[at_report]) | awaiting)
    own["least_reported"] = np.where(awaits_report, np.fmin(own["culled"], horizon), -np.inf)
    own["least_culled"] = np.where(awaits_cull, horizon, -np.inf)
    periods = np.r_[disease.latent_days, epochs["infectious_days"], epochs["reported_days"], own["own_days"]]
    certain = fixed and not (
        blur or np.ptp(epochs["infectious_days"]) or (daily and (periods[periods < np.inf] % 1).any())
    )
    own["steady"] = certain & ~known_only_by_cull(own)
    return own


def _latest_onsets(seen: Recorded) -> Floats:
    """A suspicion before the infection was of something else."""
    end = np.floor(seen.suspected) + 1 if seen.whole_days else seen.suspected
    return np.where(seen.is_case & (seen.suspected < seen.horizon) & ~(seen.infected >= seen.suspected), end, np.inf)


def _warn_of_young_batches(cases: Cases, young: np.ndarray, scenario: Scenario) -> None:
    if young.any() and scenario.disease.periods == "fixed" and not scenario.control.zones:
        warn(
            f"The batches of {some_of(list(cases.ids[young]))} were reported sooner after they came than fixed "
            "periods may allow. If so, they are taken to be infected on arrival. Gamma periods would suit better."
        )


def _plans(seen: Recorded, cases: Cases) -> Floats:
    """On an earlier day than the last, the plans may not have been made."""
    coming = cases.awaiting_cull & ~(seen.is_case & np.isnan(seen.planned)) & seen.is_current
    return np.where(coming, np.fmax(seen.planned, seen.horizon), np.nan)


def _vaccinations(farms: Farms, cases: Cases, seen: Recorded, stages: list[Stage], stays: Stays) -> Floats:
    given, rows, times = np.isfinite(seen.vaccinated), cases.rows_in(farms), np.full(len(farms), np.nan)
    for number in np.unique(stage_at(stages, seen.vaccinated[given])):
        species, vaccinated = stages[number].scenario.species, stages[number].scenario.control.vaccination.species
        if species and not (vaccinated and set(vaccinated) <= set(species)):
            raise InputError(
                f"{cases.source.name} has vaccinations, but control.vaccination.species does not say which of the "
                f"scenario's species had the vaccine. Set it, as in [{quoted(next(iter(species)))}]."
            )
    times[rows] = seen.vaccinated
    if (empty := given & (stays.standing(times)[rows] < 0)).any():
        warn(f"{some_of(list(cases.ids[empty]))} had no batch when vaccinated, so they count as unvaccinated.")
    return np.where(empty, np.nan, seen.vaccinated)


def _is_unseeded(seen: Recorded, scenario: Scenario, calendar: Calendar, cases: Cases) -> bool:
    """Whether spill-over alone began the outbreak, and is known to have begun on a day 0 before it."""
    if scenario.seeding.count or (cases.first_date and not scenario.start_date):
        return False
    latest = np.fmin(seen.infected, np.fmin(seen.confirmed, seen.culled) - scenario.disease.latent_days)
    return bool(calendar.of_day(0) <= np.nanmin(latest[seen.is_case]))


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
    count = len(scenario.seeding.places_km or ()) or scenario.seeding.farms
    return np.asarray((np.arange(len(rows)) < count) | (days == days[0]))


def _check_herds(farms: Farms, scenario: Scenario, rows: Integers, index: np.ndarray) -> None:
    if scenario.species and (count := (~keeps_species(farms, scenario)[rows].any(axis=1)).sum()) > len(rows) / 2:
        raise InputError(
            f"In {farms.source.name}, {count:,} of the {len(rows):,} cases keep none of the scenario's species "
            f"({', '.join(scenario.species)}), so they could infect no farm. Give {argument('scenario')} one for their "
            f"species, or treat all farms alike with {without_species()}."
        )
    empty = farm_rates(farms, scenario).sus[rows] == 0
    if (empty & ~index).any():
        warn(
            f"Some cases keep none of the scenario's species, so it cannot explain them: "
            f"{some_of(list(farms.ids[rows[empty & ~index]]))}. They count as index cases. Check their herds."
        )
    index |= empty
