"""Running totals over time for each group of farms. They are by edge of a slice of time, zones, term and group.

A slice is a day, if memory allows. In weeks, a fast outbreak's sources would meet farms that had already fallen.
"""

import numpy as np

from farmspread.engine.compile import Array, inline, inner
from farmspread.engine.likelihood.records import Augmented, Span


@inline
def slice_at(outbreak: Augmented, time: float) -> tuple[int, float]:
    """And the share of the way through it. The first stands for all earlier times too, where the share is negative."""
    place = (time - outbreak.conditions.first_slice) / outbreak.conditions.slice_days
    number = int(min(max(place, 0.0), len(outbreak.crowds) - 3.0))
    return number, place - number


@inline
def total_at(totals: Array, when: tuple[int, float], zones: int, term: int, group: int) -> float:
    before = totals[np.uint64(when[0]), np.uint64(zones), np.uint64(term), group]
    return before + when[1] * (totals[np.uint64(when[0] + 1), np.uint64(zones), np.uint64(term), group] - before)


@inline
def add_from(totals: Array, when: tuple[int, float], zones: int, term: int, group: int, rate: float) -> None:
    """A rate from this time on. The totals are right once they have been accumulated."""
    totals[np.uint64(when[0] + 1), np.uint64(zones), np.uint64(term), group] += rate - rate * when[1]
    totals[np.uint64(when[0] + 2), np.uint64(zones), np.uint64(term), group] += rate * when[1]


@inner
def accumulate(outbreak: Augmented, totals: Array, upwards: bool) -> None:
    """Each group takes in those within it, or else those that hold it. Then changes become rates, and rates totals."""
    groups, days = outbreak.conditions.targets.groups, outbreak.conditions.slice_days
    for zones in range(totals.shape[1]):
        for term in range(totals.shape[2]):
            for edge in range(1, len(totals) - 1):
                now, last, earlier = (
                    totals[edge, zones, term],
                    totals[edge - 1, zones, term],
                    totals[max(edge - 2, 0), zones, term],
                )
                for k in range(np.uint64(1), np.uint64(len(now))):
                    if upwards:
                        group = np.uint64(len(now)) - k
                        now[np.uint32(groups[group].parent)] += now[group]
                    else:
                        now[k] += now[np.uint32(groups[k].parent)]
                for k in range(np.uint64(len(now))):
                    now[k] = now[k] * days + 2 * last[k] - earlier[k]


@inline
def open_in_phase(outbreak: Augmented, target: int, phase: int) -> Span:
    conditions = outbreak.conditions
    start = max(conditions.targets.start[target], conditions.first_slice)
    start = max(start, conditions.phase_ends[phase - 1]) if phase else start
    return start, min(outbreak.openings.until[target], conditions.phase_ends[phase])


@inner
def gather_crowds(outbreak: Augmented, crowds: Array, by_term: bool) -> None:
    """The integral of each group's Sus, or else of its terms. `crowds` must start as 0."""
    targets, openings = outbreak.conditions.targets, outbreak.openings
    for phase in range(len(openings.sus) if len(targets.groups) > 1 else 0):
        for k in range(len(targets.spell)):
            start, end = open_in_phase(outbreak, k, phase)
            for term in range(crowds.shape[2] if start < end else 0):
                rate = openings.terms[term, k] if by_term else openings.sus[phase, k]
                add_from(crowds, slice_at(outbreak, start), openings.zones[k], term, targets.leaf[k], rate)
                add_from(crowds, slice_at(outbreak, end), openings.zones[k], term, targets.leaf[k], -rate)
    accumulate(outbreak, crowds, True)
