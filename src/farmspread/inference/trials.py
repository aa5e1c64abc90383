"""Simulating one outbreak for each of many parameter values, and keeping its cumulative curves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from farmspread.engine.simulate.memory import Wanted
from farmspread.model.priors import HEIGHT, settings_among
from farmspread.model.scenario import Scenario
from farmspread.simulation.curves import Curves
from farmspread.simulation.first_report import first_report_within
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import run_model
from farmspread.simulation.workers import Arrays, Workers

_PER_TASK = 50


class Trials(NamedTuple):
    """Curves of `measures` for `days`, from the first day on which the first measure rises."""

    prepared: Prepared
    scenario: Scenario
    measures: tuple[str, ...]
    days: int
    seed: int

    def run(self, values: Sequence[Mapping[str, float]], first_replicate: int, workers: Workers) -> np.ndarray:
        """By trial, measure and day. Trials that differ only in height go together, since they share an index."""
        order = sorted(range(len(values)), key=lambda k: [one for key, one in values[k].items() if key != HEIGHT])
        groups = [order[first : first + _PER_TASK] for first in range(0, len(order), _PER_TASK)]
        tasks = [(number, [(first_replicate + k, values[k]) for k in group]) for number, group in enumerate(groups)]
        curves = np.empty((len(values), len(self.measures), self.days), np.float32)
        for number, arrays in workers.map(_run, self, tasks):
            curves[groups[number]] = arrays["curves"]
        return curves


def _run(trials: Trials, task: tuple[int, list[tuple[int, Mapping[str, float]]]], stop: np.ndarray) -> Arrays:
    strand, usual_wait = task[0] % trials.prepared.strands, first_report_within(trials.scenario)
    found = np.zeros((len(task[1]), len(trials.measures), trials.days), np.float32)
    for curves, (replicate, values) in zip(found, task[1], strict=True):
        periods = {key: value for key, value in values.items() if key.endswith("_days")}
        wait = first_report_within(trials.scenario.with_settings(periods)) if periods else usual_wait
        longest = trials.days + wait + 1
        scenario = trials.scenario.with_settings(settings_among(values) | {"max_days": longest})
        model, numbers = trials.prepared.build(scenario, strand), np.array([replicate])
        arrays = run_model(
            trials.prepared, scenario, model, trials.seed, numbers, Wanted(curves_below=replicate + 1), stop
        )
        daily = Curves(list(scenario.species))
        daily.add(numbers, arrays["rows"]["curve_days"], arrays["curves"])
        totals = np.concatenate([daily.matrix(f"cumulative_{one}", longest + trials.days) for one in trials.measures])
        curves[:] = totals[:, int((totals[0] > 0).argmax()) :][:, : trials.days]
    return {"curves": found}
