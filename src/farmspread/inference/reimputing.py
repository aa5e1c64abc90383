"""Imputing an outbreak at given values, where there is no fit to its line list."""

from collections.abc import Mapping, Sequence

import numpy as np

from farmspread.inference.chain import without_frailty
from farmspread.inference.draws import Draw, Exposures, mean_exposures, take_draw
from farmspread.inference.evidence import Evidence
from farmspread.inference.frailty import draw_given_outbreak
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.posterior import CHAINS
from farmspread.model.farms import Farms
from farmspread.model.messages import progress
from farmspread.model.priors import FRAILTY
from farmspread.model.scenario import Scenario
from farmspread.simulation.workers import Arrays, Workers

_WARM_UP, _SWEEPS_AT_NEW_VALUES, _SWEEPS_BETWEEN, _FRAILTY_EVERY = 40, 20, 6, 3

_Task = tuple[Likelihood, list[Mapping[str, float]], list[Draw], np.random.Generator]


def impute_draws(
    farms: Farms,
    evidence: Evidence,
    scenario: Scenario,
    values: Sequence[Mapping[str, float]],
    seed: int,
    workers: Workers,
) -> tuple[list[Draw], Exposures]:
    """A draw for each of `values`, which may be empty mappings. Any drift stays at its typical level."""
    likelihood = Likelihood(farms, evidence, scenario, values[0].keys())
    tasks: dict[int, _Task] = {}
    for number, part in enumerate(np.array_split(np.arange(len(values)), min(CHAINS, len(values)))):
        random = np.random.default_rng([seed, number])
        tasks[number] = likelihood.start(random), [values[k] for k in part], [], random
    with progress("Imputing undetected infections", len(tasks)) as advance:
        for _ in workers.threads.run(_follow, None, tasks):
            advance(1)
    return [one for task in tasks.values() for one in task[2]], mean_exposures([task[0] for task in tasks.values()])


def _follow(shared: None, task: _Task, stop: np.ndarray) -> Arrays:
    """The undetected farms take many sweeps to follow a change in the values."""
    likelihood, given, draws, random = task
    for values in given:
        is_same = draws and values == draws[-1].values
        sweeps = _SWEEPS_BETWEEN if is_same else _SWEEPS_AT_NEW_VALUES if draws else _WARM_UP
        likelihood.set_values(values)
        for sweep in range(0 if likelihood.is_complete or stop[0] else sweeps):
            if FRAILTY in values and sweep % _FRAILTY_EVERY == 0:
                likelihood.list_infections()
                known = likelihood.escaped_exposure(), likelihood.infected, without_frailty(likelihood)
                likelihood.set_frailty(draw_given_outbreak(values[FRAILTY], *known, random))
            if not draws and sweep < _WARM_UP - 10 and sweep % 5 == 0:
                likelihood.direct_suspicion()
            likelihood.impute(random)
        draws.append(take_draw(likelihood, values, random))
    return {}
