"""Transmission that drifts. Its logarithm takes a step each week, and part of each step carries on to the next.

The new part of a step is as likely to rise as to fall, but some falls are large, as when control tightens.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from farmspread.engine.rates.drift import WEEK_DAYS
from farmspread.inference.chances import Chances
from farmspread.inference.evidence import Evidence
from farmspread.model.farms import Floats, Integers
from farmspread.model.priors import DRIFT_STEP, DRIFT_TREND, Parameters

WEEKS_AHEAD = 26  # after which a forecast's transmission stays as it is
_MOST_RISE = 5  # it never passes this many times the highest week's so far; a long walk would reach any rate
# A new part in its own standard deviations, in usual weeks and in those with a drop. Its median is 0.
_DROP_CHANCE, _MEANS, _SDS = 0.15, np.array([0.11, -1.49]), np.array([0.68, 1.38])
_MOST_WEEKS = 156
_NEWTON_STEPS, _TURNS = 3, 2


class Weeks(NamedTuple):
    """They are counted back from the horizon. The first takes in all earlier times."""

    start: float
    count: int  # type: ignore[assignment]  # hides a method of tuples that nothing uses

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        count = min(max(math.ceil((evidence.rules.horizon - evidence.rules.start) / WEEK_DAYS), 2), _MOST_WEEKS)
        return cls(evidence.rules.horizon - WEEK_DAYS * count, count)

    @property
    def edges(self) -> Floats:
        return self.start + WEEK_DAYS * np.arange(self.count + 1.0)

    def holding(self, times: Floats) -> Integers:
        return np.searchsorted(self.edges[1:-1], times, "right")


def law_of(values: Mapping[str, float]) -> tuple[float, float]:
    """The steps' standard deviation, and the share of each that carries on."""
    return values[DRIFT_STEP], values.get(DRIFT_TREND, 0.0)


def _new_parts(count: int, deviation: float, trend: float) -> Floats:
    """The matrix that gives so many steps' new parts, in their standard deviations. The first step is all new."""
    matrix = (np.eye(count) - trend * np.eye(count, k=-1)) / (deviation * math.sqrt(1 - trend**2))
    matrix[0, 0] = 1 / deviation
    return matrix


def _draw_drops(steps: Floats, deviation: float, trend: float, random: np.random.Generator) -> Integers:
    """1 for each step that had one."""
    new = _new_parts(len(steps), deviation, trend) @ steps
    usual, dropping = (-np.log(_SDS) - ((new[:, None] - _MEANS) / _SDS) ** 2 / 2).T
    return np.asarray(random.logistic(size=len(steps)) < dropping - usual + special.logit(_DROP_CHANCE), int)


class _Frame(NamedTuple):
    """Under one law: a normal approximation to the steps' posterior, and what makes them standard under the prior."""

    centre: Floats
    axes: Floats
    whiten: Floats
    constant: float


class Walk:
    """Draws the weekly levels and the law of their steps together (after Knorr-Held and Rue 2002).

    The levels average 0 by the `weights`, so that the kernel's height stays that of a typical week.
    """

    def __init__(self, weights: Floats) -> None:
        rising = np.tri(len(weights), len(weights) - 1, -1)
        self._levels_by_steps = rising - weights @ rising / weights.sum()

    def centred(self, levels: Floats) -> Floats:
        return np.asarray(self._levels_by_steps @ np.diff(levels))

    def update(
        self,
        levels: Floats,
        scores: Floats,
        law: Parameters,
        chances: Chances,
        exposure: Floats,
        random: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """Steps are measured from a normal approximation to their posterior, in which the law can change freely."""
        spread, (information, pull) = self._levels_by_steps, self._approximate(chances, exposure)

        drops = _draw_drops(np.diff(levels), *law_of(law.values(scores)), random)
        means = _MEANS[drops] / _SDS[drops]

        def frame(scores: Floats) -> _Frame:
            whiten = _new_parts(len(pull), *law_of(law.values(scores))) / _SDS[drops, None]
            root = np.linalg.cholesky(whiten.T @ whiten + information)
            inverse = np.linalg.inv(root.T)  # SciPy's triangular solver would wait on threads
            constant = np.log(whiten.diagonal() / root.diagonal()).sum() - scores @ scores / 2
            return _Frame(inverse @ ((pull + means @ whiten) @ inverse), inverse, whiten, constant)

        def log_density(own: _Frame, offsets: Floats) -> float:
            steps = own.centre + own.axes @ offsets
            levels, surprises = np.minimum(spread @ steps, 50), own.whiten @ steps - means
            total = chances.log_total(chances.rates(levels)) - exposure @ np.exp(levels)
            return float(total - surprises @ surprises / 2 + own.constant)

        here = frame(scores)
        offsets: Floats = np.linalg.solve(here.axes, np.diff(levels) - here.centre).astype(np.float64)
        density = log_density(here, offsets)
        for _ in range(_TURNS):
            proposed = scores + random.normal(0, 0.9, len(scores))
            if (found := log_density(there := frame(proposed), offsets)) + random.exponential() > density:
                scores, here, density = proposed, there, found
            # Elliptical slice sampling (Murray, Adams and MacKay 2010).
            other, angle = random.normal(size=len(pull)), random.uniform(0, 2 * math.pi)
            least, low, high = density + offsets @ offsets / 2 - random.exponential(), angle - 2 * math.pi, angle
            while high - low > 1e-9:
                tried = offsets * math.cos(angle) + other * math.sin(angle)
                if (found := log_density(here, tried)) + tried @ tried / 2 > least:
                    offsets, density = tried, found
                    break
                low, high = (angle, high) if angle < 0 else (low, angle)
                angle = random.uniform(low, high)
        return spread @ (here.centre + here.axes @ offsets), scores

    def _approximate(self, chances: Chances, exposure: Floats) -> tuple[Floats, Floats]:
        """The likelihood as normal in the steps: its precision, and that times its mean.

        The present levels must play no part, or the steps would not be reversible.
        """
        spread = self._levels_by_steps
        loose, levels = np.eye(spread.shape[1]) * 4, np.zeros(len(exposure))
        for _ in range(_NEWTON_STEPS):
            counts, expected = chances.counts(levels), np.maximum(exposure, 0) * np.exp(levels)
            weights = (counts + expected) / 2  # which keeps Newton's steps short
            information, pull = spread.T * weights @ spread, spread.T @ (counts - expected + weights * levels)
            levels = spread @ np.linalg.solve(information + loose, pull)
        return information, pull


def walk_on(levels: Floats, values: Sequence[Mapping[str, float]], weeks: int, random: np.random.Generator) -> Floats:
    """By draw, the `levels` and those of so many more weeks. Each week's steps are spread evenly over their law."""
    deviation, trend = np.array([law_of(own) for own in values]).T
    count, ceiling = len(levels), levels.max(axis=1) + math.log(_MOST_RISE)
    path, step = list(levels.T), levels[:, -1] - levels[:, -2]
    for _ in range(weeks):
        fresh, chance = ((random.permutation(count) + random.random(count)) / count for _ in range(2))
        drops = (chance < _DROP_CHANCE).astype(int)
        step = trend * step + deviation * np.sqrt(1 - trend**2) * (_MEANS[drops] + _SDS[drops] * special.ndtri(fresh))
        path.append(np.minimum(path[-1] + step, ceiling))
    return np.column_stack(path)


def on_other_weeks(levels: Floats, old: Weeks, new: Weeks, values: Sequence[Mapping[str, float]], seed: int) -> Floats:
    """By draw, the levels at the middle of each new week. Past the old weeks they walk on."""
    later = min(max(math.ceil((new.edges[-1] - old.edges[-1]) / WEEK_DAYS), 0), _MOST_WEEKS)
    path = walk_on(levels, values, later, np.random.default_rng([seed, 7]))
    return path[:, Weeks(old.start, old.count + later).holding(new.edges[1:] - WEEK_DAYS / 2)]
