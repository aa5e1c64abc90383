"""Stocking records in the engine's terms."""

import numpy as np
import pandas as pd

from farmspread.engine.simulate.records import Batches
from farmspread.model.calendar import Calendar
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking
from farmspread.simulation.groups import farm_types

_NONE, _NO_DAYS = np.zeros(0, np.int64), np.zeros(0)
NO_BATCHES = Batches(False, np.inf, _NONE, _NO_DAYS, _NO_DAYS, _NO_DAYS, _NONE, _NONE, _NO_DAYS)


def build_batches(
    farms: Farms, rows: Integers, stocking: Stocking, scenario: Scenario, calendar: Calendar, known_until: float
) -> Batches:
    """For the farms in the order of `rows`. Nothing that happened after the time `known_until` is used."""
    zero, row = calendar.of_file(stocking.first_date, stocking.source.name), farms.find(stocking.ids)
    start, leaves = stocking.start + zero, np.nan_to_num(stocking.end + 1 + zero, nan=np.inf)
    known_until = min(known_until, np.nanmax([stocking.start, stocking.end]) + 1 + zero)
    leaves[leaves > known_until] = np.inf
    total = sum((farms.herds[name][row] for name in scenario.species), np.zeros(len(row)))
    scale = np.divide(stocking.head, total, out=np.ones(len(row)), where=(total > 0) & ~np.isnan(stocking.head))
    farm, kept = np.argsort(rows)[row], (row >= 0) & (stocking.head != 0) & (start < known_until)
    empty = np.setdiff1d(farm[row >= 0], farm[kept])  # each gets a batch that never comes
    farm = np.r_[farm[kept], empty]
    start, leaves = (np.r_[days[kept], np.full(len(empty), np.inf)] for days in (start, leaves))
    order = np.lexsort([start, farm])
    farm, start, leaves, scale = (
        farm[order],
        start[order],
        leaves[order],
        np.r_[scale[kept], np.ones(len(empty))][order],
    )
    pool = 2 * pd.factorize(farm_types(farms, scenario)[rows], sort=True)[0]
    first = np.searchsorted(farm, np.arange(len(rows) + 1))
    return Batches(True, float(known_until), first, start, leaves, scale, pool, *_pools(pool, farm, start, leaves))


def _pools(pool: Integers, farm: Integers, start: Floats, leaves: Floats) -> tuple[Integers, Floats]:
    """The lengths of each type's completed batches, and of its gaps."""
    done, followed = np.flatnonzero(leaves < np.inf), np.flatnonzero(np.diff(farm) == 0)
    number = np.r_[pool[farm[done]], pool[farm[followed]] + 1]
    days = np.rint(np.r_[leaves[done] - start[done], start[followed + 1] - leaves[followed]])
    order = np.lexsort([days, number])
    return np.searchsorted(number[order], np.arange(pool.max() + 3)), days[order]


def farm_of_batch(batches: Batches) -> Integers:
    return np.repeat(np.arange(len(batches.first) - 1), np.diff(batches.first))


def largest_scales(batches: Batches) -> Floats:
    """By farm."""
    largest = (np.diff(batches.first) == 0).astype(np.float64)
    np.maximum.at(largest, farm_of_batch(batches), batches.scale)
    return largest


def is_stocked(batches: Batches, time: float) -> np.ndarray:
    """Whether each farm is recorded to hold animals at a time."""
    stocked = np.diff(batches.first) == 0
    stocked[farm_of_batch(batches)[(batches.start <= time) & (time < batches.leaves)]] = True
    return np.asarray(stocked)
