"""The batches on each farm. A batch is (arrival, departure, scale), where the scale is on the register's herds."""

import itertools
from collections import defaultdict
from math import inf as NEVER

import numpy as np
import pandas as pd


class Records:
    """The recorded batches of each farm, and the lengths of the completed batches and gaps of each type."""

    def __init__(self, table, ids, types, totals):
        self.types, self.batches = types, defaultdict(list)
        self.lengths, self.gaps = defaultdict(list), defaultdict(list)
        if table is None:
            return
        self.end = table[["start", "end"]].max().max() + 1
        for row in table.sort_values("start").to_dict("records"):
            farm, head = ids.index(row["id"]), row.get("head")
            scale = 1 if pd.isna(head) or not totals[farm] else head / totals[farm]
            self.batches[farm].append((row["start"], NEVER if pd.isna(row["end"]) else row["end"] + 1, scale))
        for farm, own in self.batches.items():
            self.lengths[types[farm]] += [leaves - arrives for arrives, leaves, _ in own if leaves < NEVER]
            self.gaps[types[farm]] += [after[0] - before[1] for before, after in itertools.pairwise(own)]

    def batches_of(self, farm, random):
        """The recorded batches, and then drawn ones without end."""

        def draw(spans, longer_than=-1):
            spans = [days for days in spans[self.types[farm]] if days > longer_than]
            return spans[random.integers(len(spans))] if spans else NEVER

        *earlier, (arrives, leaves, scale) = self.batches[farm]
        yield from earlier
        if leaves == NEVER:
            leaves = arrives + draw(self.lengths, self.end - arrives)
            gap = draw(self.gaps)
        else:
            gap = draw(self.gaps, self.end - leaves - 1)  # a batch may come on the very next day
        while True:
            yield arrives, leaves, scale
            arrives = leaves + gap
            leaves, gap = arrives + draw(self.lengths), draw(self.gaps)


class Batches:
    """The batch that each farm holds or is waiting for, in one replicate."""

    def __init__(self, records, size, random):
        self.coming = {farm: records.batches_of(farm, random) for farm in records.batches}
        self.arrives, self.leaves, self.size = np.zeros(size), np.full(size, NEVER), np.ones(size)
        self.stocked = np.ones(size, bool)
        self.leaves[list(self.coming)] = -NEVER

    def depart(self, now, free):
        """The farms, among those that are `free` to, whose batch leaves now."""
        farms = np.flatnonzero(free & (self.leaves <= now))
        for farm in farms:
            self.stocked[farm] = False
            while self.leaves[farm] <= now:
                self.arrives[farm], self.leaves[farm], self.size[farm] = next(self.coming[farm])
        return farms

    def arrive(self, now, allowed):
        farms = np.flatnonzero(allowed & ~self.stocked & (self.arrives <= now))
        self.stocked[farms] = True
        return farms

    def scale(self):
        return self.size * self.stocked
