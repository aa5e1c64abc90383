"""Counting the farms of a census that has only animals."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from farmspread.landscapes.herds import herds_for
from farmspread.model.census import ALL_SPECIES, SUPPRESSED, TOTAL, Census
from farmspread.model.messages import warn


def with_mean_herds(census: Census, means: Mapping[str, float]) -> Census:
    """A species' keepers follow from its mean herd wherever they are not counted, and so do its animals."""
    counts = census.counts.copy()
    everyone = counts[counts["species"] == ALL_SPECIES].set_index("region")["farms"]
    for name, mean in means.items():
        own = counts["species"] == name
        in_classes = counts["region"].isin(counts["region"][own & (counts["low"] != TOTAL)])
        rows = counts[own & ~in_classes & counts["farms"].isna()]
        keepers = counts[own & ~in_classes & (counts["farms"] >= 0) & counts["head"].isna()]
        counts.loc[keepers.index, "head"] = np.rint(keepers["farms"] * mean)
        if rows.empty and keepers.empty:
            warn(f"{census.name} counts the farms that keep {name}, so the mean herd that you gave is not used.")
        most = rows["region"].map(everyone.replace(SUPPRESSED, np.nan)).to_numpy(float)
        herds = herds_for(rows["head"].to_numpy(float), mean)
        if (herds > most).any():
            warn(
                f"Some regions of {census.name} have too few farms for that mean herd of {name}, so it is larger there."
            )
        counts.loc[rows.index, "farms"] = np.where(rows["head"] >= 0, np.fmin(herds, most), SUPPRESSED)
    return dataclasses.replace(census, counts=counts)
