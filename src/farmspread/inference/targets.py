"""Lays out the stocked spells in space and time, for the likelihood's passes over them."""

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import GROUP, PART, Targets
from farmspread.engine.rates.drift import WEEK_DAYS
from farmspread.inference.drift import Weeks
from farmspread.inference.evidence import Evidence
from farmspread.model.farms import Floats
from farmspread.simulation.layout import Layout

_UNGROUPED_FARMS = 400  # up to here, grouping saves no time
_LEAST_SPLIT = 12
_MOST_TOTALS = 2_000_000  # over all groups and slices of time, which takes 16 MB


def lay_out_targets(layout: Layout, spells: Array, evidence: Evidence) -> Targets:
    groups = _groups(layout)
    number = layout.numbers()[evidence.rows[spells["farm"]]]
    spell = np.flatnonzero((spells["since"] < np.inf) & (spells["end"] > evidence.earliest))
    spell = spell[np.argsort(number[spell], kind="stable")]
    for edge in ("first", "last"):
        groups[edge] = np.searchsorted(number[spell], groups[edge])
    leaves = np.flatnonzero(groups["after"] == np.arange(len(groups)) + 1)
    leaf, place = np.repeat(leaves, groups["last"][leaves] - groups["first"][leaves]), np.full(len(spells), -1)
    place[spell] = np.arange(len(spell))
    return Targets(groups, spell, spells["farm"][spell].astype(np.int64), spells["start"][spell], leaf, place)


def _groups(layout: Layout) -> Array:
    """The top of the simulator's tree. `first` and `last` are farms in its order."""
    nodes, places = layout.nodes, layout.places
    split = np.flatnonzero((nodes["count"] >= _LEAST_SPLIT) & (nodes["right"] > 0) & (len(places) > _UNGROUPED_FARMS))
    kept = np.sort(np.r_[0, split + 1, nodes["right"][split]])
    groups, own = np.zeros(len(kept), GROUP), nodes[kept]
    groups["first"], groups["last"] = own["first"], own["first"] + own["count"]
    groups["after"] = np.searchsorted(kept, own["after"])
    for child in (split + 1, nodes["right"][split]):
        groups["parent"][np.searchsorted(kept, child)] = np.searchsorted(kept, split)

    def mean(values: Floats) -> Floats:
        before = np.r_[0, np.cumsum(values)]
        return np.asarray((before[groups["last"]] - before[groups["first"]]) / own["count"])

    x, y = (places[name] - places[name].mean() for name in "xy")
    groups["xx"], groups["yy"] = mean(x * x) - mean(x) ** 2, mean(y * y) - mean(y) ** 2
    groups["xy"], groups["shrink"] = mean(x * y) - mean(x) * mean(y), mean(places["shrink"])
    for name, centred in (("x", x), ("y", y)):
        groups[name] = mean(centred) + places[name].mean()
        groups["squared_radius"] += (
            np.maximum(own[f"{name}_max"] - groups[name], groups[name] - own[f"{name}_min"]) ** 2
        )
    groups["squared_radius"][0] = np.inf
    return groups


def slice_days(weeks: Weeks, groups: int) -> float:
    return WEEK_DAYS / min(max(_MOST_TOTALS // (weeks.count * groups), 1), WEEK_DAYS)


def list_parts(evidence: Evidence, phase_ends: Floats) -> Array:
    """The weeks, cut again where a phase ends."""
    edges = Weeks.of(evidence).edges
    ends = np.union1d(phase_ends[:-1], edges[1:])
    parts = np.zeros(len(ends), PART)
    parts["start"], parts["end"] = np.maximum(np.r_[-np.inf, ends[:-1]], ends - WEEK_DAYS), ends
    parts["phase"], parts["week"] = np.searchsorted(phase_ends, ends), np.searchsorted(edges[1:-1], ends)
    return parts
