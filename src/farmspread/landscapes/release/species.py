"""Which species a release describes, and which farms it shows as keeping them."""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.landscapes.release.classes import size_table
from farmspread.landscapes.release.holders import Holders
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import some_of, warn
from farmspread.model.release import Release


class Names(NamedTuple):
    """The names that may be published. If the publisher `listed` them, each is, whoever keeps it."""

    names: tuple[str, ...]
    listed: bool

    def herds(self, farms: Farms) -> dict[str, Floats]:
        return {name: farms.herds.get(name, np.zeros(len(farms))) for name in sorted(self.names)}


def shown_herds(farms: Farms, allowed: Names, holders: Holders, min_farms: int) -> dict[str, Floats]:
    """The herds of the species that enough holders keep, and none of any other that is listed."""
    herds = {}
    for name, heads in allowed.herds(farms).items():
        if holders.count(np.flatnonzero(heads)) >= min_farms:
            herds[name] = heads
            continue
        if heads.any():
            warn(f"Fewer than {min_farms} farms, sites or owners keep {name}, so the release shows none.")
        if allowed.listed:
            herds[name] = np.zeros(len(farms))
    return herds


def without_rare_mixes(herds: dict[str, Floats], holders: Holders, min_farms: int) -> dict[str, Floats]:
    """All species' keepers, less all farms, are the mixed farms less the empty ones. That must not count a few."""
    if sum(heads.any() for heads in herds.values()) < 2:
        return herds
    heads = np.column_stack(list(herds.values()))
    kept = np.count_nonzero(heads, axis=1)
    mixed, empty = np.flatnonzero(kept > 1), np.flatnonzero(kept == 0)
    if 0 < holders.count(mixed) < min_farms:
        warn(f"Only {len(mixed):,} farms keep several species, so the release shows each with its main one alone.")
        ranks = pd.DataFrame(np.where(heads > 0, heads, np.nan)).rank(pct=True).fillna(0).to_numpy()
        heads[mixed] *= np.arange(len(herds)) == ranks[mixed].argmax(axis=1)[:, None]
        if any(0 < holders.count(np.flatnonzero(one)) < min_farms for one in heads.T):
            left = [one * (holders.count(np.flatnonzero(one)) >= min_farms) for one in heads.T]
            return without_rare_mixes(dict(zip(herds, left, strict=True)), holders, min_farms)
    if 0 < holders.count(empty) < min_farms and np.count_nonzero(heads) - len(heads) < min_farms:
        commonest = int(np.count_nonzero(heads, axis=0).argmax())
        warn(
            f"Only {len(empty):,} farms keep none of the published species, so the release counts them in the "
            f"smallest class of {list(herds)[commonest]}."
        )
        heads[empty, commonest] = heads[heads[:, commonest] > 0, commonest].min()
    return dict(zip(herds, heads.T, strict=True))


def isolated_farms(sizes: pd.DataFrame, total: int, farms: Farms, least: int, stepped: bool) -> Integers:
    """The mixed farms, or the empty ones, if they have too few holders and all keepers less the `total` count them.

    Counts that are `stepped` by thresholds do so if they are right to within one. They may count farms that have gone.
    """
    sizes, none = sizes[sizes["species"].isin(sizes["species"][sizes["below"] != 1])], np.empty(0, np.int64)
    names, keepers_unknown = tuple(set(sizes["species"])), ((sizes["from"] == 0) & (sizes["below"] != 1)).any()
    if len(names) < 2 or keepers_unknown:
        return none
    extra = np.count_nonzero(list(Names(names, True).herds(farms).values()), axis=0) - 1
    odd, left = np.flatnonzero(extra), sizes["farms"][sizes["from"] > 0].sum() - total
    gone, slack = abs(left) - len(odd), least if stepped and min(abs(left), len(odd)) >= least else 1
    if not len(odd) or abs(gone) >= slack or (np.sign(extra[odd]) != np.sign(left)).any():
        return none
    return odd if Holders(farms).count(odd) + max(gone, 0) < least else none


def with_absent_species(release: Release, wanted: Iterable[str], even_all: bool = False) -> Release:
    """A release does not name a species that too few farms keep. A scenario may, if it has one that is named."""
    wanted = list(wanted)
    absent = [name for name in wanted if name not in release.species]
    if release.format < 2 or not absent or (absent == wanted and not even_all):
        return release
    warn(f"{release.source.name} describes no {some_of(absent)}, so no farm is taken to keep any.")
    none = size_table({name: [(0.0, 1.0, release.farms)] for name in absent})
    ranges = {f"{name}_{end}": bound for name in absent for end, bound in (("from", 0.0), ("below", 1.0))}
    sizes = pd.concat([release.sizes, none], ignore_index=True)
    return dataclasses.replace(release, sizes=sizes, herds=release.herds.assign(**ranges))
