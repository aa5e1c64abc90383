"""Passes from one source over a run of targets. They take most of a fit's time, so they have no branches."""

import numpy as np

from farmspread.engine.compile import Array, Record, inline, inner
from farmspread.engine.intrinsics import add_freely
from farmspread.engine.kernel import last_at_most
from farmspread.engine.likelihood.records import Augmented, Span
from farmspread.engine.likelihood.transmission import interpolate, node_of

WHOLE = 0.0, 1.0  # the time for which run 0 is at risk


@inline
def places_in(outbreak: Augmented, run: Record, start: float, end: float) -> tuple[int, int]:
    """The part of a run that may be at risk between two times."""
    starts = outbreak.conditions.targets.start
    if run.end <= start or run.last == run.first or starts[run.first] >= end:
        return run.first, run.first
    return run.first, last_at_most(starts, run.first, run.last - run.first, end) + 1


@inline
def _days_open(since: float, until: float, span: Span) -> float:
    return max(min(until, span[1]) - max(since, span[0]), 0.0)


@inner
def total_exposure(outbreak: Augmented, source: int, phase: int, places: tuple[int, int], span: Span) -> float:
    """The sum of Sus times kernel times days at risk. The span is on the drift's clock."""
    targets, own, kernel, total = outbreak.conditions.targets, outbreak.farms[source], outbreak.factors.kernel, 0.0
    x, y, shrink, farm = targets.x, targets.y, targets.shrink, targets.farm
    since, until, sus = outbreak.openings.since, outbreak.openings.until, outbreak.openings.sus[phase]
    for k in range(np.uint64(places[0]), np.uint64(places[1])):
        node, share = node_of(own, x[k], y[k], shrink[k])
        amount = _days_open(since[k], until[k], span) * sus[k] * (farm[k] != source)
        total = add_freely(total, amount * interpolate(kernel, node, share))
    return total


@inner
def add_by_target(
    outbreak: Augmented, source: int, phase: int, places: tuple[int, int], span: Span, level: float, sums: Array
) -> None:
    """The terms of `total_exposure`, times `level`."""
    targets, own, kernel = outbreak.conditions.targets, outbreak.farms[source], outbreak.factors.kernel
    x, y, shrink, farm = targets.x, targets.y, targets.shrink, targets.farm
    since, until, sus = outbreak.openings.since, outbreak.openings.until, outbreak.openings.sus[phase]
    for k in range(np.uint64(places[0]), np.uint64(places[1])):
        node, share = node_of(own, x[k], y[k], shrink[k])
        amount = _days_open(since[k], until[k], span) * sus[k] * (farm[k] != source)
        sums[k] += level * amount * interpolate(kernel, node, share)


@inner
def add_by_node(
    outbreak: Augmented, source: int, places: tuple[int, int], span: Span, level: float, ring: Array
) -> None:
    """Days at risk times `level`, by term of Sus and node."""
    targets, own = outbreak.conditions.targets, outbreak.farms[source]
    x, y, shrink, farm = targets.x, targets.y, targets.shrink, targets.farm
    since, until = outbreak.openings.since, outbreak.openings.until
    for term in range(len(ring)):
        terms, sums = outbreak.openings.terms[term], ring[term]
        for k in range(np.uint64(places[0]), np.uint64(places[1])):
            node, share = node_of(own, x[k], y[k], shrink[k])
            amount = level * _days_open(since[k], until[k], span) * terms[k] * (farm[k] != source)
            sums[np.uint64(node)] += amount - amount * share
            sums[np.uint64(node + 1)] += amount * share
