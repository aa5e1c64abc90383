"""Counts of farms and animals by region."""

from dataclasses import dataclass

import pandas as pd

SUPPRESSED = -1.0
ALL_SPECIES = ""
TOTAL = 0.0  # the `low` of a row that covers every size of herd
COUNT_COLUMNS = ["region", "species", "low", "high", "farms", "head"]


@dataclass(frozen=True, eq=False)
class Census:
    """`counts` has a row for each region, species and size class, with its `farms` and their `head` of animals.

    A class holds herds from `low` to `high`, which may be infinite. A number is NaN if the census has no such cell.
    `regions`, indexed by region, has each one's `name`, `parent` and `parent_name`. `parents` has the totals of those
    larger areas, in the form of `counts`.
    """

    name: str
    counts: pd.DataFrame
    regions: pd.DataFrame
    parents: pd.DataFrame

    @property
    def species(self) -> list[str]:
        return [name for name in self.counts["species"].unique() if name != ALL_SPECIES]

    def label(self, region: str) -> str:
        """As messages name a region."""
        name = self.regions["name"][region]
        return f"{region} {name}" if name and name not in region else region


def class_label(low: float, high: float) -> str:
    return "all" if low == TOTAL else f"{low:.0f} or more" if high == float("inf") else f"{low:.0f} to {high:.0f}"
