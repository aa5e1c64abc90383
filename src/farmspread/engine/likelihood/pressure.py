"""The force of infection and the exposure that one farm suffers, at the present parameters."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, is_escaped, movement_hazard
from farmspread.engine.likelihood.records import Augmented, Span
from farmspread.engine.likelihood.state import blocks_in_use, slots_of
from farmspread.engine.likelihood.transmission import (
    course_of,
    exposure_between,
    kernel_between,
    phase_at,
    spell_at,
    strength_between,
    untraced_shedding,
)
from farmspread.engine.rates.drift import drift_at, warped


@inner
def choose_sources(outbreak: Augmented, index: int, first: float, last: float) -> int:
    """List in `chosen` the other farms that are infectious at any time from `first` to `last`, and count them."""
    count, farms, chosen, infected = 0, outbreak.farms, outbreak.chosen, outbreak.infected
    for block in range(blocks_in_use(outbreak)):
        if outbreak.blocks[block].first_onset <= last and outbreak.blocks[block].last_culled > first:
            for slot in slots_of(outbreak, block):
                chosen[np.uint64(count)] = other = infected[np.uint64(slot)]
                source = farms[np.uint64(other)]
                count += (source.onset <= last) & (source.culled > first) & (other != index)
    return count


@inner
def _from_farms(outbreak: Augmented, index: int, time: float, first: float, last: float) -> Span:
    rules, farm, rate, exposure = outbreak.rules, outbreak.farms[index], 0.0, 0.0
    for k in range(choose_sources(outbreak, index, first, last)):
        other = outbreak.chosen[k]
        source = outbreak.farms[other]
        kernel = kernel_between(outbreak, source, farm)
        shedding = untraced_shedding(rules, course_of(source), source.escaping, time, index >= outbreak.cases)
        if shedding > 0:
            rate += kernel * shedding * strength_between(outbreak, other, source.infected, index, time)
        if first < last:
            exposure += kernel * exposure_between(outbreak, other, index, first, last)
    return rate, exposure


@inner
def _from_plain_farms(outbreak: Augmented, index: int, time: float, first: float, last: float) -> Span:
    """As `_from_farms`, and much quicker, where only the drift alters a pair's rate."""
    rules, farms, farm, rate, exposure = outbreak.rules, outbreak.farms, outbreak.farms[index], 0.0, 0.0
    since, until = warped(rules.drift, first), warped(rules.drift, last)
    all_count = rules.culls_tested
    all_infect = all_count and index < outbreak.cases
    for k in range(choose_sources(outbreak, index, first, last)):
        source = farms[np.uint64(outbreak.chosen[k])]
        strength = kernel_between(outbreak, source, farm) * source.tran
        days = max(min(source.warped_culled, until) - max(source.warped_onset, since), 0.0)
        rate += strength * ((source.onset <= time) & (time < source.culled)) * (1.0 if all_infect else source.escaping)
        exposure += strength * days * (1.0 if all_count else source.escaping)
    return rate * farm.sus, exposure * farm.sus


@inner
def suffered(outbreak: Augmented, index: int, time: float, first: float, last: float) -> tuple[float, float, float]:
    """The force of infection on a farm at a time, the hazard carried to it then, and its exposure between two times.

    The time is one of those two, or is infinite.
    """
    rules, conditions = outbreak.rules, outbreak.conditions
    if outbreak.farms[index].sus == 0 or outbreak.evidence[index].index:
        return 0.0, 0.0, 0.0
    if conditions.constant and rules.disease.plain:
        rate, exposure = _from_plain_farms(outbreak, index, time, first, last)
    else:
        rate, exposure = _from_farms(outbreak, index, time, first, last)
    rate, carried = rate * drift_at(rules.drift, time), 0.0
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
