"""Sequential approximate Bayesian computation on cumulative counts.

Each generation is drawn about the nearest simulations so far. All generations are pooled, each simulation weighted by
its prior over the mean of all the proposals (adaptive multiple importance sampling; Cornuet et al. 2012). The
posterior is the nearest of them all, adjusted by regression for how far each still is from the data.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.spatial import cKDTree

from farmspread.inference.adjustment import adjust, summarise
from farmspread.inference.trials import Trials
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, progress
from farmspread.model.priors import HEIGHT, Parameters
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.workers import Workers

_GENERATIONS = 8
_GUIDING_SHARE = 0.025  # of all simulations: those about which the last generations are drawn
_ACCEPTED_SHARE = 0.1  # more, since the regression needs them and takes out the spread that they add
_FEWEST = 20
_STEP = 0.025  # all but the height are tried at scores this far apart, so that simulations can share an index
_NEIGHBOURS = 60


class Particles(NamedTuple):
    """The accepted simulations, with their adjusted scores. The mean distance is least at the scores `best`."""

    scores: Floats
    weights: Floats
    best: Floats
    tolerances: list[float]


def distances(curves: Floats, observed: Floats) -> Floats:
    """The mean daily difference from the observed totals, each as a share of its own last value."""
    return np.asarray(np.nanmean(np.abs(curves - observed) / np.nanmax(observed, axis=1, keepdims=True), axis=(1, 2)))


def sequential_abc(
    trials: Trials, observed: Floats, parameters: Parameters, simulations: int, workers: Workers
) -> Particles:
    """`observed` is by measure and day, and NaN where not known."""
    random, count, size = np.random.default_rng(trials.seed), len(parameters), simulations // _GENERATIONS
    keep = max(round(_GUIDING_SHARE * simulations), _FEWEST)
    proposals: list[Any] = [stats.multivariate_normal(np.zeros(count))]
    scores, distance, took_off, tolerances = np.zeros((0, count)), np.zeros(0), np.zeros(0, bool), []
    summaries = []
    with progress("Fitting the counts", _GENERATIONS) as advance:
        for generation in range(_GENERATIONS):
            drawn = proposals[-1].rvs(size, random_state=random).reshape(size, count)
            drawn = np.where([key == HEIGHT for key in parameters.priors], drawn, np.rint(drawn / _STEP) * _STEP)
            new = trials.run([parameters.values(one) for one in drawn], generation * size, workers)
            scores, distance = np.r_[scores, drawn], np.r_[distance, distances(new, observed)]
            took_off = np.r_[took_off, new[:, 0, -1] > min(TAKE_OFF_ABOVE, np.nanmax(observed[0]) / 2)]
            summaries.append(summarise(new, observed))
            nearest = np.argsort(distance, kind="stable")
            kept = nearest[: max(keep * (generation + 5) // (_GENERATIONS + 4), 15)]
            weights = _importance_weights(scores[kept], proposals)
            spread = np.atleast_2d(np.cov(scores[kept].T, aweights=weights)) + _STEP**2 / 4 * np.eye(count)
            proposals.append(stats.multivariate_t(weights @ scores[kept], spread, df=5))
            tolerances.append(float(distance[kept].max()))
            advance(1)
    if took_off.sum() < 10:
        raise InputError(
            "Almost no simulated outbreak grew like the observed one. Widen the priors, or check the scenario."
        )
    whiten = np.linalg.cholesky(np.linalg.inv(spread))
    near = cKDTree(scores[took_off] @ whiten).query(scores[kept] @ whiten, min(_NEIGHBOURS, took_off.sum()))[1]
    best = scores[kept][distance[took_off][near].mean(axis=1).argmin()]
    accepted = nearest[: max(round(_ACCEPTED_SHARE * simulations), _FEWEST)]
    weights, target = _importance_weights(scores[accepted], proposals[:-1]), summarise(observed[None], observed)[0]
    adjusted = adjust(scores[accepted], weights, np.concatenate(summaries)[accepted], target)
    return Particles(adjusted, weights, best, tolerances)


def _importance_weights(scores: Floats, proposals: list[Any]) -> Floats:
    """`proposals` are those that have been drawn from, equally often. The first is the prior."""
    densities = [one.logpdf(scores) for one in proposals]
    return np.asarray(special.softmax(densities[0] - special.logsumexp(densities, axis=0)))
