"""A version's errors against the true farms, and whether they are within an audit's limits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.statistics import Z95, standard_error
from farmspread.studies.search import Estimate

_Z_TO_STOP = 3.0  # stricter than a verdict's own 95%, since the runs are looked at several times


@dataclass(frozen=True)
class Limits:
    min_farms: int
    min_area_km2: float
    max_error: float
    max_take_off_error: float
    max_map_error: float


def _mean(runs: pd.DataFrame, values: pd.Series) -> Estimate:
    """For an ensemble, the error allows for the landscapes that might have been drawn."""
    return Estimate(float(values.mean()), standard_error(values, runs))


def run_errors(true_runs: pd.DataFrame, runs: pd.DataFrame) -> dict[str, float]:
    """A replicate has the same random numbers in every version, so errors come from the differences within pairs."""
    found: dict[str, float] = {}
    for name, ratio, column in (
        ("mean_infected", "size_ratio", "infected"),
        ("mean_duration_days", "duration_ratio", "duration_days"),
    ):
        true, own = (_mean(one, one[column]) for one in (true_runs, runs))
        value = own.mean / true.mean if true.mean else math.nan
        error = _mean(runs, runs[column] - value * true_runs[column]).se / true.mean if true.mean else math.nan
        found |= {name: own.mean, ratio: value, f"{name}_se": own.se, f"{ratio}_se": error}
    truly, took_off = ((one["infected"] > TAKE_OFF_ABOVE).astype(float) for one in (true_runs, runs))
    own, gap = _mean(runs, took_off), _mean(runs, took_off - truly)
    found |= {"take_off": own.mean, "take_off_se": own.se, "take_off_error": gap.mean, "take_off_error_se": gap.se}
    return found | _distribution_gap(true_runs["infected"].to_numpy(), runs)


def _distribution_gap(true: Floats, runs: pd.DataFrame) -> dict[str, float]:
    """Kolmogorov and Smirnov's distance, with the error of the difference in shares where it is reached."""
    own = runs["infected"].to_numpy()
    sizes = np.union1d(true, own)
    gaps = np.abs(np.searchsorted(np.sort(true), sizes, "right") - np.searchsorted(np.sort(own), sizes, "right"))
    widest = sizes[gaps.argmax()]
    error = standard_error((own <= widest).astype(float) - (true <= widest), runs)
    return {"size_distance": gaps.max() / len(own), "size_distance_se": error}


def _against_limits(table: pd.DataFrame, limits: Limits) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """Each version's errors, their standard errors, and the limits. The map counts only if the truth has one."""
    allowed = {"size_ratio": limits.max_error, "take_off_error": limits.max_take_off_error}
    if pd.notna(table["map_error"].iloc[0]):
        allowed["map_error"] = limits.max_map_error
    errors = table[list(allowed)].assign(size_ratio=table["size_ratio"] - 1).abs()
    return errors, table[[f"{name}_se" for name in allowed]].set_axis(errors.columns, axis=1), pd.Series(allowed)


def more_runs_could_matter(row: dict[str, Any], limits: Limits) -> bool:
    """Whether size or take-off is near its limit, with nothing far past one. More runs do not sharpen the map."""
    errors, standard, allowed = _against_limits(pd.DataFrame([row]), limits)
    is_open = (errors + _Z_TO_STOP * standard > allowed)[["size_ratio", "take_off_error"]]
    return bool(is_open.any(axis=None) and not (errors - _Z_TO_STOP * standard > allowed).any(axis=None))


def judged(table: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    exposures = table[["share_alone", "share_under_threshold", "share_dominated"]]
    errors, standard, allowed = _against_limits(table, limits)
    return table.assign(
        meets_privacy=exposures.eq(0).all(axis=1) & (table["smallest_area_km2"] >= limits.min_area_km2),
        meets_accuracy=(errors <= allowed).all(axis=1),
        accuracy_is_clear=(errors + Z95 * standard <= allowed).all(axis=1)
        | (errors - Z95 * standard > allowed).any(axis=1),
    )


def recommended(table: pd.DataFrame, limits: Limits) -> Any:
    """Of those that meet every limit, the one that uses the least of its limits on size and map."""
    errors, _, allowed = _against_limits(table, limits)
    used = (errors / allowed.clip(lower=1e-9)).drop(columns="take_off_error").max(axis=1)
    fit = table["meets_privacy"] & table["meets_accuracy"]
    return table["name"][used[fit].idxmin()] if fit.any() else None
