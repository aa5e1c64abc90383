"""The reproduction number over time, from posterior draws of who was infected when, and by whom.

Counting each farm's offspring would make the number fall towards today, since recent farms have not had theirs yet.
So this is the instantaneous number: infections per infectious farm-day in a week, times the days for which a farm that
was infected in that week is infectious.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.model.settings.disease import Disease
from farmspread.simulation.curves import QUANTILES

WINDOW_DAYS = 7
BETWEEN_FARMS = ("local", "movement")

_FEWEST_FARM_DAYS = 5.0  # with less, the interval is that of the prior
_BORROWED_FARMS = 5.0  # a week's mean duration counts the whole outbreak's as this many farms
_JEFFREYS = 0.5  # the shape of the gamma prior on a Poisson rate
_RATES_IN_ALL = 4000


class Windows(NamedTuple):
    """By draw and by the last of each window's `days`. `found` counts the `infections` that are cases by now."""

    days: Integers
    infections: Floats
    found: Floats
    farm_days: Floats
    duration_days: Floats


def reproduction_numbers(
    histories: pd.DataFrame, case_ids: pd.Series, disease: Disease, horizon: float, seed: int
) -> pd.DataFrame:
    """A row for each day whose week had farms enough. Intervals carry the draws' spread and Poisson noise."""
    windows, random = count_windows(histories, case_ids, disease, horizon), np.random.default_rng([seed, 2])
    rows = []
    for k in np.flatnonzero(np.median(windows.farm_days, axis=0) >= _FEWEST_FARM_DAYS):
        used = windows.farm_days[:, k] > 0
        infections, found, farm_days, duration = (one[used, k] for one in windows[1:])
        shape = (math.ceil(_RATES_IN_ALL / used.sum()), used.sum())
        numbers = random.gamma(infections + _JEFFREYS, size=shape) / farm_days * duration
        seen = found.sum() / infections.sum() if infections.any() else 1.0
        quantiles = np.quantile(numbers, list(QUANTILES.values()))
        rows.append((windows.days[k], numbers.mean(), *quantiles, (numbers > 1).mean(), seen))
    columns = ["day", "mean", *QUANTILES, "p_above_1", "share_found"]
    return pd.DataFrame(rows, columns=columns, dtype=float).astype({"day": int})


def count_windows(histories: pd.DataFrame, case_ids: pd.Series, disease: Disease, horizon: float) -> Windows:
    """Each window is the `WINDOW_DAYS` up to the end of a day. A farm-day counts by how much the farm sheds in it."""
    draw, labels = pd.factorize(histories["draw"])
    kept = (histories["infected_day"] < horizon).to_numpy()
    farms, draw = histories[kept], draw[kept]
    first = math.floor(farms["infected_day"].min())
    days, shape = np.arange(first, math.ceil(horizon)), (len(labels), math.ceil(horizon) - first)

    def by_window(draws: Integers, times: Floats, weights: np.ndarray) -> Floats:
        place = draws * len(days) + np.floor(times).astype(int) - first
        daily = np.bincount(place, weights.astype(float), shape[0] * shape[1]).reshape(shape)
        padded = np.pad(daily, ((0, 0), (WINDOW_DAYS - 1, 0)))
        return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, WINDOW_DAYS, axis=1).sum(axis=2))

    infected, spread = farms["infected_day"].to_numpy(), farms["route"].isin(BETWEEN_FARMS).to_numpy()
    farm, day = _infectious_days(farms, horizon)
    shed = shedding_days(farms.iloc[farm], disease, day, np.minimum(day + 1, horizon))
    ends = farms["culled_day"].notna().to_numpy()
    whole = np.where(ends, shedding_days(farms, disease, infected, farms["culled_day"].fillna(horizon).to_numpy()), 0)
    usual = whole.sum() / ends.sum() if ends.any() else disease.infectious_days + disease.reported_days
    return Windows(
        days=days,
        infections=by_window(draw, infected, spread),
        found=by_window(draw, infected, spread & farms["id"].isin(case_ids).to_numpy()),
        farm_days=by_window(draw[farm], day, shed),
        duration_days=(by_window(draw, infected, whole) + _BORROWED_FARMS * usual)
        / (by_window(draw, infected, ends) + _BORROWED_FARMS),
    )


def shedding_days(farms: pd.DataFrame, disease: Disease, start: Floats, end: Floats) -> Floats:
    """The days for which each row of the histories is infectious between two times, weighted by its shedding."""
    infected, infectious, reported, culled = (
        farms[f"{event}_day"].fillna(np.inf).to_numpy() for event in ("infected", "infectious", "reported", "culled")
    )
    end = np.minimum(end, culled)
    start = np.minimum(np.maximum(start, infectious), end)
    curve = np.array(disease.infectiousness_curve or (1.0,))

    def shed_by(time: Floats) -> Floats:
        age = time - infected
        within = np.interp(age, np.arange(len(curve) + 1), np.r_[0, curve.cumsum()])
        return np.asarray(within + curve[-1] * np.maximum(age - len(curve), 0))

    at_report = shed_by(np.clip(reported, start, end))
    return np.asarray(at_report - shed_by(start) + disease.after_report_factor * (shed_by(end) - at_report))


def _infectious_days(farms: pd.DataFrame, horizon: float) -> tuple[Integers, Floats]:
    """Each row with each day on which it is infectious for a time."""
    first = np.floor(np.fmin(farms["infectious_day"].to_numpy(), horizon))
    counts = np.maximum(np.ceil(np.fmin(farms["culled_day"].to_numpy(), horizon)) - first, 0).astype(int)
    farm = np.repeat(np.arange(len(farms)), counts)
    return farm, first[farm] + np.arange(len(farm)) - np.searchsorted(farm, farm)
