"""The force of infection and the exposure that one farm suffers, at the present parameters."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import arrives_at, is_escaped, movement_hazard
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.state import blocks_in_use, slots_of
from farmspread.engine.likelihood.transmission import (
    course_of,
    kernel_between,
    phase_at,
    shed_between,
    spell_at,
    zones_at,
)
from farmspread.engine.rates.course import shedding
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
def _local_rate(outbreak: Augmented, index: int, time: float, sources: int) -> float:
    """From so many of the `chosen`, whose `kernels` are set."""
    rules, phase, spell, rate = outbreak.rules, phase_at(outbreak, time), spell_at(outbreak, index, time), 0.0
    farms, tran, factors = outbreak.farms, outbreak.tran[phase], outbreak.pair_factors[outbreak.spells[spell].zones]
    chosen, kernels, plain = outbreak.chosen, outbreak.kernels, rules.disease.plain
    all_infect = rules.culls_tested and index < outbreak.cases
    for k in range(sources):
        source = farms[np.uint64(chosen[k])]
        if plain and source.zones >= 0:
            level = factors[np.uint32(source.zones)] * ((source.onset <= time) & (time < source.culled))
        else:
            level = factors[zones_at(outbreak, chosen[k], time)] * shedding(rules.disease, course_of(source), time)
        rate += kernels[k] * tran[np.uint32(source.herd)] * level * (1.0 if all_infect else source.escaping)
    return rate * outbreak.sus[phase, spell] * outbreak.open[spell] * drift_at(rules.drift, time)


@inner
def _local_exposure(outbreak: Augmented, phase: int, spell: int, first: float, last: float, sources: int) -> float:
    """As `_local_rate`, between two times within one phase and one of the target's spells."""
    rules, zones, total = outbreak.rules, outbreak.spells[spell].zones, 0.0
    farms, tran, factors = outbreak.farms, outbreak.tran[phase], outbreak.pair_factors[zones]
    chosen, kernels, plain, all_count = outbreak.chosen, outbreak.kernels, rules.disease.plain, rules.culls_tested
    since, until, sus = warped(rules.drift, first), warped(rules.drift, last), outbreak.sus[phase, spell]
    for k in range(sources if sus > 0 else 0):
        source = farms[np.uint64(chosen[k])]
        if plain and source.zones >= 0:
            days = max(min(source.warped_culled, until) - max(source.warped_onset, since), 0.0)
            days *= factors[np.uint32(source.zones)]
        else:
            days = shed_between(outbreak, chosen[k], zones, first, last)
        total += kernels[k] * tran[np.uint32(source.herd)] * days * (1.0 if all_count else source.escaping)
    return total * sus * outbreak.open[spell]


@inner
def suffered(outbreak: Augmented, index: int, time: float, first: float, last: float) -> tuple[float, float, float]:
    """The force of infection on a farm at a time, the hazard carried to it then, and its exposure between two times.

    The time is one of those two, or is infinite.
    """
    rules, conditions = outbreak.rules, outbreak.conditions
    if outbreak.farms[index].sus == 0 or outbreak.evidence[index].index:
        return 0.0, 0.0, 0.0
    sources, farms, chosen, kernels = (
        choose_sources(outbreak, index, first, last),
        outbreak.farms,
        outbreak.chosen,
        outbreak.kernels,
    )
    for k in range(sources):
        kernels[k] = kernel_between(outbreak, farms[np.uint64(chosen[k])], farms[index])
    rate, carried, exposure, start = (
        _local_rate(outbreak, index, time, sources) if time < np.inf else 0.0,
        0.0,
        0.0,
        first,
    )
    while start < last:
        phase, spell = phase_at(outbreak, start), spell_at(outbreak, index, start)
        end = min(last, outbreak.spells[spell].end, conditions.phase_ends[phase])
        exposure, start = exposure + _local_exposure(outbreak, phase, spell, start, end, sources), end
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
