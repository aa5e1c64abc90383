"""The species and herd sizes of a private release, from noisy counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.landscapes.release.classes import class_of, count_unstocked, size_table
from farmspread.landscapes.release.private.budget import Budget
from farmspread.landscapes.release.private.places import adding_up
from farmspread.model.farms import Floats

# Ten steps to each tenfold rise. With fewer, the mean of a class is too far from that of its herds.
LADDER = np.array(
    [0, 1, 3, 6, *(step * 10**power for power in range(7) for step in (10, 13, 16, 20, 25, 32, 40, 50, 63, 80))], float
)
_VOTES = 12  # which a farm shares among its species
_CLEAR = 6  # scales of noise, which noise alone passes once in 800 times
_WINDOW, _TAIL = 4, 8  # classes
_BEND = 5.0  # the second derivative that is expected of the log density, in log size
_STEEPENING = 1.5  # that which is expected in the tail, as a multiple of the slope. An exponential tail has 1
_UPWARD = 3  # how much less likely the tail is to flatten
_UNSTOCKED_SHARE = 0.05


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
    return sizes, int(min(unstocked, total)) * bool(unstocked > 4 * budget.scale("herds", _UNSTOCKED_SHARE))


def _denoised(noisy: Floats, scale: float, total: int) -> Floats:
    """Noise alone would put a few farms in each class of giant herds, and they would drive every outbreak."""
    counts = np.r_[noisy[0] * (noisy[0] > 3 * scale), np.zeros(len(noisy) - 1)]
    windows = np.convolve(noisy[1:], np.ones(_WINDOW), "valid")
    # A window counts if it stands out by far, or stands out and joins on to one that does.
    strong, weak = (windows > times * scale * np.sqrt(2 * _WINDOW) for times in (5.5, 2))
    run = np.cumsum(~weak)
    if len(clear := np.flatnonzero(weak & np.isin(run, run[strong]))):
        first, last = 1 + clear[0], min(1 + clear[-1] + _WINDOW + _TAIL, len(noisy))
        counts[first:last] = _smoothed(noisy[first:last], LADDER[first : last + 1], scale, clear[-1] - clear[0])
        top = max(np.flatnonzero(np.cumsum(counts[::-1])[::-1] >= scale).max(initial=0), first)
        counts[top], counts[top + 1 :] = counts[top:].sum(), 0
    if not counts[1:].any():
        return np.r_[total, counts[1:]]
    return adding_up(counts * total / counts.sum(), total)


def _smoothed(noisy: Floats, edges: Floats, scale: float, tail_from: int) -> Floats:
    """Counts whose density, on logarithmic axes, bends little where noise is large, and falls ever faster in the tail.

    A tail of a few farms is lost in the noise, so its shape must be assumed.
    """
    from scipy.optimize import least_squares

    logs = np.log(edges)
    widths, gaps = np.diff(logs), np.diff(logs[1:] + logs[:-1]) / 2
    in_tail = np.arange(len(noisy) - 2) >= tail_from

    def misfit(density: Floats) -> Floats:
        slopes = np.diff(density) / gaps
        bends = (np.diff(slopes) / widths[1:-1] - _STEEPENING * np.minimum(slopes[:-1], 0) * in_tail) / _BEND
        errors = (np.exp(density) * widths - noisy) / (scale * np.sqrt(2))
        return np.r_[errors, np.where(in_tail & (bends > 0), _UPWARD * bends, bends)]

    start = np.log(np.maximum(noisy, scale / 2) / widths)
    start -= np.maximum(np.arange(len(noisy)) - tail_from - _WINDOW, 0)
    return np.exp(least_squares(misfit, start, loss="soft_l1", bounds=(-200, 30), max_nfev=300).x) * widths
