"""Which parameters explain an observed outbreak?"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.engine.likelihood.records import INTRODUCTION_RATE
from farmspread.inference import diagnostics
from farmspread.inference.chains import sample_posterior
from farmspread.inference.evidence import Evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.trials import Trials
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.movements import Movements
from farmspread.model.priors import Parameters, settings_among
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.model.stocking import Stocking
from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.statistics import describe
from farmspread.simulation.workers import Workers

_MOST_DRAWS = 4000
_PREDICTED_DRAWS, _RUNS_PER_DRAW = 40, 10
LONGEST_DAYS = 5000


def fit_cases(
    farms: Farms,
    evidence: Evidence,
    scenario: Scenario,
    parameters: Parameters,
    draws: int,
    seed: int,
    workers: Workers,
    stocking: Stocking | None = None,
    movements: Movements | None = None,
) -> Findings:
    keys, index = list(parameters.priors), evidence.known["index"]
    if movements is not None and movements.days is None:
        raise InputError(
            f"{movements.source.name} has rates, which do not say who sent animals to a case. Give recorded "
            "movements with their dates, or leave them out of the fit."
        )
    first_day, seeds = _first_infections(evidence)
    prepared = Prepared(farms, movements, stocking=stocking, origin=evidence.origin._replace(day=first_day))
    prepared.check(scenario.with_settings({"seeding": {"ids": (), "farms": 1}}))
    if index.sum() == evidence.cases:
        raise InputError(
            "Every case is an index case, so there is no spread to fit. Give more cases, or a later "
            f"{argument('until')}."
        )
    if evidence.lacks_vaccinations:
        warn("The scenario vaccinates, but no farm is listed as vaccinated. If some were, add a column vaccinated.")
    chains, likelihood, undetected = sample_posterior(
        Likelihood(farms, evidence, scenario, keys), parameters, draws, seed, workers
    )
    thinned = chains[:, :: math.ceil(chains[..., 0].size / _MOST_DRAWS)]
    scores, centre = thinned.reshape(-1, len(keys)), chains.mean(axis=(0, 1))
    likelihood.summarise()
    rates = likelihood.log_likelihood(parameters.values(centre))[1][: evidence.cases]
    unexplained = farms.ids[evidence.rows[: evidence.cases][(rates < INTRODUCTION_RATE) & ~index[: evidence.cases]]]
    if len(unexplained):
        warn(
            f"No listed farm can have infected {some_of(list(unexplained))}, so they count as introductions and say "
            f"nothing of the kernel. Check their dates, or give {argument('background', True)}."
        )
    index_ids = farms.ids[evidence.rows[index]].tolist()
    if (scenario.changes or has_spillover(scenario)) and not scenario.start_date:  # another list may start later
        scenario = scenario.with_settings({"start_date": evidence.origin.first_date})
    summary, posterior = describe_posterior(parameters, scores, centre, scenario)
    summary |= {
        "method": "likelihood",
        "until": evidence.until,
        "cases": evidence.cases,
        "culled_pre_emptively": evidence.listed - evidence.cases,
        "index_cases": index_ids,
        "unexplained_cases": len(unexplained),
        "undetected": describe(undetected),
        "effective_draws": dict(zip(keys, diagnostics.effective_draws(chains), strict=True)),
        "r_hat": dict(zip(keys, diagnostics.r_hat(chains), strict=True)),
        "landscape": describe_landscape(prepared, scenario),
    }
    seeded = scenario.with_settings({"seeding.ids": farms.ids[evidence.rows[seeds]].tolist()})
    curves = _predict_cases(prepared, evidence, seeded, posterior, seed, workers)
    return Findings(summary, {"posterior": posterior, "curves": curves})


def _first_infections(evidence: Evidence) -> tuple[int, Integers]:
    """The day from which to simulate the outbreak afresh, and the index cases that are stocked then."""
    index = np.flatnonzero(evidence.known["index"])
    since, leaves = evidence.known["since"][index], evidence.known["leaves"][index]
    day = math.floor(max(evidence.rules.start, since.min() if len(index) else -math.inf))
    return day, index[(since <= day) & (day < leaves)]


def _predict_cases(
    prepared: Prepared, evidence: Evidence, scenario: Scenario, posterior: pd.DataFrame, seed: int, workers: Workers
) -> pd.DataFrame:
    """Fresh outbreaks from the index cases, beside the observed one."""
    measures: tuple[str, ...] = ("reported" if evidence.has_reports else "infected", "culled")
    measures = tuple(one for one in measures if len(evidence.observed(one)))
    first = math.floor(evidence.observed(measures[0])[0])
    days = np.arange(first, min(math.ceil(evidence.rules.horizon), first + LONGEST_DAYS))
    observed = np.array([np.searchsorted(evidence.observed(one), days + 1) for one in measures], float)
    draws = posterior.sample(_PREDICTED_DRAWS, replace=True, random_state=np.random.default_rng(seed)).to_dict(
        "records"
    )
    curves = Trials(prepared, scenario, measures, len(days), seed).run(draws * _RUNS_PER_DRAW, 0, workers)
    return curve_table(measures, days, observed, curves)


def describe_posterior(
    parameters: Parameters, scores: Floats, best: Floats, scenario: Scenario
) -> tuple[dict[str, Any], pd.DataFrame]:
    diagnostics.warn_if_unidentified(list(parameters.priors), scores)
    posterior, values = pd.DataFrame(map(parameters.values, scores)), parameters.values(best)
    estimates = {
        key: {"best": values[key], "mean": posterior[key].mean(), "sd": posterior[key].std(), "prior": str(prior)}
        | {name: posterior[key].quantile(share) for name, share in QUANTILES.items()}
        for key, prior in parameters.priors.items()
    }
    fitted = scenario.with_settings(settings_among(values)).to_dict()
    return {"best": values, "estimates": estimates, "fitted_scenario": fitted}, posterior


def curve_table(measures: Sequence[str], days: np.ndarray, observed: Floats, curves: Floats) -> pd.DataFrame:
    """Among the simulated outbreaks that took off, if the observed one did."""
    took_off = curves[:, 0, -1] > min(TAKE_OFF_ABOVE, np.nanmax(observed[0]) / 2)
    bands = np.quantile(curves[took_off] if took_off.any() else curves, list(QUANTILES.values()), axis=0).astype(float)
    return pd.concat(
        [
            pd.DataFrame(
                {"measure": one, "day": days, "observed": observed[k], **dict(zip(QUANTILES, bands[:, k], strict=True))}
            )
            for k, one in enumerate(measures)
        ],
        ignore_index=True,
    )
