"""Which parameters explain an observed outbreak?"""

import math
from typing import Any

import numpy as np
import pandas as pd

from farmspread.engine.likelihood.records import INTRODUCTION_RATE
from farmspread.inference import diagnostics
from farmspread.inference.checks import Replays, check_constancy
from farmspread.inference.draws import as_tables, mean_exposures
from farmspread.inference.evidence import Evidence
from farmspread.inference.initial_state import state_on
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.posterior import Posterior, Start, sample_posterior
from farmspread.model.arguments import argument
from farmspread.model.calendar import with_dates
from farmspread.model.farms import Farms, Floats
from farmspread.model.findings import Findings
from farmspread.model.initial_state import Fitted
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.movements import Movements
from farmspread.model.priors import Parameters, settings_among
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.model.stocking import Stocking
from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.statistics import describe
from farmspread.simulation.workers import Workers

_MOST_DRAWS, _CHECKED_DRAWS = 4000, 40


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
    start: Start | None = None,
) -> Findings:
    keys, index = list(parameters.priors), evidence.known["index"]
    if movements is not None and movements.days is None:
        raise InputError(
            f"{movements.source.name} has rates, which do not say who sent animals to a case. Give recorded "
            "movements with their dates, or leave them out of the fit."
        )
    origin = evidence.origin._replace(day=math.floor(evidence.rules.start))
    prepared = Prepared(farms, movements, stocking=stocking, origin=origin)
    prepared.check(scenario.with_settings({"seeding": {"ids": (), "farms": 1}}))
    if index.sum() == evidence.cases:
        raise InputError(
            "Every case is an index case, so there is no spread to fit. Give more cases, or a later "
            f"{argument('until')}."
        )
    if evidence.lacks_vaccinations:
        warn("The scenario vaccinates, but no farm is listed as vaccinated. If some were, add a column vaccinated.")
    found = sample_posterior(Likelihood(farms, evidence, scenario, keys), parameters, draws, seed, workers, start)
    thinned = found.scores[:, :: math.ceil(found.scores[..., 0].size / _MOST_DRAWS)]
    scores, centre = thinned.reshape(-1, len(keys)), found.scores.mean(axis=(0, 1))
    unexplained = _unexplained(farms, found.likelihoods[0], parameters.values(centre))
    if (scenario.changes or has_spillover(scenario)) and not scenario.start_date:  # another list may start later
        scenario = scenario.with_settings({"start_date": evidence.origin.first_date})
    summary, posterior = describe_posterior(parameters, scores, centre, scenario)
    fitted = Fitted(settings_among(summary["best"]), dict.fromkeys(keys))

    def prepare(time: float) -> Prepared:
        some = found.draws[:: max(len(found.draws) // _CHECKED_DRAWS, 1)]
        state = state_on(time, farms, evidence, some, mean_exposures(found.likelihoods, time), seed, fitted)
        return Prepared(farms, movements, initial_state=state, stocking=stocking)

    replays = Replays(prepare, evidence, scenario.with_settings(fitted.best), seed, workers)
    summary |= {
        "method": "likelihood",
        "until": evidence.until,
        "cases": evidence.cases,
        "culled_pre_emptively": evidence.listed - evidence.cases,
        "index_cases": farms.ids[evidence.rows[index]].tolist(),
        "unexplained_cases": unexplained,
        "undetected": describe(found.undetected),
        "effective_draws": dict(zip(keys, diagnostics.effective_draws(found.scores), strict=True)),
        "r_hat": dict(zip(keys, diagnostics.r_hat(found.scores), strict=True)),
        "landscape": describe_landscape(prepared, scenario),
        "data_fingerprint": evidence.fingerprint(farms),
    }
    tables = {"posterior": posterior, "curves": replays.whole()}
    tables |= as_tables(found.draws, mean_exposures(found.likelihoods), farms, evidence)
    if recent := replays.recent():
        summary["recent_check"] = recent
    if found.likelihoods[0].drifts:
        tables["drift"] = _drift_table(found, evidence)
    else:
        values = map(parameters.values, found.scores[:, -1])
        summary["constancy"] = check_constancy(list(zip(found.likelihoods, values, strict=True)))
    return Findings(summary, tables)


def _unexplained(farms: Farms, likelihood: Likelihood, values: dict[str, float]) -> int:
    evidence = likelihood.evidence
    likelihood.summarise()
    rates = likelihood.log_likelihood(values)[1][: evidence.cases]
    ids = farms.ids[evidence.rows[: evidence.cases][rates < INTRODUCTION_RATE]]
    if len(ids):
        warn(
            f"No listed farm can have infected {some_of(list(ids))}, so they count as introductions and say "
            f"nothing of the kernel. Check their dates, or give {argument('background', True)}."
        )
    return len(ids)


def _drift_table(found: Posterior, evidence: Evidence) -> pd.DataFrame:
    factors, edges = np.exp(found.levels.reshape(-1, found.levels.shape[2])), found.likelihoods[0].weeks.edges[:-1]
    table = {"day": edges if (edges % 1).any() else edges.astype(int), "mean": factors.mean(axis=0)}
    table |= {name: np.quantile(factors, share, axis=0) for name, share in QUANTILES.items()}
    table["effective_draws"] = diagnostics.effective_draws(found.levels)
    return with_dates(pd.DataFrame(table), evidence.first_date)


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
