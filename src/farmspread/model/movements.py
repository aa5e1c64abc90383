"""Animal movements, as recorded or as rates."""

import datetime
import functools
from dataclasses import dataclass, field

from farmspread.model.farms import Floats, Texts
from farmspread.model.source import Source, digest


@dataclass(frozen=True, eq=False, repr=False)
class Movements:
    """A row for each movement or rate. `read_movements` makes one.

    Recorded movements have `days`, counted from `first_date` if the file had dates. Rates have `per_day`.
    `senders` and `receivers` are farm ids, or region names for rates between regions.
    """

    senders: Texts
    receivers: Texts
    days: Floats | None = None
    first_date: datetime.date | None = None
    per_day: Floats | None = None
    between_regions: bool | None = None  # None leaves it to the names
    source: Source = field(default_factory=lambda: Source("the movements"))

    def __len__(self) -> int:
        return len(self.senders)

    def __repr__(self) -> str:
        return f"<{len(self):,} {'recorded movements' if self.per_day is None else 'movement rates'}>"

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.senders, self.receivers, self.days, self.first_date, self.per_day, self.between_regions])
