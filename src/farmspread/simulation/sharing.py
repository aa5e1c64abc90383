"""Runs that share a landscape or a starting state are alike, and so tell less than their number suggests."""

import math

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers

SHARED = ("landscape", "state")  # the columns of the runs that say what each one shares with others

_BATCHES = 20


def clusters(runs: pd.DataFrame) -> list[Integers]:
    """Each way in which the rows fall into sets that are alike.

    Starting states come in turn from a Markov chain, and neighbours may share a posterior draw, so they are also taken
    in batches.
    """
    found = [runs[name].to_numpy(np.int64) - 1 for name in SHARED if name in runs]
    if "state" in runs and len(runs) and (states := found[-1].max() + 1) > _BATCHES:
        found.append(found[-1] * _BATCHES // states)
    return found


def shared_error(sums: Floats, counts: Floats, ways: list[Integers]) -> float:
    """The greatest cluster-robust error, or 0. Each row has the sum of so many runs, and a cluster in each way."""
    residuals, variances = sums - counts * sums.sum() / counts.sum(), [0.0]
    for cluster in ways:
        if (used := np.count_nonzero(np.bincount(cluster))) > 1:
            variances.append(used / (used - 1) * np.square(np.bincount(cluster, residuals)).sum())
    return float(math.sqrt(max(variances)) / counts.sum())


def independent_starts(runs: pd.DataFrame) -> int | None:
    """The fewest clusters on which an error rests. None if the runs share nothing."""
    counts = [len(np.unique(cluster)) for cluster in clusters(runs)]
    return min((count for count in counts if 1 < count < len(runs)), default=None)


def errors_in_95(starts: int | None) -> float:
    """The half-width of a 95% interval in standard errors. It is Student's t if they rest on so many `starts`."""
    if starts is None:
        return 1.959964
    from scipy import special

    return float(special.stdtrit(starts - 1, 0.975))
