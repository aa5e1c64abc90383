"""One chain, which takes steps in the parameters and imputes what was not seen, by turns."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from farmspread.inference.chances import Chances
from farmspread.inference.drift import Walk
from farmspread.inference.frailty import draw_given_outbreak, log_frail_likelihood
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.tuning import LogLikelihood, Stepper
from farmspread.model.farms import Floats, Integers
from farmspread.model.priors import DRIFT_STEP, DRIFT_TREND, FRAILTY, HEIGHT, Parameters, is_period, is_unseen_period

_RETUNE_AT, _SUSPECT_EVERY = (0, 4, 15, 35), 5
_SETTLING = 10  # the last sweeps of the warm-up, in which proposals are as they will stay
_FARMS_IN_PASSES, _MOST_PASSES = 500, 4


class Chain:
    """It learns for `warm_up` sweeps. `scores` are standard normal under the priors."""

    def __init__(
        self, likelihood: Likelihood, parameters: Parameters, scores: Floats, warm_up: int, random: np.random.Generator
    ) -> None:
        self.likelihood, self.scores, self.random, self.sweeps = likelihood.start(random), scores, random, 0
        self._parameters, self._keys, self._warm_up = parameters, list(parameters.priors), warm_up
        self._drift, self._periods = self._places(lambda key: key in (DRIFT_STEP, DRIFT_TREND)), self._places(is_period)
        self._frailty = self._places(lambda key: key == FRAILTY)
        self._rates = np.setdiff1d(np.arange(len(scores)), np.r_[self._drift, self._periods, self._frailty])
        if len(self._frailty) and not any(
            key.endswith(HEIGHT) for own in likelihood.evidence.stages for key in own.set_by
        ):
            self._frailty = np.r_[self._frailty, self._places(lambda key: key == HEIGHT)]
        self._steppers = [Stepper(len(own)) for own in (self._rates, self._frailty, self._periods)]
        began = likelihood.weeks.holding(likelihood.evidence.began)
        self._effort = 1, 1  # turns in a sweep, and passes of imputation in each
        self._walk = Walk(np.bincount(began, minlength=likelihood.weeks.count).astype(np.float64) + 0.1)

    def resume(self, levels: Floats) -> None:
        """Begin from an earlier fit's scores and levels, with undetected farms to match."""
        likelihood = self.likelihood
        likelihood.levels = self._walk.centred(levels) * likelihood.drifts
        likelihood.set_values(self.values)
        for sweep in range(0 if likelihood.is_complete else _SETTLING):
            if sweep % _SUSPECT_EVERY == 0:
                likelihood.direct_suspicion()
            likelihood.impute(self.random)

    def _places(self, chosen: Callable[[str], bool]) -> Integers:
        return np.flatnonzero([chosen(key) for key in self._keys])

    @property
    def values(self) -> dict[str, float]:
        return self._parameters.values(self.scores)

    @property
    def is_learning(self) -> bool:
        return self.sweeps < self._warm_up

    def sweep(self) -> None:
        likelihood, is_still = self.likelihood, self.likelihood.is_complete and self.sweeps > 0
        if not is_still:
            likelihood.list_infections()
        if len(self._frailty) and self.sweeps:
            self._update_frailty()
        if not is_still or len(self._frailty) or len(self._drift):
            likelihood.sum_exposure()
        self._update(0, self._rates, lambda values: likelihood.log_likelihood(values)[0])
        turns, passes = self._effort
        for turn in range(turns):
            if len(self._drift):
                if turn:
                    likelihood.summarise()
                self._update_drift()
            if len(self._drift) or not turn:
                likelihood.set_values(self.values)
            if self.is_learning and not turn:
                self._adapt_imputation()
            if not likelihood.is_complete:
                likelihood.impute(self.random, passes)
            if len(self._periods):
                self._update(2, self._periods, likelihood.log_period_likelihood)
                likelihood.set_periods(self.values)
        self.sweeps += 1

    def _adapt_imputation(self) -> None:
        """A pass costs less than the steps in the rates, and in a small outbreak far less.

        What was imputed holds the last weeks' levels and the unseen periods close, so those take turns with the passes.
        """
        likelihood, is_early = self.likelihood, self.sweeps < self._warm_up - _SETTLING
        if is_early and self.sweeps % _SUSPECT_EVERY == 0:
            likelihood.propose_by_present_periods()
            likelihood.direct_suspicion()
            likelihood.direct_effort()
        passes = min(max(_FARMS_IN_PASSES // len(likelihood.infected), 1 if is_early else 2), _MOST_PASSES)
        if any(map(is_unseen_period, self._keys)):
            self._effort = 2 * passes, 1
        elif likelihood.drifts and not likelihood.is_complete and passes > 1:
            self._effort = 2, passes // 2
        else:
            self._effort = 1, passes

    def _in_scores(self, places: Integers, function: Callable[[Mapping[str, float]], float]) -> LogLikelihood:
        values, own = self.values, self._parameters.only([self._keys[k] for k in places])
        return lambda scores: function(values | own.values(scores))

    def _update(self, block: int, places: Integers, function: Callable[[Mapping[str, float]], float]) -> None:
        if len(places):
            stepper, log_likelihood, scores = (
                self._steppers[block],
                self._in_scores(places, function),
                self.scores[places],
            )
            if self.is_learning and self.sweeps in _RETUNE_AT:
                scores = stepper.tune(log_likelihood, scores)
            self.scores = self.scores.copy()
            self.scores[places] = stepper.walk(log_likelihood, scores, self.is_learning, self.random)

    def _update_drift(self) -> None:
        law, likelihood = self._parameters.only([self._keys[k] for k in self._drift]), self.likelihood
        self.scores, weekly = self.scores.copy(), likelihood.by_week(self.values)
        likelihood.levels, self.scores[self._drift] = self._walk.update(
            likelihood.levels, self.scores[self._drift], law, *weekly, self.random
        )

    def _update_frailty(self) -> None:
        """The variance and the height move together with the farms' factors integrated out, which are then drawn."""
        likelihood, height = self.likelihood, self.values.get(HEIGHT, math.nan)
        escaped, chances, infected = likelihood.escaped_exposure(), without_frailty(likelihood), likelihood.infected

        def given(values: Mapping[str, float]) -> tuple[float, Floats, Integers, Chances]:
            factor = values[HEIGHT] / height if len(self._frailty) > 1 else 1.0
            return values[FRAILTY], escaped * factor, infected, chances._replace(local=chances.local * factor)

        self._update(1, self._frailty, lambda values: log_frail_likelihood(*given(values)))
        likelihood.set_frailty(draw_given_outbreak(*given(self.values), self.random))


def without_frailty(likelihood: Likelihood) -> Chances:
    """The chances at the values last set, with the drift."""
    chances = likelihood.chances(likelihood.data.factors)[0]
    local = chances.local * np.exp(likelihood.levels)[chances.week] / likelihood.data.frailty[likelihood.infected]
    return chances._replace(local=local)
