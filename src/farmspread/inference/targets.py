"""Lays out the stocked spells for the likelihood's passes over them."""

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import RUN, Targets
from farmspread.inference.evidence import Evidence

_RUN_DAYS = 7  # the spells of a run end within this of each other


def lay_out_targets(places: Array, spells: Array, varies: np.ndarray, evidence: Evidence) -> Targets:
    """`places` has each farm's x, y and shrink, and `varies` is by spell. Spells that are soon over can be skipped."""
    known, horizon, stocked = evidence.known, evidence.rules.horizon, spells["since"] < np.inf
    latest = np.fmin(np.fmin.reduce([known[name] for name in ("infected", "reported", "culled")]) + 1, horizon)
    end = np.clip(np.minimum(spells["end"], latest[spells["farm"]]), evidence.earliest, None)
    steady, chosen = np.flatnonzero(stocked & ~varies), np.flatnonzero(stocked & varies & (spells["start"] < end))
    keys = np.array([(horizon - end[chosen]) // _RUN_DAYS, spells["zones"][chosen]])
    order = np.lexsort([spells["start"][chosen], *keys])
    chosen, first = chosen[order], np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
    runs = np.zeros(len(first) + 1, RUN)
    runs["last"] = len(steady) + np.r_[first, len(chosen)]
    runs["first"][1:], runs["zones"][1:] = runs["last"][:-1], spells["zones"][chosen[first]]
    runs["end"][1:] = np.maximum.reduceat(end[chosen], first)
    spell, place = np.r_[steady, chosen], np.full(len(spells), -1)
    farm, place[chosen] = spells["farm"][spell].astype(np.int64), len(steady) + np.arange(len(chosen))
    x, y, shrink = (places[name][farm] for name in ("x", "y", "shrink"))
    return Targets(runs, spell, farm, x, y, shrink, spells["start"][spell], place)
