"""Cutting each farm's past into pieces at given times."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from farmspread.model.farms import Floats, Integers


class Periods(NamedTuple):
    """They may overlap."""

    farm: Integers
    start: Floats
    end: Floats


class Timeline:
    """Pieces, in order of `farm` and `start`, that begin wherever one of the periods begins or ends.

    Only the times from `first` to `last` are told apart.
    """

    def __init__(self, farms: int, periods: Iterable[Periods], first: float, last: float) -> None:
        cuts = [(np.arange(farms), np.full(farms, first))]
        cuts += [(own.farm, times) for own in periods for times in (own.start, own.end)]
        farm, time = (np.concatenate(column) for column in zip(*cuts, strict=True))
        self._first, self._last = first, last
        self._times, rank = np.unique(np.maximum(time[time < last], first), return_inverse=True)
        self._keys = np.unique(farm[time < last] * len(self._times) + rank)
        self.farm, rank = np.divmod(self._keys, len(self._times))
        self.start = self._times[rank]

    def at(self, farm: Integers, time: Floats) -> Integers:
        rank = np.searchsorted(self._times, np.maximum(time, self._first), "right") - 1
        return np.searchsorted(self._keys, farm * len(self._times) + rank, "right") - 1

    def total(self, periods: Periods, values: Integers | int = 1) -> Integers:
        """For each piece, the sum of the values of the periods that cover it."""
        steps = np.zeros(len(self._keys) + 1, np.int64)
        for times, sign in ((periods.start, 1), (periods.end, -1)):
            np.add.at(steps, self.at(periods.farm, times) + (times >= self._last), sign * values)
        return np.cumsum(steps[:-1])
