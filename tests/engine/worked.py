"""What the worked tests of a real outbreak's conditions share.

Unless a test says otherwise, farm a is infected on day 0, transmits from day 5, is reported on day 9 and is culled on
day 10. The kernel is flat to 1 km, and then 0.
"""

import pandas as pd
import pytest

import farmspread as fs

CERTAIN, NEVER = 1e6, 0
CERTAIN_SPILLOVER = 3e4  # lower, since each arrival is drawn
RUNS = 20_000
BOTH_CLOCKS = pytest.mark.parametrize("clock", ["daily", "continuous"])
BY_HEAD = {"susceptibility": 1, "susceptibility_power": 1, "transmissibility": 1, "transmissibility_power": 1}
POULTRY = {"chicken": BY_HEAD, "duck": BY_HEAD}


def batches(*rows):
    """Each is (id, start, end) or (id, start, end, head). An end of None is a batch that still stands."""
    return pd.DataFrame(rows, columns=["id", "start", "end", "head"][: len(rows[0])])


def moves(*rows):
    """Each is (from, to, day). The first record, which sets day 0, comes too early to infect."""
    return pd.DataFrame([("a", "b", 0), *rows], columns=["from", "to", "day"])


def days(events, column):
    """By farm. Rounding hides the instant that a certain infection takes on the continuous clock."""
    return events[column].dropna().round(3).to_dict()


def many_runs(farms, chosen, **more):
    return fs.simulate(farms, chosen, replicates=RUNS, seed=1, jobs=1, **more)
