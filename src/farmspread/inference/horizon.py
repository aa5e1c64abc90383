"""What falls within the days that a forecast covers."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from farmspread.engine.simulate.records import LOCAL, MOVEMENT, ROUTES
from farmspread.engine.simulate.tally import GROUP_COUNTS
from farmspread.model.cases import day_in_words
from farmspread.model.farms import Farms, Integers
from farmspread.model.scenario import Scenario
from farmspread.simulation.groups import Frequencies
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import keeps_species


def within(events: pd.DataFrame, event: str, today: float, days: int) -> np.ndarray:
    """Which rows have this event in the `days` from `today`."""
    ahead = events[f"{event}_day"].to_numpy() - today
    return np.asarray((ahead >= 0) & (ahead < days))


def describe_horizon(start: float, days: int, first_date: datetime.date | None) -> dict[str, Any]:
    """For the summary. `start` is a time on the line list's days."""
    start = round(start, 6)  # a list with times of day is known up to and including its `until`
    ends = {"first": math.floor(start), "last": math.ceil(start + days) - 1}
    return (
        {"horizon_days": days}
        | {f"horizon_{name}_day": day for name, day in ends.items()}
        | {f"horizon_{name}_date": first_date and day_in_words(day, first_date) for name, day in ends.items()}
    )


def new_by_group(
    prepared: Prepared,
    members: Sequence[Farms],
    scenario: Scenario,
    events: pd.DataFrame,
    today: float,
    days: int,
    runs: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The tables by species, type, region and route, of only the events in the `days` from `today`.

    The events have a `row` and a `source_row` in the farms of all the members.
    """
    groups, frequencies, replicates = prepared.groups(scenario), Frequencies(prepared.strands), len(runs)
    keeps = np.concatenate([keeps_species(farms, scenario) for farms in members])
    group_of = np.concatenate(
        [own[prepared.layout(k).numbers()] for k, own in enumerate(groups.of_farms)], dtype=np.int64
    )
    rows, replicate = events["row"].to_numpy(), events["replicate"].to_numpy(np.int64)

    def add(count: int, chosen: Integers, group: Integers) -> None:
        cells, values = np.unique(group * replicates + replicate[chosen], return_counts=True)
        keys = (cells // replicates * len(GROUP_COUNTS) + count) << 32 | values
        for strand, own in pd.Series(keys).groupby(cells % replicates % prepared.strands):
            frequencies.add(np.array(np.unique(own, return_counts=True)), cast(int, strand))

    for count, event in enumerate(GROUP_COUNTS):
        new = np.flatnonzero(within(events, event, today, days))
        kept, species = np.nonzero(keeps[rows[new]])
        add(count, np.r_[new[kept], new, new], np.r_[species, group_of[rows[new], 0], group_of[rows[new], 1]])
    new = np.flatnonzero(within(events, "infected", today, days))
    route = pd.Index(ROUTES).get_indexer(events["route"].iloc[new].astype(str))
    first, has_source = np.full(len(new), len(scenario.species)), np.isin(route, (LOCAL, MOVEMENT))
    first[has_source] = group_of[events["source_row"].to_numpy()[new[has_source]], 2]
    add(0, new, first + route)
    return groups.tables(frequencies, runs)
