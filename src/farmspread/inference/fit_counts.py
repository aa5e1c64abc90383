"""Which parameters explain the daily totals of an outbreak?"""

import math

import numpy as np

from farmspread.inference.abc import sequential_abc
from farmspread.inference.checks import LONGEST_DAYS, curve_table
from farmspread.inference.fit import describe_posterior
from farmspread.inference.trials import Trials
from farmspread.model.arguments import argument
from farmspread.model.cases import day_in_words
from farmspread.model.counts import Counts
from farmspread.model.farms import Floats
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.priors import BACKGROUND, UNSEEN, Parameters
from farmspread.model.scenario import Scenario
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Workers

_DRAWS, _PREDICTED_DRAWS = 1000, 400
_POOR_FIT = 0.15


def fit_counts(
    prepared: Prepared,
    counts: Counts,
    until: float | None,
    scenario: Scenario,
    parameters: Parameters,
    simulations: int,
    seed: int,
    workers: Workers,
) -> Findings:
    if BACKGROUND in parameters.priors:
        raise InputError(
            f"A background rate needs a line list. Give {argument('cases')}, or leave out "
            f"{argument('background', True)}."
        )
    if parameters.priors.keys() & set(UNSEEN):
        raise InputError(
            f"A drift needs a line list. Give {argument('cases')}, or leave out {argument('drift', True)}."
        )
    prepared.check(scenario)
    measures, days, observed = _observed(counts, until, scenario)
    trials, random = Trials(prepared, scenario, measures, len(days), seed), np.random.default_rng([seed, 1])
    found = sequential_abc(trials, observed, parameters, simulations, workers)
    if found.tolerances[-1] > _POOR_FIT:
        warn(
            f"Even the nearest simulations differ from the counts by up to {found.tolerances[-1]:.0%} a day. The "
            "model may not suit them: check its seeding and control."
        )
    scores = random.choice(found.scores, _DRAWS, p=found.weights)
    summary, posterior = describe_posterior(parameters, scores, found.best, scenario)
    summary |= {
        "method": "abc",
        "until": float(days[-1]),
        "cases": int(np.nanmax(observed[0])),
        "simulations": simulations,
        "accepted": len(found.weights),
        "tolerances": found.tolerances,
        "effective_draws": dict.fromkeys(parameters.priors, 1 / np.square(found.weights).sum()),
        "landscape": describe_landscape(prepared, scenario),
    }
    curves = trials.run(posterior[:_PREDICTED_DRAWS].to_dict("records"), simulations, workers)
    return Findings(summary, {"posterior": posterior, "curves": curve_table(measures, days, observed, curves)})


def _observed(counts: Counts, until: float | None, scenario: Scenario) -> tuple[tuple[str, ...], np.ndarray, Floats]:
    """By measure and day, from the day of the first report."""
    known, name = counts.days <= (math.inf if until is None else until), counts.source.name
    simulated = [
        f"{species}{fate}"
        for species in ("", *(f"{one}_" for one in scenario.species))
        for fate in ("reported", "culled")
    ]
    if unused := [one for one in counts.totals if one not in simulated]:
        warn(f"{name} has {some_of(unused)}, which the scenario's species do not include. They are not fitted.")
    measures = tuple(one for one in simulated if one in counts.totals and (counts.totals[one][known] > 0).any())
    if not measures or measures[0] not in ("reported", "culled"):
        last = "" if until is None else f" by {day_in_words(until, counts.first_date)}"
        raise InputError(f"{name} has no farm reported or culled{last}. Give more days.")
    first = counts.days[(counts.totals[measures[0]] > 0).argmax()]
    days, rows = np.arange(first, counts.days[known].max() + 1), known & (counts.days >= first)
    if not 3 <= len(days) <= LONGEST_DAYS:
        raise InputError(f"{name} covers {len(days):,} days from the first case. Give from 3 to {LONGEST_DAYS:,}.")
    observed = np.full((len(measures), len(days)), np.nan)
    observed[:, counts.days[rows] - first] = [counts.totals[one][rows] for one in measures]
    return measures, days, observed
