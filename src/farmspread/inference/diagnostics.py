"""Whether chains have converged, and what their draws can tell apart. Draws are by chain, step and parameter."""

import itertools
import math

import numpy as np

from farmspread.model.farms import Floats
from farmspread.model.messages import warn
from farmspread.model.priors import BACKGROUND, UNSEEN

LEAST_STEPS = 125  # in each chain: on shorter ones, both measures flatter
_ENTANGLED, _UNINFORMED = 0.95, 0.7


def most_r_hat(wanted: float) -> float:
    """Chains that have converged differ more by chance if they have fewer effective draws."""
    return max(1.05, math.sqrt(1 + 10 / wanted))


def r_hat(draws: Floats) -> Floats:
    """Rank-normalised and folded, with each chain split in two (Vehtari et al. 2021). NaN where undefined."""
    from arviz_stats.base import array_stats

    with np.errstate(invalid="ignore", divide="ignore"):
        return _where_defined(array_stats.rhat(draws, chain_axis=0, draw_axis=1), draws)


def effective_draws(draws: Floats) -> Floats:
    """Rank-normalised, for the bulk of the posterior. NaN where undefined."""
    from arviz_stats.base import array_stats

    with np.errstate(invalid="ignore", divide="ignore"):
        found = _where_defined(array_stats.ess(draws, chain_axis=0, draw_axis=1), draws)
    return np.minimum(found, draws.shape[0] * draws.shape[1])


def _where_defined(measure: Floats, draws: Floats) -> Floats:
    """Both measures divide by the variance within chains. ArviZ counts every draw of a constant as effective."""
    return np.where(np.isfinite(measure) & (np.ptp(draws, axis=1).max(axis=0) > 0), measure, np.nan)


def in_words(measure: float | None, decimals: int = 0) -> str:
    """A stored summary has None for NaN."""
    return "undefined" if measure is None or math.isnan(measure) else f"{measure:,.{decimals}f}"


def warn_if_unidentified(keys: list[str], scores: Floats) -> None:
    """`scores` has a row for each draw. They are standard normal under the prior."""
    with np.errstate(invalid="ignore", divide="ignore"):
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
        if place not in entangled and keys[place] not in (*UNSEEN, BACKGROUND):
            warn(f"The data cannot identify {keys[place]} on its own: its posterior is nearly as wide as its prior.")
