"""Headline numbers with their Monte Carlo error."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.sharing import SHARED, clusters, errors_in_95, independent_starts, shared_error

Z95 = errors_in_95(None)


def standard_error(values: ArrayLike, runs: pd.DataFrame | None = None) -> float:
    """Of the mean. It is NaN for a single value. Without the `runs` that gave them, the values are independent."""
    array = np.asarray(values, dtype=np.float64)
    if len(array) < 2:
        return math.nan
    alone = float(array.std(ddof=1) / math.sqrt(len(array)))
    return alone if runs is None else max(alone, shared_error(array, np.ones(len(array)), clusters(runs)))


def describe(values: ArrayLike, runs: pd.DataFrame | None = None) -> dict[str, float]:
    """Give the `runs` that gave the values if they may share a landscape or a starting state."""
    array = np.asarray(values, dtype=np.float64)
    quantiles = np.quantile(array, list(QUANTILES.values())).tolist()
    centre = {"mean": float(array.mean()), "se": standard_error(array, runs)}
    return centre | dict(zip(QUANTILES, quantiles, strict=True))


def chance(happened: ArrayLike, runs: pd.DataFrame | None = None) -> dict[str, float]:
    """With Wilson's 95% interval, which stays honest at 0 and 1. Runs that are alike count as fewer."""
    array = np.asarray(happened, dtype=bool)
    n, p, z = float(len(array)), float(array.mean()), Z95
    if runs is not None and 0 < p < 1:
        n *= (standard_error(array) / standard_error(array, runs)) ** 2
        z = errors_in_95(independent_starts(runs))
    centre, spread = p + z**2 / (2 * n), z * math.sqrt(p * (1 - p) / n + z**2 / (4 * n * n))
    low, high = ((centre + sign * spread) / (1 + z**2 / n) for sign in (-1, 1))
    return {"p": p, "se": math.sqrt(p * (1 - p) / n), "low": max(low, 0.0), "high": min(high, 1.0)}


def spread_between_landscapes(values: ArrayLike, landscape: ArrayLike) -> dict[str, float]:
    """A one-way analysis of variance. `se` is that of the mean over all landscapes that could have been drawn."""
    groups = pd.Series(np.asarray(values, dtype=np.float64)).groupby(np.asarray(landscape))
    means, within = groups.mean(), groups.var().mean()
    between = means.var() - (within / groups.size()).mean()
    return {
        "sd_between_landscapes": float(np.sqrt(np.maximum(between, 0))),
        "sd_between_runs": float(np.sqrt(within)),
        "se": standard_error(means),
    }


def summarise_runs(runs: pd.DataFrame, large_above: int) -> dict[str, Any]:
    """A cost that is not known is left out."""
    measures = [name for name in runs.dropna(axis=1) if name not in ("replicate", "ended", *SHARED)]
    took_off = runs["infected"] > TAKE_OFF_ABOVE
    large = runs[took_off]
    summary = {
        "replicates": len(runs),
        "independent_starts": independent_starts(runs),
        "take_off": chance(took_off, runs) | {"above": TAKE_OFF_ABOVE},
        "large_outbreak": chance(runs["infected"] > large_above, runs) | {"above": large_above},
        "unfinished_runs": int((~runs["ended"]).sum()),
        "outcomes": {name: describe(runs[name], runs) for name in measures},
        "outcomes_if_take_off": {name: describe(large[name], large) for name in measures if took_off.any()},
    }
    if "landscape" in runs:
        headline = [name for name in ("infected", "impact", "duration_days", "cost") if name in measures]
        summary["ensemble"] = {name: spread_between_landscapes(runs[name], runs["landscape"]) for name in headline}
    return summary
