"""The chances of an outbreak's infections, as they depend on factors that multiply local spread."""

from typing import NamedTuple

import numpy as np

from farmspread.model.farms import Floats, Integers


class Chances(NamedTuple):
    """By infected farm: the rate of `local` spread when it was infected, that of all `other` routes, and the week.

    Where only another route can be the cause, or the infection is given, `local` is 0. `other` is never quite 0.
    """

    local: Floats
    other: Floats
    week: Integers
    daily: bool

    def rates(self, levels: Floats) -> Floats:
        """`levels` are the logarithms of a factor for each week."""
        return self.local * np.exp(levels)[self.week] + self.other

    def log_total(self, rates: Floats) -> float:
        return float(np.log(-np.expm1(-rates) if self.daily else rates).sum())

    def counts(self, levels: Floats) -> Floats:
        """The slope of `log_total` in each level, which is near the number infected by local spread in that week."""
        rates = self.rates(levels)
        shares = (rates - self.other) / (np.expm1(np.minimum(rates, 500)) if self.daily else rates)
        return np.bincount(self.week, shares, len(levels)).astype(np.float64)
