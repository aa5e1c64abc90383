"""The states in which an outbreak may stand today, from which simulations take it up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from farmspread.engine.likelihood.records import COURSE
from farmspread.inference.evidence import Evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.model.calendar import Origin
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.initial_state import History, InitialState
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
    horizon, rows = evidence.rules.horizon, np.r_[evidence.rows, -1]
    day = math.ceil(horizon - min(state[2:].min() for state in states))
    histories = tuple(_history(state, rows, day - horizon, values) for state, values in zip(states, draws, strict=True))
    exposure = np.mean([found[number]["exposure"] for number in sorted(found)], axis=0)[np.argsort(evidence.rows)]
    undetected = [((state[0] >= evidence.listed) & (state[2] < horizon)).sum() for state in states]
    background = float(np.mean([values.get(BACKGROUND, 0) for values in draws]))
    due = np.isfinite(evidence.planned)
    planned = evidence.rows[due], evidence.planned[due] + day - horizon
    return InitialState(
        day,
        Origin(None, horizon - day),
        histories,
        *planned,
        np.zeros(0, int),
        np.zeros(0),
        exposure,
        np.array(undetected),
        background,
    )


def _follow_chain(
    likelihood: Likelihood, task: tuple[list[Mapping[str, float]], np.random.Generator], stop: np.ndarray
) -> Arrays:
    draws, random = task
    own, found = likelihood.start(random), {}
    for number, values in enumerate(draws):
        own.set_values(values)
        for sweep in range(0 if own.evidence.is_complete or stop[0] else _SWEEPS_BETWEEN if number else _WARM_UP):
            if not number and sweep in (0, _WARM_UP // 3):
                own.direct_suspicion()
            own.impute(random)
        found[str(number)] = _state(own, random)
    return found | {"exposure": own.recent_exposure()}


def _history(state: Floats, rows: Integers, shift_days: float, values: Mapping[str, float]) -> History:
    farms, sources = rows[state[:2].astype(int)]
    infected, infectious, reported, culled = state[2:] + shift_days
    return History(farms, sources, infected, infectious, reported, culled, np.zeros(0, bool), settings_among(values))


def _state(likelihood: Likelihood, random: np.random.Generator) -> Floats:
    """Six rows: the farms infected, culled or yet to be infected from outside, their sources, and their times."""
    data, infected, links = likelihood.data, likelihood.infected, likelihood.links()
    kernel = data.kernel[links["node"]] * (1 - links["share"]) + data.kernel[links["node"] + 1] * links["share"]
    with np.errstate(divide="ignore"):  # the first contact to arrive is the source
        waits = random.exponential(size=len(links)) / (kernel * links["shedding"] * data.farms["tran"][links["source"]])
    latest_first, source = np.argsort(-waits), np.full(len(data.farms), -1)
    source[infected[links["target"][latest_first]]] = links["source"][latest_first]
    known = np.union1d(infected, np.arange(data.listed))
    past = np.array([known, source[known], *(data.farms[time][known] for time in COURSE)])
    others = np.setdiff1d(np.flatnonzero(data.farms["sus"] > 0), known) if data.background else np.zeros(0)
    waits = random.exponential(1 / (data.background or 1), len(others))
    soon = waits < BACKGROUND_DAYS
    days = data.rules.horizon + (np.floor(waits[soon]) if data.rules.disease.daily else waits[soon])
    return np.c_[past, np.array([others[soon], np.full(len(days), -1), days, *np.full((3, len(days)), np.inf)])]
