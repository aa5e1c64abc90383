"""Keeps all that follows from the farms' courses and the parameters in step with them."""

import numpy as np

from farmspread.engine.compile import compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.crowds import gather_crowds
from farmspread.engine.likelihood.records import BLOCK_FARMS, Augmented
from farmspread.engine.likelihood.transmission import escaping, phase_at, spell_at
from farmspread.engine.rates.course import Course
from farmspread.engine.rates.drift import drift_at, warped


@compiled
def apply_factors(data: Augmented) -> None:
    """Call it whenever the factors, the frailties or the drift have changed."""
    outbreak, factors = by_reference(data), data.factors
    for farm in data.farms:
        farm.sus = 0.0
    for one in range(len(factors.zones)):
        for other in range(len(factors.zones)):
            data.pair_factors[one, other] = factors.zones[data.conditions.joined[one, other]]
    for phase in range(len(data.sus)):
        for spell in range(len(data.spells)):
            index, sus, tran = data.spells[spell].farm, 0.0, 0.0
            for term in range(data.sus_terms.shape[1]):
                sus += factors.sus_weights[phase, term] * data.sus_terms[spell, term]
            for term in range(data.tran_terms.shape[1]):
                tran += factors.tran_weights[phase, term] * data.tran_terms[spell, term]
            sus, tran, farm = max(sus, 0.0) * data.frailty[index], max(tran, 0.0), data.farms[index]
            data.sus[phase, spell], data.tran[phase, spell] = sus, tran
            farm.sus = max(farm.sus, sus)
    open_targets(outbreak)
    data.crowds[:] = 0.0
    gather_crowds(outbreak, data.crowds, False)
    list_blocks(outbreak)


@inner
def open_targets(outbreak: Augmented) -> None:
    targets, openings = outbreak.conditions.targets, outbreak.openings
    for k in range(len(targets.spell)):
        spell, index = targets.spell[k], targets.farm[k]
        openings.until[k] = min(outbreak.spells[spell].end, outbreak.farms[index].closed)
        for phase in range(len(outbreak.sus)):
            openings.sus[phase, k] = outbreak.sus[phase, spell] * outbreak.open[spell]
        for term in range(len(openings.terms)):
            openings.terms[term, k] = outbreak.sus_terms[spell, term] * outbreak.open[spell] * outbreak.frailty[index]


@inner
def list_blocks(outbreak: Augmented) -> None:
    for number in range(len(outbreak.blocks)):
        block = outbreak.blocks[number]
        block.first_onset = block.first_closed = np.inf
        block.last_culled = block.last_closed = -np.inf
    for slot in range(outbreak.count[0]):
        _put_in_slot(outbreak, outbreak.infected[slot], slot)


@inline
def blocks_in_use(outbreak: Augmented) -> int:
    return (outbreak.count[0] + BLOCK_FARMS - 1) // BLOCK_FARMS


@inline
def slots_of(outbreak: Augmented, block: int) -> range:
    return range(block * BLOCK_FARMS, min((block + 1) * BLOCK_FARMS, outbreak.count[0]))


@inner
def _put_in_slot(outbreak: Augmented, index: int, slot: int) -> None:
    farm, block, drift = outbreak.farms[index], outbreak.blocks[slot // BLOCK_FARMS], outbreak.rules.drift
    outbreak.infected[slot], farm.slot, farm.escaping = index, slot, escaping(outbreak.rules, farm.reported)
    farm.warped_onset, farm.warped_culled = warped(drift, farm.onset), warped(drift, farm.culled)
    farm.herd, farm.phase = spell_at(outbreak, index, farm.infected), phase_at(outbreak, farm.infected)
    farm.reception = outbreak.sus[farm.phase, farm.herd] * outbreak.open[farm.herd] * drift_at(drift, farm.infected)
    first, last = spell_at(outbreak, index, farm.onset), spell_at(outbreak, index, farm.culled)
    farm.zones = outbreak.spells[first].zones
    for spell in range(first + 1, last + 1):
        farm.zones = farm.zones if outbreak.spells[spell].zones == farm.zones else -1
    block.first_onset, block.last_culled = min(block.first_onset, farm.onset), max(block.last_culled, farm.culled)
    block.first_closed, block.last_closed = min(block.first_closed, farm.closed), max(block.last_closed, farm.closed)


@inline
def closing(outbreak: Augmented, index: int, course: Course) -> float:
    """When a farm with this course stops being at risk."""
    if outbreak.evidence[index].index:
        return -np.inf
    known = outbreak.evidence[index]
    removed = known.culled - known.blind_days if outbreak.cases <= index < outbreak.listed else course[3]
    return min(course[0], removed, outbreak.rules.horizon)


@inner
def set_course(outbreak: Augmented, index: int, course: Course) -> None:
    """The farm joins the list of the infected, or leaves it, as need be."""
    farm, count = outbreak.farms[index], outbreak.count
    joins = index >= outbreak.cases and farm.infected == np.inf
    farm.infected, farm.onset, farm.reported, farm.culled = course
    farm.closed, farm.arrived = closing(outbreak, index, course), farm.new_arrived
    if course[0] == np.inf:
        count[0] -= 1
        _put_in_slot(outbreak, outbreak.infected[count[0]], farm.slot + 0)
    else:
        _put_in_slot(outbreak, index, count[0] if joins else farm.slot + 0)
        count[0] += joins
    for spell in range(farm.spell, spell_at(outbreak, index, np.inf) + 1):
        place = outbreak.conditions.targets.place[spell]
        if place >= 0:
            outbreak.openings.until[place] = min(outbreak.spells[spell].end, farm.closed)
