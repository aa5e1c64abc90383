"""An observed outbreak, farm by farm."""

import datetime
import functools
from dataclasses import dataclass, field

from farmspread.model.farms import Floats, Texts
from farmspread.model.source import Source, digest


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """A row for each farm that was infected or culled. `read_cases` makes one.

    Times are days, counted from `first_date` if the file had dates, and NaN where not known.
    """

    ids: Texts
    infected: Floats
    reported: Floats
    culled: Floats
    first_date: datetime.date | None = None
    source: Source = field(default_factory=lambda: Source("the cases"))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} cases>"

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.ids, self.infected, self.reported, self.culled, self.first_date])
