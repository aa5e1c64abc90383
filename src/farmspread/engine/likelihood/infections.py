"""Lists the infections and what may have caused them, so that their chances follow quickly for any parameters."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, fields, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, cargo_of, hazard_of, is_escaped
from farmspread.engine.likelihood.pressure import choose_sources
from farmspread.engine.likelihood.records import INSTANT, INTRODUCTION_RATE, Augmented, Factors
from farmspread.engine.likelihood.transmission import (
    course_of,
    interpolate,
    node_of,
    phase_at,
    spell_at,
    untraced_shedding,
)

# In these, a source or target is a place among the infected farms.
# An infected farm, with its spell and phase at that moment. Its links end before `last_link`.
INFECTION = fields(i8="spell phase last_link", b1="given")
# An infectious farm beside one that is infected at that moment. They come in order of the latter.
LINK = fields(f4="shedding share", u4="source", u2="node zones")
# A movement from an infected farm. The first fields are its
# cargo, and `target` is -1 unless the receiver is infected as it arrives.
CONSIGNMENT = fields(f8="infectious exposed passing", i8="phase", i4="receiver sender source target", b1="escaped")


@inner
def _list_links(outbreak: Augmented, infections: Array, links: Array) -> int:
    found, rules, has_zones = 0, outbreak.rules, len(outbreak.pair_factors) > 1
    for k in range(outbreak.count[0]):
        target, own = outbreak.infected[k], infections[k]
        farm, time = outbreak.farms[target], outbreak.farms[target].infected
        own.spell, own.phase = spell_at(outbreak, target, time), phase_at(outbreak, time)
        own.given = outbreak.evidence[target].index
        count = 0 if own.given else choose_sources(outbreak, target, time, time)
        for place in range(count if found + count <= len(links) else 0):
            other, link = outbreak.chosen[place], links[found + place]
            source = outbreak.farms[other]
            link.node, link.share = node_of(source, farm)
            link.source, link.zones = source.slot, 0
            link.shedding = untraced_shedding(rules, course_of(source), source.escaping, time, k >= outbreak.cases)
            if has_zones:
                zones = outbreak.spells[spell_at(outbreak, other, time)].zones
                link.zones = outbreak.conditions.joined[zones, outbreak.spells[own.spell].zones]
        own.last_link = found = found + count
    return found


@compiled
def list_links(data: Augmented, infections: Array, links: Array) -> int:
    """Fill `infections`, and `links` as far as there is room, and return how many links there are."""
    return _list_links(by_reference(data), infections, links)


@compiled
def list_consignments(data: Augmented, found: Array) -> int:
    """Fill `found` and return how many there are."""
    outbreak, count = by_reference(data), 0
    for source in data.infected[: data.count[0]]:
        for k in range(data.conditions.first_sent[source], data.conditions.first_sent[source + 1]):
            move, own = data.conditions.moves[data.conditions.sent[k]], found[count]
            farm, cargo = data.farms[move.receiver], cargo_of(outbreak, move, course_of(data.farms[source]))
            own.infectious, own.exposed, own.phase, own.receiver, own.sender = cargo
            own.passing, own.escaped = move.passing, is_escaped(move, farm.closed)
            own.source = data.farms[source].slot
            own.target = farm.slot if arrives_at(move, farm.infected) else -1
            count += own.infectious + own.exposed > 0
    return count


@compiled
def days_at_risk(data: Augmented) -> Array:
    """Of infection from outside, by phase and rate."""
    days, start = np.zeros(data.factors.outside.shape), data.rules.start
    for phase, end in enumerate(data.conditions.phase_ends):
        for k, spell in enumerate(data.spells):
            own = min(spell.end, data.farms[spell.farm].closed, end) - max(spell.start, start)
            days[phase, spell.outside] += max(own, 0.0) * data.open[k] * (data.sus[phase, k] > 0)
        start = max(start, end)
    return days


@compiled
def rates_at_infection(
    infections: Array, links: Array, consignments: Array, factors: Factors, own: tuple[Array, Array, Array], daily: bool
) -> tuple[Array, Array, float]:
    """At each infection, the rate of local spread and that of other routes. Then the hazard that receivers escaped.

    `own` has each infected farm's Sus when it was infected, its Tran by phase, and its rate from outside then.
    """
    sus, tran, outside = own
    local, other, escaped = np.zeros(len(infections)), np.zeros(len(infections)), 0.0
    for one in consignments:
        hazard = hazard_of(factors, (one.infectious, one.exposed, one.phase, one.receiver, one.sender), one.passing)
        escaped += hazard * one.escaped
        if one.target >= 0:
            other[one.target] += hazard
    first, kernel, zones = 0, factors.kernel, factors.zones
    for k, infection in enumerate(infections):
        if infection.given or sus[k] <= 0:
            other[k] = 1.0
        elif not daily and other[k] > INTRODUCTION_RATE:  # at the instant of a movement, nothing else competes
            other[k] = -math.expm1(-other[k]) / INSTANT
        else:
            total, strengths = 0.0, tran[infection.phase]
            for place in range(np.uint64(first), np.uint64(infection.last_link)):
                link = links[place]
                strength = link.shedding * strengths[link.source] * zones[link.zones]
                total += strength * interpolate(kernel, link.node + 0, link.share)
            local[k], other[k] = total * sus[k], max(other[k] + outside[k], INTRODUCTION_RATE / 2)
        first = infection.last_link
    return local, other, escaped
