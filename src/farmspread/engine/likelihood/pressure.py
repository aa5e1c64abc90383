"""The force of infection that one farm suffers, and the exposure that one farm causes, at the present parameters."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, movement_hazard, share_before
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.transmission import (
    course_of,
    exposure_between,
    kernel_between,
    phase_at,
    piece_from,
    reception,
    spell_at,
    strength_between,
    untraced_shed,
    untraced_shedding,
)
from farmspread.engine.rates.course import Course


@inner
def suffered(outbreak: Augmented, index: int, time: float, first: float, last: float) -> tuple[float, float, float]:
    """The force of infection on a farm at a time, the hazard carried to it then, and its exposure between two times.

    The time is one of those two, or is infinite.
    """
    rules, farm, conditions = outbreak.rules, outbreak.farms[index], outbreak.conditions
    rate, carried, exposure = 0.0, 0.0, 0.0
    if farm.sus == 0 or outbreak.evidence[index].index:
        return rate, carried, exposure
    for k in range(outbreak.count[0]):
        other = outbreak.infected[k]
        source = outbreak.farms[other]
        if (source.onset <= last) & (source.culled > first) & (other != index):
            course, kernel = course_of(source), kernel_between(outbreak, source, farm)
            shedding = untraced_shedding(rules, course, time, index >= outbreak.cases)
            if shedding > 0:
                rate += kernel * shedding * strength_between(outbreak, other, course[0], index, time)
            exposure += kernel * exposure_between(outbreak, other, course, index, first, last)
    for place in range(conditions.first_received[index], conditions.first_received[index + 1]):
        move = conditions.moves[place]
        hazard = movement_hazard(outbreak, move, course_of(outbreak.farms[move.sender]))
        carried += hazard * arrives_at(outbreak, move, time)
        exposure += hazard * (share_before(outbreak, move, last) - share_before(outbreak, move, first))
    if time < np.inf:
        rate += _from_outside(outbreak, index, time)[0]
    first = max(first, rules.start)
    while first < last:
        outside, end = _from_outside(outbreak, index, first)
        exposure += outside * (min(end, last) - first)
        first = end
    return rate, carried, exposure


@inline
def _from_outside(outbreak: Augmented, index: int, time: float) -> tuple[float, float]:
    """The rate, and until when it holds."""
    phase, spell = phase_at(outbreak, time), spell_at(outbreak, index, time)
    own = outbreak.spells[spell]
    rate = outbreak.factors.outside[phase, own.outside] * own.open * (outbreak.sus[phase, spell] > 0)
    return rate, min(own.end, outbreak.conditions.phase_ends[phase])


@compiled
def recent_exposure(data: Augmented, days: float, exposure: Array) -> None:
    """Each other farm's exposure in the last `days` before its cull, or before the horizon and each batch's leaving."""
    outbreak = by_reference(data)
    for spell in data.spells:
        if spell.farm >= data.cases and spell.since < np.inf:
            known = data.evidence[spell.farm]
            is_culled = known.culled < spell.leaves
            end = known.culled if is_culled else min(spell.leaves, data.rules.horizon)
            first, last = max(spell.start, end - days), min(spell.end, end - known.blind_days * is_culled)
            if first < last:
                exposure[spell.farm] += suffered(outbreak, spell.farm + 0, np.inf, first, last)[2]


@inner
def caused(outbreak: Augmented, index: int, course: Course) -> float:
    """The exposure of all other farms to one with this course, as if those that do not vary were always at risk."""
    rules, own, total = outbreak.rules, outbreak.farms[index], 0.0
    time, last, herd = course[1], min(course[3], rules.horizon), spell_at(outbreak, index, course[0])
    while time < last:
        phase, zones, end = piece_from(outbreak, index, time, last)
        whole = untraced_shed(rules, course, time, end)
        exposure = whole * outbreak.factors.zones[zones] * _reach(outbreak, index, phase)
        for k in range(len(outbreak.conditions.varying)):
            spell = outbreak.conditions.varying[k]
            days = shed_during(outbreak, index, course, spell, time, end, whole)
            if days > 0:
                kernel = kernel_between(outbreak, own, outbreak.farms[outbreak.spells[spell].farm])
                exposure += days * kernel * reception(outbreak, phase, zones, spell)
        total += exposure * outbreak.tran[phase, herd]
        time = end
    return total


@inline
def shed_during(
    outbreak: Augmented, source: int, course: Course, spell: int, start: float, end: float, whole: float
) -> float:
    """What a source sheds between two times, in which it sheds `whole`, while another farm's spell is at risk."""
    own = outbreak.spells[spell]
    if own.start >= end or own.end <= start or own.farm == source:
        return 0.0
    first, last = max(start, own.start), min(end, own.end, outbreak.farms[own.farm].closed)
    if first == start and last == end:
        return whole
    return untraced_shed(outbreak.rules, course, first, last) if first < last else 0.0


@inner
def _reach(outbreak: Augmented, index: int, phase: int) -> float:
    """The sum of susceptibility times kernel over all other farms that do not vary."""
    own, factors = outbreak.farms[index], outbreak.factors
    if own.reach_phase != phase:
        reach, ring = 0.0, outbreak.ring_of[index]
        if ring >= 0:
            for node in range(len(factors.kernel)):
                for term in range(factors.sus_weights.shape[1]):
                    reach += outbreak.rings[ring, node, term] * factors.sus_weights[phase, term] * factors.kernel[node]
        else:
            for target in range(len(outbreak.farms)):
                farm = outbreak.farms[target]
                if target != index and not farm.varies:
                    reach += outbreak.sus[phase, farm.spell] * kernel_between(outbreak, own, farm)
        own.reach, own.reach_phase = reach, phase
    return own.reach
