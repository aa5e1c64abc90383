"""Whether chains have converged, and what their draws can tell apart. Draws are by chain, step and parameter."""

import itertools

import numpy as np

from farmspread.model.farms import Floats
from farmspread.model.messages import warn

MOST_R_HAT = 1.05
_ENTANGLED, _UNINFORMED = 0.95, 0.7


def r_hat(draws: Floats) -> Floats:
    """Gelman and Rubin's ratio, with each chain split in two."""
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]])
    within = np.maximum(halves.var(axis=1, ddof=1).mean(axis=0), 1e-300)
    return np.asarray(np.sqrt((half - 1) / half + halves.mean(axis=1).var(axis=0, ddof=1) / within))


def effective_draws(draws: Floats) -> Floats:
    from emcee.autocorr import integrated_time

    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(integrated_time(draws.transpose(1, 0, 2), tol=0), nan=draws.shape[1])
    return np.asarray(draws.shape[0] * draws.shape[1] / np.maximum(steps, 1))


def warn_if_unidentified(keys: list[str], scores: Floats) -> None:
    """`scores` has a row for each draw. They are standard normal under the prior."""
    correlation = np.atleast_2d(np.corrcoef(scores.T))
    entangled = set()
    for a, b in itertools.combinations(range(len(keys)), 2):
        if abs(correlation[a, b]) >= _ENTANGLED:
            entangled |= {a, b}
            warn(
                f"The data can hardly tell {keys[a]} and {keys[b]} apart (correlation {correlation[a, b]:.2f}). "
                "Their combination is better known than either, so use the draws together."
            )
    for place in np.flatnonzero(scores.std(axis=0) > _UNINFORMED):
        if place not in entangled:
            warn(f"The data cannot identify {keys[place]} on its own: its posterior is nearly as wide as its prior.")
