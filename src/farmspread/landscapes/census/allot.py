"""Sharing whole totals among parts, exactly and within bounds."""

import numpy as np

from farmspread.model.farms import Floats, Integers


def allot(totals: Floats, group: Integers, least: Floats, most: Floats, weights: Floats) -> Floats:
    """Whole numbers that add up to `totals[g]` over the parts of each group g, which their bounds must allow.

    Each part gets its least, and the rest goes by `weights`, as far as each part has room.
    """

    def summed(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, values, len(totals))[group], float)

    room, spare, weights = most - least, totals[group] - summed(least), np.maximum(weights, 1e-9)
    full = room <= 0
    while True:
        left, sharing = spare - summed(np.where(full, room, 0)), summed(weights * ~full)
        extra = np.where(full, room, weights * left / np.where(full, 1, sharing))
        if not (overflowing := ~full & (extra >= room)).any():
            break
        full |= overflowing
    whole = np.floor(extra)
    order = np.lexsort([np.where(full, 1, whole - extra), group])  # the largest fractions are rounded up
    rank = np.empty(len(group))
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return least + whole + (rank < spare - summed(whole))
