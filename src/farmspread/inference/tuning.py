"""Metropolis-Hastings steps on scores, which are standard normal under the prior."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from farmspread.model.farms import Floats

LogLikelihood = Callable[[Floats], float]

_ACCEPTANCE, _JUMPS, _DEGREES = 0.3, 2, 8
_ALONE = 0.25  # the share of steps in one score alone, as wide as its prior, which find long tails


def _log_posterior(log_likelihood: LogLikelihood, scores: Floats) -> float:
    value = log_likelihood(scores) - float(scores @ scores) / 2
    return value if math.isfinite(value) else -math.inf


class Stepper:
    """Its steps are shaped by `tune`. Their size and the `_anchor` adapt while `is_learning`."""

    def __init__(self, count: int) -> None:
        self._root, self._size, self._anchor = np.eye(count), 2.4 / math.sqrt(max(count, 1)), np.zeros(count)

    def walk(
        self, log_likelihood: LogLikelihood, scores: Floats, is_learning: bool, random: np.random.Generator
    ) -> Floats:
        scores, here = self._jump(log_likelihood, scores, random)
        for _ in range(len(scores) + 1):
            step, is_alone = random.normal(size=len(scores)), len(scores) > 2 and random.random() < _ALONE
            if is_alone:
                step *= np.arange(len(scores)) == random.integers(len(scores))
            else:  # of about one length, which moves further for as many steps accepted
                step = self._root @ step * self._size * math.sqrt(len(step) / (step @ step)) * random.uniform(0.7, 1.1)
            there = _log_posterior(log_likelihood, scores + step)
            if accepted := there + random.exponential() > here:
                scores, here = scores + step, there
            if is_learning and not is_alone:
                self._size *= math.exp(0.05 * (accepted - _ACCEPTANCE))
        if is_learning:
            self._anchor = self._anchor + 0.1 * (scores - self._anchor)
        return scores

    def _jump(self, log_likelihood: LogLikelihood, scores: Floats, random: np.random.Generator) -> tuple[Floats, float]:
        """Independent proposals from a t distribution about the mode, which is one Newton step from the anchor."""
        here, level = _log_posterior(log_likelihood, scores), _log_posterior(log_likelihood, self._anchor)
        slopes = [_log_posterior(log_likelihood, self._anchor + axis / 2) - level for axis in self._root.T]
        mode = self._anchor + self._root @ np.clip(np.nan_to_num(2 * np.array(slopes) + 0.25), -8, 8)

        def log_density(offsets: Floats) -> float:
            return -(_DEGREES + len(offsets)) / 2 * math.log1p(offsets @ offsets / _DEGREES)

        proposal = log_density(np.linalg.solve(self._root, scores - mode))
        for _ in range(_JUMPS):
            offsets = random.normal(size=len(scores)) * math.sqrt(_DEGREES / random.chisquare(_DEGREES))
            there = _log_posterior(log_likelihood, tried := mode + self._root @ offsets)
            if there - log_density(offsets) + random.exponential() > here - proposal:
                scores, here, proposal = tried, there, log_density(offsets)
        return scores, here

    def tune(self, log_likelihood: LogLikelihood, start: Floats) -> Floats:
        """Find the mode, which is returned, and take the shape of the steps from the curvature there."""
        from scipy.optimize import minimize

        def cost(scores: Floats) -> float:
            return min(-_log_posterior(log_likelihood, scores), 1e200)

        simplex = np.vstack([start, start + 0.5 * self._root.T])
        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.05, "adaptive": len(start) > 2}
        mode = minimize(cost, start, method="Nelder-Mead", options=options | {"maxfev": 60 * len(start)}).x
        # Steps of about one standard deviation pass over the kinks that a kernel's edges put in the likelihood.
        root, curvature = 0.05 * np.eye(len(mode)), np.empty((len(mode), len(mode)))
        for _ in range(2):
            for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(root.T / 2), 2):
                difference = cost(mode + a + b) - cost(mode + a - b) - cost(mode - a + b) + cost(mode - a - b)
                curvature[i, j] = curvature[j, i] = difference
            precisions, axes = np.linalg.eigh(curvature)
            axes, deviations, _ = np.linalg.svd(root @ axes / np.sqrt(np.clip(precisions, 0.0025, 1e4)))
            root = axes * np.minimum(deviations, 1)  # no wider than the prior
        self._root, self._anchor = root, mode
        return np.asarray(mode)
