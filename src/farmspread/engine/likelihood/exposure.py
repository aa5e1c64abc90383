"""The exposure that infectious farms cause. It is summed over times in which the source's rate stays the same."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import add_freely, by_reference
from farmspread.engine.likelihood.passes import WHOLE, add_by_node, add_by_target, places_in, total_exposure
from farmspread.engine.likelihood.records import BLOCK_FARMS, Augmented, Span
from farmspread.engine.likelihood.state import blocks_in_use, open_targets, slots_of
from farmspread.engine.likelihood.transmission import (
    course_of,
    escaping,
    kernel_between,
    node_of,
    piece_from,
    spell_at,
    untraced_shedding,
)
from farmspread.engine.rates.course import Course, shedding_holds_until
from farmspread.engine.rates.drift import warped


@inline
def _piece(outbreak: Augmented, index: int, course: Course, time: float, last: float) -> tuple[int, int, float]:
    return piece_from(outbreak, index, time, min(last, shedding_holds_until(outbreak.rules.disease, course, time)))


@inline
def _shedding(outbreak: Augmented, course: Course, start: float, end: float) -> float:
    rules = outbreak.rules
    return untraced_shedding(rules, course, escaping(rules, course[2]), (start + end) / 2, False)


@inline
def _level(outbreak: Augmented, index: int, course: Course, phase: int, start: float, end: float) -> float:
    return _shedding(outbreak, course, start, end) * outbreak.tran[phase, spell_at(outbreak, index, course[0])]


@inline
def _whole_run(outbreak: Augmented) -> tuple[int, int]:
    return 0, outbreak.conditions.targets.runs[0].last


@inner
def _choose_fallen(outbreak: Augmented, source: int, end: float) -> int:
    """The farms of run 0 that are infected before a time. What they would have suffered since must be taken back."""
    count = 0
    for block in range(outbreak.cases // BLOCK_FARMS, blocks_in_use(outbreak) if _whole_run(outbreak)[1] else 0):
        if outbreak.blocks[block].first_closed < end:
            for slot in slots_of(outbreak, block):
                outbreak.chosen[count] = index = outbreak.infected[slot]
                count += (outbreak.farms[index].closed < end) & (not outbreak.farms[index].varies) & (index != source)
    return count


@inline
def _taken_back(outbreak: Augmented, source: int, target: int, phase: int, span: Span) -> float:
    farm = outbreak.farms[target]
    days = span[1] - max(span[0], warped(outbreak.rules.drift, farm.closed))
    return days * outbreak.sus[phase, farm.spell] * kernel_between(outbreak, outbreak.farms[source], farm)


@inner
def added_exposure(outbreak: Augmented, index: int, new: Course) -> float:
    """How much more all other farms would be exposed if a farm had this course."""
    old, total = course_of(outbreak.farms[index]), 0.0
    time, last = min(old[1], new[1]), min(max(old[3], new[3]), outbreak.rules.horizon)
    while time < last:
        end = min(last, shedding_holds_until(outbreak.rules.disease, old, time))
        phase, zones, end = _piece(outbreak, index, new, time, end)
        change = _level(outbreak, index, new, phase, time, end) - _level(outbreak, index, old, phase, time, end)
        if change:
            total += change * _met(outbreak, index, phase, zones, time, end)
        time = end
    return total


@inner
def _met(outbreak: Augmented, index: int, phase: int, zones: int, start: float, end: float) -> float:
    """The exposure that a source causes at a level of 1."""
    conditions, factors = outbreak.conditions, outbreak.factors
    span = warped(outbreak.rules.drift, start), warped(outbreak.rules.drift, end)
    total = _reach(outbreak, index, phase) * (span[1] - span[0])
    for k in range(_choose_fallen(outbreak, index, end)):
        total -= _taken_back(outbreak, index, outbreak.chosen[k], phase, span)
    total *= factors.zones[zones]
    for number in range(1, len(conditions.targets.runs)):
        run = conditions.targets.runs[number]
        if run.end > start:
            exposure = total_exposure(outbreak, index, phase, places_in(outbreak, run, start, end), span)
            total += exposure * factors.zones[conditions.joined[zones, run.zones]]
    return total


@inner
def _reach(outbreak: Augmented, index: int, phase: int) -> float:
    """The sum of susceptibility times kernel over run 0."""
    own, ring, kernel = outbreak.farms[index], outbreak.ring_of[index], outbreak.factors.kernel
    if own.reach_phase != phase:
        reach = total_exposure(outbreak, index, phase, _whole_run(outbreak), WHOLE) if ring < 0 else 0.0
        for term in range(outbreak.rings.shape[1] if ring >= 0 else 0):
            weight, sums = outbreak.factors.sus_weights[phase, term], outbreak.rings[ring, term]
            for node in range(len(kernel)):
                reach = add_freely(reach, weight * sums[node] * kernel[node])
        own.reach, own.reach_phase = reach, phase
    return own.reach


@compiled
def exposure_by_farm(data: Augmented, until: float) -> Array:
    """All that each farm suffered from local spread while it was at risk, up to a time."""
    outbreak, targets, factors = by_reference(data), data.conditions.targets, data.factors
    by_target, by_farm = np.zeros(len(targets.farm)), np.zeros(len(data.farms))
    for source in data.infected[: data.count[0]]:
        course = course_of(data.farms[source])
        time, last = course[1], min(course[3], until)
        while time < last:
            phase, zones, end = _piece(outbreak, source, course, time, last)
            level = _level(outbreak, source, course, phase, time, end)
            span, whole = (warped(data.rules.drift, time), warped(data.rules.drift, end)), level * factors.zones[zones]
            add_by_target(outbreak, source, phase, _whole_run(outbreak), WHOLE, whole * (span[1] - span[0]), by_target)
            for target in data.chosen[: _choose_fallen(outbreak, source, end)]:
                by_farm[target] -= whole * _taken_back(outbreak, source, target, phase, span)
            for run in targets.runs[1:]:
                own = level * factors.zones[data.conditions.joined[zones, run.zones]]
                add_by_target(outbreak, source, phase, places_in(outbreak, run, time, end), span, own, by_target)
            time = end
    for k in range(len(by_target)):
        by_farm[targets.farm[k]] += by_target[k]
    return by_farm


@compiled
def fill_rings(data: Augmented) -> None:
    outbreak = by_reference(data)
    open_targets(outbreak)
    for farm in range(len(data.farms)):
        if data.ring_of[farm] >= 0:
            add_by_node(outbreak, farm, _whole_run(outbreak), WHOLE, 1.0, data.rings[data.ring_of[farm]])


@inner
def _add_days(outbreak: Augmented, rings: Array, source: int, zones: int, start: float, end: float) -> None:
    conditions, ring, own = outbreak.conditions, rings[zones], outbreak.ring_of[source]
    for term in range(len(ring) if own >= 0 else 0):
        sums, stored = ring[term], outbreak.rings[own, term]
        for node in range(len(sums)):
            sums[node] = (end - start) * stored[node]
    if own < 0:
        add_by_node(outbreak, source, _whole_run(outbreak), WHOLE, end - start, ring)
    for k in range(_choose_fallen(outbreak, source, end)):
        farm = outbreak.farms[outbreak.chosen[k]]
        node, share = node_of(outbreak.farms[source], farm.x, farm.y, farm.shrink)
        days = (end - max(farm.closed, start)) * outbreak.frailty[outbreak.chosen[k]]
        for term in range(len(ring)):
            ring[term, node] -= days * outbreak.sus_terms[farm.spell, term] * (1 - share)
            ring[term, node + 1] -= days * outbreak.sus_terms[farm.spell, term] * share
    for number in range(1, len(conditions.targets.runs)):
        run = conditions.targets.runs[number]
        if run.end > start:
            places, joined = places_in(outbreak, run, start, end), conditions.joined[zones, run.zones]
            add_by_node(outbreak, source, places, (start, end), 1.0, rings[joined])


@compiled
def sum_exposure(data: Augmented, ends: Array) -> Array:
    """Pair-days at risk, by the time up to each of `ends` and term of Tran, then by zones, term of Sus and node.

    The data must have no drift, and their `openings` are overwritten. Each phase must end at one of the `ends`.
    """
    outbreak, rings = by_reference(data), np.zeros((len(data.conditions.joined), *data.rings.shape[1:]))
    flat, exposure = rings.reshape(rings.size), np.zeros((len(ends), data.tran_terms.shape[1], rings.size))
    open_targets(outbreak)
    for source in data.infected[: data.count[0]]:
        course, part = course_of(data.farms[source]), 0
        time, last, herd = course[1], min(course[3], data.rules.horizon), spell_at(outbreak, source, course[0])
        while time < last:
            while ends[part] <= time:
                part += 1
            _, zones, end = _piece(outbreak, source, course, time, min(last, ends[part]))
            flat[:] = 0.0
            _add_days(outbreak, rings, source, zones, time, end)
            for term in range(data.tran_terms.shape[1]):
                weight, sums = (
                    data.tran_terms[herd, term] * _shedding(outbreak, course, time, end),
                    exposure[part, term],
                )
                for place in range(len(flat) if weight else 0):
                    sums[place] += weight * flat[place]
            time = end
    return exposure
