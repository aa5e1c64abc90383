"""Which infected farms could have infected which others, and the tests of Savill et al. 2006 on those pairs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from farmspread.engine.roads.resampling import stratified_means
from farmspread.model.cases import Cases
from farmspread.model.farms import Farms, Floats, km_between
from farmspread.model.messages import InputError, warn
from farmspread.model.settings.disease import Disease
from farmspread.model.settings.kernel import Kernel
from farmspread.model.shell import for_shell
from farmspread.roads.kernels import merged_bins
from farmspread.roads.pairs import Pairs

_STRATA, _FEWEST_IN_STRATUM = 150, 10


class Days(NamedTuple):
    """By the farms' rows. A time that never comes is infinite."""

    infected: Floats
    culled: Floats
    since: float = -np.inf  # earlier infections, and earlier escapes, are left out


class Contacts(NamedTuple):
    """Of pairs whose `first` is infected: those in which the second was `exposed` to it, and then infected."""

    exposed: NDArray[np.bool_]
    possible: NDArray[np.bool_]


def days_of(
    farms: Farms, cases: Cases, disease: Disease, since: float | None = None, confirmed_only: bool = False
) -> Days:
    """A date that is not known follows from another by the mean periods.

    With `confirmed_only`, any other case is a farm that was culled pre-emptively.
    """
    span, rows = disease.latent_days + disease.infectious_days, cases.rows_in(farms)
    infected = np.where(np.isnan(cases.infected), np.fmin(cases.reported, cases.culled) - span, cases.infected)
    infected[np.isnan(cases.infected) & np.isnan(cases.reported)] = np.nan
    if np.isnan(infected).all():
        raise InputError(f"{cases.source.name} has no infections or reports, only culls. Add their dates.")
    reported = np.where(np.isnan(cases.reported), infected + span, cases.reported)
    if confirmed_only:
        infected = _only_confirmed(cases, infected)
    days = Days(np.full(len(farms), np.inf), np.full(len(farms), np.inf), -np.inf if since is None else since)
    days.infected[rows] = np.nan_to_num(infected, nan=np.inf)
    expected = np.where(cases.awaiting_cull, cases.planned, reported + disease.reported_days)
    days.culled[rows] = np.nan_to_num(np.where(np.isnan(cases.culled), expected, cases.culled), nan=np.inf)
    return days


def _only_confirmed(cases: Cases, infected: Floats) -> Floats:
    name, doubted = cases.source.name, cases.unconfirmed & np.isfinite(infected)
    column = f"a column status that says positive or negative, or name one as in {for_shell(name + '#status=HEADER')}"
    if not doubted.any():
        warn(f"No case in {name} is marked as unconfirmed, so all are used. To mark some, add {column}.")
    if doubted.sum() == np.isfinite(infected).sum():
        raise InputError(f"No case in {name} is marked as confirmed. Add {column}.")
    return np.where(doubted, np.nan, infected)


def contacts_of(pairs: Pairs, days: Days, latent_days: float) -> Contacts:
    onset, end = np.maximum(days.infected[pairs.first] + latent_days, days.since), days.culled[pairs.first]
    infected, culled = days.infected[pairs.second], days.culled[pairs.second]
    exposed = (onset < end) & (infected >= onset) & (culled > onset)
    return Contacts(exposed, exposed & (infected < end))


def transmissibility(farms: Farms, weights: Mapping[str, float]) -> Floats:
    """Equation 2. With no species, all farms are alike."""
    return np.asarray(
        sum((weight * farms.herds[name] for name, weight in weights.items()), np.full(len(farms), not weights, float))
    )


def strength_of_others(
    farms: Farms, pairs: Pairs, days: Days, latent_days: float, tran: Floats, kernel: Kernel
) -> Floats:
    """By row: Tran times the kernel, summed over the farms that were infectious when it was infected, but for `pairs`.

    Their routes are not known. A kernel over routes gives on average what this one does, so the sum serves for both.
    """
    cases, total = np.flatnonzero(days.infected < np.inf), np.zeros(len(farms))
    onset, end = days.infected[cases] + latent_days, days.culled[cases]
    for farm in cases.tolist():
        sources = cases[(onset <= days.infected[farm]) & (days.infected[farm] < end) & (cases != farm)]
        total[farm] = tran[sources] @ kernel(km_between(farms, sources, farm))
    near = pairs.take(contacts_of(pairs, days, latent_days).possible)
    others = total - np.bincount(near.second, tran[near.first] * kernel(near.km), len(farms))
    return np.where(others > 1e-9 * total, others, 0.0)


def source_chances(pairs: Pairs, possible: NDArray[np.bool_], strength: Floats, others: Floats | float = 0) -> Floats:
    """Equation 1: `strength` as a share of that of all the possible sources of the same farm, `others` among them."""
    own = strength * possible
    return np.asarray(own / np.maximum(np.bincount(pairs.second, own)[pairs.second] + others, 1e-300))


def matched_test(
    matched_km: Floats, tested_km: Floats, chances: Floats, possible: NDArray[np.bool_], resamples: int, seed: int
) -> dict[str, float]:
    """Are possible transmissions nearer by `tested_km` than other pairs that are as far apart by `matched_km`?"""
    count = chances.sum()
    if count < 1 or possible.all():
        return {"p_value": np.nan, "difference_km": np.nan, "expected_km": np.nan}
    observed = np.average(tested_km, weights=chances) - tested_km[~possible].mean()
    order = np.argsort(matched_km, kind="stable")
    ranked = matched_km[order]
    edges = np.geomspace(max(ranked[0], ranked[-1] / 1e4, 1e-6), max(ranked[-1], 1e-6), _STRATA)
    start = merged_bins(np.searchsorted(ranked, edges), len(order), _FEWEST_IN_STRATUM)
    means = np.empty(resamples)
    stratified_means(tested_km[order], start, np.cumsum(chances[order])[start[1:] - 1], seed, means)
    null = means - (tested_km.sum() - count * means) / max(len(order) - count, 1)
    p_value = (1 + (null <= observed).sum()) / (1 + resamples)
    return {"p_value": p_value, "difference_km": observed, "expected_km": null.mean()}
