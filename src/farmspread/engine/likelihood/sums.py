"""Reduces the augmented data to sums from which its likelihood follows quickly, for any values of the parameters."""

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, fields, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, cargo_of, hazard_of, is_escaped
from farmspread.engine.likelihood.pressure import shed_during
from farmspread.engine.likelihood.records import Augmented, Factors
from farmspread.engine.likelihood.transmission import (
    course_of,
    log_infection,
    node_between,
    phase_at,
    piece_from,
    spell_at,
    untraced_shed,
    untraced_shedding,
)

# In these three, a source or target is a place among the infected farms.
# An infected farm, with its spell and phase at that moment.
INFECTION = fields(i8="spell phase", b1="given")
# An infectious farm beside one that is infected at that moment. They come in order of `target`.
LINK = fields(f8="shedding", f4="share", i4="source target node zones")
# A movement from an infected farm. The first fields are its
# cargo, and `target` is -1 unless the receiver is infected as it arrives.
CONSIGNMENT = fields(f8="infectious exposed passing", i8="phase", i4="receiver sender target", b1="escaped")


@inline
def _add_pair(terms: Array, ring: Array, source: Record, target: Record, days: float) -> None:
    """The target is a farm with one spell, or a spell of one that varies."""
    node, share = node_between(source, target)
    for term in range(ring.shape[1]):
        amount = days * terms[target.spell, term]
        ring[node, term] += amount * (1 - share)
        ring[node + 1, term] += amount * share


@inner
def _add_all(outbreak: Augmented, ring: Array, source: int, days: float) -> None:
    farms, terms = outbreak.farms, outbreak.sus_terms
    for target in range(len(farms)):
        if target != source and not farms[target].varies:
            _add_pair(terms, ring, farms[source], farms[target], days)


@inner
def _add_varying(outbreak: Augmented, rings: Array, source: int, zones: int, start: float, end: float) -> None:
    rules, farms, varying, terms = outbreak.rules, outbreak.farms, outbreak.conditions.varying, outbreak.sus_terms
    own, course, joined, is_open = (
        farms[source],
        course_of(farms[source]),
        outbreak.conditions.joined[zones],
        outbreak.open,
    )
    level = untraced_shed(rules, course, start, end) / (end - start)
    for k in range(len(varying)):
        other = varying[k]
        if other.start >= end:
            break
        if other.end > start and other.farm != source:
            first, last = max(start, other.start), min(end, other.end, farms[other.farm].closed)
            if first < last:
                days = shed_during(rules, course, level, first, last) * is_open[other.spell]
                _add_pair(terms, rings[joined[other.zones]], own, other, days)


@compiled
def fill_rings(data: Augmented) -> None:
    outbreak = by_reference(data)
    for farm in range(len(data.farms)):
        if data.ring_of[farm] >= 0:
            _add_all(outbreak, data.rings[data.ring_of[farm]], farm, 1.0)


@inner
def _add_exposure(outbreak: Augmented, rings: Array, source: int, zones: int, start: float, end: float) -> None:
    """Between two times. Farms that do not vary count throughout, less what was shed after their infection or cull."""
    rules, farms, course, ring = outbreak.rules, outbreak.farms, course_of(outbreak.farms[source]), rings[zones]
    whole, own = untraced_shed(rules, course, start, end), outbreak.ring_of[source]
    for node in range(ring.shape[0] if own >= 0 else 0):
        for term in range(ring.shape[1]):
            ring[node, term] = whole * outbreak.rings[own, node, term]
    if own < 0:
        _add_all(outbreak, ring, source, whole)
    for k in range(outbreak.listed + outbreak.count[0] - outbreak.cases):
        target = k if k < outbreak.listed else outbreak.infected[k - outbreak.listed + outbreak.cases]
        farm = farms[target]
        if (
            farm.closed < end
            and target != source
            and not farm.varies
            and (k < outbreak.listed or target >= outbreak.listed)
        ):
            shed = untraced_shed(rules, course, max(farm.closed, start), end)
            _add_pair(outbreak.sus_terms, ring, farms[source], farm, -shed)
    _add_varying(outbreak, rings, source, zones, start, end)


@compiled
def sum_exposure(data: Augmented, tran_terms: Array) -> Array:
    """Pair-days at risk, by phase and term of transmissibility, and then by set of zones, node and term of Sus."""
    outbreak, rings = by_reference(data), np.zeros((len(data.conditions.joined), *data.rings.shape[1:]))
    flat = rings.reshape(rings.size)
    exposure = np.zeros((len(data.conditions.phase_ends), tran_terms.shape[1], rings.size))
    for source in data.infected[: data.count[0]]:
        farm = data.farms[source]
        time, last, herd = farm.onset, min(farm.culled, data.rules.horizon), spell_at(outbreak, source, farm.infected)
        while time < last:
            phase, zones, end = piece_from(outbreak, source, time, last)
            flat[:] = 0.0
            _add_exposure(outbreak, rings, source, zones, time, end)
            for term in range(tran_terms.shape[1]):
                weight, sums = tran_terms[herd, term], exposure[phase, term]
                for place in range(len(flat) if weight else 0):
                    sums[place] += weight * flat[place]
            time = end
    return exposure


@inner
def _list_links(outbreak: Augmented, infections: Array, links: Array) -> int:
    found = 0
    for k in range(outbreak.count[0]):
        target, own = outbreak.infected[k], infections[k]
        farm = outbreak.farms[target]
        own.spell, own.phase = spell_at(outbreak, target, farm.infected), phase_at(outbreak, farm.infected)
        own.given = outbreak.evidence[target].index
        for other in range(0 if own.given else outbreak.count[0]):
            source = outbreak.infected[other]
            course = course_of(outbreak.farms[source])
            factor = untraced_shedding(outbreak.rules, course, farm.infected, k >= outbreak.cases)
            if factor > 0 and source != target:
                if found < len(links):
                    link, zones = links[found], outbreak.spells[spell_at(outbreak, source, farm.infected)].zones
                    link.node, link.share = node_between(outbreak.farms[source], farm)
                    link.source, link.target, link.shedding = other, k, factor
                    link.zones = outbreak.conditions.joined[zones, outbreak.spells[own.spell].zones]
                found += 1
    return found


@compiled
def list_links(data: Augmented, infections: Array, links: Array) -> int:
    """Fill `infections`, and `links` as far as there is room, and return how many links there are."""
    return _list_links(by_reference(data), infections, links)


@compiled
def list_consignments(data: Augmented, places: Array, found: Array) -> int:
    """Fill `found` and return how many there are. `places` has each farm's place among the infected."""
    outbreak, count = by_reference(data), 0
    for source in data.infected[: data.count[0]]:
        for k in range(data.conditions.first_sent[source], data.conditions.first_sent[source + 1]):
            move, own = data.conditions.moves[data.conditions.sent[k]], found[count]
            farm, cargo = data.farms[move.receiver], cargo_of(outbreak, move, course_of(data.farms[source]))
            own.infectious, own.exposed, own.phase, own.receiver, own.sender = cargo
            own.passing, own.escaped = move.passing, is_escaped(move, farm.closed)
            own.target = places[move.receiver] if arrives_at(move, farm.infected) else -1
            count += own.infectious + own.exposed > 0
    return count


@compiled
def infection_terms(
    infections: Array,
    links: Array,
    consignments: Array,
    factors: Factors,
    sus: Array,
    tran: Array,
    outside: Array,
    daily: bool,
) -> tuple[float, Array]:
    """The log likelihood of the infections that are not given and of escapes from movements, and the force at each.

    `sus` and `outside` are those of each infected farm when it was infected. `tran` is by phase and infected farm.
    """
    rates, carried, total = np.zeros(len(infections)), np.zeros(len(infections)), 0.0
    for link in links:
        value = factors.kernel[link.node] * (1 - link.share) + factors.kernel[link.node + 1] * link.share
        strength = tran[infections[link.target].phase, link.source] * factors.zones[link.zones]
        rates[link.target] += link.shedding * strength * value
    for one in consignments:
        hazard = hazard_of(factors, (one.infectious, one.exposed, one.phase, one.receiver, one.sender), one.passing)
        total -= hazard * one.escaped
        if one.target >= 0:
            carried[one.target] += hazard
    for k in range(len(infections)):
        if not infections[k].given and sus[k] > 0:
            rates[k] = rates[k] * sus[k] + outside[k]
            total += log_infection(daily, rates[k], carried[k], False)
            rates[k] += carried[k]
        else:
            rates[k] = 0.0
    return total, rates
