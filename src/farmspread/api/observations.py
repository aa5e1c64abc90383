"""What `forecast` and `optimise` share when they start from an outbreak under way."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from farmspread.api.fit import CasesLike, Day, FitLike, FitResult, as_cases, as_day, as_fit
from farmspread.api.inputs import LandscapeLike, ScenarioLike, as_scenario
from farmspread.api.job import Job
from farmspread.api.located import Hosts, as_hosts, drawn, landscapes_option, placed
from farmspread.inference.draws import Draw, Exposures, from_tables
from farmspread.inference.earlier_fit import carried_over, days_later
from farmspread.inference.evidence import Evidence, data_fingerprint, gather_evidence
from farmspread.inference.initial_state import BACKGROUND_DAYS, pooled_state, state_today
from farmspread.inference.recorded import recorded_by
from farmspread.inference.reimputing import impute_draws
from farmspread.model.arguments import argument
from farmspread.model.cases import day_in_words
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.initial_state import Fitted, InitialState
from farmspread.model.messages import InputError, warn
from farmspread.model.movements import Movements
from farmspread.model.priors import BACKGROUND, DRIFT_STEP, estimable_value, settings_among
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking
from farmspread.simulation.rates import check_species

_FARMS_IN_ALL, _FEWEST_HISTORIES = 2_000_000, 8
_MOST_DRAWS = 64  # of the parameters, where the outbreak must be imputed again for each


class Observations:
    """The cases up to a day, and the posterior of a fit if there is one."""

    def __init__(self, cases: CasesLike, until: Day | None, fit: FitLike | None) -> None:
        self.cases, self.fit = as_cases(cases), None if fit is None else as_fit(fit)
        self.until = as_day(until, self.cases.first_date, self.cases.source.name)
        self.estimated = [] if self.fit is None else list(self.fit.posterior.columns)
        self._fitted, self._pooling = None, dict[str, int]()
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
        if self._fitted is None:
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
        return scenario.with_settings({key: self._fitted.best[key] for key in drawn})

    def take_hosts(
        self, landscape: LandscapeLike, species: Iterable[str], landscapes: int | None, **by_id: object
    ) -> Hosts:
        """As `as_hosts`. By default as many landscapes are pooled as were in the fit."""
        hosts = as_hosts(landscape, species, **by_id)
        in_fit = self.fit.summary.options.get("landscapes") if self.fit else None
        if in_fit and isinstance(hosts, Farms):
            warn(f"The fit was made on synthetic farms, so its values may not suit {hosts.source.name}. Fit on those.")
            in_fit = None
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
        scenario, landscape = self._scenario_of_past(scenario), self._place(hosts, scenario, most, job)
        members, index_cases = members_of(landscape), self._index_cases(scenario)
        check_species(members[0], scenario)
        evidences = [
            gather_evidence(one, self.cases, scenario, self.until, index_cases, stocking, movements, self.estimated)
            for one in members
        ]
        self._check_records(evidences[0], stocking, movements)
        count = max(min(max(_FARMS_IN_ALL // len(members[0]), _FEWEST_HISTORIES), most) // len(members), 1)
        found = self._joint_draws(members, evidences, scenario, count, job)
        if BACKGROUND in self.estimated and not days_ahead:
            warn(f"Introductions from outside are taken to go on for {BACKGROUND_DAYS} more days, and then to stop.")
        days, states = max(days_ahead or 0, BACKGROUND_DAYS), []
        found = [([own[k] for k in np.unique(np.arange(count) * len(own) // count)], seen) for own, seen in found]
        earliest = min(one.times.min(initial=math.inf) for draws, _ in found for one in draws)
        for number, (farms, evidence, own) in enumerate(zip(members, evidences, found, strict=True)):
            states.append(state_today(farms, evidence, *own, job.seed + number, self._fitted, days, earliest))
        return landscape, evidences, pooled_state(states)

    def _place(self, hosts: Hosts, scenario: Scenario, most: int, job: Job) -> Farms | Ensemble:
        """Just as in a fit to located cases, so that its draws can serve. Only the cases that are placed are kept."""
        fit = self.fit if self.fit and "landscapes" in self.fit.summary.options else None
        seed, pooling = fit.seed if fit else job.seed, {name: min(count, most) for name, count in self._pooling.items()}
        farms, cases = drawn(hosts, self.cases, seed, job.workers, **pooling)
        chosen = fit.scenario if fit and set(fit.scenario.species) == set(scenario.species) else scenario
        landscape, self.cases, self.until = placed(farms, cases, chosen, self.until, seed)
        return landscape

    def _joint_draws(
        self, members: Sequence[Farms], evidences: Sequence[Evidence], scenario: Scenario, count: int, job: Job
    ) -> list[tuple[list[Draw], Exposures]]:
        """For each landscape: the fit's own, if it was a fit to just these data, and else `count` new ones."""
        fit, found = self.fit, []
        if fit is None:
            warn(f"The scenario's parameters are taken as certain. To carry their uncertainty, give {argument('fit')}.")
        elif (
            fit.summary.get("data_fingerprint") == data_fingerprint(members, evidences)
            and scenario == fit.fitted_scenario
        ):
            return [from_tables(fit.tables, farms, number) for number, farms in enumerate(members)]
        else:
            self._check_fit(fit, evidences[0].until)
        for seed, (farms, evidence) in enumerate(zip(members, evidences, strict=True), job.seed):
            values, levels = ([{}], None) if fit is None else carried_over(fit, evidence, min(count, _MOST_DRAWS), seed)
            each = np.arange(count) * len(values) // count
            values, levels = [values[k] for k in each], None if levels is None else levels[each]
            found.append(impute_draws(farms, evidence, scenario, values, levels, seed, job.workers))
        return found

    def _scenario_of_past(self, scenario: Scenario) -> Scenario:
        """The fitted one if it can serve, so that what a policy would alter does not rewrite what has happened."""
        fitted = scenario if self.fit is None else self.fit.fitted_scenario
        alike = fitted.disease.clock == scenario.disease.clock and set(fitted.species) == set(scenario.species)
        return fitted if alike else scenario

    def _index_cases(self, scenario: Scenario) -> list[str]:
        """The fit's, as far as they are cases by this day."""
        if not (self.fit and (named := self.fit.summary.get("index_cases"))):
            return []
        known = set(self.cases.ids[recorded_by(self.cases, scenario.disease, self.until).is_case])
        return [one for one in named if one in known]

    def _check_records(self, evidence: Evidence, stocking: Stocking | None, movements: Movements | None) -> None:
        for name, given in (("stocking", stocking), ("movements", movements)):
            if self.fit is not None and given is None and name in self.fit.summary["inputs"]:
                warn(f"The fit used {name}, so its rates are wrong without them. Give {argument(name)} here too.")
        if movements is not None and movements.days is not None:
            warn(
                f"{movements.source.name} has recorded movements, and none is made up for the days ahead. To allow "
                "for those, give forecast or optimise rates in per_day."
            )
        if evidence.lacks_vaccinations:
            warn("No farm counts as vaccinated so far: the campaign starts afresh, after its start delay.")

    def _check_fit(self, fit: FitResult, until: float) -> None:
        own, last = self.cases.first_date, fit.summary["until"] + days_later(fit, self.cases.first_date)
        if bool(fit.summary["first_date"]) != bool(own):
            return
        if last > until:
            warn(f"The fit used data from after {day_in_words(until, own)}, so this is no true forecast from that day.")
        elif last < until and DRIFT_STEP in self.estimated:
            warn(
                f"The fit ends on {day_in_words(last, own)}, so later cases do not correct its drift. Fit again, "
                f"with this fit as {argument('previous')}."
            )

    def about(self, evidence: Evidence) -> dict[str, Any]:
        """For the summary."""
        return {"until": evidence.until, "first_date": evidence.first_date, "estimated": self.estimated}
