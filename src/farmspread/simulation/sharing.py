"""Runs that share a landscape or a starting state are alike, and so tell less than their number suggests."""

import math

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers

SHARED = ("landscape", "state")  # the columns of the runs that say what each one shares with others

_BATCHES, _CHAINS = 20, 4


def clusters(runs: pd.DataFrame, batches: tuple[int, ...] = (_BATCHES, _CHAINS)) -> list[Integers]:
    """Each way in which the rows fall into sets that are alike.

    Starting states come from a few Markov chains, one chain after another, and neighbours may share a posterior draw.
    So they are also taken in short batches, and in batches as long as a chain.
    """
    found = [runs[name].to_numpy(np.int64) - 1 for name in SHARED if name in runs]
    states = found[-1].max(initial=0) + 1 if "state" in runs else 0
    return found + [found[-1] * count // states for count in batches if states > count]


def shared_error(sums: Floats, counts: Floats | Integers, ways: list[Integers]) -> float:
    """The greatest cluster-robust error, or 0. Each row has the sum of so many runs, and a cluster in each way."""
    residuals, variances = sums - counts * sums.sum() / counts.sum(), [0.0]
    for cluster in ways:
        if (used := np.count_nonzero(np.bincount(cluster))) > 1:
            variances.append(used / (used - 1) * np.square(np.bincount(cluster, residuals)).sum())
    return float(math.sqrt(max(variances)) / counts.sum())


def independent_starts(runs: pd.DataFrame) -> int | None:
    """The fewest clusters on which an error rests, or None. The chains are left out, as they can only raise it."""
    counts = [len(np.unique(cluster)) for cluster in clusters(runs, (_BATCHES,))]
    return min((count for count in counts if 1 < count < len(runs)), default=None)


def errors_in_95(starts: int | None) -> float:
    """The half-width of a 95% interval in standard errors. It is Student's t if they rest on so many `starts`."""
    if starts is None:
        return 1.959964
    from scipy import special

    return float(special.stdtrit(starts - 1, 0.975))
