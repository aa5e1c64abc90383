"""An observed outbreak, as daily totals."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

from farmspread.model.farms import Floats, Integers
from farmspread.model.source import Source, digest


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Cumulative `totals` at the end of rising `days`, which count from `first_date` if the file had dates.

    The totals are named `reported`, `culled`, `SPECIES_reported` and `SPECIES_culled`, and are NaN where not known.
    """

    days: Integers
    totals: Mapping[str, Floats]
    first_date: datetime.date | None = None
    source: Source = field(default_factory=lambda: Source("the counts"))

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.days, *self.totals, *self.totals.values(), self.first_date])
