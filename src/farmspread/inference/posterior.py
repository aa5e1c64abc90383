"""Running chains until they agree, and keeping what they drew."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.inference import diagnostics
from farmspread.inference.chain import Chain
from farmspread.inference.draws import Draw, take_draw
from farmspread.inference.likelihood import Likelihood
from farmspread.model.farms import Floats
from farmspread.model.messages import progress, warn
from farmspread.model.priors import Parameters, is_unseen_period
from farmspread.simulation.workers import Arrays, Workers

CHAINS = 4
_SWEEPS_PER_ROUND, _MOST_SWEEPS = 25, 4000
_WARM_UP, _WARM_UP_FROM_EARLIER, _SLOW_WARM_UP = 60, 40, 100
_LEVEL_SHARE = 1 / 3  # it mixes slowest, and the weeks to come add so much to its spread that fewer draws serve
_JOINT_DRAWS, _MOST_ROWS = 50, 250_000  # for each chain


class Start(NamedTuple):
    """Draws of an earlier fit, one for each chain. A score that it lacks is NaN."""

    scores: Floats
    levels: Floats


class Posterior(NamedTuple):
    """`scores` and `levels` are by chain, step and parameter or week. `likelihoods` are as the chains left them."""

    scores: Floats
    levels: Floats
    undetected: Floats
    draws: list[Draw]
    likelihoods: list[Likelihood]


class _Record:
    """A chain, and joint draws at even steps along it. When they grow too many, every other one goes."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._every = chain, 2
        self.steps: list[Floats] = []
        self.draws: list[Draw] = []

    def advance(self, stop: np.ndarray) -> Arrays:
        chain, likelihood, last = self.chain, self.chain.likelihood, len(self.steps) + _SWEEPS_PER_ROUND
        while len(self.steps) < last and not stop[0]:
            is_kept = not chain.is_learning
            chain.sweep()
            if is_kept:
                undetected = len(likelihood.infected) - likelihood.data.cases
                self.steps.append(np.r_[chain.scores, likelihood.levels, undetected])
            if is_kept and len(self.steps) % self._every == 0:
                self.draws.append(take_draw(likelihood, chain.values, chain.random))
                if len(self.draws) == 2 * _JOINT_DRAWS:
                    self.draws, self._every = self.draws[1::2], 2 * self._every
        return {}

    def kept_draws(self) -> list[Draw]:
        count = min(_JOINT_DRAWS, max(_MOST_ROWS // max(len(one.rows) for one in self.draws), 4), len(self.draws))
        return [self.draws[round(k)] for k in np.linspace(len(self.draws) - 1, 0, count)]


def sample_posterior(
    likelihood: Likelihood, parameters: Parameters, wanted: int, seed: int, workers: Workers, start: Start | None = None
) -> Posterior:
    """Go on until the chains agree, each parameter has `wanted` effective draws, and the last level has its share."""
    records, count = [_Record(_begin(likelihood, parameters, seed, k, start)) for k in range(CHAINS)], len(parameters)
    watched = np.r_[np.arange(count), [-2] * likelihood.drifts].astype(int)
    shares = np.r_[np.ones(count), [_LEVEL_SHARE] * likelihood.drifts]
    most_r_hat = [diagnostics.most_r_hat(wanted * share) for share in shares]
    reached, due, most = 0.0, diagnostics.LEAST_STEPS, _MOST_SWEEPS * math.ceil(wanted / 400)
    with progress("Drawing from the posterior", wanted) as advance:
        while True:
            for _ in workers.threads.run(_advance, None, dict(enumerate(records))):
                pass
            if (done := len(records[0].steps)) < min(due, most):
                advance(0)
                continue
            steps, due = np.array([own.steps[done // 10 :] for own in records]), math.ceil(done * 1.05)
            effective, r_hat = diagnostics.effective_draws(steps[..., watched]), diagnostics.r_hat(steps[..., watched])
            advance(max((now := min(np.nan_to_num(effective / shares).min(), wanted)) - reached, 0))
            reached = max(reached, now)
            if now == wanted and (r_hat <= most_r_hat).all():
                break
            if done >= most:
                warn(
                    f"The chains have not converged: the effective draws are {diagnostics.in_words(effective.min())}, "
                    f"and R-hat is {diagnostics.in_words(r_hat.max(), 2)}. Estimate fewer parameters, or narrow their "
                    "priors."
                )
                break
    draws = [one for each in zip(*(own.kept_draws() for own in records), strict=False) for one in each]
    likelihoods = [own.chain.likelihood for own in records]
    return Posterior(steps[..., :count], steps[..., count:-1], steps[..., -1].ravel(), draws, likelihoods)


def _begin(likelihood: Likelihood, parameters: Parameters, seed: int, number: int, start: Start | None) -> Chain:
    random = np.random.default_rng([seed, number])
    scores, warm_up = random.normal(0, 0.5, len(parameters)), _WARM_UP
    if any(map(is_unseen_period, parameters.priors)):
        warm_up = _SLOW_WARM_UP
    if start is not None:
        scores = np.where(np.isnan(start.scores[number]), scores, start.scores[number])
        warm_up = warm_up if np.isnan(start.scores).any() else _WARM_UP_FROM_EARLIER
    chain = Chain(likelihood, parameters, scores, warm_up, random)
    if start is not None:
        chain.resume(start.levels[number])
    return chain


def _advance(shared: None, record: _Record, stop: np.ndarray) -> Arrays:
    return record.advance(stop)
