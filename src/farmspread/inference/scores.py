"""How good a forecast was, and the naive forecasts that it should beat."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial, stats

from farmspread.model.farms import Floats
from farmspread.simulation.curves import QUANTILES

_LEVELS = np.array(list(QUANTILES.values()))
_BASELINE_SIGMA = 0.5
_FACTORS = 2000  # equally likely values that stand for the baseline's lognormal factor


def interval_score(quantiles: ArrayLike, observed: float) -> float:
    """The weighted interval score of log(1 + count), from the count's `QUANTILES`. Lower is better.

    It is twice the mean quantile loss, so a forecast with no spread scores its absolute error.
    """
    error = np.log1p(observed) - np.log1p(quantiles)
    return float(2 * np.mean(error * (_LEVELS - (error < 0))))


def baseline_quantiles(recent: int) -> Floats:
    """Of a Poisson count about the `recent` count plus a half, times a lognormal factor."""
    means = (recent + 0.5) * np.exp(_BASELINE_SIGMA * stats.norm.ppf((np.arange(_FACTORS) + 0.5) / _FACTORS))
    below, above = np.full(len(_LEVELS), -1.0), np.full(len(_LEVELS), stats.poisson.ppf(0.999, means[-1]))
    while (above - below > 1).any():
        middle = (below + above) // 2
        reached = stats.poisson.cdf(middle[:, None], means).mean(axis=1) >= _LEVELS
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return above


def ranking_auc(risk: ArrayLike, happened: np.ndarray) -> float:
    """The chance that a farm where it happened has more `risk` than one where it did not. Ties count as half.

    It is NaN unless there are farms of both kinds.
    """
    hits, misses = int(happened.sum()), int((~happened).sum())
    if not (hits and misses):
        return np.nan
    return float((stats.rankdata(risk)[happened].sum() - hits * (hits + 1) / 2) / (hits * misses))


def nearness(places_km: Floats, cases_km: Floats) -> Floats:
    """The baseline's risk: minus the distance from each place to the nearest case."""
    return -np.asarray(spatial.KDTree(cases_km).query(places_km)[0])
