"""From a census without gaps to farms and their herds."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.census.suppressed import Completed
from farmspread.landscapes.herds import CATTLE_ONLY, GAMMA_SHAPE, SHEEP_ONLY
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, some_of, warn

MIXED_SHARE = round((1 - CATTLE_ONLY - SHEEP_ONLY) / (1 - CATTLE_ONLY), 2)  # of sheep farms, with cattle too
MINOR_SHARE = 0.1  # of farms, taken to keep each species beyond the first two
MOST_FARMS = 20_000_000


class FarmPlan(NamedTuple):
    """`farms` in each region, and for each species its classes, whose `region` is a place in that array.

    Species are taken from the commonest. `new` has, for each region and species, the keepers that keep none before it.
    """

    farms: Integers
    classes: dict[str, pd.DataFrame]
    keepers: Integers
    new: Integers


def plan_farms(census: Completed, mixed_share: float) -> FarmPlan:
    """Settle how many farms keep each species, and how many keep several."""
    regions, counts = census.farms.index, census.counts
    species = sorted(counts["species"].unique(), key=lambda name: (name != "cattle", name != "sheep", name))
    sums = counts.groupby(["region", "species"])[["farms", "head"]].sum(min_count=1)
    keepers, head = (sums[one].unstack(fill_value=0).reindex(regions, fill_value=0)[species] for one in sums)
    keepers, head, everyone = keepers.to_numpy(float, copy=True), head.to_numpy(float), census.farms.to_numpy(float)
    assumed = np.isnan(keepers)
    for region in np.flatnonzero(assumed.any(axis=1)):
        keepers[region] = _assume_keepers(keepers[region], head[region], everyone[region], mixed_share)
    new = np.array([_new_keepers(*one, mixed_share) for one in zip(keepers, everyone, strict=True)])
    farms = np.where(np.isnan(everyone), new.sum(axis=1), everyone)
    if not 0 < farms.sum() <= MOST_FARMS:
        raise InputError(f"The chosen regions have {farms.sum():,.0f} farms. Select some with 1 to {MOST_FARMS:,}.")
    _state_assumptions(species, keepers, assumed, everyone, mixed_share)
    if len(idle := regions[new.sum(axis=1) < farms]):
        warn(f"There are more farms than herds in {some_of(idle.tolist(), 20)}, so some farms there have no animals.")
    counts = counts.assign(region=regions.get_indexer(counts["region"])).sort_values(["region", "low"])
    classes = {}
    for column, name in enumerate(species):
        rows = counts[counts["species"] == name]
        rows = rows.assign(farms=np.where(rows["farms"].isna(), keepers[rows["region"], column], rows["farms"]))
        classes[name] = rows[rows["farms"] > 0]
    return FarmPlan(farms.astype(np.int64), classes, keepers.astype(np.int64), new.astype(np.int64))


def _assume_keepers(keepers: Floats, head: Floats, farms: float, mixed_share: float) -> Floats:
    """The first two species present are equally common, and between them stock every farm if they can."""
    present, assumed = np.flatnonzero(head > 0), np.isnan(keepers)
    wished = np.full(len(head), np.ceil(MINOR_SHARE * farms))
    wished[present[:2]] = np.ceil(farms / (2 - mixed_share)) if len(present) > 1 else farms
    if len(present) > 1:
        wished[present[1]] = farms - wished[present[0]] + np.round(mixed_share * (farms / (2 - mixed_share) // 1))
    keepers = np.where(assumed, np.minimum(np.maximum(wished, 1), head), keepers)
    for one in present[assumed[present]]:
        lacking = max(farms - keepers[present[:2] if one in present[:2] else present].sum(), 0)
        keepers[one] = min(keepers[one] + lacking, head[one], farms)
    return keepers


def _new_keepers(keepers: Floats, farms: float, mixed_share: float) -> Floats:
    """Where the census counts all farms and has herds enough for them, that settles the mixing."""
    new = np.zeros(len(keepers))
    for one in np.argsort(-keepers, kind="stable"):
        if keepers.sum() >= farms:
            new[one] = min(keepers[one], farms - new.sum())
        else:
            new[one] = keepers[one] - min(np.round(mixed_share * keepers[one]), new.sum())
    return new


def _state_assumptions(
    species: list[str], keepers: Floats, assumed: NDArray[np.bool_], farms: Floats, mixed_share: float
) -> None:
    several = (keepers > 0).sum(axis=1) > 1
    if (several & (assumed.any(axis=1) | ~(keepers.sum(axis=1) >= farms))).any():
        warn(
            f"The census does not say how many farms are mixed. Of the farms with a region's less common species, "
            f"{mixed_share:.0%} are taken to keep the commoner too. Change that with {argument('mixed_share')}."
        )
    minor = (assumed & (keepers > 0) & (np.cumsum(keepers > 0, axis=1) > 2)).any(axis=0)
    for name in np.array(species)[minor]:
        warn(f"{MINOR_SHARE:.0%} of farms are taken to keep {name}. To say otherwise, add a column {name}_farms.")


def stock_farms(plan: FarmPlan, random: np.random.Generator) -> dict[str, Floats]:
    """The herds of all farms, region after region. They meet every count and total exactly."""
    keeps = np.zeros((len(plan.classes), plan.farms.sum()), dtype=bool)
    for start, keepers, new in zip(np.cumsum(plan.farms) - plan.farms, plan.keepers, plan.new, strict=True):
        stocked = 0
        for one in np.argsort(-keepers, kind="stable"):
            keeps[one, start + random.permutation(stocked)[: keepers[one] - new[one]]] = True
            keeps[one, start + stocked : start + stocked + new[one]] = True
            stocked += new[one]
    region = np.repeat(np.arange(len(plan.farms)), plan.farms)
    keeps = keeps[:, _shuffled(region, random)]
    herds = {}
    for kept, (name, classes) in zip(keeps, plan.classes.items(), strict=True):
        herds[name] = np.zeros(len(region))
        herds[name][kept] = _herds(classes, random)[_shuffled(region[kept], random)]
    return herds


def _shuffled(region: Integers, random: np.random.Generator) -> Integers:
    return np.lexsort([random.random(len(region)), region])


def _herds(classes: pd.DataFrame, random: np.random.Generator) -> Floats:
    """Sizes are spread about each class's mean: as a beta in a closed class, and as a gamma in an open one."""
    group = np.repeat(np.arange(len(classes)), classes["farms"].to_numpy(np.int64))
    low, high, head, farms = (classes[one].to_numpy(float) for one in ("low", "high", "head", "farms"))
    middle = np.clip((head / farms - low) / np.maximum(high - low, 1), 0.01, 0.99)[group]
    closed, unbounded = random.beta(2 * middle, 2 - 2 * middle), random.gamma(GAMMA_SHAPE, size=len(group))
    return allot(head, group, low[group], high[group], np.where(np.isfinite(high[group]), closed, unbounded))
