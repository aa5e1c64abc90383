"""The force of infection that one farm suffers, and the exposure that one farm causes, at the present parameters."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, is_escaped, movement_hazard
from farmspread.engine.likelihood.records import Augmented, Rules
from farmspread.engine.likelihood.transmission import (
    course_of,
    exposure_between,
    kernel_between,
    phase_at,
    piece_from,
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
        carried += hazard * arrives_at(move, time)
        exposure += hazard * (is_escaped(move, last) and not is_escaped(move, first))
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
    rate = outbreak.factors.outside[phase, own.outside] * outbreak.open[spell] * (outbreak.sus[phase, spell] > 0)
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
    """The exposure of all other farms to one with this course, as if none were ever infected or culled."""
    rules, total = outbreak.rules, 0.0
    time, last, herd = course[1], min(course[3], rules.horizon), spell_at(outbreak, index, course[0])
    while time < last:
        phase, zones, end = piece_from(outbreak, index, time, last)
        exposure = (
            untraced_shed(rules, course, time, end) * outbreak.factors.zones[zones] * _reach(outbreak, index, phase)
        )
        total += (exposure + _to_varying(outbreak, index, course, phase, zones, time, end)) * outbreak.tran[phase, herd]
        time = end
    return total


@inner
def _to_varying(
    outbreak: Augmented, index: int, course: Course, phase: int, zones: int, start: float, end: float
) -> float:
    own, varying, total = outbreak.farms[index], outbreak.conditions.varying, 0.0
    level = untraced_shed(outbreak.rules, course, start, end) / (end - start)
    for k in range(len(varying)):
        other = varying[k]
        if other.start >= end:
            break
        if other.end > start and other.farm != index:
            days = shed_during(outbreak.rules, course, level, max(start, other.start), min(end, other.end))
            factor = outbreak.factors.zones[outbreak.conditions.joined[zones, other.zones]] * outbreak.open[other.spell]
            total += days * factor * outbreak.sus[phase, other.spell] * kernel_between(outbreak, own, other)
    return total


@inline
def shed_during(rules: Rules, course: Course, level: float, start: float, end: float) -> float:
    """As `untraced_shed`, and quicker if the farm sheds at one `level` throughout."""
    return level * (end - start) if rules.disease.plain else untraced_shed(rules, course, start, end)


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
