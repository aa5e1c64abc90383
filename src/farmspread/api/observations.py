"""What `forecast` and `optimise` share when they start from an outbreak under way."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from farmspread.api.fit import CasesLike, Day, FitLike, FitResult, as_cases, as_fit, covered_day
from farmspread.api.inputs import LandscapeLike, ScenarioLike, as_scenario
from farmspread.api.job import Job
from farmspread.api.located import Hosts, as_hosts, drawn, landscapes_option, placed
from farmspread.inference.draws import Draw, Exposures, from_tables
from farmspread.inference.earlier_fit import check_records, fit_again, last_day, shares_cases
from farmspread.inference.evidence import Evidence, data_fingerprint, gather_evidence
from farmspread.inference.initial_state import BACKGROUND_DAYS, pooled_state, state_today
from farmspread.inference.recorded import recorded_by
from farmspread.inference.reimputing import impute_draws
from farmspread.io.checkpoints import differences
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.initial_state import Fitted, InitialState
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.movements import Movements
from farmspread.model.priors import estimable_value, settings_among
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking
from farmspread.simulation.rates import check_species
from farmspread.simulation.traffic import REPEATED_DAYS

_FARMS_IN_ALL, _FEWEST_HISTORIES = 2_000_000, 8
_MOST_DRAWS = 64  # of the parameters, where a fit's own joint draws cannot serve
_RATES = ("kernel", "species", "regions")  # the tables whose values the fitted ones make up for
_NOTABLE_SHARE = 0.1  # introductions are worth a warning from this share of the farms that are infected unseen


class Observations:
    """The cases up to a day, and the posterior of a fit if there is one."""

    def __init__(self, cases: CasesLike, until: Day | None, fit: FitLike | None) -> None:
        self.cases, self.fit = as_cases(cases), None if fit is None else as_fit(fit)
        self.until: float | None = covered_day(until, self.cases)
        self.estimated = [] if self.fit is None else list(self.fit.posterior.columns)
        self._fitted, self._pooling = None, dict[str, int]()
        self._is_fitted_list = self.fit is not None and _is_input_of(self.fit, "cases", self.cases)
        if self.fit is not None:
            best = settings_among(self.fit.best)
            self._fitted = Fitted(best, {key: estimable_value(self.fit.scenario, key) for key in best})

    @property
    def options(self) -> dict[str, Any]:
        return {
            "until": self.until,
            "fit": self.fit and {"best": self.fit.best, "seed": self.fit.seed},
            **self._pooling,
        }

    def check(self, scenarios: Iterable[Scenario], varied: Iterable[str] = ()) -> None:
        for key in set(varied) & set(self.estimated):
            raise InputError(
                f"{key} comes from the fit, so it cannot be varied. Vary another, or leave out {argument('fit')}."
            )
        if self.fit is not None and any(one.kernel.shape != self.fit.scenario.kernel.shape for one in scenarios):
            raise InputError(
                "The scenario's kernel has another shape than the fitted one. Use the fit's scenario.toml."
            )

    def scenario(self, given: ScenarioLike) -> Scenario:
        """By default the fitted one. Keys that the posterior sets get its best values, so results state what ran."""
        scenario = self.fit.fitted_scenario if self.fit is not None and given is None else as_scenario(given)
        if self.fit is None or self._fitted is None:
            return scenario
        self.check([scenario])
        drawn = self._fitted.keys_for(scenario)
        for key, best in self._fitted.best.items():
            value = estimable_value(scenario, key)
            if key in drawn and value is not None and not math.isclose(value, best, rel_tol=1e-9):
                warn(f"{key} is {value:.4g}, the value from which the fit began, so the fit's posterior replaces it.")
            elif key not in drawn and value is not None:
                warn(
                    f"A scenario has {key} = {value:.4g}, where the fit has {best:.4g}. From today it keeps its own "
                    "value. To use the fitted one, start from the fit's scenario.toml."
                )
        then, now = ({name: one.to_dict().get(name) for name in _RATES} for one in (self.fit.scenario, scenario))
        if changed := [key for key in differences(then, now) if key not in self._fitted.best]:
            warn(
                f"A scenario differs from the fitted one in {some_of(changed)}, which alters the fitted rates. To "
                "keep those, start from the fit's scenario.toml."
            )
        return scenario.with_settings({key: self._fitted.best[key] for key in drawn})

    def take_hosts(
        self, landscape: LandscapeLike, species: Iterable[str], landscapes: int | None, **by_id: object
    ) -> Hosts:
        """As `as_hosts`. By default as many landscapes are pooled as were in the fit."""
        hosts = as_hosts(landscape, species, **by_id)
        in_fit = self.fit.summary.options.get("landscapes") if self.fit and not isinstance(hosts, Farms) else None
        self._pooling = landscapes_option(hosts, in_fit if landscapes is None else landscapes)
        return hosts

    def draw(
        self,
        hosts: Hosts,
        scenario: Scenario,
        most: int,
        job: Job,
        stocking: Stocking | None,
        movements: Movements | None,
        days_ahead: int | None = None,
    ) -> tuple[Farms | Ensemble, list[Evidence], InitialState]:
        """The farms, each landscape's evidence, and up to `most` states in which the outbreak may stand."""
        if self.fit is not None:
            check_records(self.fit, self.cases, stocking, movements, "fit")
        scenario, landscape = self._scenario_of_past(scenario), self._place(hosts, scenario, most, job)
        members, index_cases = members_of(landscape), self._index_cases(scenario)
        check_species(members[0], scenario)
        evidences = [
            gather_evidence(one, self.cases, scenario, self.until, index_cases, stocking, movements, self.estimated)
            for one in members
        ]
        _warn_of_days_ahead(evidences[0], movements)
        count = max(min(max(_FARMS_IN_ALL // len(members[0]), _FEWEST_HISTORIES), most) // len(members), 1)
        if self.fit and self._has_own_draws(self.fit, members, evidences, scenario, stocking, movements):
            found = [from_tables(self.fit.tables, farms, number) for number, farms in enumerate(members)]
        else:
            found = self._new_draws(landscape, evidences, scenario, count, job)
        count = min(count, *(len(own) for own, _ in found))
        days, states = max(days_ahead or 0, BACKGROUND_DAYS), []
        found = [([own[k] for k in np.arange(count) * len(own) // count], seen) for own, seen in found]
        earliest = min(one.times.min(initial=math.inf) for draws, _ in found for one in draws)
        for number, (farms, evidence, own) in enumerate(zip(members, evidences, found, strict=True)):
            states.append(state_today(farms, evidence, *own, job.seed + number, self._fitted, days, earliest))
        state = pooled_state(states)
        if not days_ahead and state.background * len(members[0]) * days > _NOTABLE_SHARE * state.undetected.mean():
            warn(f"Introductions from outside are taken to go on for {BACKGROUND_DAYS} more days, and then to stop.")
        return landscape, evidences, state

    def _place(self, hosts: Hosts, scenario: Scenario, most: int, job: Job) -> Farms | Ensemble:
        """Just as in a fit to located cases, so that its draws can serve. Only the cases that are placed are kept."""
        fit = self.fit if self.fit and "landscapes" in self.fit.summary.options else None
        seed, pooling = fit.seed if fit else job.seed, {name: min(count, most) for name, count in self._pooling.items()}
        farms, cases = drawn(hosts, self.cases, seed, job.workers, **pooling)
        chosen = fit.scenario if fit and set(fit.scenario.species) == set(scenario.species) else scenario
        landscape, self.cases, self.until = placed(farms, cases, chosen, self.until, seed)
        return landscape

    def _has_own_draws(
        self,
        fit: FitResult,
        members: Sequence[Farms],
        evidences: Sequence[Evidence],
        scenario: Scenario,
        stocking: Stocking | None,
        movements: Movements | None,
    ) -> bool:
        """Whether it was a fit to just these data. Rates of movement are for the days ahead, so they are no change."""
        if "movements" not in fit.summary["inputs"] or movements is None or movements.days is not None:
            same = fit.summary.get("data_fingerprint") == data_fingerprint(members, evidences)
            return same and scenario == fit.fitted_scenario
        if not shares_cases(fit, self.cases):
            return False
        same = self._is_fitted_list and _is_input_of(fit, "landscape", members[0])
        same = same and _is_input_of(fit, "stocking", stocking) and scenario == fit.fitted_scenario
        if not (same and fit.summary["until"] == evidences[0].until and "histories" in fit.tables):
            raise InputError(
                f"{movements.source.name} has rates, which can replace the fit's recorded movements only if all else "
                f"is as in the fit. Give the recorded ones, or fit these data first, with the same {argument('until')}."
            )
        return True

    def _new_draws(
        self, landscape: Farms | Ensemble, evidences: Sequence[Evidence], scenario: Scenario, count: int, job: Job
    ) -> list[tuple[list[Draw], Exposures]]:
        """For each landscape. A fit to this outbreak's list is made again. Any other lends its values to `count`."""
        fit, each = self.fit, list(enumerate(zip(members_of(landscape), evidences, strict=True), job.seed))
        values: list[dict[str, float]] = [{}]
        if fit is None:
            warn(f"The scenario's parameters are taken as certain. To carry their uncertainty, give {argument('fit')}.")
        elif shares_cases(fit, self.cases):
            self._announce_new_fit(evidences[0])
            wanted = max(min(fit.summary.options["draws"], _MOST_DRAWS) // len(each), 10)
            return [fit_again(fit, *data, scenario, wanted, seed, job.workers) for seed, data in each]
        else:
            self._check_lent_values(fit, landscape, evidences[0].until)
            drawn_values = fit.posterior.sample(min(count, _MOST_DRAWS), random_state=np.random.default_rng(job.seed))
            values = drawn_values.to_dict("records")
        values = [values[k] for k in np.arange(count) * len(values) // count]
        return [impute_draws(*data, scenario, values, seed, job.workers) for seed, data in each]

    def _announce_new_fit(self, evidence: Evidence) -> None:
        today = day_in_words(evidence.until, self.cases.first_date)
        if evidence.known["index"].sum() == evidence.cases:
            raise InputError(
                f"By {today} every case is an index case, so nothing could have been fitted. Give a later "
                f"{argument('until')}, or give {argument('scenario')} in place of {argument('fit')}."
            )
        warn(f"The fit has no draws for these farms and records up to {today}, so it is made again on them first.")

    def _check_lent_values(self, fit: FitResult, landscape: Farms | Ensemble, until: float) -> None:
        """A kernel makes up for the neighbours that synthetic farms lack, so it suits only its own kind of farms."""
        if (fit.summary["landscape"]["kind"] == "ensemble") != isinstance(landscape, Ensemble):
            kind = "true" if isinstance(landscape, Ensemble) else "synthetic"
            raise InputError(
                f"The fit was made on {kind} farms, so its values do not suit {landscape.source.name}. Fit on those."
            )
        if fit.summary["method"] == "abc" and last_day(fit, self.cases) > until:
            today = day_in_words(until, self.cases.first_date)
            raise InputError(
                f"The fit used totals from after {today}, which were not known then. Fit again with the same "
                f"{argument('until')}. For hindsight, give its scenario.toml as {argument('scenario')}, without "
                f"{argument('fit')}."
            )

    def _scenario_of_past(self, scenario: Scenario) -> Scenario:
        """The fitted one if it can serve, so that what a policy would alter does not rewrite what has happened."""
        fitted = scenario if self.fit is None else self.fit.fitted_scenario
        alike = fitted.disease.clock == scenario.disease.clock and set(fitted.species) == set(scenario.species)
        return fitted if alike else scenario

    def _index_cases(self, scenario: Scenario) -> list[str]:
        """The fit's, as far as they are cases by this day. Another list may begin earlier, so only those named hold."""
        if self.fit is None:
            return []
        if not (named := (self.fit.summary if self._is_fitted_list else self.fit.summary.options).get("index_cases")):
            return []
        known = set(self.cases.ids[recorded_by(self.cases, scenario.disease, self.until).is_case])
        return [one for one in named if one in known]

    def about(self, evidence: Evidence) -> dict[str, Any]:
        """For the summary."""
        return {"until": evidence.until, "first_date": evidence.first_date, "estimated": self.estimated}


def _is_input_of(fit: FitResult, role: str, given: Cases | Farms | Stocking | None) -> bool:
    recorded = fit.summary["inputs"].get(role, {}).get("sha256")
    return bool(recorded == (None if given is None else given.source.sha256 or given.fingerprint))


def _warn_of_days_ahead(evidence: Evidence, movements: Movements | None) -> None:
    if movements is not None and movements.days is not None:
        warn(
            f"After the records in {movements.source.name} end, their last {REPEATED_DAYS} days are taken to repeat. "
            "To assume otherwise, set a standstill, or give forecast or optimise rates in per_day."
        )
    if evidence.lacks_vaccinations:
        warn("No farm counts as vaccinated so far: the campaign starts afresh, after its start delay.")
