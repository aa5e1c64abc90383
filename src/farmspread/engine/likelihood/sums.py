"""Reduces the augmented data to sums from which its likelihood follows quickly, for any kernel and species values."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.transmission import (
    course_of,
    log_infection,
    node_between,
    untraced_shed_by,
    untraced_shedding,
)

# An infectious farm beside one that is infected at that moment. They come in order of `target`.
LINK = np.dtype([("source", "i4"), ("target", "i4"), ("node", "i4"), ("share", "f4"), ("shedding", "f8")])


@inline
def _add_pair(outbreak: Augmented, ring: Array, source: int, target: int, days: float) -> None:
    node, share = node_between(outbreak.farms[source], outbreak.farms[target])
    for term in range(ring.shape[1]):
        amount = days * outbreak.sus_terms[target, term]
        ring[node, term] += amount * (1 - share)
        ring[node + 1, term] += amount * share


@inner
def _add_all(outbreak: Augmented, ring: Array, source: int, days: float) -> None:
    for target in range(len(outbreak.farms)):
        if target != source:
            _add_pair(outbreak, ring, source, target, days)


@compiled
def fill_rings(data: Augmented) -> None:
    outbreak = by_reference(data)
    for farm in range(len(data.farms)):
        if data.ring_of[farm] >= 0:
            _add_all(outbreak, data.rings[data.ring_of[farm]], farm, 1.0)


@inner
def _add_exposure(outbreak: Augmented, ring: Array, source: int) -> None:
    """All farms for all of a source's time, less what it shed after each of them was infected or culled."""
    rules, farms, course = outbreak.rules, outbreak.farms, course_of(outbreak.farms[source])
    whole, own = untraced_shed_by(rules, course, rules.horizon), outbreak.ring_of[source]
    for node in range(ring.shape[0]):
        for term in range(ring.shape[1]):
            ring[node, term] = whole * outbreak.rings[own, node, term] if own >= 0 else 0.0
    if whole == 0:
        return
    if own < 0:
        _add_all(outbreak, ring, source, whole)
    for k in range(outbreak.listed + outbreak.count[0] - outbreak.cases):
        target = k if k < outbreak.listed else outbreak.infected[k - outbreak.listed + outbreak.cases]
        if farms[target].closed < course[3] and target != source and (k < outbreak.listed or target >= outbreak.listed):
            _add_pair(outbreak, ring, source, target, untraced_shed_by(rules, course, farms[target].closed) - whole)


@compiled
def sum_exposure(data: Augmented, tran_terms: Array) -> Array:
    """Pair-days at risk, by term of transmissibility, node and term of susceptibility."""
    outbreak, ring = by_reference(data), np.zeros(data.rings.shape[1:])
    flat = ring.reshape(ring.size)
    exposure = np.zeros((tran_terms.shape[1], ring.size))
    for source in data.infected[: data.count[0]]:
        _add_exposure(outbreak, ring, source)
        for term in range(len(exposure)):
            weight = tran_terms[source, term]
            for place in range(len(flat)):
                exposure[term, place] += weight * flat[place]
    return exposure


@inner
def _list_links(outbreak: Augmented, links: Array) -> int:
    found = 0
    for k in range(outbreak.count[0]):
        target = outbreak.infected[k]
        farm = outbreak.farms[target]
        for other in range(0 if outbreak.evidence[target].index else outbreak.count[0]):
            source = outbreak.infected[other]
            factor = untraced_shedding(
                outbreak.rules, course_of(outbreak.farms[source]), farm.infected, k >= outbreak.cases
            )
            if factor > 0 and source != target:
                if found < len(links):
                    link = links[found]
                    link.node, link.share = node_between(outbreak.farms[source], farm)
                    link.source, link.target, link.shedding = source, k, factor
                found += 1
    return found


@compiled
def list_links(data: Augmented, links: Array) -> int:
    """Fill `links` as far as there is room, and return how many there are. A target is a place in `infected`."""
    return _list_links(by_reference(data), links)


@compiled
def infection_terms(
    links: Array, given: Array, kernel: Array, sus: Array, tran: Array, background: float, daily: bool
) -> tuple[float, Array]:
    """The log likelihood of the infections that are not `given`, and the force of infection at each.

    Here a link's source, like its target, is a place among the infected farms.
    """
    rates, total = np.zeros(len(given)), 0.0
    for link in links:
        value = kernel[link.node] * (1 - link.share) + kernel[link.node + 1] * link.share
        rates[link.target] += link.shedding * tran[link.source] * value
    for k in range(len(given)):
        if not given[k] and sus[k] > 0:
            rates[k] = rates[k] * sus[k] + background
            total += log_infection(daily, rates[k], False)
        else:
            rates[k] = 0.0
    return total, rates
