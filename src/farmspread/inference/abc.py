"""Sequential approximate Bayesian computation on cumulative counts.

Each generation is drawn about the nearest simulations so far. All generations are pooled, each simulation weighted by
its prior over the mean of all the proposals (adaptive multiple importance sampling; Cornuet et al. 2012).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.spatial import cKDTree

from farmspread.inference.trials import Trials
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, progress
from farmspread.model.priors import HEIGHT, Parameters
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.workers import Workers

_GENERATIONS = 8
_KEPT_SHARE = 0.025
_STEP = 0.025  # all but the height are tried at scores this far apart, so that simulations can share an index
_NEIGHBOURS = 60


class Particles(NamedTuple):
    """The accepted simulations. `best` has the scores at which the mean distance is least."""

    scores: Floats
    weights: Floats
    curves: np.ndarray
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
    prior, keep = stats.multivariate_normal(np.zeros(count)), max(round(_KEPT_SHARE * simulations), 20)
    proposals: list[Any] = [prior]
    scores, distance, took_off, tolerances = np.zeros((0, count)), np.zeros(0), np.zeros(0, bool), []
    kept, curves = np.zeros(0, np.int64), np.zeros((0, *observed.shape), np.float32)
    with progress("Fitting the counts", _GENERATIONS) as advance:
        for generation in range(_GENERATIONS):
            drawn = proposals[-1].rvs(size, random_state=random).reshape(size, count)
            drawn = np.where([key == HEIGHT for key in parameters.priors], drawn, np.rint(drawn / _STEP) * _STEP)
            new = trials.run([parameters.values(one) for one in drawn], generation * size, workers)
            scores, distance = np.r_[scores, drawn], np.r_[distance, distances(new, observed)]
            took_off = np.r_[took_off, new[:, 0, -1] > min(TAKE_OFF_ABOVE, np.nanmax(observed[0]) / 2)]
            rivals = np.r_[kept, generation * size + np.arange(size)]
            nearest = np.argsort(distance[rivals], kind="stable")[
                : max(keep * (generation + 5) // (_GENERATIONS + 4), 15)
            ]
            kept, curves = rivals[nearest], np.r_[curves, new][nearest]
            log_weights = prior.logpdf(scores[kept]) - special.logsumexp(
                [one.logpdf(scores[kept]) for one in proposals], axis=0
            )
            weights = special.softmax(log_weights)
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
    return Particles(scores[kept], weights, curves, best, tolerances)
