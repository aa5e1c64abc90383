"""Headline numbers with their Monte Carlo error."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.outcome import TAKE_OFF_ABOVE

Z95 = 1.959964


def standard_error(values: ArrayLike) -> float:
    """Of the mean. It is NaN for a single value."""
    array = np.asarray(values, dtype=np.float64)
    return float(array.std(ddof=1) / math.sqrt(len(array))) if len(array) > 1 else math.nan


def describe(values: ArrayLike) -> dict[str, float]:
    array = np.asarray(values, dtype=np.float64)
    quantiles = np.quantile(array, list(QUANTILES.values())).tolist()
    return {"mean": float(array.mean()), "se": standard_error(array), **dict(zip(QUANTILES, quantiles, strict=True))}


def chance(happened: ArrayLike) -> dict[str, float]:
    """With Wilson's 95% interval, which stays honest at 0 and 1."""
    array = np.asarray(happened, dtype=bool)
    n, p = len(array), float(array.mean())
    centre, spread = p + Z95**2 / (2 * n), Z95 * math.sqrt(p * (1 - p) / n + Z95**2 / (4 * n * n))
    low, high = ((centre + sign * spread) / (1 + Z95**2 / n) for sign in (-1, 1))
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
    measures = [name for name in runs.columns if name not in ("replicate", "ended", "landscape")]
    took_off = runs["infected"] > TAKE_OFF_ABOVE
    summary = {
        "replicates": len(runs),
        "take_off": chance(took_off) | {"above": TAKE_OFF_ABOVE},
        "large_outbreak": chance(runs["infected"] > large_above) | {"above": large_above},
        "unfinished_runs": int((~runs["ended"]).sum()),
        "outcomes": {name: describe(runs[name]) for name in measures},
        "outcomes_if_take_off": {name: describe(runs[name][took_off]) for name in measures if took_off.any()},
    }
    if "landscape" in runs:
        headline = ("infected", "impact", "duration_days", "cost")
        summary["ensemble"] = {name: spread_between_landscapes(runs[name], runs["landscape"]) for name in headline}
    return summary
