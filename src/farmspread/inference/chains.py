"""Drawing parameters from the likelihood of a line list."""

import itertools
import math
from typing import NamedTuple, Protocol

import numpy as np

from farmspread.inference import diagnostics
from farmspread.inference.likelihood import Likelihood
from farmspread.model.farms import Floats
from farmspread.model.messages import progress, warn
from farmspread.model.priors import Parameters
from farmspread.simulation.workers import Arrays, Workers

_CHAINS = 4
_STEPS_PER_ROUND, _MOST_ROUNDS = 25, 120
_WARM_UP, _RETUNE_AT = 50, (0, 2, 6, 15, 30)


class Posterior(NamedTuple):
    """`scores` are by chain, step and parameter. `likelihood` is one chain's last."""

    scores: Floats
    likelihood: Likelihood
    undetected: Floats


class _Sampler(Protocol):
    likelihood: Likelihood

    def advance(self, stop: np.ndarray) -> Arrays:
        """One round's `scores`, by chain, step and parameter, and its counts of `undetected` farms."""


def log_posterior(scores: Floats, likelihood: Likelihood, parameters: Parameters) -> float:
    value = likelihood.log_likelihood(parameters.values(scores))[0] - float(scores @ scores) / 2
    return value if math.isfinite(value) else -math.inf


def laplace(likelihood: Likelihood, parameters: Parameters, start: Floats) -> tuple[Floats, Floats]:
    """The mode, and a square root of the covariance that the curvature there gives."""
    from scipy.optimize import minimize

    def cost(scores: Floats) -> float:
        return min(-log_posterior(scores, likelihood, parameters), 1e200)

    simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-2, "adaptive": len(start) > 2}
    mode = minimize(cost, start, method="Nelder-Mead", options=options).x
    # Steps of about one standard deviation pass over the kinks that a kernel's edges put in the likelihood.
    root, curvature = 0.02 * np.eye(len(mode)), np.empty((len(mode), len(mode)))
    for _ in range(3):
        for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(root.T / 2), 2):
            difference = cost(mode + a + b) - cost(mode + a - b) - cost(mode - a + b) + cost(mode - a - b)
            curvature[i, j] = curvature[j, i] = difference
        precisions, axes = np.linalg.eigh(curvature)
        axes, deviations, _ = np.linalg.svd(root @ axes / np.sqrt(np.clip(precisions, 0.04, 1e4)))
        root = axes * np.minimum(deviations, 1)  # no wider than the prior
    return mode, root


class _Walkers:
    """emcee's ensemble, for a likelihood with nothing to impute."""

    def __init__(self, likelihood: Likelihood, parameters: Parameters, random: np.random.Generator) -> None:
        import emcee

        self.likelihood = likelihood.start(random)
        self.likelihood.summarise()
        mode, root = laplace(self.likelihood, parameters, np.zeros(len(parameters)))
        walkers = max(4 * len(parameters), 12)
        self._sampler = emcee.EnsembleSampler(
            walkers, len(mode), log_posterior, args=(self.likelihood, parameters), moves=emcee.moves.DEMove(sigma=0.1)
        )
        state = np.random.RandomState(random.integers(2**32)).get_state()
        start = emcee.State(mode + random.normal(size=(walkers, len(mode))) @ root.T, random_state=state)
        self._sampler.run_mcmc(start, 2 * _WARM_UP, skip_initial_state_check=True)

    def advance(self, stop: np.ndarray) -> Arrays:
        self._sampler.run_mcmc(None, _STEPS_PER_ROUND, thin_by=3, skip_initial_state_check=True)
        return {"scores": self._sampler.get_chain()[-_STEPS_PER_ROUND:].transpose(1, 0, 2), "undetected": np.zeros(1)}


class _Gibbs:
    """Imputes what was not seen, then takes Metropolis steps in the parameters, by turns."""

    def __init__(self, likelihood: Likelihood, parameters: Parameters, random: np.random.Generator) -> None:
        self.likelihood, self._parameters, self._random = likelihood.start(random), parameters, random
        self._scores, self._root, self._sweeps = random.normal(0, 0.5, len(parameters)), np.eye(len(parameters)), 0

    def advance(self, stop: np.ndarray) -> Arrays:
        scores: list[Floats] = []
        undetected = []
        while len(scores) < _STEPS_PER_ROUND and not stop[0]:
            self._sweep()
            if self._sweeps > _WARM_UP:
                scores.append(self._scores)
                undetected.append(len(self.likelihood.infected) - self.likelihood.data.cases)
        return {"scores": np.array([scores]), "undetected": np.array(undetected)}

    def _sweep(self) -> None:
        likelihood, parameters, random = self.likelihood, self._parameters, self._random
        likelihood.summarise()
        if self._sweeps in _RETUNE_AT:
            self._scores, self._root = laplace(likelihood, parameters, self._scores)
        here, count = log_posterior(self._scores, likelihood, parameters), len(parameters)
        for _ in range(4 + 4 * count):
            step = self._root @ random.normal(size=count) * random.choice([2.4, 2.4, 1.0]) / math.sqrt(count)
            there = log_posterior(self._scores + step, likelihood, parameters)
            if there + random.exponential() > here:
                self._scores, here = self._scores + step, there
        likelihood.set_values(parameters.values(self._scores))
        if self._sweeps in _RETUNE_AT:
            likelihood.direct_suspicion()
        likelihood.impute(random)
        self._sweeps += 1


def sample_posterior(
    likelihood: Likelihood, parameters: Parameters, wanted: int, seed: int, workers: Workers
) -> Posterior:
    """Go on until every parameter has `wanted` effective draws and the chains agree."""
    kind, count = (_Walkers, 1) if likelihood.is_complete else (_Gibbs, _CHAINS)
    samplers: list[_Sampler] = [kind(likelihood, parameters, np.random.default_rng([seed, k])) for k in range(count)]
    rounds, undetected, reached = [], [], 0.0
    with progress("Drawing from the posterior", wanted) as advance:
        for _ in range(_MOST_ROUNDS * math.ceil(wanted / 400)):
            found = dict(workers.threads.run(_advance, None, dict(enumerate(samplers))))
            rounds.append(np.concatenate([found[number]["scores"] for number in range(count)]))
            undetected += [found[number]["undetected"] for number in range(count)]
            scores = np.concatenate(rounds[len(rounds) // 10 :], axis=1)
            effective = diagnostics.effective_draws(scores).min()
            advance(max(min(effective, wanted) - reached, 0))
            reached = max(reached, min(effective, wanted))
            if len(rounds) > 2 and effective >= wanted and diagnostics.r_hat(scores).max() <= diagnostics.MOST_R_HAT:
                break
        else:
            warn(
                f"The chains have not converged: {effective:.0f} effective draws, and R-hat "
                f"{diagnostics.r_hat(scores).max():.2f}. Estimate fewer parameters, or narrow their priors."
            )
    return Posterior(scores, samplers[0].likelihood, np.concatenate(undetected))


def _advance(shared: None, sampler: _Sampler, stop: np.ndarray) -> Arrays:
    return sampler.advance(stop)
