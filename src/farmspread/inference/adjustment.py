"""Local-linear regression adjustment of accepted simulations (Beaumont, Zhang and Balding 2002).

An accepted simulation is only near the data, so its parameters are spread more widely than the posterior. Each is moved
by the difference that a regression of the parameters on the summaries predicts between its summaries and the data's.
"""

import numpy as np

from farmspread.model.farms import Floats

_STRETCHES = 6
# Ridge penalties, as shares of the variance of one summary. The last all but turns the regression off.
_PENALTIES = np.logspace(-3, 3, 13)


def summarise(curves: Floats, observed: Floats) -> Floats:
    """By curve: the logarithm of each measure's mean total, over a few stretches of the days that were observed."""
    means = [
        curves[:, measure, days].mean(axis=1)
        for measure, known in enumerate(np.isfinite(observed))
        for days in np.array_split(np.flatnonzero(known), min(_STRETCHES, known.sum()))
    ]
    return np.asarray(np.log1p(np.column_stack(means), dtype=float))


def adjust(scores: Floats, weights: Floats, summaries: Floats, target: Floats) -> Floats:
    """The scores as they would be if every row of `summaries` were the `target`. The `weights` add up to 1.

    Each residual is from the fit that leaves its own simulation out, since residuals from the whole fit are too small.
    The same residuals choose the ridge penalty.
    """
    varies = np.ptp(summaries, axis=0) > 0
    if not varies.any():
        return scores
    summaries, target = summaries[:, varies], target[varies]
    centre = weights @ summaries
    spread = np.sqrt(weights @ np.square(summaries - centre))
    standard = (summaries - centre) / spread
    variances, axes = np.linalg.eigh(standard.T * weights @ standard)
    components = standard @ axes
    # If the model cannot match the data, the regression is not followed beyond the simulations on which it rests.
    aim = np.clip((target - centre) / spread @ axes, components.min(axis=0), components.max(axis=0))
    mean = weights @ scores
    covariances = components.T * weights @ (scores - mean)

    def ridge(penalty: float) -> tuple[Floats, Floats]:
        slopes = covariances / (variances + penalty)[:, None]
        leverage = weights * (1 + np.square(components) @ (1 / (variances + penalty)))
        return mean + aim @ slopes, (scores - mean - components @ slopes) / (1 - leverage)[:, None]

    def volume(fit: tuple[Floats, Floats]) -> float:
        return float(np.linalg.slogdet(fit[1].T * weights @ fit[1])[1])

    predicted, residuals = min(map(ridge, _PENALTIES), key=volume)
    return np.asarray(predicted + residuals)
