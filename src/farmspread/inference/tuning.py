"""Random-walk Metropolis steps on scores, which are standard normal under the prior."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from farmspread.model.farms import Floats

LogLikelihood = Callable[[Floats], float]

_ACCEPTANCE = 0.3
_ALONE = 0.15  # the share of steps in one score alone, as wide as its prior, which find long tails


def _log_posterior(log_likelihood: LogLikelihood, scores: Floats) -> float:
    value = log_likelihood(scores) - float(scores @ scores) / 2
    return value if math.isfinite(value) else -math.inf


class Stepper:
    """Its steps are shaped by `tune`, and their size adapts while `is_learning`."""

    def __init__(self, count: int) -> None:
        self._root, self._size = np.eye(count), 2.4 / math.sqrt(max(count, 1))

    def walk(
        self, log_likelihood: LogLikelihood, scores: Floats, steps: int, is_learning: bool, random: np.random.Generator
    ) -> Floats:
        here = _log_posterior(log_likelihood, scores)
        for _ in range(steps):
            step, is_alone = random.normal(size=len(scores)), len(scores) > 2 and random.random() < _ALONE
            if is_alone:
                step *= np.arange(len(scores)) == random.integers(len(scores))
            else:  # of one length, which moves further for as many steps accepted
                step = (
                    self._root @ step * (self._size * math.sqrt(len(step) / (step @ step)) * random.uniform(0.7, 1.1))
                )
            there = _log_posterior(log_likelihood, scores + step)
            if accepted := there + random.exponential() > here:
                scores, here = scores + step, there
            if is_learning and not is_alone:
                self._size *= math.exp(0.03 * (accepted - _ACCEPTANCE))
        return scores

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
        self._root = root
        return np.asarray(mode)
