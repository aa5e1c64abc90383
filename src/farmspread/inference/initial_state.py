"""The states in which an outbreak may stand today, from which simulations take it up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from farmspread.engine.likelihood.records import COURSE
from farmspread.inference.evidence import Evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.past import stage_at
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.initial_state import Fitted, History, InitialState
from farmspread.model.messages import progress
from farmspread.model.priors import BACKGROUND, settings_among
from farmspread.model.scenario import Scenario
from farmspread.simulation.workers import Arrays, Workers

BACKGROUND_DAYS = 28  # for which introductions from outside go on; without an end to them no outbreak would end
_CHAINS, _WARM_UP, _SWEEPS_BETWEEN = 4, 30, 4


def draw_initial_state(
    farms: Farms,
    evidence: Evidence,
    scenario: Scenario,
    draws: Sequence[Mapping[str, float]],
    seed: int,
    workers: Workers,
    fitted: Fitted | None = None,
) -> InitialState:
    """A history for each of `draws` of the parameters, which may be empty mappings."""
    likelihood = Likelihood(farms, evidence, scenario, draws[0].keys())
    tasks = {k: (list(draws[k::_CHAINS]), np.random.default_rng([seed, k])) for k in range(min(_CHAINS, len(draws)))}
    found: dict[int, Arrays] = {}
    with progress("Imputing undetected infections", len(tasks)) as advance:
        for number, arrays in workers.threads.run(_follow_chain, likelihood, tasks):
            found[number] = arrays
            advance(1)
    states = [found[k % _CHAINS][str(k // _CHAINS)] for k in range(len(draws))]
    took = [found[k % _CHAINS][f"took {k // _CHAINS}"] for k in range(len(draws))]
    horizon, rows = evidence.rules.horizon, np.r_[evidence.rows, -1]
    day = math.ceil(horizon - min(state[2:].min() for state in states))
    histories = tuple(
        _history(state, rows, day - horizon, protected, values)
        for state, protected, values in zip(states, took, draws, strict=True)
    )
    due, vaccinated = np.isfinite(evidence.planned), np.isfinite(evidence.vaccinated)
    return InitialState(
        day=day,
        origin=evidence.origin._replace(day=horizon - day),
        histories=histories,
        planned_rows=evidence.rows[due],
        planned_day=evidence.planned[due] + day - horizon,
        vaccinated_rows=evidence.rows[vaccinated],
        vaccinated_day=evidence.vaccinated[vaccinated] + day - horizon,
        exposure=np.mean([found[number]["exposure"] for number in sorted(found)], axis=0)[np.argsort(evidence.rows)],
        undetected=np.array(
            [((one[0] >= evidence.listed) & (one[2] < horizon) & (one[5] >= horizon)).sum() for one in states]
        ),
        background=float(np.mean([values.get(BACKGROUND, 0) for values in draws])),
        fitted=fitted,
    )


def _follow_chain(
    likelihood: Likelihood, task: tuple[list[Mapping[str, float]], np.random.Generator], stop: np.ndarray
) -> Arrays:
    draws, random = task
    own, found = likelihood.start(random), {}
    for number, values in enumerate(draws):
        own.set_values(values)
        for sweep in range(1 if own.is_complete or stop[0] else _SWEEPS_BETWEEN if number else _WARM_UP):
            if not number and sweep in (0, _WARM_UP // 3):
                own.direct_suspicion()
            own.impute(random)
        found[str(number)], found[f"took {number}"] = _state(own, values.get(BACKGROUND, 0), random), _took(own, random)
    return found | {"exposure": own.recent_exposure()}


def _history(
    state: Floats, rows: Integers, shift_days: float, took: np.ndarray, values: Mapping[str, float]
) -> History:
    farms, sources = rows[state[:2].astype(int)]
    infected, infectious, reported, culled = state[2:] + shift_days
    return History(farms, sources, infected, infectious, reported, culled, took, settings_among(values))


def _took(likelihood: Likelihood, random: np.random.Generator) -> np.ndarray:
    """For each vaccinated farm, whether an all-or-nothing vaccine took: as imputed, if immunity is due already."""
    evidence, spells = likelihood.evidence, likelihood.data.spells
    farm = np.flatnonzero(np.isfinite(evidence.vaccinated))
    efficacy = np.array([stage.scenario.control.vaccination.efficacy for stage in evidence.stages])
    took = random.random(len(farm)) < efficacy[stage_at(evidence.stages, evidence.vaccinated[farm])]
    imputed = np.isin(farm, spells["farm"][spells["efficacy"] > 0])
    return np.where(imputed, np.isin(farm, spells["farm"][likelihood.data.open == 0]), took)


def _state(likelihood: Likelihood, background: float, random: np.random.Generator) -> Floats:
    """Six rows: the farms infected, culled or yet to be infected from outside, their sources, and their times."""
    data, infected, evidence = likelihood.data, likelihood.infected, likelihood.evidence
    source = np.full(len(data.farms), -1)
    source[infected] = likelihood.draw_sources(random)
    known = np.union1d(infected, np.arange(data.listed))
    past = np.array([known, source[known], *(data.farms[time][known] for time in COURSE)])
    by_test = evidence.known["tested"][known] & np.isfinite(evidence.reports[known])
    past[2 + COURSE.index("reported"), by_test] = evidence.reports[known][by_test]
    others = np.setdiff1d(np.flatnonzero(likelihood.keeps_species), known) if background else np.zeros(0)
    waits = random.exponential(1 / (background or 1), len(others))
    soon = waits < BACKGROUND_DAYS
    days = data.rules.horizon + (np.floor(waits[soon]) if data.rules.disease.daily else waits[soon])
    return np.c_[past, np.array([others[soon], np.full(len(days), -1), days, *np.full((3, len(days)), np.inf)])]
