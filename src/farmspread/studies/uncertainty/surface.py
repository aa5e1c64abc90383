"""The mean outcome as a smooth function of the unknowns.

A few runs at each draw are mostly chance. Taken as they are, they would make every policy the best somewhere, and
overstate the worth of knowing. So their means are regressed on the unknowns (Strong, Oakley and Brennan 2014).
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre

from farmspread.model.farms import Floats, Integers
from farmspread.studies.uncertainty.design import Design

_HIGHEST_DEGREE, _DRAWS_PER_TERM = 6, 6
_GRID = 64
_OFFSET = 0.05  # of an outcome's mean, which is added so that a stretch of zeros has a logarithm
_STEPS = 60


def means_by_draw(values: Floats, draw: Integers) -> tuple[Floats, Floats]:
    """From a row for each run: each draw's means, and the variance that chance gives them, or NaN if it has one run."""
    runs = np.bincount(draw)[:, None]
    means, squares = np.zeros((2, len(runs), values.shape[1]))
    np.add.at(means, draw, values)
    np.add.at(squares, draw, (values - (means / runs)[draw]) ** 2)
    return means / runs, squares / np.where(runs > 1, runs * (runs - 1), np.nan)


class Surface:
    """Polynomials in the unknowns and their pairs, for the logarithm of outcomes that cannot be negative."""

    def __init__(self, design: Design, draws: int) -> None:
        """Only so many of the design's first `draws` were run."""
        self.keys = list(design.unknowns.priors)
        self._values = np.column_stack([design.values(key)[:draws] for key in self.keys])
        scaled = np.column_stack(
            [_scaled(design, key, own) for key, own in zip(self.keys, self._values.T, strict=True)]
        )
        self._polynomials = legendre.legvander(scaled, _HIGHEST_DEGREE)  # by draw, unknown and degree
        self._degrees = _terms(len(self.keys), draws // _DRAWS_PER_TERM)
        self._factors = self._polynomials[:, np.arange(len(self.keys)), self._degrees]  # by draw, term and unknown
        self._basis = self._factors.prod(axis=2)

    def fit(self, means: Floats) -> "FittedSurface":
        """`means` has a row for each draw. Errors count in proportion to the outcome, as in a gamma regression."""
        overall, solve = means.mean(axis=0), np.linalg.pinv(self._basis, 1e-8)
        offset = _OFFSET * overall + 1e-12
        logs = np.tile(np.log(overall + offset), (len(means), 1))
        coefficients = solve @ logs
        for _ in range(_STEPS):
            step = solve @ ((means + offset) * np.exp(-logs) - 1)
            coefficients += step / max(np.abs(self._basis @ step).max(), 1)
            logs = self._basis @ coefficients
            if np.abs(step).max() < 1e-6:
                break
        return FittedSurface(self, coefficients, offset, overall, logs)

    def along(self, unknown: int) -> tuple[Floats, Floats]:
        """Even quantiles of one unknown, and for each the terms at every draw of the others."""
        order = np.argsort(self._values[:, unknown])
        chosen = order[((np.arange(_GRID) + 0.5) * len(order) / _GRID).astype(int)]
        others = np.delete(self._factors, unknown, axis=2).prod(axis=2)
        return self._values[chosen, unknown], self._factors[chosen, None, :, unknown] * others


class FittedSurface:
    """Each outcome is rescaled to have the mean that the runs had."""

    def __init__(self, surface: Surface, coefficients: Floats, offset: Floats, overall: Floats, logs: Floats) -> None:
        self._surface, self._coefficients, self._offset, self._overall = surface, coefficients, offset, overall
        self._logs = logs

    def _outcomes(self, logs: Floats) -> Floats:
        """Two extremes that no draw combined must not lead far beyond what was seen."""
        seen = np.clip(logs, self._logs.min(axis=0) - 1, self._logs.max(axis=0) + 1)
        return np.asarray(np.maximum(np.exp(seen) - self._offset, 0))

    def _rescaled(self, outcomes: Floats) -> Floats:
        return np.asarray(outcomes * self._overall / np.maximum(outcomes.mean(axis=0), 1e-300))

    def at_draws(self) -> Floats:
        return self._rescaled(self._outcomes(self._logs))

    def given_each(self) -> Iterator[tuple[str, Floats, Floats]]:
        """For each unknown: even quantiles of it, and at each the mean outcomes over the other unknowns."""
        for number, key in enumerate(self._surface.keys):
            values, terms = self._surface.along(number)
            means = [self._outcomes(own @ self._coefficients).mean(axis=0) for own in terms]
            yield key, values, self._rescaled(np.array(means))


def with_detail(means: Floats, smooth: Floats, misfit: Floats, noise: Floats) -> Floats:
    """Between the smooth means and the raw ones, by how much of the `misfit` is clearly more than `noise` explains.

    So a step that no polynomial follows comes out, given enough runs. The last two are squares, by draw.
    """
    excess = (misfit - noise)[np.isfinite(noise)]
    if len(excess) < 2 or not misfit.any():
        return smooth
    clear = excess.mean() - 2 * excess.std(ddof=1) / np.sqrt(len(excess))
    return np.asarray(smooth + np.clip(clear / misfit.mean(), 0, 1) * (means - smooth))


def _scaled(design: Design, key: str, values: Floats) -> Floats:
    """From -1 to 1, on the scale on which the prior is written."""
    logged = design.unknowns.priors[key].family.startswith("log") and key not in design.unknowns.whole
    along = np.log(values) if logged else values
    return np.asarray(2 * (along - along.min()) / (np.ptp(along) or 1) - 1)


def _terms(unknowns: int, most: int) -> Integers:
    """Each term's degree in each unknown. Simpler terms come first, and all that are as simple come together."""
    terms, single = [np.zeros(unknowns, int)], np.eye(unknowns, dtype=int)
    for degree in range(1, _HIGHEST_DEGREE + 1):
        pairs = [a * k + b * (degree - k) for a, b in itertools.combinations(single, 2) for k in range(1, degree)]
        for more in (list(degree * single), pairs):
            if len(terms) + len(more) <= max(most, unknowns + 1):
                terms += more
    return np.array(terms)
