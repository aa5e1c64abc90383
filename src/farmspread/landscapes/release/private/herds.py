"""The species and herd sizes of a private release, from noisy counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.landscapes.release.classes import class_of, count_unstocked, size_table
from farmspread.landscapes.release.private.budget import Budget
from farmspread.landscapes.release.private.layout import adding_up
from farmspread.model.farms import Floats

# Ten steps to each tenfold rise. With fewer, the mean of a class is too far from that of its herds.
LADDER = np.array(
    [0, 1, 3, 6, *(step * 10**power for power in range(7) for step in (10, 12, 15, 20, 25, 30, 40, 50, 60, 80))], float
)
_VOTES = 12  # which a farm shares among its species
_CLEAR = 6  # scales of noise, which noise alone passes once in 800 times
_WINDOW, _TAIL = 4, 8  # classes
_BEND = 0.12  # how much the slope of the log counts is expected to change from one class to the next
_UNSTOCKED_SHARE = 0.1


def noisy_species(herds: Mapping[str, Floats], budget: Budget) -> list[str]:
    """Those whose keepers stand out from the noise."""
    keeps = np.column_stack([heads > 0 for heads in herds.values()])
    votes = (keeps * (_VOTES // np.maximum(keeps.sum(axis=1, keepdims=True), 1))).sum(axis=0)
    noisy = budget.measure("species", votes, _VOTES) / _VOTES
    return [name for name, farms in zip(herds, noisy, strict=True) if farms > _CLEAR * budget.scale("species")]


def noisy_sizes(herds: Mapping[str, Floats], total: int, budget: Budget) -> tuple[pd.DataFrame, int]:
    """Each species' classes, and the farms with no animals."""
    if not herds:
        return size_table({}), total
    share, classes = (1 - _UNSTOCKED_SHARE * (len(herds) > 1)) / len(herds), {}
    for name, heads in herds.items():
        true = np.bincount(class_of(heads, LADDER[:-1]), minlength=len(LADDER) - 1)
        counts = _denoised(budget.measure("herds", true, 1, share), budget.scale("herds", share), total)
        classes[name] = [(LADDER[k], LADDER[k + 1], int(count)) for k, count in enumerate(counts) if count]
    sizes = size_table(classes)
    if len(herds) == 1:
        return sizes, int(sizes["farms"][sizes["below"] <= 1].sum())
    empty = count_unstocked(herds, len(next(iter(herds.values()))))
    unstocked = budget.measure("herds", np.array([empty]), 1, _UNSTOCKED_SHARE)[0]
    return sizes, int(min(unstocked, total)) * bool(unstocked > 3 * budget.scale("herds", _UNSTOCKED_SHARE))


def _denoised(noisy: Floats, scale: float, total: int) -> Floats:
    """Noise alone would put a few farms in each class of giant herds, and they would drive every outbreak."""
    counts = np.r_[noisy[0] * (noisy[0] > 3 * scale), np.zeros(len(noisy) - 1)]
    windows = np.convolve(noisy[1:], np.ones(_WINDOW), "valid")
    # A window counts if it stands out by far, or stands out and joins on to one that does.
    strong, weak = (windows > times * scale * np.sqrt(2 * _WINDOW) for times in (5.5, 2))
    run = np.cumsum(~weak)
    if len(clear := np.flatnonzero(weak & np.isin(run, run[strong]))):
        first, last = 1 + clear[0], min(1 + clear[-1] + _WINDOW + _TAIL, len(noisy))
        counts[first:last] = _smoothed(noisy[first:last], scale, clear[-1] - clear[0])
    if not counts[1:].any():
        return np.r_[total, counts[1:]]
    return adding_up(counts * total / counts.sum(), total)


def _smoothed(noisy: Floats, scale: float, tail_from: int) -> Floats:
    """Counts whose logarithms bend little where noise is large beside them, and fall ever faster in the tail."""
    from scipy.optimize import least_squares

    in_tail = np.arange(len(noisy) - 2) >= tail_from

    def misfit(logs: Floats) -> Floats:
        bends = np.diff(logs, 2) / _BEND
        return np.r_[(np.exp(logs) - noisy) / (scale * np.sqrt(2)), np.where(in_tail & (bends > 0), 30 * bends, bends)]

    start = np.log(np.maximum(noisy, scale / 2)) - np.maximum(np.arange(len(noisy)) - tail_from - _WINDOW, 0)
    return np.exp(least_squares(misfit, start, loss="soft_l1", bounds=(-50, 30), max_nfev=300).x)
