"""Which parameters explain an observed outbreak?"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.engine.likelihood.records import INTRODUCTION_RATE
from farmspread.inference import diagnostics
from farmspread.inference.checks import Replays, check_constancy, weekly_infections
from farmspread.inference.distances import describe_drawn_distances, distances_in
from farmspread.inference.draws import Draw, Exposures, as_tables, joined_tables, mean_exposures
from farmspread.inference.drift import Weeks
from farmspread.inference.evidence import Evidence, data_fingerprint
from farmspread.inference.initial_state import state_on
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.posterior import Posterior, Start, sample_posterior
from farmspread.model.arguments import argument
from farmspread.model.calendar import with_dates
from farmspread.model.ensemble import Ensemble, members_of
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
_FEWEST_DRAWS = 20  # on one of several landscapes


class _Sampled(NamedTuple):
    """What is kept of the chains on one landscape. `scores` and `levels` are by chain, step and parameter or week."""

    scores: Floats
    levels: Floats
    undetected: Floats
    draws: list[Draw]
    exposures: Exposures
    unexplained: list[str]
    weekly: Floats | None  # if transmission is taken as constant


def fit_cases(
    landscape: Farms | Ensemble,
    evidences: Sequence[Evidence],
    scenario: Scenario,
    parameters: Parameters,
    draws: int,
    seed: int,
    workers: Workers,
    stocking: Stocking | None = None,
    movements: Movements | None = None,
    start: Start | None = None,
) -> Findings:
    """Each landscape has its own evidence and its own chains. Their posteriors are pooled with equal weights."""
    evidence, members = evidences[0], members_of(landscape)
    origin = evidence.origin._replace(day=math.floor(evidence.rules.start))
    prepared = Prepared(landscape, movements, stocking=stocking, origin=origin)
    _check_data(prepared, evidence, scenario)
    if (scenario.changes or has_spillover(scenario)) and not scenario.start_date:  # another list may start later
        dated = scenario.with_settings({"start_date": evidence.origin.first_date})
    else:
        dated = scenario
    replays, each = (
        Replays(evidence, len(members), seed, workers),
        max(draws // len(members), min(draws, _FEWEST_DRAWS)),
    )

    def sample(number: int, farms: Farms, own: Evidence) -> _Sampled:
        likelihood = Likelihood(farms, own, scenario, parameters.priors)
        found = sample_posterior(likelihood, parameters, each, seed + number, workers, start)
        best = parameters.values(found.scores.mean(axis=(0, 1)))
        fitted, unexplained = Fitted(settings_among(best), dict.fromkeys(best)), _unexplained(farms, found, best)

        def prepare(time: float) -> Prepared:
            some = found.draws[:: max(len(found.draws) * len(members) // _CHECKED_DRAWS, 1)]
            state = state_on(time, farms, own, some, mean_exposures(found.likelihoods, time), seed + number, fitted)
            return Prepared(farms, movements, initial_state=state, stocking=stocking)

        replays.run(prepare, dated.with_settings(fitted.best))
        exposures = mean_exposures(found.likelihoods)
        last = list(zip(found.likelihoods, map(parameters.values, found.scores[:, -1]), strict=True))
        weekly = None if likelihood.drifts else weekly_infections(last)
        return _Sampled(found.scores, found.levels, found.undetected, found.draws, exposures, unexplained, weekly)

    sampled = [sample(number, *pair) for number, pair in enumerate(zip(members, evidences, strict=True))]
    summary, tables = _pool_chains(sampled, parameters, dated, evidence)
    kept = min(len(one.draws) for one in sampled)
    stored, distances = [], []
    for one, farms, own in zip(sampled, members, evidences, strict=True):
        stored.append(as_tables(one.draws[:kept], one.exposures, farms, own))
        distances += [distances_in(draw, farms) for draw in one.draws[:kept]]
    reach, by_distance = describe_drawn_distances(distances)
    summary |= reach | {
        "method": "likelihood",
        "until": evidence.until,
        "cases": evidence.cases,
        "culled_pre_emptively": evidence.listed - evidence.cases,
        "index_cases": members[0].ids[evidence.rows[evidence.known["index"]]].tolist(),
        "landscape": describe_landscape(prepared, dated),
        "data_fingerprint": data_fingerprint(members, evidences),
    }
    if recent := replays.recent():
        summary["recent_check"] = recent
    return Findings(summary, tables | {"curves": replays.whole(), **by_distance, **joined_tables(stored)})


def _check_data(prepared: Prepared, evidence: Evidence, scenario: Scenario) -> None:
    if (movements := prepared.movements) is not None and movements.days is None:
        raise InputError(
            f"{movements.source.name} has rates, which do not say who sent animals to a case. Give recorded "
            "movements with their dates, or leave them out of the fit."
        )
    prepared.check(scenario.with_settings({"seeding": {"ids": (), "places_km": (), "farms": 1}}))
    if evidence.known["index"].sum() == evidence.cases:
        raise InputError(
            "Every case is an index case, so there is no spread to fit. Give more cases, or a later "
            f"{argument('until')}."
        )
    if evidence.lacks_vaccinations:
        warn("The scenario vaccinates, but no farm is listed as vaccinated. If some were, add a column vaccinated.")


def _unexplained(farms: Farms, found: Posterior, values: dict[str, float]) -> list[str]:
    likelihood = found.likelihoods[0]
    evidence = likelihood.evidence
    likelihood.summarise()
    rates = likelihood.log_likelihood(values)[1][: evidence.cases]
    return list(farms.ids[evidence.rows[: evidence.cases][rates < INTRODUCTION_RATE]])


def _evenly(arrays: Sequence[Floats], most: float = math.inf) -> Floats:
    """The same number of rows from each, and up to `most` in all."""
    count = int(min(*map(len, arrays), most / len(arrays)))
    return np.concatenate([one[np.arange(count) * len(one) // count] for one in arrays])


def _pool_chains(
    sampled: Sequence[_Sampled], parameters: Parameters, scenario: Scenario, evidence: Evidence
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    keys, centres = list(parameters.priors), np.array([one.scores.mean(axis=(0, 1)) for one in sampled])
    scores = _evenly([np.concatenate(one.scores) for one in sampled], _MOST_DRAWS)
    summary, posterior = describe_posterior(parameters, scores, centres.mean(axis=0), scenario)
    if unexplained := list(dict.fromkeys(farm for one in sampled for farm in one.unexplained)):
        warn(
            f"No listed farm can have infected {some_of(unexplained)}, so they count as introductions and say "
            f"nothing of the kernel. Check their dates, or give {argument('background', True)}."
        )
    undetected = _evenly([one.undetected for one in sampled])
    effective = np.sum([diagnostics.effective_draws(one.scores) for one in sampled], axis=0)
    summary |= {
        "unexplained_cases": len(unexplained),
        "undetected": describe(undetected, pd.DataFrame({"state": np.arange(len(undetected)) + 1})),
        "effective_draws": dict(zip(keys, effective, strict=True)),
        "r_hat": dict(zip(keys, np.max([diagnostics.r_hat(one.scores) for one in sampled], axis=0), strict=True)),
    }
    if len(sampled) > 1:
        summary["share_between_landscapes"] = dict(zip(keys, centres.var(axis=0) / scores.var(axis=0), strict=True))
    if weekly := [one.weekly for one in sampled if one.weekly is not None]:
        return summary | {"constancy": check_constancy(np.mean(weekly, axis=0), evidence)}, {"posterior": posterior}
    return summary, {"posterior": posterior, "drift": _drift_table(sampled, evidence)}


def _drift_table(sampled: Sequence[_Sampled], evidence: Evidence) -> pd.DataFrame:
    factors, edges = np.exp(_evenly([np.concatenate(one.levels) for one in sampled])), Weeks.of(evidence).edges[:-1]
    table = {"day": edges if (edges % 1).any() else edges.astype(int), "mean": factors.mean(axis=0)}
    table |= {name: np.quantile(factors, share, axis=0) for name, share in QUANTILES.items()}
    table["effective_draws"] = np.sum([diagnostics.effective_draws(one.levels) for one in sampled], axis=0)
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
